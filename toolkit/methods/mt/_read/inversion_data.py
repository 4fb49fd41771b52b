"""The sites of ModEM and MARE2DEM data files as transfer functions."""

import cmath
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from toolkit._core import Location, ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._process.writers import FIELD_UNITS, UNIT_SIZES
from toolkit.methods.mt._read.inversion_rows import DataSite, parse_data_sites
from toolkit.methods.mt._read.records import Record, declared_units, read_location

_MASKING_ERROR = 1e10  # an error beyond this is how users take a datum out


def read_member(text: str, path: Path, member: str | None = None) -> Record:
    """Read the named site, or a file's only one."""
    sites = parse_data_sites(text, path)
    if member is None and len(sites) > 1:
        raise ToolkitError(
            f"{path}: it holds {len(sites)} sites. `toolkit prep-mt` makes a table of each; "
            "give one of those."
        )
    site = sites[member or next(iter(sites))]
    is_modem = site.latitude_longitude is not None
    periods_s = sorted({period_s for period_s, _ in site.rows})
    declared = Declared(
        declared_units(site.units) if is_modem else FIELD_UNITS,
        site.time_sign == "-",
        "ModEM" if is_modem else "MARE2DEM",
        in_ohm_m=not is_modem,
    )
    warnings = list(dict.fromkeys(site.warnings))
    record = Record(np.array(periods_s), _location(site, warnings), declared, warnings)
    record.rotation_deg[:] = site.x_azimuth_deg
    halves = 0
    for (period_s, element), parts in site.rows.items():
        size = 1.0 if is_modem or element == "zy" else UNIT_SIZES["ohm"]
        if (found := _value(period_s, element, parts, size)) is None:
            halves += 1
        elif max(error for _, error in parts.values()) < _MASKING_ERROR:
            record.put(periods_s.index(period_s), element, *found)
    if halves:
        warnings.append(f"{halves} values lack their size or their phase, and are left out.")
    return record


def _value(
    period_s: float, element: str, parts: Mapping[str, tuple[float, float]], scale: float
) -> tuple[complex, float] | None:
    """Return a value and its complex variance. The files give the error of each part."""
    if "real" in parts and "imag" in parts:
        (real, real_err), (imag, imag_err) = parts["real"], parts["imag"]
        return scale * complex(real, imag), (scale * math.hypot(real_err, imag_err)) ** 2
    rho_ohm_m = parts["rho"][0] if "rho" in parts else math.nan
    if "log10_rho" in parts and abs(parts["log10_rho"][0]) < 30:
        rho_ohm_m = 10 ** parts["log10_rho"][0]
    size = math.sqrt(5 * rho_ohm_m / period_s) if rho_ohm_m > 0 else parts.get("size", (0,))[0]
    if not size or "phase" not in parts:
        return None
    phase_rad, phase_err_rad = map(math.radians, parts["phase"])
    # MARE2DEM wants the TM phase in the first quadrant.
    sign = -1 if element == "yx" and math.cos(phase_rad - math.pi / 4) > 0 else 1
    return sign * cmath.rect(size, phase_rad), 2 * (size * min(phase_err_rad, 1e9)) ** 2


def _location(site: DataSite, warnings: list[str]) -> Location | None:
    if site.latitude_longitude:  # ModEM counts depth from its model's top, so it is no elevation
        return read_location(*site.latitude_longitude, None, warnings)
    if site.utm_origin is None:
        return None
    from pyproj import Proj

    zone, is_south, north_m, east_m = site.utm_origin
    offset_m = complex(site.x_m, site.y_m) * cmath.rect(1, math.radians(site.x_azimuth_deg))
    grid = Proj(proj="utm", zone=zone, south=is_south, ellps="WGS84")
    longitude, latitude = grid(east_m + offset_m.imag, north_m + offset_m.real, inverse=True)
    return read_location(f"{latitude:.7f}", f"{longitude:.7f}", str(0 - site.z_m), warnings)
