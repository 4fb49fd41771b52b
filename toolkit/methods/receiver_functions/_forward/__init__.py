"""The compiled physics."""
