"""From transfer functions to TE, TM and tipper along a line."""
