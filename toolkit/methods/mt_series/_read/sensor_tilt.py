"""What a sensor's tilt, counted downwards from the horizontal, does to its samples."""

import math

from toolkit.methods.mt_series._process.recording import ELECTRIC

_NOTABLE_COIL_DEG = 2.0
_NOTABLE_DIPOLE_DEG = 15.0
_MAX_LEAN_DEG = 60.0


def tilt_gain(component: str, tilt_deg: float, warnings: list[str]) -> float:
    """Return the share of its component that a sensor records; negative if it is reversed."""
    if tilt_deg == 0:
        return 1.0  # also on hz, where it is what writers put for "not stated"
    axis = "vertical" if component == "hz" else "horizontal"
    project = math.sin if component == "hz" else math.cos
    share = project(math.radians(tilt_deg)) if math.isfinite(tilt_deg) else 0.0
    lean_deg = math.degrees(math.acos(abs(share)))
    stated = f"{component} has a tilt of {tilt_deg:g}°"
    if lean_deg > _MAX_LEAN_DEG:
        warnings.append(f"{stated}, which cannot be right; it is taken as {axis}")
        return 1.0
    if component in ELECTRIC:
        if lean_deg > _NOTABLE_DIPOLE_DEG:
            warnings.append(f"{stated}; the field along that slope is taken as the horizontal one")
        return math.copysign(1.0, share)
    if lean_deg > _NOTABLE_COIL_DEG:
        spoilt = "tipper" if component == "hz" else "impedance, where the tipper is large"
        warnings.append(
            f"{stated}. Its amplitude is corrected, but {math.sqrt(1 - share**2):.0%} of the field "
            f"across it leaks in and biases the {spoilt}"
        )
    return share
