"""The secular function at each lane's trial velocity, and the count of slower modes.

The count is that of Wittrick & Williams (1971), which for Love waves is Sturm's count of nodes.
`layers` runs from the half-space up: walking it backwards would defeat the vectoriser.
"""

import math

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel
from toolkit.methods.dispersion._forward.lanes import (
    HALF_THICKNESS,
    LANES,
    MODES,
    OMEGA,
    P_SLOWNESS2,
    RIGIDITY,
    S_SLOWNESS2,
    TRIAL,
    VALUE,
    WAVENUMBER,
    XX,
    XZ,
    ZZ,
)
from toolkit.methods.dispersion._forward.stiffness import (
    Symmetric,
    condense,
    determinant,
    folded,
    half_space_stiffness,
    hyperbolic_pair,
    layer_stiffness,
    negative_eigenvalues,
)


@inline_kernel
def _start_at_half_space(state: FloatArray, layers: FloatArray) -> None:
    for i in range(LANES):
        c2 = state[TRIAL + i] ** 2
        ratio2, rigidity = c2 * layers[0, S_SLOWNESS2 + i], layers[0, RIGIDITY + i]
        r2 = 1.0 - c2 * layers[0, P_SLOWNESS2 + i]
        below, value = half_space_stiffness(r2, 1.0 - ratio2, rigidity, rigidity * ratio2)
        state[XX + i], state[XZ + i], state[ZZ + i] = below
        state[VALUE + i], state[MODES + i] = value, 0.0
        state[WAVENUMBER + i] = state[OMEGA + i] / state[TRIAL + i]


@inline_kernel
def _add_layer(
    state: FloatArray,
    i: int,
    direct: Symmetric,
    coupling: Symmetric,
    symmetric: float,
    antisymmetric: float,
    clamped_modes: float,
) -> None:
    pivot = (direct[0] + state[XX + i], direct[1] + state[XZ + i], direct[2] + state[ZZ + i])
    state[XX + i], state[XZ + i], state[ZZ + i] = condense(direct, coupling, pivot)
    # The clamped layer's determinants cancel the poles of the stiffness.
    state[VALUE + i] *= determinant(pivot) * symmetric * antisymmetric
    state[MODES + i] += negative_eigenvalues(pivot) + clamped_modes


@inline_kernel
def _end_at_surface(state: FloatArray) -> None:
    for i in range(LANES):
        surface = (state[XX + i], state[XZ + i], state[ZZ + i])
        state[VALUE + i] *= determinant(surface)
        state[MODES + i] += negative_eigenvalues(surface)


@kernel
def fundamental_rayleigh(state: FloatArray, layers: FloatArray) -> None:
    """Evaluate solid layers, none of which holds a whole vertical S wavelength."""
    _start_at_half_space(state, layers)
    for j in range(1, layers.shape[0]):
        for i in range(LANES):
            c2 = state[TRIAL + i] ** 2
            ratio2, rigidity = c2 * layers[j, S_SLOWNESS2 + i], layers[j, RIGIDITY + i]
            length = state[WAVENUMBER + i] * layers[j, HALF_THICKNESS + i]
            direct, coupling, symmetric, antisymmetric = layer_stiffness(
                length,
                length,
                1.0 - c2 * layers[j, P_SLOWNESS2 + i],
                1.0 - ratio2,
                rigidity,
                rigidity * ratio2,
            )
            clamped_modes = (0.0 if symmetric > 0.0 else 1.0) + (0.0 if antisymmetric > 0 else 1.0)
            _add_layer(state, i, direct, coupling, symmetric, antisymmetric, clamped_modes)
    _end_at_surface(state)


@inline_kernel
def _count(condition: bool) -> float:
    return 1.0 if condition else 0.0


@kernel
def any_rayleigh(state: FloatArray, layers: FloatArray, water: int) -> None:
    """Evaluate layers of any thickness. With `water` = 1, the top one is a fluid."""
    _start_at_half_space(state, layers)
    top = layers.shape[0] - 1
    for j in range(1, top + 1 - water):
        for i in range(LANES):
            c2 = state[TRIAL + i] ** 2
            ratio2, rigidity = c2 * layers[j, S_SLOWNESS2 + i], layers[j, RIGIDITY + i]
            r2, s2 = 1.0 - c2 * layers[j, P_SLOWNESS2 + i], 1.0 - ratio2
            length = state[WAVENUMBER + i] * layers[j, HALF_THICKNESS + i]
            (p_length, p_turns), (s_length, s_turns) = folded(r2, length), folded(s2, length)
            direct, coupling, symmetric, antisymmetric = layer_stiffness(
                p_length, s_length, r2, s2, rigidity, rigidity * ratio2
            )
            # With faces that slide, P and S waves resonate apart, at whole half wavelengths.
            # Clamping the faces takes one mode from each motion whose stiffness is negative.
            cosh_p, cosh_s = hyperbolic_pair(r2, p_length)[0], hyperbolic_pair(s2, s_length)[0]
            sliding = 2.0 * (p_turns + s_turns) + _count(r2 < 0.0)
            sliding += _count(cosh_p < 0.0) + _count(cosh_s < 0.0)
            lost = _count((r2 < 0.0) != (symmetric < 0.0))
            lost += _count(cosh_p * cosh_s * antisymmetric < 0.0)
            _add_layer(state, i, direct, coupling, symmetric, antisymmetric, sliding - lost)
    if water:
        for i in range(LANES):
            c2 = state[TRIAL + i] ** 2
            r2 = 1.0 - c2 * layers[top, P_SLOWNESS2 + i]
            length, turns = folded(
                r2, 2.0 * state[WAVENUMBER + i] * layers[top, HALF_THICKNESS + i]
            )
            cosh, sinh, scale = hyperbolic_pair(r2, length)
            state[ZZ + i] -= layers[top, RIGIDITY + i] * c2 * sinh / cosh
            state[VALUE + i] *= cosh / scale
            state[MODES + i] += turns + _count(cosh < 0.0)
    _end_at_surface(state)


@kernel
def love(state: FloatArray, layers: FloatArray) -> None:
    """Carry the motion (XX) and the traction (VALUE) up from the half-space, counting nodes."""
    for i in range(LANES):
        s2 = 1.0 - state[TRIAL + i] ** 2 * layers[0, S_SLOWNESS2 + i]
        state[XX + i], state[MODES + i] = 1.0, 0.0
        state[VALUE + i] = layers[0, RIGIDITY + i] * math.sqrt(max(s2, 0.0))
        state[WAVENUMBER + i] = 2.0 * state[OMEGA + i] / state[TRIAL + i]
    for j in range(1, layers.shape[0]):
        for i in range(LANES):
            s2 = 1.0 - state[TRIAL + i] ** 2 * layers[j, S_SLOWNESS2 + i]
            length, turns = folded(s2, state[WAVENUMBER + i] * layers[j, HALF_THICKNESS + i])
            cosh, sinh, scale = hyperbolic_pair(s2, length)
            rigidity, motion, traction = layers[j, RIGIDITY + i], state[XX + i], state[VALUE + i]
            inverse = 1.0 / (scale * rigidity)
            above = (cosh * rigidity * motion + sinh * traction) * inverse
            state[VALUE + i] = (cosh * traction + s2 * sinh * rigidity * motion) * (
                rigidity * inverse
            )
            state[XX + i] = above
            state[MODES + i] += turns + _count((above < 0.0) != (motion < 0.0))
    for i in range(LANES):
        state[MODES + i] += _count((state[VALUE + i] < 0.0) != (state[XX + i] < 0.0))


@kernel
def aim_at(state: FloatArray, mode: int) -> None:
    """Restate the count and the function so that the wanted mode is the lowest root."""
    for i in range(LANES):
        beyond, size = state[MODES + i] - mode, abs(state[VALUE + i])
        state[VALUE + i] = -size if beyond > 0.0 else (size if beyond == 0.0 else np.nan)
        state[MODES + i] = max(beyond, 0.0)
