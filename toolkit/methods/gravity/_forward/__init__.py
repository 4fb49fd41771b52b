"""The compiled physics. Depth is down from 0, and gravity is positive above excess mass."""
