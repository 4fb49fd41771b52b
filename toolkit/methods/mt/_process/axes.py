"""Changes of the axes in which a transfer function is expressed."""

from dataclasses import replace

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt._process.transfer_function import TransferFunction


def rotate_to(transfer_function: TransferFunction, azimuth_deg: float) -> TransferFunction:
    """Express a transfer function with its x axis at this azimuth."""
    turn_deg = azimuth_deg - transfer_function.rotation_deg
    rotation = _directions(np.stack([turn_deg, turn_deg + 90], axis=-1))
    turned = transform(transfer_function, rotation, rotation.swapaxes(-1, -2))
    return replace(turned, rotation_deg=np.full_like(turn_deg, azimuth_deg))


def from_sensor_axes(
    transfer_function: TransferFunction,
    magnetic_deg: tuple[float, float],
    electric_deg: tuple[float, float],
) -> TransferFunction:
    """Go from sensors at any azimuths to orthogonal axes along the first magnetic sensor.

    Raises ValueError if a pair of sensors is close to parallel.
    """
    magnetic = _directions(np.subtract(magnetic_deg, magnetic_deg[0]))
    electric = _directions(np.subtract(electric_deg, magnetic_deg[0]))
    if min(abs(np.linalg.det(magnetic)), abs(np.linalg.det(electric))) < 0.1:
        raise ValueError("the x and y sensors are parallel")
    turned = transform(transfer_function, np.linalg.inv(electric).astype(float), magnetic)
    return replace(turned, rotation_deg=np.full_like(turned.periods_s, magnetic_deg[0]))


def _directions(azimuths_deg: FloatArray) -> FloatArray:
    """Return unit vectors as rows, with exact zeros at right angles."""
    angles = np.radians(azimuths_deg)
    return np.round(np.stack([np.cos(angles), np.sin(angles)], axis=-1), 14)


def transform(old: TransferFunction, left: FloatArray, right: FloatArray) -> TransferFunction:
    """Multiply the impedance from both sides, and the tipper from the right."""
    impedance, impedance_err = _product(left, old.impedance, old.impedance_err, right)
    new = replace(old, impedance=impedance, impedance_err=impedance_err)
    if old.tipper is None or old.tipper_err is None:
        return new
    tipper, tipper_err = _product(np.eye(1), old.tipper[:, None], old.tipper_err[:, None], right)
    return replace(new, tipper=tipper[:, 0], tipper_err=tipper_err[:, 0])


def _product(
    left: FloatArray, values: ComplexArray, errors: FloatArray, right: FloatArray
) -> tuple[ComplexArray, FloatArray]:
    """Return left·values·right and its errors. A missing element spoils only those that need it."""
    weights = np.einsum("...ik,...lj->...ijkl", left, right)
    needed = weights != 0
    terms = np.where(needed, weights * values[:, None, None], 0)
    variances = np.where(needed, (weights * errors[:, None, None]) ** 2, 0)
    return terms.sum(axis=(-2, -1)), np.sqrt(variances.sum(axis=(-2, -1)))
