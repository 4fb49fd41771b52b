"""The processing. It touches no file."""
