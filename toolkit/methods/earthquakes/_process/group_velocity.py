"""Group velocity between two stations, as the slope of their delay in phase."""

from dataclasses import replace

import numpy as np

from toolkit._core import DispersionCurve
from toolkit.methods.earthquakes._process.combining import PairCurve
from toolkit.methods.earthquakes._process.periods import PERIOD_GRID_S

MAX_GROUP_ERROR = 0.04
_REACH = 0.17  # in ln(period): the picks must be unbroken this far to each side
_ERROR_GAIN = 5.0  # errors in phase are correlated over about the width of the fit
_SMOOTHING_ERROR = 0.006
_TURN_GAIN = 1.5  # a turn changes with period
_SHARE_OF_PHASE = (0.6, 1.0)  # outside this, the slope is more likely a second wave's


def group_velocity(pair: PairCurve) -> PairCurve:
    """Fit 1/U = s − ds/d(ln T) to the phase slowness s, and drop what is doubtful."""
    curve, grid = pair.curve, np.log(PERIOD_GRID_S)
    log_periods, slowness = np.log(curve.periods_s), 1 / curve.velocity_km_s
    group_km_s, error = np.full((2, len(slowness)), np.nan)
    for index, centre in enumerate(log_periods):
        near = np.abs(log_periods - centre) <= _REACH
        if near.sum() < max(3, np.sum(np.abs(grid - centre) <= _REACH)):
            continue
        _, slope, value = np.polyfit(log_periods[near] - centre, slowness[near], 2)
        group_km_s[index] = 1 / (value - slope)
        noise = np.max((curve.velocity_err_km_s * slowness)[near])
        error[index] = np.hypot(_ERROR_GAIN * noise, _SMOOTHING_ERROR)
    share = group_km_s * slowness
    keep = (error <= MAX_GROUP_ERROR) & (share > _SHARE_OF_PHASE[0]) & (share < _SHARE_OF_PHASE[1])
    group = DispersionCurve(curve.periods_s, group_km_s, error * group_km_s, "group", curve.wave)
    turn_err_deg = None if pair.turn_err_deg is None else _TURN_GAIN * pair.turn_err_deg
    return replace(pair, curve=group, turn_err_deg=turn_err_deg).select(keep)
