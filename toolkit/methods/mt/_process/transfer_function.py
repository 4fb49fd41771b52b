"""The MT transfer function, as every reader and the estimator deliver it."""

from dataclasses import dataclass

from toolkit._core import ComplexArray, FloatArray, Location

# The deviation of the real part, the imaginary part or the size, over the complex error.
PART_OF_ERROR = 0.5**0.5


@dataclass(frozen=True, eq=False)
class TransferFunction:
    """Impedance in (mV/km)/nT for exp(+iωt), so that Zxy of a layered earth is in quadrant one.

    Periods ascend. A missing element or error is NaN. An error is the root of the complex
    variance, E|δZ|², which is an EDI file's VAR. The real and the imaginary part share it.
    """

    periods_s: FloatArray  # (n,)
    impedance: ComplexArray  # (n, 2, 2)
    impedance_err: FloatArray  # (n, 2, 2)
    rotation_deg: FloatArray  # (n,), azimuth of the x axis, clockwise from north
    location: Location | None = None
    tipper: ComplexArray | None = None  # (n, 2)
    tipper_err: FloatArray | None = None  # (n, 2)
    coherence: FloatArray | None = None  # (n, 2), squared multiple coherence of Ex and Ey
    warnings: tuple[str, ...] = ()
