"""The actions that write a profile's data.csv and ground.csv."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from toolkit._core import ToolkitError, joined, listed
from toolkit.engine import Job, Outcome
from toolkit.methods.mt import (
    TransferFunction,
    is_inversion_data,
    is_transfer_function,
    parse_data_sites,
)
from toolkit.methods.mt2d._data import ProfileData, UnsuitableError
from toolkit.methods.mt2d._fit.grid import Terrain
from toolkit.methods.mt2d._process.projection import Projection, project
from toolkit.methods.mt2d._process.screening import first_quadrant, screen
from toolkit.methods.mt2d._read.ground import read_ground
from toolkit.methods.mt2d._read.mare2dem import mare2dem_data
from toolkit.methods.mt2d._read.programs import read_program_file
from toolkit.methods.mt2d._read.sites import Site, load_planned_sites, load_site, modem_sites
from toolkit.methods.mt2d._read.table import BY_USER, profile_columns, read_profile_table
from toolkit.methods.mt2d._settings import SectionSettings
from toolkit.methods.mt2d._tasks.facts import DATA, GROUND, ProfileFacts
from toolkit.methods.mt2d._tasks.plan import no_section
from toolkit.tables import read_padded_text, write_table

_WORTH_A_WARNING = 0.1  # of the rows, left out
_OFF_THE_GROUND_M = 50.0  # more than a GPS and a coarse elevation model disagree by
_STEEP = 0.05  # hills of this slope change TM's resistivity by about a tenth


def prepare_profile(job: Job) -> Outcome:
    """Prepare a survey's profile. One that allows no section gets a warning."""
    sites, absent = load_planned_sites(job), job.settings["absent"]
    warnings = [f"Left out, with no position or no impedances: {listed(absent, 10)}."] * bool(
        absent
    )
    try:
        return _from_sites(job, sites, warnings, ordered=True)
    except UnsuitableError as cause:
        return no_section(str(cause))


def prepare_files(job: Job) -> Outcome:
    """Prepare loose transfer functions, or tables that are already rotated to strike."""
    paths = job.inputs["files"]
    tables, sites, notes = [], dict[str, Site](), list[str]()
    for path, reading in zip(paths, job.settings["readings"], strict=True):
        text = read_padded_text(path)
        if is_inversion_data(text):
            members = parse_data_sites(text, path)
            if any(site.latitude_longitude for site in members.values()):
                sites |= modem_sites(path, members)
            else:
                tables.append(mare2dem_data(members))
                notes += dict.fromkeys(note for site in members.values() for note in site.warnings)
        elif data := read_program_file(text, path):
            tables.append(data)
        elif is_transfer_function(path):
            sites[path.stem] = load_site(path, reading)
        else:
            tables.append(read_profile_table(path))
    try:
        if tables and sites:
            raise UnsuitableError("it mixes transfer functions with tables. Give one kind.")
        if tables:
            return _from_tables(job, tables, notes)
        lost = [name for name, site in sites.items() if not site.function.location]
        warnings = [f"Left out, with no position: {listed(lost, 10)}."] * bool(lost)
        warnings += [f"{n}: {text}" for n, site in sites.items() for text in site.function.warnings]
        return _from_sites(job, sites, warnings, ordered=False)
    except UnsuitableError as cause:
        names = listed(path.name for path in paths)
        raise ToolkitError(f"{names}: there can be no 2-D section, since {cause}") from None


def _from_tables(job: Job, tables: Sequence[ProfileData], notes: list[str]) -> Outcome:
    settings = SectionSettings(**job.settings["mt2d"])
    if settings.strike_deg is not None:
        raise UnsuitableError(
            "TE and TM cannot be rotated to another strike. Leave the strike out."
        )
    turned = [first_quadrant(table) for table in tables]
    data, warnings = screen(ProfileData.joined(each for each, _ in turned), settings, True)
    return _write(
        job, data, None, [*notes, *(text for _, own in turned for text in own), *warnings]
    )


def _from_sites(job: Job, sites: Mapping[str, Site], warnings: list[str], ordered: bool) -> Outcome:
    settings = SectionSettings(**job.settings["mt2d"])
    if doubted := [name for name, site in sites.items() if site.units_in_doubt]:
        warnings.append(
            f"Left out until impedance_units is set in a survey: {listed(doubted, 10)}."
        )
    functions: dict[str, TransferFunction] = {
        name: site.function for name, site in sites.items() if name not in doubted
    }
    projection = project(functions, settings, ordered)
    known = [sites[name].shift_known for name in projection.data.site]
    data = replace(projection.data, shift_known=np.array(known, bool))
    aside = [p in sites[name].set_aside_s for name, p in zip(data.site, data.period_s, strict=True)]
    data, _ = screen(data.leave_out(np.array(aside, bool), BY_USER), settings, own_errors=False)
    return _write(job, data, projection, [*warnings, *projection.warnings])


def _write(
    job: Job, data: ProfileData, projection: Projection | None, warnings: list[str]
) -> Outcome:
    folder, frame = job.settings["folder"], projection.frame if projection else None
    surveyed = next((read_ground(path, frame) for path in job.inputs["topography"]), None)
    terrain = Terrain.of(data, surveyed)
    write_table(job.output(f"{folder}/{DATA}"), profile_columns(data))
    ground = {"x_m": terrain.x_m, "elevation_m": terrain.elevation_m}
    write_table(job.output(f"{folder}/{GROUND}"), ground)
    warnings = [*warnings, *_losses(data), *_terrain_doubts(data, terrain, bool(surveyed))]
    if surveyed and not (terrain.x_m[0] <= np.median(data.x_m) <= terrain.x_m[-1]):
        warnings.append("The topography misses the middle of the line. Check its positions.")
    strike: dict[str, Any] | None = None
    if projection:
        strike = asdict(projection.strike) | {"line_azimuth_deg": projection.line_deg}
    facts = ProfileFacts(
        folder=folder,
        strike=strike,
        frame=asdict(frame) if frame else None,
        notes=warnings,
        sources=dict(job.input_hashes),
    )
    return Outcome(facts.model_dump(), tuple(warnings))


def _terrain_doubts(data: ProfileData, terrain: Terrain, surveyed: bool) -> Iterator[str]:
    ground_m = terrain.at(data.x_m)
    off = np.abs(data.elevation_m - ground_m) > _OFF_THE_GROUND_M
    off |= (data.elevation_m > 0) & (ground_m < 0)
    # Many files write 0 for an unknown elevation.
    if surveyed and (names := dict.fromkeys(data.site[off & (data.elevation_m != 0)])):
        yield (
            f"The topography disagrees with the elevation of {listed(names, 6)}. Sites are put on "
            "the topography, and so under any sea: check its positions, unit and sign."
        )
    places_m = np.unique(data.x_m)
    slopes = np.abs(np.diff(terrain.at(places_m))) / np.diff(places_m)
    if data.shift_known.any() and len(slopes) and np.median(slopes) > _STEEP:
        yield (
            "Known static shifts may already hold the effect of the hills on TM, which the mesh "
            "then adds again. Compare with a level topography."
        )


def _losses(data: ProfileData) -> Iterator[str]:
    rows = len(data.mode)
    if 1 - data.used.mean() > _WORTH_A_WARNING:
        shares = [f"{why} {100 * count / rows:.2g} %" for why, count in data.left_out().items()]
        yield f"{100 * (1 - data.used.mean()):.0f} % of the data were left out: {joined(shares)}."
    if unused := [site for site in data.sites_m if site not in set(data.site[data.used])]:
        yield f"No period is left at {listed(unused, 10)}."
