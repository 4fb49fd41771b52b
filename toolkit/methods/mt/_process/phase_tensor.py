"""The phase tensor of Caldwell, Bibby and Brown (2004), and the older measures of skew."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt._process.transfer_function import PART_OF_ERROR, TransferFunction

_DRAWS = 4000
_ONE_SIGMA_PERCENTILES = (15.87, 84.13)
_PERIODS_AT_ONCE = 50


@dataclass(frozen=True, eq=False)
class Invariants:
    """What describes the tensor's ellipse at each period, or the errors of that."""

    phi_min_deg: FloatArray
    phi_max_deg: FloatArray
    skew_deg: FloatArray  # β
    ellipticity: FloatArray  # (φmax − φmin) / (φmax + φmin)
    azimuth_deg: FloatArray  # of the major axis, α − β, clockwise from north


def determinant(impedance: ComplexArray) -> ComplexArray:
    """Return the determinant of each 2 × 2 matrix; NaN where an element is missing."""
    return impedance[..., 0, 0] * impedance[..., 1, 1] - impedance[..., 0, 1] * impedance[..., 1, 0]


def phase_tensor(impedance: ComplexArray) -> FloatArray:
    """Return Φ = X⁻¹Y for Z = X + iY; NaN where X is singular."""
    real = impedance.real
    adjugate = real[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    scale = real[..., 0, 0] * real[..., 1, 1] - real[..., 0, 1] * real[..., 1, 0]
    return adjugate @ impedance.imag / np.where(scale == 0, np.nan, scale)[..., None, None]


def invariants(impedance: ComplexArray, rotation_deg: FloatArray) -> Invariants:
    """Describe the ellipses of impedances whose x axes lie at these azimuths."""
    tensor = phase_tensor(impedance)
    xx, xy, yx, yy = tensor[..., 0, 0], tensor[..., 0, 1], tensor[..., 1, 0], tensor[..., 1, 1]
    split, mean = np.hypot(xx - yy, xy + yx) / 2, np.hypot(xx + yy, xy - yx) / 2
    phi_min, phi_max = np.degrees(np.arctan(mean - split)), np.degrees(np.arctan(mean + split))
    alpha = np.degrees(np.arctan2(xy + yx, xx - yy)) / 2
    beta = np.degrees(np.arctan2(xy - yx, xx + yy)) / 2
    total = phi_max + phi_min
    return Invariants(
        phi_min_deg=phi_min,
        phi_max_deg=phi_max,
        skew_deg=beta,
        ellipticity=(phi_max - phi_min) / np.where(total == 0, np.nan, total),
        azimuth_deg=(alpha - beta + rotation_deg) % 180,
    )


def invariant_errors(transfer_function: TransferFunction) -> Invariants:
    """Return half the central 68 % range over simulated impedances; NaN with no stated error.

    Linear propagation fails just where it matters: the ellipse of a 1-D earth is a circle, at
    which φmin, φmax and the azimuth have no derivative. A standard deviation would be ruled by
    the few draws whose real part is nearly singular.
    """
    normal = np.random.default_rng(0).normal(scale=PART_OF_ERROR, size=(2, _DRAWS // 2, 1, 2, 2))
    # Every period gets the same draws, so that its errors do not depend on the others.
    noise = np.concatenate([normal[0] + 1j * normal[1], -normal[0] - 1j * normal[1]])
    impedance, errors = transfer_function.impedance, complete_errors(transfer_function)
    starts = range(0, len(impedance), _PERIODS_AT_ONCE)
    parts = [slice(start, start + _PERIODS_AT_ONCE) for start in starts]
    return Invariants(
        *np.hstack([_spreads(impedance[part], errors[part] * noise) for part in parts])
    )


def _spreads(impedance: ComplexArray, noise: ComplexArray) -> FloatArray:
    north = np.zeros(len(impedance))
    centre, drawn = vars(invariants(impedance, north)), vars(invariants(impedance + noise, north))
    departures = {name: drawn[name] - centre[name] for name in centre}
    for name in ("skew_deg", "azimuth_deg"):
        departures[name] = (departures[name] + 90) % 180 - 90
    ordered = np.sort(list(departures.values()), axis=1)  # sooner than the percentile's own way
    low, high = np.percentile(ordered, _ONE_SIGMA_PERCENTILES, axis=1)
    return (high - low) / 2


def complete_errors(transfer_function: TransferFunction) -> FloatArray:
    """Give an element with no error that of its row, which shares its electric channel."""
    errors = transfer_function.impedance_err
    return np.where(np.isnan(errors), errors[:, :, ::-1], errors)


def swift_skew(impedance: ComplexArray) -> FloatArray:
    """Return |Zxx + Zyy| / |Zxy − Zyx| (Swift 1967)."""
    xx, xy, yx, yy = impedance.reshape(-1, 4).T
    return np.abs(xx + yy) / _antisymmetric_size(xy, yx)


def bahr_skew(impedance: ComplexArray) -> FloatArray:
    """Return the phase-sensitive skew (Bahr 1988), which is 0 for a distorted 2-D earth."""
    xx, xy, yx, yy = impedance.reshape(-1, 4).T
    commutators = ((xx - yy).conj() * (xy + yx)).imag - ((xx + yy).conj() * (xy - yx)).imag
    return np.sqrt(np.abs(commutators)) / _antisymmetric_size(xy, yx)


def _antisymmetric_size(xy: ComplexArray, yx: ComplexArray) -> FloatArray:
    return np.where(xy == yx, np.nan, np.abs(xy - yx))
