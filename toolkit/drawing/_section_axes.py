"""What sections and pseudo-sections share: the line, its distance axis and its sites' names."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toolkit._core import WGS84, FloatArray, Location, point_along
from toolkit.drawing._style import PRINT_DPI, drawing

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_NAME_PT = 5.5
_MARGINS_IN = 1.2  # of the depth labels and a colour bar


@dataclass(frozen=True)
class Line:
    """A path's axis or a profile, and the distances of its sites."""

    kind: str  # "path" or "profile"
    name: str
    vertices: list[Location]
    vertices_km: list[float]
    sites_km: dict[str, float]
    stations_km: dict[str, float] = field(default_factory=dict)

    @property
    def length_km(self) -> float:
        return self.vertices_km[-1]

    @property
    def span_km(self) -> tuple[float, float]:
        """The distances to draw: the line and every site, with room for the outer sites."""
        distances_km = [0.0, self.length_km, *self.sites_km.values(), *self.stations_km.values()]
        low, high = min(distances_km), max(distances_km)
        margin_km = (high - low) * (0.02 if self.kind == "path" else 0.5 / len(self.sites_km))
        return low - margin_km, high + margin_km

    @property
    def unit(self) -> tuple[float, str]:
        """The number of drawn units in a kilometre, and their symbol."""
        return (1e3, "m") if self.length_km < 2 else (1.0, "km")

    @property
    def ends(self) -> tuple[str, str]:
        """The points of the compass at the start and at the end."""
        start, end = self.vertices[0], self.vertices[-1]
        azimuth_deg, _, _ = WGS84.inv(
            start.longitude_deg, start.latitude_deg, end.longitude_deg, end.latitude_deg
        )
        point = round(azimuth_deg / 45)
        return _COMPASS[(point + 4) % 8], _COMPASS[point % 8]

    def positions(self, distances_km: FloatArray) -> list[Location]:
        """Return the place at each distance. The first and last legs continue."""
        starts_km, firsts = np.unique(self.vertices_km, return_index=True)
        legs = np.clip(np.searchsorted(starts_km, distances_km) - 1, 0, len(firsts) - 2)
        places = [self.vertices[first] for first in firsts]
        return [
            point_along((places[leg], places[leg + 1]), distance_km - starts_km[leg])
            for leg, distance_km in zip(legs, distances_km, strict=True)
        ]

    def set_distance_axis(self, axes: Axes, labelled: bool = True) -> None:
        """Scale some axes by distance, and name the direction of the line."""
        per_km, unit = self.unit
        axes.set_xlim(np.multiply(self.span_km, per_km).tolist())
        if labelled:
            axes.set_xlabel(f"Distance, {' to '.join(self.ends)} ({unit})")


@dataclass(frozen=True)
class Sheet:
    """Where and how a line's figure is drawn."""

    paths: Sequence[Path]
    survey: str
    synthetic: bool
    width_in: float

    def figure(self, subject: str, line: Line, height_in: float) -> AbstractContextManager[Figure]:
        """Open the titled figure."""
        return drawing(
            self.paths,
            title=f"{self.survey}: {subject} along {line.kind} {line.name}",
            synthetic=self.synthetic,
            height_in=height_in,
            width_in=self.width_in,
            dpi=PRINT_DPI,
        )

    def name_places(self, axes: Axes, line: Line, places_km: Mapping[str, float]) -> None:
        """Name sites or stations above some axes, leaving out names that would touch."""
        km_per_pt = np.ptp(line.span_km) / (72 * (self.width_in - _MARGINS_IN))
        sites = sorted(places_km.items(), key=lambda site: site[1])
        longest = max((len(name) for name, _ in sites), default=0)
        least_gap_km = np.diff([distance for _, distance in sites]).min(initial=np.inf)
        upright = least_gap_km < 0.8 * _NAME_PT * longest * km_per_pt
        named: dict[str, float] = {}
        for name, distance_km in sites:
            if distance_km - max(named.values(), default=-np.inf) >= _NAME_PT * km_per_pt:
                named[name] = distance_km
        top = axes.secondary_xaxis("top")
        top.set_xticks(np.multiply([*named.values()], line.unit[0]), [*named])
        top.set_xticks([distance * line.unit[0] for _, distance in sites], minor=True)
        top.tick_params(labelsize=_NAME_PT if upright else 6.5, labelrotation=90 * upright, pad=1.5)
        top.tick_params(which="both", length=2, width=0.6)


def letter_corner(axes: Axes, letter: str) -> None:
    """Mark a panel outside its corner, since the sites' names take the place of a title."""
    axes.annotate(
        f"({letter})", (0, 1), (-16, 5), "axes fraction", textcoords="offset points", ha="right"
    )
