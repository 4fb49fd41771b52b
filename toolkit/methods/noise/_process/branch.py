"""Phase velocity from a correlation's phase, which leaves whole cycles open."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import DispersionCurve, FloatArray
from toolkit.methods.earthquakes import reference_guide
from toolkit.methods.noise._process.arrivals import Arrivals

_LOVE_OVER_RAYLEIGH = 1.09  # in an average continent
_FOLLOWING = 0.6  # of a region's departure in group velocity, that its phase velocity shares
_LEAST_SPREAD = 0.035
_LEAST_STATED_SPREAD = 0.02
_ANCHOR = 1.25  # the branch is chosen within this factor of the longest clear period
_WORST_MISFIT = 2.5**2
_LEAST_LEAD = 9.0  # in χ², over the next branch
_CLEAR = 4.0  # signal-to-noise ratio


@dataclass(frozen=True, eq=False)
class Branch:
    """The likeliest number of radians between the stations, and why it may be wrong."""

    radians: FloatArray
    doubt: str


def near_field(component: str) -> float:
    """Return a, where a side's phase is kr − π/4 + a / kr.

    Noise from all round gives J₀(kr) on the vertical, and J₀ − J₂ on the horizontals (Aki 1957).
    """
    return -1 / 8 if component == "ZZ" else 7 / 8


def choose_branch(
    arrivals: Arrivals, distance_km: float, component: str, reference: DispersionCurve | None
) -> Branch:
    """Choose where the branches lie furthest apart: at the longest periods with a clear wave."""
    periods_s, group_km_s = arrivals.periods_s, distance_km / arrivals.group_s
    clear = (arrivals.signal_to_noise >= _CLEAR) & arrivals.single & arrivals.sides_agree
    clear = clear if clear.any() else ~clear
    anchor = clear & (periods_s >= periods_s[clear].max() / _ANCHOR)
    expected_km_s, spread = _expected(periods_s, group_km_s, component, reference)
    unit_rad = 2 * np.pi * distance_km / periods_s  # at 1 km/s
    phase_rad = arrivals.phase_rad + np.pi / 4
    nearest = np.round(np.mean((unit_rad / expected_km_s - phase_rad)[anchor]) / (2 * np.pi))
    # Half cycles too: they are what a reversed sensor gives.
    cycles = nearest + np.array([0, -1, 1, -2, 2, -0.5, 0.5])
    totals = np.maximum(phase_rad + 2 * np.pi * cycles[:, None], 2.0)
    radians = (totals + np.sqrt(totals**2 - 4 * near_field(component))) / 2
    velocities_km_s = unit_rad / radians

    variance = spread**2 + (arrivals.phase_err_rad / radians[0]) ** 2
    misfits = np.mean((np.log(velocities_km_s / expected_km_s) ** 2 / variance)[:, anchor], axis=1)
    # Under a slow layer the phase can trail the group, but only just.
    trailing = np.maximum(np.log(group_km_s / velocities_km_s), 0)
    leeway = np.hypot(0.03, arrivals.group_err_s / arrivals.group_s)
    misfits += np.mean(((trailing / leeway) ** 2)[:, anchor], axis=1)
    best, second = np.argsort(misfits[:5])[:2]
    doubt = ""
    if misfits[best] > min(_WORST_MISFIT, misfits[5:].min() + 4):
        doubt = "no 2π branch is plausible, as if one sensor were reversed"
    elif misfits[second] - misfits[best] < _LEAST_LEAD:
        doubt = "the 2π branch is not settled"
    return Branch(radians[best], doubt)


def _expected(
    periods_s: FloatArray, group_km_s: FloatArray, component: str, curve: DispersionCurve | None
) -> tuple[FloatArray, FloatArray]:
    """Return the reference's phase velocity, slowed as the group is, and its relative spread."""
    guide = reference_guide(periods_s, curve)
    shorter, longer = (reference_guide(periods_s * f, curve).velocity_km_s for f in (0.8, 1.25))
    slope = np.log(longer / shorter) / np.log(1.25 / 0.8)
    phase_km_s = guide.velocity_km_s * (_LOVE_OVER_RAYLEIGH if component == "TT" else 1)
    departure = np.log(group_km_s * (1 + slope) / phase_km_s)
    spread = np.hypot(np.maximum(guide.spread / 2, _LEAST_SPREAD), (1 - _FOLLOWING) * departure)
    if curve is not None and component != "TT":  # the user's word, as far as it reaches
        stated = (periods_s >= curve.periods_s[0]) & (periods_s <= curve.periods_s[-1])
        error = np.interp(periods_s, curve.periods_s, curve.velocity_err_km_s / curve.velocity_km_s)
        departure[stated], spread[stated] = 0, np.maximum(error, _LEAST_STATED_SPREAD)[stated]
    return phase_km_s * np.exp(_FOLLOWING * departure), spread
