"""MARE2DEM's MT data, which are already rotated to strike and placed along a line."""

from collections.abc import Mapping

import numpy as np

from toolkit._core import MU0_H_M
from toolkit.methods.mt import DataSite
from toolkit.methods.mt2d._data import TE, TIPPER, TM, ProfileData

_MODES = {"xy": TE, "yx": TM, "zy": TIPPER}
_MASKED = 1e9  # users take a datum out by an error beyond this
_ABSENT = (np.nan, np.nan)


def mare2dem_data(sites: Mapping[str, DataSite]) -> ProfileData:
    """Keep the file's separate errors of resistivity and phase."""
    rows = [
        (name, site.y_m, -site.z_m, _MODES[element], period_s, *_datum(period_s, element, stated))
        for name, site in sites.items()
        for (period_s, element), stated in site.rows.items()
    ]
    names, *columns = zip(*rows, strict=True)
    return ProfileData.of(np.array(names, object), *map(np.array, columns))


def _datum(
    period_s: float, element: str, stated: Mapping[str, tuple[float, float]]
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the two values, and their errors."""
    real, imag, rho, log_rho, size, phase = (
        pair if (pair := stated.get(key, _ABSENT))[1] < _MASKED else _ABSENT
        for key in ("real", "imag", "rho", "log10_rho", "size", "phase")
    )
    if element == "zy" and "size" in stated:
        tipper = size[0] * np.exp(1j * np.radians(phase[0]))
        return (tipper.real, tipper.imag), (size[1], size[1])
    if element == "zy":
        return (real[0], imag[0]), (real[1], imag[1])
    if (ohms := np.hypot(real[0], imag[0])) > 0:
        level = np.log(ohms / np.sqrt(2 * np.pi * MU0_H_M / period_s))
        return (level, np.arctan2(imag[0], real[0])), (real[1] / ohms, imag[1] / ohms)
    level, error = np.multiply(log_rho, np.log(10) / 2)
    if rho[0] > 0:
        level, error = np.log(rho[0]) / 2, rho[1] / rho[0] / 2
    return (level, np.radians(phase[0])), (error, np.radians(phase[1]))
