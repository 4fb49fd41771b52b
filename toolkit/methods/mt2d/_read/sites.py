"""Whole transfer functions, read as their soundings were."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import WGS84, Location
from toolkit.engine import Job
from toolkit.methods.mt import (
    AGREED,
    MEMBER,
    Agreed,
    DataSite,
    MTSettings,
    TransferFunction,
    read_site,
    read_site_file,
    read_sounding_rows,
    units_in_doubt,
)
from toolkit.methods.mt2d._read.table import BY_USER


@dataclass(frozen=True, eq=False)
class Site:
    """A transfer function, and what is known against it."""

    function: TransferFunction
    set_aside_s: set[float]
    units_in_doubt: bool
    shift_known: bool = False

    def at(self, location: Location) -> "Site":
        """Put it elsewhere."""
        return replace(self, function=replace(self.function, location=location))


def load_site(path: Path, reading: Mapping[str, Any], table: Path | None = None) -> Site:
    """Read a file with the settings of its site's task, and heed the user's edits of its table."""
    settings = MTSettings.model_validate(reading.get("mt", {}))
    file, agreed = read_site_file(path, reading.get(MEMBER)), Agreed(**reading.get(AGREED, {}))
    function = read_site(path, reading)
    assert function is not None  # it has just been read as one
    aside = set(file.set_aside_s)
    if table:
        rows = read_sounding_rows(table)
        kept = rows.selected | ~np.isin(rows.reasons, ["", BY_USER])
        listed = np.isclose(function.periods_s[:, None], rows.sounding.periods_s[kept], 1e-3, 0)
        aside |= set(function.periods_s[~listed.any(axis=1)].tolist())
    return Site(function, aside, units_in_doubt(file.evidence, file.declared, settings, agreed))


def load_planned_sites(job: Job) -> dict[str, Site]:
    """Read the sites that `tensor_inputs` gave a task."""
    sites = {}
    for site, table in zip(job.settings["sites"], job.inputs["tables"], strict=True):
        found = load_site(job.inputs[f"source {site['name']}"][0], site["reading"], table)
        placed = found.at(Location(**site["location"]))
        sites[site["name"]] = replace(placed, shift_known=site["shift_known"])
    return sites


def modem_sites(path: Path, members: Mapping[str, DataSite]) -> dict[str, Site]:
    """Read a ModEM file's sites. Where latitudes are absent or coarse, x and y place them."""
    sites = {name: load_site(path, {MEMBER: name}) for name in members}
    places = {site.function.location for site in sites.values()}
    if None in places or len(places) < len({(each.x_m, each.y_m) for each in members.values()}):
        for name, each in members.items():
            azimuth_deg = each.x_azimuth_deg + np.degrees(np.arctan2(each.y_m, each.x_m))
            longitude, latitude, _ = WGS84.fwd(0, 0, azimuth_deg, np.hypot(each.x_m, each.y_m))
            sites[name] = sites[name].at(Location(latitude, longitude))
    return sites
