"""Impedances of known earths, from theory alone."""

import numpy as np

from toolkit.methods.mt._process.transfer_function import TransferFunction

MU0 = 4e-7 * np.pi
PERIODS = np.logspace(-3, 3, 37)


def layered(periods=PERIODS, resistivities=(100, 10, 1000), thicknesses_m=(1000, 4000)):
    """Wait's recursion, in (mV/km)/nT."""
    iwm = 2j * np.pi / periods * MU0
    z = np.sqrt(iwm * resistivities[-1])
    for rho, thickness in zip(resistivities[-2::-1], thicknesses_m[::-1], strict=True):
        own, t = np.sqrt(iwm * rho), np.tanh(np.sqrt(iwm / rho) * thickness)
        z = own * (z + own * t) / (own + z * t)
    return z / (1e3 * MU0)


def rotation(angle_deg):
    angle = np.radians(angle_deg)
    return np.moveaxis(
        np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]),
        (0, 1),
        (-2, -1),
    )


def tensor(z, split_deg=0.0, skew_deg=0.0, strike_deg=0.0):
    """An impedance whose principal phases are those of `z` ± split/2 (Caldwell's equation 23)."""
    half = np.radians(split_deg) / 2
    principal = np.zeros((len(z), 2, 2))
    principal[:, 0, 0] = np.tan(np.angle(z) + half)
    principal[:, 1, 1] = np.tan(np.angle(z) - half)
    phi = rotation(-strike_deg) @ principal @ rotation(strike_deg + 2 * np.asarray(skew_deg))
    real = z.real[:, None, None] * np.array([[0, 1], [-1, 0]])
    return real + 1j * real @ phi


def site(impedance, error=0.01, periods=PERIODS, **fields):
    size = np.sqrt(np.abs(impedance[:, 0, 1] * impedance[:, 1, 0]))
    errors = (error * size)[:, None, None] * np.ones((2, 2))
    fields.setdefault("rotation_deg", np.zeros(len(periods)))
    return TransferFunction(periods, impedance, errors, **fields)


def draws(transfer_function, count, seed=1):
    """Add noise whose mean squared size is the squared error."""
    shape = (2, count, *transfer_function.impedance.shape)
    normal = np.random.default_rng(seed).normal(size=shape) / np.sqrt(2)
    return transfer_function.impedance + transfer_function.impedance_err * (
        normal[0] + 1j * normal[1]
    )
