"""Outside files into our types."""
