"""A map sheet: its frame, backdrop, furniture and labels."""
