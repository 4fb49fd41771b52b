"""What the engine runs."""
