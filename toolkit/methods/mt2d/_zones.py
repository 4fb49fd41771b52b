"""The conductors and resistors that stand out of a section."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from toolkit._core import BoolArray
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.methods.mt2d._section import SavedSection

_MOST = 6  # of each kind
_FARTHEST = np.log(8)  # of an outline from the background: the extremes are poorly known
_LEAST_SHARE = 0.001  # of the area shown


@dataclass(frozen=True, eq=False)
class SectionZone:
    """A body, outlined halfway in logarithm between its extreme and the background."""

    label: str  # C for a conductor or R for a resistor, and a number along the line
    from_km: float
    to_km: float
    top_km: float
    base_km: float
    extreme_ohm_m: float
    outline_ohm_m: float
    spread_decades: float  # the mean within it
    closed: bool  # its base lies above the depth that is sensed and shown
    centre_km: tuple[float, float]  # the distance and depth of its extreme
    cells: BoolArray


def find_zones(section: SavedSection, least_ratio: float, depth_m: float) -> list[SectionZone]:
    """Find what differs by this factor from the median of the sensed ground under the sites."""
    x_m, z_m = centres(section.edges_m), centres(section.depths_m)
    between = (section.edges_m[1:] > section.nodes_m[0]) & (
        section.edges_m[:-1] < section.nodes_m[-1]
    )
    seen = between[:, None] & (z_m <= np.minimum(section.sensed_m, depth_m)[:, None])
    if not seen.any():
        return []
    areas = seen * np.outer(np.diff(section.edges_m), np.diff(section.depths_m))
    logs = np.log(section.resistivity_ohm_m)
    background = np.quantile(logs[seen], 0.5, weights=areas[seen], method="inverted_cdf")
    zones = []
    for letter, sign in (("C", -1), ("R", 1)):
        heights = np.where(seen, sign * (logs - background), -np.inf)
        peaks = (heights == ndimage.maximum_filter(heights, 3)) & (heights >= np.log(least_ratio))
        taken, found = np.zeros_like(seen), []
        for peak in sorted(zip(*np.nonzero(peaks), strict=True), key=lambda at: -heights[at]):
            labels = ndimage.label(heights >= min(heights[peak] / 2, _FARTHEST))[0]
            cells = labels == labels[peak]
            if not (cells & taken).any() and areas[cells].sum() >= _LEAST_SHARE * areas.sum():
                found.append((peak, cells))
                taken |= cells
        for number, (peak, cells) in enumerate(sorted(found[:_MOST], key=lambda z: z[0]), start=1):
            columns, rows = np.nonzero(cells)
            zones.append(
                SectionZone(
                    f"{letter}{number}",
                    section.edges_m[columns.min()] / 1e3,
                    section.edges_m[columns.max() + 1] / 1e3,
                    section.depths_m[rows.min()] / 1e3,
                    section.depths_m[rows.max() + 1] / 1e3,
                    float(section.resistivity_ohm_m[peak]),
                    float(np.exp(background + sign * min(heights[peak] / 2, _FARTHEST))),
                    float(np.average(section.spread_decades[cells], weights=areas[cells])),
                    bool(np.pad(seen, ((0, 0), (0, 1)))[columns, rows + 1].all()),
                    (x_m[peak[0]] / 1e3, z_m[peak[1]] / 1e3),
                    cells,
                )
            )
    return zones
