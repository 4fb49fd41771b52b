"""From samples to correlations, and from those to velocities. Arrays only."""
