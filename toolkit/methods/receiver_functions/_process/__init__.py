"""From records to a stack, on arrays alone."""
