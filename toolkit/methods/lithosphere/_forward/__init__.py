"""The 3-D MT solver."""
