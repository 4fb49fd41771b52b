"""One mode's root for many models and periods.

A lane that finishes takes the next model and period. Lanes do not interact, so a result does not
depend on the rest of the batch.
"""

import math

import numpy as np

from toolkit._core import FloatArray, kernel, parallel_kernel, prange, share, signed
from toolkit.methods.dispersion._forward.lanes import (
    DONE,
    FINE_BRACKET,
    HIGH,
    HIGH_MODES,
    HIGH_VALUE,
    LANES,
    LAST_VALUE,
    LAYER_SIZE,
    LOW,
    LOW_VALUE,
    OLDER_VALUE,
    OMEGA,
    STATE_SIZE,
    STEPS,
    TRIAL,
    advance,
)
from toolkit.methods.dispersion._forward.secular import (
    aim_at,
    any_rayleigh,
    fundamental_rayleigh,
    love,
)

_SLOWEST_RAYLEIGH_RATIO = 0.68  # c/Vs of a half-space is above this for any positive bulk modulus

# Whether it is a Love wave, the mode, and 1 under water. None is the fundamental Rayleigh mode of
# solid ground, for which numba compiles a search that holds nothing else.
_Branch = tuple[bool, int, int] | None


@kernel
def _prepare_model(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    medium: FloatArray,
    starts: FloatArray,
    mode: int,
) -> float:
    """Tabulate a model's layers and each period's ceiling and guess; return the floor.

    The floor is the Rayleigh velocity of the softest, heaviest half-space. Above the ceiling the
    half-space leaks, or a layer holds `mode` + 1 vertical S wavelengths and as many slower modes.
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
        slowness2, vertical2 = medium[j, 2], (2.0 * math.pi * (mode + 1) / thickness[j]) ** 2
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
def _prepare_branch(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    medium: FloatArray,
    starts: FloatArray,
    branch: tuple[bool, int, int],
) -> float:
    """Do as `_prepare_model` does, for a Love wave, an overtone or ground under water."""
    is_love, mode, top = branch
    floor = _prepare_model(
        thickness[top:], vp[top:], vs[top:], density[top:], omegas, medium[top:], starts, mode
    )
    for n in range(omegas.size):
        guess = starts[1, n] * (1.12 if is_love else 1.0)
        # Overtones crowd towards the ceiling, and often lie beyond it.
        starts[1, n] = starts[0, n] if mode else min(guess, 0.99 * starts[0, n])
    if top:  # the water's row holds its density in place of a rigidity
        medium[0, 0], medium[0, 1], medium[0, 3] = 0.5 * thickness[0], 1.0 / vp[0] ** 2, density[0]
        # The load of the water slows the wave, but never by half.
        heavier = max(1.0, density[0] / density[1:].max())
        return 0.5 * min(floor / math.sqrt(heavier), vp[0])
    return vs.min() * (1.0 - 1e-9) if is_love else floor


@kernel
def _search(
    part: int,
    parts: int,
    branch: _Branch,
    bracket: float,
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    velocities: FloatArray,
) -> None:
    state = np.ones(STATE_SIZE)
    layers = np.ones((vs.shape[1], LAYER_SIZE))
    medium, starts = np.ones((vs.shape[1], 4)), np.empty((3, omegas.size))
    lane_model, lane_period = np.full(LANES, -1), np.full(LANES, -1)
    model, period, floor, busy = part, 0, 0.0, 0
    while True:
        for i in range(LANES):
            if state[DONE + i] == 0.0:
                continue
            if lane_period[i] >= 0:
                velocities[lane_model[i], lane_period[i]] = state[TRIAL + i]
                lane_period[i] = -1
                busy -= 1
            if model >= vs.shape[0]:
                continue
            if period == 0:
                ground = (thickness[model], vp[model], vs[model], density[model])
                if branch is None:
                    floor = _prepare_model(*ground, omegas, medium, starts, signed(0))
                else:
                    floor = _prepare_branch(*ground, omegas, medium, starts, branch)
            for j in range(medium.shape[0]):
                for row in range(4):
                    layers[j, row * LANES + i] = medium[medium.shape[0] - 1 - j, row]
            state[OMEGA + i], state[TRIAL + i] = omegas[period], starts[1, period]
            state[LOW + i], state[HIGH + i] = floor, starts[0, period]
            state[LOW_VALUE + i] = state[HIGH_VALUE + i] = np.nan
            state[LAST_VALUE + i] = state[OLDER_VALUE + i] = np.nan
            state[HIGH_MODES + i] = state[STEPS + i] = 0.0
            lane_model[i], lane_period[i] = model, period
            busy += 1
            period += 1
            if period == omegas.size:
                model, period = model + parts, 0
        if busy == 0:
            return
        if branch is None:
            fundamental_rayleigh(state, layers)
        else:
            if branch[0]:
                love(state, layers)
            else:
                any_rayleigh(state, layers, branch[2])
            aim_at(state, branch[1])
        advance(state, bracket)


@parallel_kernel
def _search_in_parallel(
    parts: int, branch: _Branch, bracket: float, *arguments: FloatArray
) -> None:
    for part in prange(parts):
        _search(signed(part), parts, branch, bracket, *arguments)


def mode_roots(
    thickness: FloatArray,
    vp: FloatArray,
    vs: FloatArray,
    density: FloatArray,
    omegas: FloatArray,
    wave: str = "rayleigh",
    mode: int = 0,
    bracket: float = FINE_BRACKET,
) -> FloatArray:
    """Return phase velocities by model and frequency, for valid, contiguous, batched models.

    Either all the models have water on top, or none has. Love waves take solid layers alone.
    """
    velocities = np.empty((len(vs), len(omegas)))
    if velocities.size:
        branch = (wave == "love", int(mode), int(vs[0, 0] == 0.0))
        arguments = (
            branch if any(branch) else None,
            bracket,
            thickness,
            vp,
            vs,
            density,
            omegas,
            velocities,
        )
        share(_search, _search_in_parallel, velocities.size // (4 * LANES), *arguments)
    return velocities
