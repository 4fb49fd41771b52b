"""The strike that a set of sites share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import BoolArray
from toolkit.methods.mt import Invariants, TransferFunction, rotate_to

_FULL_SPLIT_DEG = 10.0  # a wider split of the phases weighs no more, so that no site rules
_LEAST_EVIDENCE = 0.03  # mean weight, under which the ground is as good as layered
_LEAST_TIPPER = 0.03
_DECISIVE = 1.5  # ratio of the tipper's power across and along the strike


@dataclass(frozen=True)
class Strike:
    """An azimuth from 0 to 180°, and how it was found."""

    azimuth_deg: float
    source: str  # completes "The strike is ..."
    agreement: float | None = None  # 1 if all ellipses are aligned, 0 if they point anywhere


@dataclass(frozen=True, eq=False)
class AnalysedSite:
    """A transfer function with its phase tensor, and the periods that may show the strike."""

    function: TransferFunction
    tensor: Invariants
    tensor_err: Invariants
    usable: BoolArray


def find_strike(sites: Sequence[AnalysedSite], line_deg: float) -> Strike:
    """Average the axes of the phase tensors, and choose the one that the tipper lies across."""
    normal_deg = (line_deg + 90) % 180
    weights, azimuths = [], []
    for site in sites:
        tensor, errors = site.tensor, site.tensor_err
        noise = np.nan_to_num(np.hypot(errors.phi_min_deg, errors.phi_max_deg))
        split = (tensor.phi_max_deg - tensor.phi_min_deg - 2 * noise) / _FULL_SPLIT_DEG
        known = site.usable & np.isfinite(split)
        weights += list(np.clip(split[known], 0, 1))
        azimuths += list(np.radians(tensor.azimuth_deg[known]))
    if sum(weights) <= _LEAST_EVIDENCE * len(weights):
        return Strike(normal_deg, "taken across the line, since the phase tensors show none")
    mean = np.average(np.exp(4j * np.array(azimuths)), weights=weights)
    axis_deg = float(np.degrees(np.angle(mean)) / 4)
    along, across = _tipper_power(sites, axis_deg)
    if max(along, across) > max(_DECISIVE * min(along, across), _LEAST_TIPPER**2):
        turned, choice = along > across, "the tipper"
    else:
        turned = abs((axis_deg - normal_deg + 90) % 180 - 90) > 45
        choice = "the direction of the line, for want of a clear tipper"
    source = f"from the phase tensors, with its 90° ambiguity settled by {choice}"
    return Strike((axis_deg + 90 * turned) % 180, source, float(abs(mean)))


def _tipper_power(sites: Sequence[AnalysedSite], azimuth_deg: float) -> tuple[float, float]:
    """Return the sites' mean squared tipper along and across an azimuth, less its noise."""
    powers = []
    for site in sites:
        turned = rotate_to(site.function, azimuth_deg)
        if turned.tipper is not None and turned.tipper_err is not None:
            power = np.abs(turned.tipper) ** 2 - np.nan_to_num(turned.tipper_err) ** 2
            if (known := site.usable & np.isfinite(power).all(axis=1)).any():
                powers.append(np.median(power[known], axis=0))
    along, across = np.mean(powers, axis=0) if powers else (0.0, 0.0)
    return float(along), float(across)
