"""The one grid of periods, on which all earthquakes combine. Imports nothing heavy."""

# First period, end and step of each stretch, in seconds.
_STRETCHES = (
    (1, 2, 0.1),
    (2, 5, 0.25),
    (5, 10, 0.5),
    (10, 60, 1),
    (60, 80, 2),
    (80, 150, 5),
    (150, 310, 10),
)

PERIOD_GRID_S = tuple(
    round(float(first + index * step), 2)
    for first, end, step in _STRETCHES
    for index in range(round((end - first) / step))
)


def periods_within(limits_s: tuple[float, float]) -> list[float]:
    """Return the periods of the grid between two limits, inclusive."""
    return [period for period in PERIOD_GRID_S if limits_s[0] <= period <= limits_s[1]]
