"""Where a profile lies on the map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import WGS84, FloatArray, Location, listed, rounded
from toolkit.methods.mt2d._data import UnsuitableError

_WIDEST = 0.25  # rms distance from the line, over that along it
_STRAY = 0.15  # of the line's length


@dataclass(frozen=True)
class Frame:
    """Distance along an azimuth, on a plane that touches the earth at a centre."""

    latitude_deg: float
    longitude_deg: float
    azimuth_deg: float = 0.0
    origin_m: float = 0.0  # from the centre to where distance is 0

    def place(self, places: Sequence[Location]) -> tuple[FloatArray, FloatArray]:
        """Return each place's distance along the azimuth, and to its right."""
        bearings_deg, _, ranges_m = WGS84.inv(
            np.full(len(places), self.longitude_deg),
            np.full(len(places), self.latitude_deg),
            np.array([place.longitude_deg for place in places]),
            np.array([place.latitude_deg for place in places]),
        )
        turns = np.radians(bearings_deg - self.azimuth_deg)
        return ranges_m * np.cos(turns) - self.origin_m, ranges_m * np.sin(turns)


def fit_line(places: Mapping[str, Location], ordered: bool) -> tuple[Frame, list[str]]:
    """Return the line that the sites lie nearest to, and the sites that stray far from it.

    It runs from the first site to the last if they are `ordered`, and else eastwards.
    """
    kept = dict(places)
    while True:
        frame = _nearest_line(list(kept.values()), ordered)
        along_m, off_m = frame.place(list(kept.values()))
        # A stray pulls the line towards itself, so each site is judged by the line of the others.
        strays = {name: _straying(kept, name) for name in kept} if len(kept) > 4 else {"": 0.0}
        worst = max(strays, key=strays.__getitem__)
        if strays[worst] < _STRAY or len(places) - len(kept) >= len(places) // 5:
            break
        del kept[worst]
    if not off_m.std() < _WIDEST * along_m.std():
        farthest = [list(kept)[at] for at in np.argsort(-np.abs(off_m))[:3]]
        raise UnsuitableError(
            f"the sites are far from any one line: they spread over "
            f"{rounded(np.ptp(along_m) / 1e3)} by {rounded(np.ptp(off_m) / 1e3)} km, with "
            f"{listed(farthest)} farthest off. Choose the sites of one line."
        )
    return frame, [name for name in places if name not in kept]


def _straying(places: Mapping[str, Location], name: str) -> float:
    others = [place for other, place in places.items() if other != name]
    along_m, off_m = _nearest_line(others, False).place([*others, places[name]])
    return float(abs(off_m[-1]) / max(np.ptp(along_m), 1e-9))


def _nearest_line(places: Sequence[Location], ordered: bool) -> Frame:
    north_m, east_m = Frame(places[0].latitude_deg, places[0].longitude_deg).place(places)
    longitude, latitude, _ = WGS84.fwd(
        places[0].longitude_deg,
        places[0].latitude_deg,
        np.degrees(np.arctan2(east_m.mean(), north_m.mean())),
        np.hypot(east_m.mean(), north_m.mean()),
    )
    north_m, east_m = Frame(latitude, longitude).place(places)
    offsets = north_m - north_m.mean() + 1j * (east_m - east_m.mean())
    azimuth = np.angle(np.sum(offsets**2)) / 2 % np.pi
    backwards = ordered and ((offsets[-1] - offsets[0]) * np.exp(-1j * azimuth)).real < 0
    return Frame(latitude, longitude, float(np.degrees(azimuth)) + 180 * bool(backwards))
