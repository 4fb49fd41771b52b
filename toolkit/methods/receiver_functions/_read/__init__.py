"""Receiver functions that other programs made."""
