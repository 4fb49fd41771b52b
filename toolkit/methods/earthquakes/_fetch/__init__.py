"""Downloading records from FDSN data centres."""
