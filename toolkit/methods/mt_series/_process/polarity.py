"""Decide which way round a dipole was wired: once for the site, unless runs prove a change."""

from collections.abc import Mapping

import numpy as np

from toolkit._core import ComplexArray
from toolkit.methods.mt_series._process.run_selection import Setup

# By band: the dipole's impedance to the magnetic field across it. An earth's is in quadrant one.
Curve = dict[int, complex]

_EARTH_LIKE_DEG = 35  # either side of 45°; a source close by gives 0° or 180°, and has no vote
_ALIKE_DEG = 25
_ALIKE_FACTOR = 2
_CLEAR_BANDS = 3
_CLEAR_SHARE = 0.75


def find_reversed(dipole: str, curves: Mapping[Setup, Curve]) -> tuple[set[Setup], list[str]]:
    """Return the setups in which the dipole must be turned round, and what to tell the user."""
    curves = {setup: curve for setup, curve in curves.items() if curve}
    signs = _relative_signs(curves)
    right, opposed = _votes(_joined(curves, signs))
    if opposed > right:
        signs = {setup: -sign for setup, sign in signs.items()}
    turned = {setup for setup, sign in signs.items() if sign < 0}
    coil = "hy" if dipole == "ex" else "hx"
    warnings = []
    if turned:
        names = ", ".join(setup.name for setup in curves if setup in turned)
        where = "" if len(turned) == len(curves) else f" in {names}, unlike the other runs,"
        warnings.append(
            f"{dipole} has reversed polarity{where} and was turned round. If {coil} was the "
            "reversed sensor, resistivity and phase are still right, but strike and tipper are not"
        )
    if max(right, opposed) < _CLEAR_SHARE * (right + opposed):
        warnings.append(
            f"the polarity of {dipole} is in doubt: {max(right, opposed)} periods speak for the "
            f"one taken and {min(right, opposed)} against. Look for a local source of noise"
        )
    return turned, warnings


def _relative_signs(curves: Mapping[Setup, Curve]) -> dict[Setup, int]:
    """Join the setups one by one, from the clearest, each where it shares most bands."""
    signs: dict[Setup, int] = {}
    clarity = {setup: abs(np.subtract(*_earth_like(curve))) for setup, curve in curves.items()}
    while waiting := [setup for setup in curves if setup not in signs]:
        known = _joined(curves, signs)
        shared = {setup: len(known.keys() & curves[setup].keys()) for setup in waiting}
        setup = max(waiting, key=lambda it: (min(shared[it], _CLEAR_BANDS), clarity[it]))
        start_ns = setup.runs[0].span_ns[0]
        nearest = min(signs, key=lambda it: abs(it.runs[0].span_ns[0] - start_ns), default=None)
        signs[setup] = _proven_sign(curves[setup], known) or signs[nearest] if nearest else 1
    return signs


def _proven_sign(curve: Curve, known: Curve) -> int:
    """Return 1 if a curve is wired as the known one, -1 if the other way, 0 if it does not show."""
    ratios = np.array([curve[band] / known[band] for band in curve.keys() & known.keys()], complex)
    sized = ratios[np.abs(np.log(np.abs(ratios))) < np.log(_ALIKE_FACTOR)]
    alike, mirrored = (_within(sized, centre_deg, _ALIKE_DEG) for centre_deg in (0, 180))
    if alike != mirrored and max(alike, mirrored) >= min(_CLEAR_BANDS, len(ratios)):
        return 1 if alike > mirrored else -1
    right, opposed = _earth_like(curve)
    if max(right, opposed) >= max(_CLEAR_BANDS, _CLEAR_SHARE * len(curve)):
        return int(np.sign(right - opposed) * np.sign(np.subtract(*_votes(known))))
    return 0


def _joined(curves: Mapping[Setup, Curve], signs: Mapping[Setup, int]) -> Curve:
    """Make one curve, in which a band has its most earth-like value and so one vote."""
    values = [(band, sign * z) for it, sign in signs.items() for band, z in curves[it].items()]
    return dict(sorted(values, key=lambda pair: np.sin(2 * np.angle(pair[1]))))


def _votes(curve: Curve) -> tuple[int, int]:
    """Count the bands for and against the wiring; by half-plane if none is earth-like."""
    counts = _earth_like(curve)
    return counts if any(counts) else _earth_like(curve, 90)


def _earth_like(curve: Curve, width_deg: float = _EARTH_LIKE_DEG) -> tuple[int, int]:
    values = np.array(list(curve.values()), complex)
    return _within(values, 45, width_deg), _within(values, 225, width_deg)


def _within(values: ComplexArray, centre_deg: float, width_deg: float) -> int:
    offsets_deg = np.angle(values * np.exp(-1j * np.radians(centre_deg)), deg=True)
    return int(np.count_nonzero(np.abs(offsets_deg) < width_deg))
