"""An array's MT and curves, on common periods and on a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import (
    MU0_H_M,
    WGS84,
    ComplexArray,
    DispersionCurve,
    FloatArray,
    Location,
    ToolkitError,
    listed,
    rounded,
)
from toolkit.methods.lithosphere._settings import LithosphereSettings, require_sites
from toolkit.methods.mt import PART_OF_ERROR, TransferFunction, rotate_to
from toolkit.methods.mt2d import Site

_OHM_PER_FIELD_UNIT = 1e3 * MU0_H_M
_SAME_PERIOD = 0.005  # in its logarithm
_WIDEST_GAP_DECADES = 0.6  # across which a site is interpolated
_WORST_ERROR = 0.5  # of the impedance; beyond it a logarithm means nothing
_SLIGHT_TURN_DEG = 5.0
_LEAST_MANTLE_KM = 30.0  # that the longest period must reach into


@dataclass(frozen=True)
class Plane:
    """The azimuthal equidistant map about an array's centre: x north and y east, in km."""

    centre: Location

    @classmethod
    def about(cls, places: Sequence[Location]) -> "Plane":
        """Centre it on some places, which may lie across the date line."""
        longitudes = np.radians([place.longitude_deg for place in places])
        longitude_deg = float(np.angle(np.exp(1j * longitudes).sum(), deg=True))
        return cls(Location(float(np.mean([p.latitude_deg for p in places])), longitude_deg))

    def project(self, longitude: FloatArray, latitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return x and y as two rows, and the true azimuth of the x axis at each place."""
        there, back, distance_m = WGS84.inv(*self._centres(longitude), longitude, latitude)
        places = distance_m / 1e3 * np.stack([np.cos(np.radians(there)), np.sin(np.radians(there))])
        return places, np.where(distance_m > 1, (back - there) % 360 - 180, 0.0)

    def locate(self, x_km: FloatArray, y_km: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return longitudes and latitudes."""
        azimuth_deg, distance_m = np.degrees(np.arctan2(y_km, x_km)), 1e3 * np.hypot(x_km, y_km)
        return WGS84.fwd(*self._centres(x_km), azimuth_deg, distance_m)[:2]

    def _centres(self, like: FloatArray) -> tuple[FloatArray, FloatArray]:
        shape = np.shape(like)
        return np.full(shape, self.centre.longitude_deg), np.full(shape, self.centre.latitude_deg)


@dataclass(frozen=True, eq=False)
class PlacedCurve:
    """A dispersion curve, and points along the path that it averages."""

    name: str
    curve: DispersionCurve
    track_km: FloatArray  # (2, points)


@dataclass(frozen=True, eq=False)
class ArrayData:
    """Transfer functions as (periods, sites, 3, 2): Z in ohms, then the tipper. NaN is absent."""

    names: list[str]
    plane: Plane
    sites_km: FloatArray  # (2, sites)
    periods_s: FloatArray
    transfer: ComplexArray
    errors: FloatArray  # of the real and of the imaginary part, with floors
    curves: Sequence[PlacedCurve] = ()

    @property
    def rho_a_ohm_m(self) -> FloatArray:
        """The geometric mean of the two modes, by period and site."""
        product = np.abs(self.transfer[..., 0, 1] * self.transfer[..., 1, 0])
        return product * self.periods_s[:, None] / (2 * np.pi * MU0_H_M)

    @property
    def reach_km(self) -> float:
        """The median over the sites of the greatest Bostick depth."""
        depths_m = np.sqrt(self.rho_a_ohm_m * self.periods_s[:, None] / (2 * np.pi * MU0_H_M))
        return float(np.median(np.nan_to_num(depths_m).max(axis=0))) / 1e3


def gather_sites(
    sites: Mapping[str, Site], settings: LithosphereSettings
) -> tuple[ArrayData, list[str]]:
    """Bring sites to the plane's axes and to common periods, and say what was left out."""
    places = [site.function.location for site in sites.values() if site.function.location]
    plane = Plane.about(places)
    sites_km, north_deg = plane.project(
        np.array([place.longitude_deg for place in places]),
        np.array([place.latitude_deg for place in places]),
    )
    tensors = [_tensors(*pair) for pair in zip(sites.values(), north_deg, strict=True)]
    periods_s = _common_periods([periods for periods, _, _ in tensors], settings)
    transfer, errors = _interpolated(tensors, periods_s)
    sizes = np.abs(transfer[..., (0, 1), (1, 0)])
    sizes = np.sqrt(np.where(np.isnan(sizes), sizes[..., ::-1], sizes).prod(axis=-1))
    floors = settings.impedance_floor_percent / 100 * sizes[..., None, None]
    errors[..., :2, :] = np.fmax(errors[..., :2, :], floors)
    errors[..., 2, :] = np.fmax(errors[..., 2, :], settings.tipper_floor or np.nan)
    if not settings.tipper_floor:
        transfer[..., 2, :] = np.nan
    for row in range(2):  # a row's diagonal element is fitted as a ratio to the other
        poor = ~(errors[..., row, 1 - row] < _WORST_ERROR * np.abs(transfer[..., row, 1 - row]))
        transfer[poor, row] = np.nan
    known = np.isfinite(transfer[..., :2, :]).sum(axis=(2, 3))
    used, held = known.sum(axis=0) > 0, known.sum(axis=1) > 0
    names = [name for name, keep in zip(sites, used, strict=True) if keep]
    require_sites(len(names), "with usable impedances in the band of periods_s")
    chosen = np.ix_(held, used)
    data = ArrayData(
        names, plane, sites_km[:, used], periods_s[held], transfer[chosen], errors[chosen]
    )
    if settings.use_mt and data.reach_km < settings.crust_km + _LEAST_MANTLE_KM:
        raise _too_short(data.periods_s.max(), f"about {rounded(data.reach_km)} km", settings)
    warnings = []
    if unused := [name for name in sites if name not in names]:
        warnings.append(f"Left out, with nothing usable in the band: {listed(unused, 10)}.")
    if doubted := [name for name in names if sites[name].units_in_doubt]:
        warnings.append(f"The units of {listed(doubted, 10)} are in doubt, and so is the model.")
    return data, warnings


def _too_short(longest_s: float, reach: str, settings: LithosphereSettings) -> ToolkitError:
    return ToolkitError(
        f"The periods are too short to reach the mantle: the longest, {longest_s:.3g} s, senses "
        f"{reach}, and the Moho is at {settings.crust_km:g} km. Add or allow periods of 1,000 s "
        "and more, or use `toolkit invert` or `toolkit invert-2d` for the crust."
    )


_Tensors = tuple[FloatArray, ComplexArray, FloatArray]


def _tensors(site: Site, north_deg: float) -> _Tensors:
    own = site.function
    values, errors = _stacked(rotate_to(own, north_deg))
    # A missing diagonal would spoil the whole of a rotated tensor, however slight the turn.
    slight = np.abs((own.rotation_deg - north_deg + 180) % 360 - 180) < _SLIGHT_TURN_DEG
    for turned, unturned in zip((values, errors), _stacked(own), strict=True):
        np.copyto(turned, unturned, where=slight[:, None, None] & np.isnan(turned))
    kept = ~np.isin(own.periods_s, list(site.set_aside_s))
    return own.periods_s[kept], values[kept], errors[kept]


def _stacked(function: TransferFunction) -> tuple[ComplexArray, FloatArray]:
    def stack(impedance: np.ndarray, tipper: np.ndarray | None) -> np.ndarray:
        last = np.full((len(impedance), 2), np.nan) if tipper is None else tipper
        return np.concatenate([_OHM_PER_FIELD_UNIT * impedance, last[:, None]], axis=1)

    errors = PART_OF_ERROR * stack(function.impedance_err, function.tipper_err)
    return stack(function.impedance, function.tipper), errors


def _common_periods(periods: Sequence[FloatArray], settings: LithosphereSettings) -> FloatArray:
    every, (low_s, high_s) = np.sort(np.log(np.concatenate(periods))), settings.periods_s
    inside = every[(every > np.log(low_s) - _SAME_PERIOD) & (every < np.log(high_s) + _SAME_PERIOD)]
    if not len(inside):
        if len(every) and every[-1] < np.log(low_s):
            raise _too_short(np.exp(every[-1]), "only the crust", settings)
        require_sites(0, "with usable impedances in the band of periods_s")
    distinct = inside[np.diff(inside, prepend=-np.inf) > _SAME_PERIOD]
    if len(distinct) <= settings.most_periods:
        return np.exp(distinct)
    # The band of most sites, so that one long recording does not stretch it.
    ends = np.log([(own[0], own[-1]) for own in periods if len(own)]).clip(inside[0], inside[-1])
    first, last = np.quantile(ends[:, 0], 0.25), np.quantile(ends[:, 1], 0.75)
    return np.unique(np.exp(np.linspace(first, last, settings.most_periods)))


def _interpolated(
    tensors: Sequence[_Tensors], periods_s: FloatArray
) -> tuple[ComplexArray, FloatArray]:
    """Interpolate Z √T, which a half-space keeps level, between a site's nearest periods."""
    wanted, powers = np.log(periods_s), (0.5, 0.5, 0.0)
    found: list[list[np.ndarray]] = []
    for periods, *arrays in tensors:
        results = [np.full((len(wanted), 3, 2), np.nan, each.dtype) for each in arrays]
        for row, column in np.ndindex(3, 2):
            known = np.isfinite(arrays[0][:, row, column])
            if not len(own := np.log(periods[known])):
                continue
            gaps = np.diff(own, prepend=-np.inf, append=np.inf)[own.searchsorted(wanted)]
            same = np.abs(wanted[:, None] - own).min(axis=1) < 2 * _SAME_PERIOD
            near = same | (gaps < _WIDEST_GAP_DECADES * np.log(10))
            for result, array in zip(results, arrays, strict=True):
                level = np.nan_to_num(array[known, row, column]) * periods[known] ** powers[row]
                values = np.interp(wanted, own, level) / periods_s ** powers[row]
                result[near, row, column] = values[near]
        found.append(results)
    values, errors = zip(*found, strict=True)
    return np.stack(values, axis=1), np.stack(errors, axis=1)
