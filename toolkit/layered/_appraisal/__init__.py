"""What the data require of a saved model."""
