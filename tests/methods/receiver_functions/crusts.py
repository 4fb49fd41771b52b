"""Crusts and their receiver functions, for the tests."""

import numpy as np

from toolkit.forward import receiver_function
from toolkit.methods.receiver_functions._types import ReceiverFunction

TIMES_S = np.arange(-50, 401) / 10


def layers(thickness_km, vs_km_s, vp_vs=3**0.5):
    vs = np.array(vs_km_s, float)
    return np.array(thickness_km, float), vp_vs * vs, vs, 0.32 * vp_vs * vs + 0.77


ONE_LAYER = layers([32], [3.6, 4.5], np.array([1.75, 1.8]))


def function_of(crust=ONE_LAYER, times_s=TIMES_S, p=0.06, a=2.5, error=0.02):
    amplitude = receiver_function(*crust, times_s, p, a)
    return ReceiverFunction(times_s, amplitude, np.full(len(times_s), error), p, a)


def plain_motion(crust, p, omegas):
    """Radial and upward motion under a unit P wave, by eigenvectors of the elastic equations."""
    thickness, *rock = crust
    product = np.eye(4) * np.ones((len(omegas), 1, 1))
    for layer, (vp, vs, rho) in enumerate(zip(*rock, strict=True)):
        mu, modulus = rho * vs**2, rho * vp**2
        ratio = 1 - 2 * mu / modulus
        system = [  # d/dz of (ux, uz, τxz/−iω, τzz/−iω), over −iω
            [0, -p, 1 / mu, 0],
            [-p * ratio, 0, 0, 1 / modulus],
            [rho - 4 * mu * p * p * (1 - mu / modulus), 0, 0, -p * ratio],
            [0, rho, -p, 0],
        ]
        slownesses, waves = np.linalg.eig(system)
        order = np.argsort(slownesses)  # rising S, rising P, sinking P, sinking S
        slownesses, waves = slownesses[order], waves[:, order]
        product = np.linalg.inv(waves) @ product
        if layer < len(thickness):
            phases = np.exp(-1j * np.outer(omegas, slownesses) * thickness[layer])
            product = waves @ (phases[..., None] * product)
    motion = np.linalg.solve(product[:, :2, :2], [0, -1 / waves[1, 1]])
    return motion[:, 0], -motion[:, 1]
