"""The fine grid of periods on which phases are followed, and smoothing along it."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from toolkit._core import FloatArray

LOG_STEP = 0.01  # widths below are in the natural logarithm of the period too


def fine_periods_s(band_s: tuple[float, float]) -> FloatArray:
    """Return ascending periods, 1 % apart, that cover the band."""
    count = int(np.ceil(np.log(band_s[1] / band_s[0]) / LOG_STEP)) + 1
    return band_s[0] * np.exp(LOG_STEP * np.arange(count))


def local_mean(values: FloatArray, width: float, weights: FloatArray | None = None) -> FloatArray:
    """Average under a sliding Gaussian."""
    weights = np.ones(len(values)) if weights is None else weights + 1e-9
    sums = gaussian_filter1d([weights * values, weights], width / LOG_STEP, mode="constant")
    mean: FloatArray = sums[0] / sums[1]
    return mean


def local_trend(
    values: FloatArray, width: float, degree: int, weights: FloatArray | None = None
) -> FloatArray:
    """Fit a polynomial under a sliding Gaussian, and return its value at each centre."""
    weights = np.ones(len(values)) if weights is None else weights + 1e-6
    reach = int(3.5 * width / LOG_STEP)
    lags = np.arange(-reach, reach + 1) * LOG_STEP / width
    kernels = np.exp(-(lags**2) / 2) * lags ** np.arange(2 * degree + 1)[:, None]

    def moments(series: FloatArray, count: int) -> FloatArray:
        padded = np.pad(series, reach)
        return np.stack([np.correlate(padded, kernel) for kernel in kernels[:count]], axis=1)

    powers = np.arange(degree + 1)
    normal = moments(weights, 2 * degree + 1)[:, powers[:, None] + powers]
    coefficients = np.linalg.solve(normal, moments(weights * values, degree + 1)[..., None])
    return coefficients[:, 0, 0].astype(np.float64)


def weighted_median(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the median of each column. A value that is NaN must have no weight."""
    order = np.argsort(values, axis=0)
    cumulative = np.cumsum(np.take_along_axis(weights, order, axis=0), axis=0)
    middle = np.argmax(cumulative >= cumulative[-1] / 2, axis=0)
    median: FloatArray = np.take_along_axis(values, order, axis=0)[middle, np.arange(len(middle))]
    return median
