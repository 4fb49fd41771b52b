"""Root searches side by side in SIMD lanes: their state, and one step of each.

A search ends only on a narrow bracket with the wanted count of modes below it and one more below
its upper end, so close roots cannot be skipped. `MODES` holds the count beyond the wanted one.
"""

import numpy as np

from toolkit._core import FloatArray, inline_kernel, kernel

LANES = 16
# The relative width of the last bracket. Interpolation inside it gives about 1e-11, and 1e-5.
FINE_BRACKET, ROUGH_BRACKET = 2e-6, 2e-3
_COINCIDENT_WIDTH = 1e-10  # two roots closer than this are one
_PATIENCE = 14.0  # evaluations after which every other step bisects, so that a search must end

# The lanes' state is rows of one flat array: constant offsets show LLVM that they do not overlap.
(
    OMEGA, TRIAL, WAVENUMBER, XX, XZ, ZZ, VALUE, MODES,
    LOW, LOW_VALUE, HIGH, HIGH_VALUE, HIGH_MODES,
    LAST, LAST_VALUE, OLDER, OLDER_VALUE, STEPS, DONE, STATE_SIZE,
) = range(0, 20 * LANES, LANES)  # fmt: skip
HALF_THICKNESS, P_SLOWNESS2, S_SLOWNESS2, RIGIDITY, LAYER_SIZE = range(0, 5 * LANES, LANES)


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
def advance(state: FloatArray, bracket: float) -> None:
    """Narrow each lane's bracket, and choose its next trial or its answer."""
    for i in range(LANES):
        c, modes, steps = state[TRIAL + i], state[MODES + i], state[STEPS + i]
        value = state[VALUE + i] if modes < 2.0 else np.nan  # past two roots it would mislead
        under = modes == 0.0
        low, high = state[LOW + i], state[HIGH + i]
        low_value, high_value = state[LOW_VALUE + i], state[HIGH_VALUE + i]
        high_modes = state[HIGH_MODES + i]
        low, low_value = (c if under else low), (value if under else low_value)
        high, high_value = (high if under else c), (high_value if under else value)
        high_modes = high_modes if under else modes

        last, last_value = state[LAST + i], state[LAST_VALUE + i]
        step = _interpolated_step(
            value, last - c, last_value, state[OLDER + i] - c, state[OLDER_VALUE + i]
        )
        inward = 1.0 if under else -1.0
        step = 0.03 * c * inward if (steps == 0.0) & (modes < 2.0) else step
        # A least step lands beyond a root that is all but found, which closes the bracket.
        least = 0.9 * bracket * c
        trial = c + (least * inward if abs(step) < least else step)
        stalled = (steps > _PATIENCE) & (steps != 2.0 * np.floor(0.5 * steps))
        usable = (trial > low) & (trial < high) & (not stalled)
        # Until a mode is seen, the ceiling itself must be tried: there may be no root at all.
        fallback = high if high_modes == 0.0 else 0.5 * (low + high)

        width = high - low
        share_of_width = low_value / (low_value - high_value)
        isolated = (width < bracket * c) & (share_of_width >= 0.0) & (share_of_width <= 1.0)
        coincident = (width < _COINCIDENT_WIDTH * c) & (high_modes > 0.0)
        missing = (high_modes == 0.0) & (not width > 0.0)
        answer = low + width * (share_of_width if isolated else 0.5)
        done = isolated | coincident | missing

        state[TRIAL + i] = (
            (np.nan if missing else answer) if done else (trial if usable else fallback)
        )
        state[DONE + i] = 1.0 if done else 0.0
        state[LOW + i], state[LOW_VALUE + i] = low, low_value
        state[HIGH + i], state[HIGH_VALUE + i] = high, high_value
        state[HIGH_MODES + i], state[STEPS + i] = high_modes, steps + 1.0
        state[OLDER + i], state[OLDER_VALUE + i] = last, last_value
        state[LAST + i], state[LAST_VALUE + i] = c, value
