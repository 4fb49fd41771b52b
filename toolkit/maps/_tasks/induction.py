"""The action that draws induction arrows and strike roses."""

from collections.abc import Mapping, Sequence

import numpy as np

from toolkit._core import FloatArray, Location
from toolkit.engine import Job, Outcome
from toolkit.interpretation import default_tensor_period_s, nearest_period
from toolkit.maps._plot.induction import MappedArrows, draw_arrow_map, draw_roses
from toolkit.maps._tasks.data_maps import draw_map
from toolkit.methods.mt import ARROW_COLUMNS, read_columns

_COLUMNS = (
    *ARROW_COLUMNS,
    *("tipper_north_err", "tipper_east_err", "strike_deg", "strike_err_deg", "dimension"),
)
_MAX_STRIKE_ERR_DEG = 15
_LEAST_ARROW = 0.05
_WILD_ARROW = 1.5

_Table = Mapping[str, FloatArray]


def map_induction(job: Job) -> Outcome:
    """Draw the arrows at one period, and the roses, as far as the sites have them."""
    tables = [read_columns(path, _COLUMNS) for path in job.inputs["sites"]]
    return Outcome({"figures": [*_arrows(job, tables), *_roses(job, tables)]})


def _arrows(job: Job, tables: Sequence[_Table]) -> list[dict[str, str]]:
    usable = [np.flatnonzero(table["arrow_real_length"] < _WILD_ARROW) for table in tables]
    periods_s = [table["period_s"][rows] for table, rows in zip(tables, usable, strict=True)]
    if not any(map(len, periods_s)):
        return []
    period_s = job.settings["period_s"] or default_tensor_period_s([s for s in periods_s if len(s)])
    sites, lacking = [], []
    for site, table, rows in zip(job.settings["sites"], tables, usable, strict=True):
        place, row = Location(**site["location"]), nearest_period(table["period_s"][rows], period_s)
        if row is None:
            lacking.append(place)
        else:
            real, real_deg, imag, imag_deg = (float(table[it][rows[row]]) for it in ARROW_COLUMNS)
            sites.append(MappedArrows(site["name"], place, (real, real_deg), (imag, imag_deg)))
    if not sites:
        return []
    return [
        draw_map(
            job, "induction-arrows", lambda page: draw_arrow_map(page, period_s, sites, lacking)
        )
    ]


def _roses(job: Job, tables: Sequence[_Table]) -> list[dict[str, str]]:
    """Count only directions that stand clear of their errors: a 1-D earth has no strike."""
    rows = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    has_strike = (rows["dimension"] > 1) & ~(rows["strike_err_deg"] > _MAX_STRIKE_ERR_DEG)
    has_strike &= np.isfinite(rows["strike_deg"])
    error = np.nan_to_num(np.maximum(rows["tipper_north_err"], rows["tipper_east_err"]))
    length = rows["arrow_real_length"]
    has_arrow = (length > np.maximum(_LEAST_ARROW, 4 * error)) & (length < _WILD_ARROW)
    if not (has_strike | has_arrow).any():
        return []
    periods_s, across_deg = rows["period_s"], rows["arrow_real_azimuth_deg"] + 90
    strikes = {
        "Phase tensor's major axis": (periods_s[has_strike], rows["strike_deg"][has_strike]),
        "Square to the real induction arrow": (periods_s[has_arrow], across_deg[has_arrow]),
    }
    return [draw_map(job, "strike-roses", lambda page: draw_roses(page, strikes))]
