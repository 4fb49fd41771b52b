"""Outside files into sweeps."""
