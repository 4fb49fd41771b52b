"""Continuous records and finished correlations, from their files."""
