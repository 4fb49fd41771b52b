"""Remove galvanic distortion where the phase tensor shows a 1-D earth (Bibby et al. 2005)."""

import numpy as np

from toolkit._core import BoolArray
from toolkit.methods.mt._process.axes import rotate_to, transform
from toolkit.methods.mt._process.transfer_function import TransferFunction

_MIN_PERIODS = 3
_LEAST_ERROR = 0.02  # lest one period with a tiny stated error rule the mean
_NOTABLE_SCATTER = 0.15
_QUARTER_TURN = np.array([[0, -1], [1, 0]])


def remove_distortion(
    measured: TransferFunction, is_layered: BoolArray
) -> tuple[TransferFunction, str]:
    """Return D⁻¹Z with det D = 1, and what to tell the user.

    Over a layered earth Z = D [[0, z], [−z, 0]], so each such period gives D but for its size.
    """
    north = rotate_to(measured, 0.0)
    turned = north.impedance @ _QUARTER_TURN
    with np.errstate(invalid="ignore", divide="ignore"):
        size = np.sqrt(turned[:, 0, 0] * turned[:, 1, 1] - turned[:, 0, 1] * turned[:, 1, 0])
        estimates = (turned / size[:, None, None]).real
        errors = np.nan_to_num(north.impedance_err).max(axis=(1, 2)) / np.abs(size)
    rows = is_layered & np.isfinite(estimates).all(axis=(1, 2))
    # Below a 2-D or 3-D band, a 1-D one also shows the deep structure's distortion.
    breaks = ~rows[:-1] & ~rows[1:] & (np.cumsum(rows)[1:] >= _MIN_PERIODS)
    rows[1:] &= np.cumsum(breaks) == 0
    if rows.sum() < _MIN_PERIODS:
        return measured, f"Distortion was not removed: under {_MIN_PERIODS} periods are 1-D."
    weights = 1 / np.maximum(errors[rows], _LEAST_ERROR) ** 2
    mean = np.average(estimates[rows], axis=0, weights=weights)
    scatter = np.sqrt(np.average((estimates[rows] - mean) ** 2, axis=0, weights=weights)).max()
    if np.linalg.det(mean) <= 0 or scatter > _NOTABLE_SCATTER * np.abs(mean).max():
        return measured, "Distortion was not removed: the 1-D periods do not agree on it."
    distortion = mean / np.sqrt(np.linalg.det(mean))
    angles = np.radians(measured.rotation_deg)
    cos, sin = np.cos(angles), np.sin(angles)
    to_own = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
    inverse = to_own @ np.linalg.inv(distortion) @ to_own.swapaxes(1, 2)
    xx, xy, yx, yy = distortion.round(2).ravel() + 0.0
    return transform(measured, inverse, np.eye(2)), (
        f"The distortion [[{xx:g}, {xy:g}], [{yx:g}, {yy:g}]], with x north, was found at "
        f"{rows.sum()} 1-D periods and removed. A static shift common to both modes remains."
    )
