"""Outside files into readings and stations."""
