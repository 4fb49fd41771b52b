"""One component's group and phase velocities, and why any pick is dropped."""

from dataclasses import dataclass, field

import numpy as np

from toolkit._core import BoolArray, DispersionCurve, FloatArray
from toolkit.methods.earthquakes import periods_within, runs
from toolkit.methods.noise._process.arrivals import measure_arrivals
from toolkit.methods.noise._process.branch import choose_branch, near_field
from toolkit.methods.noise._process.correlation import Stack
from toolkit.methods.noise._process.ftan import Filters, Image, follow
from toolkit.methods.noise._settings import NoiseSettings

_LARGEST_ERROR = {"phase": 0.03, "group": 0.06}
_LEAST_ERROR = {"phase": 0.002, "group": 0.008}
# Noise that is stronger from some sides turns the phase by about this over kr (Weaver et al.
# 2009). On the horizontals, so does the other kind of wave.
_UNEVEN_RAD = {"ZZ": 1.0, "RR": 1.5, "TT": 1.5}
_OUTRUNNING = 1.03  # a group that is so much faster than its phase holds another arrival
_EMPTY = 1e-4  # of the largest amplitude: the records held no shorter periods
_LEAST_PICKS = 3
_LEAST_BAND = 1.2  # in period: a narrower band is one filter's worth, which chance can give


@dataclass(frozen=True, eq=False)
class Picks:
    """Velocities by ascending period. A pick with no reason is kept."""

    periods_s: FloatArray
    velocity_km_s: FloatArray
    velocity_err_km_s: FloatArray
    signal_to_noise: FloatArray
    reasons: list[str]

    @property
    def kept(self) -> BoolArray:
        """Which picks passed."""
        return np.array([not reason for reason in self.reasons], dtype=bool)


@dataclass(frozen=True, eq=False)
class Measurement:
    """What one component gave: picks by "phase" and "group", or the reason for none."""

    image: Image | None = None
    picks: dict[str, Picks] = field(default_factory=dict)
    reason: str = ""
    branch_doubt: str = ""


def measure(
    stack: Stack, component: str, settings: NoiseSettings, reference: DispersionCurve | None = None
) -> Measurement:
    """Measure the fundamental mode: Rayleigh waves on ZZ and RR, Love waves on TT."""
    distance_km, (slowest_km_s, fastest_km_s) = stack.distance_km, settings.group_velocity_km_s
    shortest_s = max(settings.periods_s[0] / 1.1, 2.7 * stack.interval_s)
    longest_s = min(1.2 * settings.periods_s[1], distance_km / slowest_km_s / 1.2)
    if longest_s < 1.3 * shortest_s:
        return Measurement(reason="the stations are too close for these periods")
    slowest_km_s = max(slowest_km_s, distance_km / (0.7 * stack.lags_s[-1]))
    if slowest_km_s > 0.6 * fastest_km_s:
        return Measurement(reason="its lags end too soon to hold the wave and the noise after it")
    filters = Filters(stack.lags_s, distance_km, slowest_km_s)
    folded = filters.spectrum(stack.total).real.astype(complex)
    held_hz = filters.frequencies_hz[np.abs(folded) > _EMPTY * np.abs(folded).max()]
    shortest_s = min(max(shortest_s, 1 / held_hz.max(initial=1e-9)), longest_s / 1.3)
    image, ridge = follow(filters, folded, (shortest_s, longest_s), fastest_km_s)
    band_s = (1 / ridge.frequencies_hz[-1], 1 / ridge.frequencies_hz[0]) if ridge else (0, 0)
    periods_s = np.array(periods_within(band_s))
    if ridge is None or len(periods_s) < _LEAST_PICKS:
        return Measurement(image, reason="no wave stands out of the noise")

    arrivals = measure_arrivals(stack, filters, ridge, periods_s)
    branch = choose_branch(arrivals, distance_km, component, reference)
    radians = branch.radians
    group_s = arrivals.group_s / (1 - near_field(component) / radians**2)
    velocities = {
        "phase": 2 * np.pi * distance_km / (periods_s * radians),
        "group": distance_km / group_s,
    }
    uneven_rad = _UNEVEN_RAD[component] / radians
    errors = {
        "phase": np.hypot(arrivals.phase_err_rad, uneven_rad) / radians,
        "group": np.hypot(arrivals.group_err_s, uneven_rad * arrivals.width_s / 2) / group_s,
    }
    faults = {
        "outside periods_s": ~np.isin(periods_s, periods_within(settings.periods_s)),
        "too few wavelengths": radians < 2 * np.pi * settings.min_spacing_wavelengths,
        "weak": arrivals.signal_to_noise < settings.min_signal_to_noise,
        "two arrivals interfere": ~arrivals.single,
        "the days disagree": ~arrivals.supported,
        "the sides disagree": ~arrivals.sides_agree,
    }
    if not branch.doubt:
        faults["two arrivals interfere"] |= velocities["group"] > _OUTRUNNING * velocities["phase"]
    picks = {}
    for kind, velocity_km_s in velocities.items():
        error = np.hypot(errors[kind], _LEAST_ERROR[kind])
        own = faults | {"large error": error > _LARGEST_ERROR[kind]}
        if kind == "phase" and branch.doubt:
            own[branch.doubt] = np.ones(len(periods_s), dtype=bool)
        reasons = _reasons(periods_s, own)
        picks[kind] = Picks(
            periods_s, velocity_km_s, error * velocity_km_s, arrivals.signal_to_noise, reasons
        )
    if any(each.kept.any() for each in picks.values()):
        return Measurement(image, picks, branch_doubt=branch.doubt)
    reasons = picks["group"].reasons
    return Measurement(image, picks, f"no pick passed ({max(reasons, key=reasons.count)})")


def _reasons(periods_s: FloatArray, faults: dict[str, BoolArray]) -> list[str]:
    reasons = [
        next((name for name, where in faults.items() if where[at]), "")
        for at in range(len(periods_s))
    ]
    for run in runs(np.array([not reason for reason in reasons])):
        if run.stop - run.start < _LEAST_PICKS:
            reasons[run] = ["too narrow a band"] * (run.stop - run.start)
    kept_s = periods_s[[not reason for reason in reasons]]
    if len(kept_s) < _LEAST_PICKS or kept_s[-1] < _LEAST_BAND * kept_s[0]:
        return [reason or "too narrow a band" for reason in reasons]
    return reasons
