"""An mtpy `MT` object in place of a file. It is never changed, and mtpy is never imported."""

from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import BoolArray, ComplexArray, ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._read.records import Record, declared_negative_time, read_location
from toolkit.methods.mt._read.transfer_functions import SiteFile, from_record

_ROUNDING = 1e-12
_SMALLEST_MARKER = 1e20


def take_mtpy_site(site: Any) -> SiteFile:
    """Take the impedances, which mtpy holds in field units, with the root of their variance."""
    if not all(hasattr(site, name) for name in ("has_impedance", "rotation_angle", "period")):
        raise ToolkitError(
            f"A {type(site).__name__} cannot be analysed. Give one mtpy MT object, or a file."
        )
    source = Path(f"the mtpy site {site.station}")
    if not site.has_impedance():
        raise ToolkitError(f"{source}: it holds no impedances. Call its read(), or give the file.")
    sign = site.station_metadata.transfer_function.sign_convention
    # mtpy's "+" is also its default, and so declares nothing.
    negative_time = declared_negative_time(str(getattr(sign, "value", sign))) or None
    record = Record(np.array(site.period, float), declared=Declared(negative_time=negative_time))
    place = (f"{value or 0:.9f}" for value in (site.latitude, site.longitude, site.elevation))
    record.location = read_location(next(place), next(place), next(place), record.warnings)
    record.values[:, :2] = np.asarray(site.impedance)
    record.variances[:, :2] = np.asarray(site.impedance_error) ** 2
    if site.has_tipper():
        record.values[:, 2:] = np.asarray(site.tipper)
        record.variances[:, 2:] = np.asarray(site.tipper_error) ** 2
    record.values[~(np.abs(record.values) < _SMALLEST_MARKER)] = np.nan
    record.variances[~(record.variances < _SMALLEST_MARKER)] = np.nan
    angles_deg = np.ravel(np.asarray(site.rotation_angle, float))
    if len(angles_deg) not in (1, len(record.periods_s)):  # mtpy keeps them when it interpolates
        angles_deg = angles_deg[:1] if len(set(angles_deg)) == 1 else np.array([np.nan])
    record.rotation_deg[:] = angles_deg
    if (spoiled := _turned_with_gaps(record.values[:, :2])).any():
        record.values[spoiled, :2] = np.nan
        record.warnings.append(
            f"At {spoiled.sum()} periods mtpy rotated a missing element as if it were 0, so they "
            "are left out. Give the file, and set x_azimuth_deg."
        )
    return from_record(record, source)


def _turned_with_gaps(impedance: ComplexArray) -> BoolArray:
    """Mark the tensors of which an element is exactly 0 in some other axes, as no estimate is.

    In axes turned by θ an element is k + p cos 2θ + q sin 2θ. Where it vanishes, Cramer's rule
    on its real and imaginary parts gives a cosine and a sine whose squares sum to 1.
    """
    xx, xy, yx, yy = impedance.reshape(-1, 4).T
    p, q = xx - yy, xy + yx
    found = np.zeros(len(impedance), dtype=bool)
    for k in (xx + yy, xy - yx):
        pq, kp, kq = ((a.conj() * b).imag ** 2 for a, b in ((p, q), (k, p), (k, q)))
        size = np.abs(p * q) ** 2 + np.abs(k * p) ** 2 + np.abs(k * q) ** 2
        found |= np.abs(pq - kp - kq) <= _ROUNDING * size
    if found.mean() > 0.5:  # a model's response, or a site with no diagonal at all
        return np.zeros_like(found)
    return found & (impedance != 0).all(axis=(1, 2))
