"""The model, its best fit and its posterior."""
