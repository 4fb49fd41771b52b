"""What the engine plans and runs."""
