"""Apparent resistivity and phase from impedances, and their Bostick transform."""

import numpy as np

from toolkit._core import MU0_H_M, ComplexArray, FloatArray, MTSounding
from toolkit.methods.mt._process.phase_tensor import complete_errors, determinant
from toolkit.methods.mt._process.transfer_function import PART_OF_ERROR, TransferFunction


def determinant_sounding(transfer_function: TransferFunction) -> MTSounding:
    """Return the sounding of √det Z. It is NaN where an element is missing."""
    impedance = transfer_function.impedance
    root = np.sqrt(determinant(impedance))
    # The derivative of det Z by each element is, but for its sign, the element opposite.
    cofactors = np.abs(impedance[:, ::-1, ::-1])
    spread = np.sqrt(np.sum((cofactors * complete_errors(transfer_function)) ** 2, axis=(1, 2)))
    root[root == 0] = np.nan
    return _sounding(transfer_function.periods_s, root, spread / (2 * np.abs(root)))


def element_sounding(transfer_function: TransferFunction, component: str) -> MTSounding:
    """Return the sounding of "xy" or "yx", the latter turned into the first quadrant."""
    row, column, sign = (0, 1, 1) if component == "xy" else (1, 0, -1)
    return _sounding(
        transfer_function.periods_s,
        sign * transfer_function.impedance[:, row, column],
        transfer_function.impedance_err[:, row, column],
    )


def off_diagonal_sounding(transfer_function: TransferFunction) -> MTSounding:
    """Return the sounding of √(−Zxy Zyx), for files that hold no diagonal."""
    impedance, errors = transfer_function.impedance, transfer_function.impedance_err
    xy, yx = impedance[:, 0, 1], impedance[:, 1, 0]
    root = np.sqrt(-xy * yx)
    relative = np.hypot(errors[:, 0, 1] / np.abs(xy), errors[:, 1, 0] / np.abs(yx)) / 2
    return _sounding(transfer_function.periods_s, root, relative * np.abs(root))


def _sounding(periods_s: FloatArray, impedance: ComplexArray, errors: FloatArray) -> MTSounding:
    size = np.where(impedance == 0, np.nan, np.abs(impedance))
    resistivity = 0.2 * periods_s * size**2
    relative = np.nan_to_num(PART_OF_ERROR * errors / size)
    return MTSounding(
        periods_s=periods_s,
        rho_a_ohm_m=resistivity,
        rho_a_err_ohm_m=2 * relative * resistivity,
        phase_deg=np.where(np.isnan(size), np.nan, np.degrees(np.angle(impedance))),
        # A phase that is not known at all is uniform on the circle.
        phase_err_deg=np.minimum(np.degrees(relative), 180 / np.sqrt(3)),
    )


def bostick(sounding: MTSounding) -> tuple[FloatArray, FloatArray]:
    """Return the depth in km and the resistivity there; NaN for a phase out of quadrant."""
    phase_deg = sounding.phase_deg
    phase_deg = np.where((phase_deg > 0) & (phase_deg < 90), phase_deg, np.nan)
    # The depth's last bit sets the inversion's bounds, and so the models of a given seed.
    omegas = 2.0 * np.pi / sounding.periods_s
    depth_km = np.sqrt(sounding.rho_a_ohm_m / (omegas * MU0_H_M)) / 1000.0
    return depth_km, sounding.rho_a_ohm_m * (90 / phase_deg - 1)
