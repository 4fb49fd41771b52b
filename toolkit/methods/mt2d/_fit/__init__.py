"""The inversion."""
