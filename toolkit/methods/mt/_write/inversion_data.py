"""Write sites as the data of ModEM, MARE2DEM and Occam2D. Errors there are those of each part."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import Proj

from toolkit._core import FloatArray, Location
from toolkit.methods.mt._process.transfer_function import PART_OF_ERROR, TransferFunction

_Sites = Mapping[str, TransferFunction]

_SAME_PERIOD = 1e-4
# Log resistivity and phase of TE, the same of TM, and the tipper's real and imaginary part.
_MARE2DEM_TYPES = (123, 104, 125, 106, 133, 134)
_OCCAM_TYPES = (1, 2, 5, 6, 3, 4)


@dataclass(frozen=True)
class Grid:
    """Sites on the UTM grid, in metres north and east of their mean."""

    zone: str
    origin_m: FloatArray
    offsets_m: FloatArray

    def along(self, azimuth_deg: float) -> FloatArray:
        """Return each site's coordinate in this direction."""
        angle = np.radians(azimuth_deg)
        return self.offsets_m @ np.array([np.cos(angle), np.sin(angle)])


def on_grid(places: Sequence[Location]) -> Grid:
    """Project places into the UTM zone of their centre."""
    latitude, longitude = _centre(places)
    zone = int((longitude + 180) // 6) % 60 + 1
    points_m = _projected(places, Proj(proj="utm", zone=zone, south=latitude < 0, ellps="WGS84"))
    origin_m = points_m.mean(axis=0).round()
    return Grid(f"{zone} {'S' if latitude < 0 else 'N'}", origin_m, points_m - origin_m)


def shared_periods_s(sites: _Sites) -> FloatArray:
    """List every site's periods, once each. Nothing is interpolated."""
    periods_s = np.sort(np.concatenate([site.periods_s for site in sites.values()]))
    return periods_s[np.append(True, np.diff(np.log(periods_s)) > _SAME_PERIOD)]


def places_of(sites: _Sites) -> list[Location]:
    """List the positions of sites that all have one."""
    return [site.location for site in sites.values() if site.location]


def modem_lines(sites: _Sites, title: str) -> Iterator[str]:
    """Lay out impedances and tippers whose x axes point north."""
    places, periods_s = places_of(sites), shared_periods_s(sites)
    latitude, longitude = _centre(places)
    plane = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")
    for kind, units, components in (
        ("Full_Impedance", "[mV/km]/[nT]", ("ZXX", "ZXY", "ZYX", "ZYY")),
        ("Full_Vertical_Components", "[]", ("TX", "TY")),
    ):
        rows = []
        for (name, site), place, (x, y) in zip(
            sites.items(), places, _projected(places, plane), strict=True
        ):
            values, errors = (
                (site.tipper, site.tipper_err)
                if units == "[]"
                else (site.impedance, site.impedance_err)
            )
            if values is None or errors is None:
                continue
            where = (
                f"{name} {place.latitude_deg:.6f} {place.longitude_deg:.6f} {x:.3f} {y:.3f} 0.000"
            )
            for index, row, row_err in zip(_indices(site, periods_s), values, errors, strict=True):
                rows += [
                    f"{periods_s[index]:.8E} {where} {component} {value.real:.8E} {value.imag:.8E} "
                    f"{PART_OF_ERROR * error:.8E}"
                    for component, value, error in zip(
                        components, row.flat, row_err.flat, strict=True
                    )
                    if np.isfinite(value)
                ]
        if rows:
            period_count, site_count = (len({row.split()[n] for row in rows}) for n in (0, 1))
            yield f"# {title}"
            yield "# Period(s) Code GG_Lat GG_Lon X(m) Y(m) Z(m) Component Real Imag Error"
            yield from (f"> {kind}", r"> exp(+i\omega t)", f"> {units}", "> 0.00")
            yield from (f"> {latitude:.6f} {longitude:.6f}", f"> {period_count} {site_count}")
            yield from rows


def mare2dem_lines(sites: _Sites, strike_deg: float, title: str) -> Iterator[str]:
    """Lay out sites whose x axes point along the strike."""
    places, periods_s = places_of(sites), shared_periods_s(sites)
    grid, rows = on_grid(places), list(_modes(sites, periods_s, _MARE2DEM_TYPES))
    north_m, east_m = grid.origin_m
    yield from ("Format: EMData_2.2", f"! {title}")
    origin = f"{grid.zone} {north_m:.1f} {east_m:.1f} {strike_deg:.4f}"
    yield f"UTM of x,y origin (UTM zone, N, E, 2D strike): {origin}"
    yield f"# MT Frequencies: {len(periods_s)}"
    yield from (f"{1 / period_s:.8E}" for period_s in periods_s)
    yield from (f"# MT Receivers: {len(sites)}", "! X Y Z Theta Alpha Beta Length SolveStatic Name")
    for name, place, x, y in zip(
        sites, places, grid.along(strike_deg), grid.along(strike_deg + 90), strict=True
    ):
        yield f"{x:.2f} {y:.2f} {0 - (place.elevation_m or 0):.2f} 0 0 0 0 0 {name}"
    yield from (f"# Data: {len(rows)}", "! Type Freq# Tx# Rx# Data StdErr")
    for site, frequency, kind, value, error in rows:
        yield f"{kind} {frequency} {site} {site} {value:.8E} {error:.8E}"


def occam2d_lines(sites: _Sites, strike_deg: float, title: str) -> Iterator[str]:
    """Lay out sites whose x axes point along the strike, in their order across it."""
    periods_s, offsets_m = shared_periods_s(sites), on_grid(places_of(sites)).along(strike_deg + 90)
    rows = list(_modes(sites, periods_s, _OCCAM_TYPES))
    yield "FORMAT:           OCCAM2MTDATA_1.0"
    angles = f"Profile={(strike_deg + 90) % 360:.1f} deg, Strike={strike_deg:.1f} deg"
    yield f"TITLE:            {title}, {angles}"
    yield from (f"SITES:            {len(sites)}", *(f"   {name}" for name in sites))
    yield from ("OFFSETS (M):", *(f"   {offset_m:.2f}" for offset_m in offsets_m - offsets_m.min()))
    yield from (f"FREQUENCIES:      {len(periods_s)}", *(f"   {1 / it:.8E}" for it in periods_s))
    yield from (f"DATA BLOCKS:      {len(rows)}", "SITE  FREQ  TYPE   DATUM    ERROR")
    for site, frequency, kind, value, error in rows:
        yield f"{site:4} {frequency:5} {kind:5} {value:16.8E} {error:16.8E}"


def _modes(
    sites: _Sites, periods_s: FloatArray, types: Sequence[int]
) -> Iterator[tuple[int, int, int, float, float]]:
    """Yield the numbers of site and frequency, the type, the datum and its error."""
    for number, site in enumerate(sites.values(), start=1):
        data = []
        for row, sign in ((0, 1), (1, -1)):
            value = sign * site.impedance[:, row, 1 - row]
            relative = PART_OF_ERROR * site.impedance_err[:, row, 1 - row] / np.abs(value)
            rho_ohm_m = 0.2 * site.periods_s * np.abs(value) ** 2
            data.append((np.log10(rho_ohm_m), 2 * relative / np.log(10)))
            data.append((np.angle(value, deg=True), np.degrees(relative)))
        if site.tipper is not None and site.tipper_err is not None:
            error = np.where(np.isnan(site.tipper), np.nan, PART_OF_ERROR * site.tipper_err)[:, 1]
            data += [(site.tipper[:, 1].real, error), (site.tipper[:, 1].imag, error)]
        for row, index in enumerate(_indices(site, periods_s)):
            for kind, (values, errors) in zip(types, data, strict=False):
                if np.isfinite(values[row] + errors[row]):
                    yield number, index + 1, kind, values[row], errors[row]


def _indices(site: TransferFunction, periods_s: FloatArray) -> list[int]:
    return [int(n) - 1 for n in np.searchsorted(periods_s, site.periods_s, side="right")]


def _centre(places: Sequence[Location]) -> tuple[float, float]:
    east = np.exp(1j * np.radians([place.longitude_deg for place in places])).mean()
    latitude = np.mean([place.latitude_deg for place in places])
    return round(float(latitude), 6), round(float(np.angle(east, deg=True)), 6)


def _projected(places: Sequence[Location], projection: Proj) -> FloatArray:
    return np.array([projection(it.longitude_deg, it.latitude_deg)[::-1] for it in places])
