"""Our types into files."""
