"""Noisy transfer functions and marked folders, for the demos that start from finished data."""

from pathlib import Path

import numpy as np

from toolkit._core import WGS84, ComplexArray, FloatArray, Location
from toolkit.engine import SYNTHETIC_MARKER
from toolkit.methods.mt import PART_OF_ERROR, TransferFunction, write_edi

_TIPPER_ERROR = 0.02


def marked_folder(survey_dir: Path, name: str) -> Path:
    """Make a folder of raw/ whose files count as synthetic."""
    (folder := survey_dir / "raw" / name).mkdir(parents=True, exist_ok=True)
    (folder / SYNTHETIC_MARKER).write_bytes(b"Simulated by toolkit demo. Not field data.\n")
    return folder


def offset(origin: Location, north_m: float, east_m: float) -> Location:
    """Return the place that lies so far from another."""
    azimuth_deg, distance_m = np.degrees(np.arctan2(east_m, north_m)), np.hypot(north_m, east_m)
    longitude_deg, latitude_deg, _ = WGS84.fwd(
        origin.longitude_deg, origin.latitude_deg, azimuth_deg, distance_m
    )
    return Location(round(latitude_deg, 5), round(longitude_deg, 5), 0.0)


def field_impedance(
    rho_a_ohm_m: FloatArray, phase_deg: FloatArray, periods_s: FloatArray
) -> ComplexArray:
    """Return the impedance in (mV/km)/nT of a sounding curve."""
    return np.sqrt(5 * rho_a_ohm_m / periods_s) * np.exp(1j * np.radians(phase_deg))


def write_site(
    path: Path,
    place: Location,
    periods_s: FloatArray,
    impedance: ComplexArray,
    noise_share: float,
    random: np.random.Generator,
    tipper: ComplexArray | None = None,
) -> None:
    """Write an EDI file. Each part of an impedance gets noise, as a share of its row's largest."""

    def noisy(values: ComplexArray, errors: FloatArray) -> ComplexArray:
        return np.asarray(values + errors * (random.normal(size=(*values.shape, 2)) @ [1, 1j]))

    errors = noise_share * np.abs(impedance).max(axis=2, keepdims=True) * np.ones(2)
    tipper_errors = np.full((len(periods_s), 2), _TIPPER_ERROR)
    site = TransferFunction(
        periods_s,
        noisy(impedance, errors),
        errors / PART_OF_ERROR,
        0 * periods_s,
        place,
        None if tipper is None else noisy(tipper, tipper_errors),
        None if tipper is None else tipper_errors / PART_OF_ERROR,
    )
    write_edi(path, path.stem, site, synthetic=True)
