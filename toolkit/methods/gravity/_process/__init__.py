"""Readings into anomalies, and anomalies into grids."""
