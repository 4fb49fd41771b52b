"""The inversions: cells, basement relief and simple bodies."""
