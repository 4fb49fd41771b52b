"""Outside files into the data of a profile."""
