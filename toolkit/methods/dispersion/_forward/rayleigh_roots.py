"""The lowest Rayleigh root of many models and periods, searched side by side in SIMD lanes.

Every evaluation also counts the modes slower than the trial velocity (Wittrick & Williams 1971).
A search ends only on a narrow bracket with none below it and one below its upper end, so close
roots cannot be skipped. A lane that finishes takes the next model and period. Lanes do not
interact, so a result does not depend on the rest of the batch.
"""

import math

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel, parallel_kernel, prange, share, signed
from toolkit.methods.dispersion._forward.stiffness import (
    condense,
    determinant,
    half_space_stiffness,
    layer_stiffness,
    negative_eigenvalues,
)

_LANES = 16
_BRACKET_WIDTH = 2e-6  # relative; interpolation inside it gives about 1e-11
_COINCIDENT_WIDTH = 1e-10  # two roots closer than this are one
_SLOWEST_RAYLEIGH_RATIO = 0.68  # c/Vs of a half-space is above this for any positive bulk modulus
_PATIENCE = 14.0  # evaluations after which every other step bisects, so that a search must end

# The lanes' state is rows of one flat array: constant offsets show LLVM that they do not overlap.
(
    _OMEGA, _TRIAL, _WAVENUMBER, _XX, _XZ, _ZZ, _VALUE, _MODES,
    _LOW, _LOW_VALUE, _HIGH, _HIGH_VALUE, _HIGH_MODES,
    _LAST, _LAST_VALUE, _OLDER, _OLDER_VALUE, _STEPS, _DONE, _STATE_SIZE,
) = range(0, 20 * _LANES, _LANES)  # fmt: skip
_HALF_THICKNESS, _P_SLOWNESS2, _S_SLOWNESS2, _RIGIDITY, _LAYER_SIZE = range(0, 5 * _LANES, _LANES)


@kernel
def _evaluate(state: FloatArray, layers: FloatArray) -> None:
    """Find the secular function and the mode count at each lane's trial velocity.

    `layers` runs from the half-space up: walking it backwards would defeat the vectoriser.
    """
    for i in range(_LANES):
        c2 = state[_TRIAL + i] ** 2
        ratio2, rigidity = c2 * layers[0, _S_SLOWNESS2 + i], layers[0, _RIGIDITY + i]
        r2 = 1.0 - c2 * layers[0, _P_SLOWNESS2 + i]
        below, value = half_space_stiffness(r2, 1.0 - ratio2, rigidity, rigidity * ratio2)
        state[_XX + i], state[_XZ + i], state[_ZZ + i] = below
        state[_VALUE + i], state[_MODES + i] = value, 0.0
        state[_WAVENUMBER + i] = state[_OMEGA + i] / state[_TRIAL + i]
    for j in range(1, layers.shape[0]):
        for i in range(_LANES):
            c2 = state[_TRIAL + i] ** 2
            ratio2, rigidity = c2 * layers[j, _S_SLOWNESS2 + i], layers[j, _RIGIDITY + i]
            direct, coupling, symmetric, antisymmetric = layer_stiffness(
                state[_WAVENUMBER + i] * layers[j, _HALF_THICKNESS + i],
                1.0 - c2 * layers[j, _P_SLOWNESS2 + i],
                1.0 - ratio2,
                rigidity,
                rigidity * ratio2,
            )
            pivot = (
                direct[0] + state[_XX + i],
                direct[1] + state[_XZ + i],
                direct[2] + state[_ZZ + i],
            )
            state[_XX + i], state[_XZ + i], state[_ZZ + i] = condense(direct, coupling, pivot)
            # The clamped layer's determinants cancel the poles of the stiffness.
            state[_VALUE + i] *= determinant(pivot) * symmetric * antisymmetric
            clamped_modes = (0.0 if symmetric > 0.0 else 1.0) + (0.0 if antisymmetric > 0 else 1.0)
            state[_MODES + i] += negative_eigenvalues(pivot) + clamped_modes
    for i in range(_LANES):
        surface = (state[_XX + i], state[_XZ + i], state[_ZZ + i])
        state[_VALUE + i] *= determinant(surface)
        state[_MODES + i] += negative_eigenvalues(surface)


@inline_kernel
def _interpolated_step(
    value: float, to_last: float, last_value: float, to_older: float, older_value: float
) -> float:
    """Step to the zero of the hyperbola through three points, or of the line through two."""
    last_slope, older_slope = (last_value - value) / to_last, (older_value - value) / to_older
    hyperbolic = (
        value * (older_value - last_value) / (last_value * older_slope - older_value * last_slope)
    )
    return hyperbolic if abs(hyperbolic) < np.inf else -value / last_slope


@kernel
def _advance(state: FloatArray) -> None:
    """Narrow each lane's bracket, and choose its next trial or its answer."""
    for i in range(_LANES):
        c, modes, steps = state[_TRIAL + i], state[_MODES + i], state[_STEPS + i]
        value = state[_VALUE + i] if modes < 2.0 else np.nan  # past two roots it would mislead
        under = modes == 0.0
        low, high = state[_LOW + i], state[_HIGH + i]
        low_value, high_value = state[_LOW_VALUE + i], state[_HIGH_VALUE + i]
        high_modes = state[_HIGH_MODES + i]
        low, low_value = (c if under else low), (value if under else low_value)
        high, high_value = (high if under else c), (high_value if under else value)
        high_modes = high_modes if under else modes

        last, last_value = state[_LAST + i], state[_LAST_VALUE + i]
        step = _interpolated_step(
            value, last - c, last_value, state[_OLDER + i] - c, state[_OLDER_VALUE + i]
        )
        inward = 1.0 if under else -1.0
        step = 0.03 * c * inward if (steps == 0.0) & (modes < 2.0) else step
        # A least step lands beyond a root that is all but found, which closes the bracket.
        least = 0.9 * _BRACKET_WIDTH * c
        trial = c + (least * inward if abs(step) < least else step)
        stalled = (steps > _PATIENCE) & (steps != 2.0 * np.floor(0.5 * steps))
        usable = (trial > low) & (trial < high) & (not stalled)
        # Until a mode is seen, the ceiling itself must be tried: there may be no root at all.
        fallback = high if high_modes == 0.0 else 0.5 * (low + high)

        width = high - low
        share_of_width = low_value / (low_value - high_value)
        isolated = (width < _BRACKET_WIDTH * c) & (share_of_width >= 0.0) & (share_of_width <= 1.0)
        coincident = (width < _COINCIDENT_WIDTH * c) & (high_modes > 0.0)
        missing = (high_modes == 0.0) & (not width > 0.0)
        answer = low + width * (share_of_width if isolated else 0.5)
        done = isolated | coincident | missing

        state[_TRIAL + i] = (
            (np.nan if missing else answer) if done else (trial if usable else fallback)
        )
        state[_DONE + i] = 1.0 if done else 0.0
        state[_LOW + i], state[_LOW_VALUE + i] = low, low_value
        state[_HIGH + i], state[_HIGH_VALUE + i] = high, high_value
        state[_HIGH_MODES + i], state[_STEPS + i] = high_modes, steps + 1.0
        state[_OLDER + i], state[_OLDER_VALUE + i] = last, last_value
        state[_LAST + i], state[_LAST_VALUE + i] = c, value


@kernel
def _prepare_model(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    medium: FloatArray,
    starts: FloatArray,
) -> float:
    """Tabulate a model's layers and each period's ceiling and guess; return the floor.

    The floor is the Rayleigh velocity of the softest, heaviest half-space. Above the ceiling the
    half-space leaks, or a layer holds a whole vertical S wavelength and so a slower mode.
    """
    bottom = vs.size - 1
    least_rigidity, most_density = np.inf, 0.0
    for j in range(bottom + 1):
        rigidity = density[j] * vs[j] ** 2
        medium[j, 0] = 0.5 * thickness[j] if j < bottom else 0.0
        medium[j, 1], medium[j, 2], medium[j, 3] = 1.0 / vp[j] ** 2, 1.0 / vs[j] ** 2, rigidity
        least_rigidity, most_density = min(least_rigidity, rigidity), max(most_density, density[j])
    for n in range(omegas.size):
        starts[0, n], starts[1, n], starts[2, n] = medium[bottom, 2], 0.0, 1.0
    delay = 0.0
    for j in range(bottom):
        delay += thickness[j] / vs[j]
        slowness2, vertical2 = medium[j, 2], (2.0 * math.pi / thickness[j]) ** 2
        for n in range(omegas.size):
            starts[0, n] = max(starts[0, n], slowness2 - vertical2 / omegas[n] ** 2)
            # The guess weights each layer by a rough share of the mode's energy.
            deeper = 1.0 / (1.0 + 0.25 * (omegas[n] * delay) ** 2)
            starts[1, n] += (starts[2, n] - deeper) * slowness2
            starts[2, n] = deeper
    for n in range(omegas.size):
        starts[0, n] = 1.0 / math.sqrt(starts[0, n])
        guess = 0.91 / math.sqrt(starts[1, n] + starts[2, n] * medium[bottom, 2])
        starts[1, n] = min(guess, 0.99 * starts[0, n])
    return _SLOWEST_RAYLEIGH_RATIO * math.sqrt(least_rigidity / most_density)


@kernel
def _search(
    part: int,
    parts: int,
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    velocities: FloatArray,
) -> None:
    state = np.ones(_STATE_SIZE)
    layers = np.ones((vs.shape[1], _LAYER_SIZE))
    medium, starts = np.empty((vs.shape[1], 4)), np.empty((3, omegas.size))
    lane_model, lane_period = np.full(_LANES, -1), np.full(_LANES, -1)
    model, period, floor, busy = part, 0, 0.0, 0
    while True:
        for i in range(_LANES):
            if state[_DONE + i] == 0.0:
                continue
            if lane_period[i] >= 0:
                velocities[lane_model[i], lane_period[i]] = state[_TRIAL + i]
                lane_period[i] = -1
                busy -= 1
            if model >= vs.shape[0]:
                continue
            if period == 0:
                floor = _prepare_model(
                    thickness[model], vp[model], vs[model], density[model], omegas, medium, starts
                )
            for j in range(medium.shape[0]):
                for row in range(4):
                    layers[j, row * _LANES + i] = medium[medium.shape[0] - 1 - j, row]
            state[_OMEGA + i], state[_TRIAL + i] = omegas[period], starts[1, period]
            state[_LOW + i], state[_HIGH + i] = floor, starts[0, period]
            state[_LOW_VALUE + i] = state[_HIGH_VALUE + i] = np.nan
            state[_LAST_VALUE + i] = state[_OLDER_VALUE + i] = np.nan
            state[_HIGH_MODES + i] = state[_STEPS + i] = 0.0
            lane_model[i], lane_period[i] = model, period
            busy += 1
            period += 1
            if period == omegas.size:
                model, period = model + parts, 0
        if busy == 0:
            return
        _evaluate(state, layers)
        _advance(state)


@parallel_kernel
def _search_in_parallel(parts: int, *arguments: FloatArray) -> None:
    for part in prange(parts):
        _search(signed(part), parts, *arguments)


def lowest_roots(
    thickness: FloatArray, vp: FloatArray, vs: FloatArray, density: FloatArray, omegas: FloatArray
) -> FloatArray:
    """Return phase velocities by model and frequency, for valid, contiguous, batched models."""
    velocities = np.empty((len(vs), len(omegas)))
    if velocities.size:
        arguments = (thickness, vp, vs, density, omegas, velocities)
        share(_search, _search_in_parallel, velocities.size // (4 * _LANES), *arguments)
    return velocities
