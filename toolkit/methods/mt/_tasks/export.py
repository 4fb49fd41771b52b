"""The action of `toolkit export`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from toolkit._core import BoolArray, ToolkitError, listed, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.mt._process import selection as _selection
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._process.transfer_function import PART_OF_ERROR, TransferFunction
from toolkit.methods.mt._read.sounding_table import read_sounding_rows
from toolkit.methods.mt._settings import AS_WRITTEN, SiteSettings
from toolkit.methods.mt._tasks.sites import read_site, stated_location
from toolkit.methods.mt._write import inversion_data as _layouts
from toolkit.methods.mt._write.edi import plain_name, write_edi

_Sites = dict[str, TransferFunction]

# These speak against a layered model alone. The other reasons are the user's, or the units.
_KEPT_REASONS = (
    *(_selection.TWO_D, _selection.THREE_D, _selection.OUTSIDE, _selection.MISSING),
    *(_selection.OUTLIER, _selection.OUT_OF_QUADRANT, _selection.NOISY),
)
_UNSTATED_ERROR = 0.05
_NAME_LENGTH = 12  # what ModEM keeps


def export_sites(job: Job) -> Outcome:
    """Write export/<site>.edi for each site, or one file of an inversion's data."""
    warnings: list[str] = []
    sites, file_format = _load(job, warnings), job.settings["format"]
    if file_format == "edi":
        for name, site in sites.items():
            floored = _with_errors(site, job.settings["floor"], unstated=np.nan)
            write_edi(job.output(f"export/{safe_name(name)}.edi"), name, floored, job.synthetic)
        return Outcome(warnings=tuple(warnings))
    if unplaced := [name for name, site in sites.items() if not site.location]:
        warnings.append(f"Left out, for lack of a position under [sites]: {listed(unplaced)}.")
    sites = {name: site for name, site in sites.items() if site.location}
    if not sites:
        raise ToolkitError(" ".join([*warnings, "No site is left to export."]))
    strike_deg = 0.0 if file_format == "modem" else _strike_deg(job, sites, warnings)
    sites = _renamed(_turned(sites, strike_deg, job.settings["floor"], warnings), warnings)
    count = len(_layouts.shared_periods_s(sites))
    if count > 2 * max(len(site.periods_s) for site in sites.values()):
        warnings.append(f"The sites share few periods, so an inversion must solve for {count}.")
    title = "SYNTHETIC data from mt-rwd-toolkit" if job.synthetic else "Data from mt-rwd-toolkit"
    if file_format == "modem":
        ending, lines = "modem.dat", _layouts.modem_lines(sites, title)
    else:
        order = np.argsort(_layouts.on_grid(_layouts.places_of(sites)).along(strike_deg + 90))
        sites = {name: sites[name] for name in np.array(list(sites))[order].tolist()}
        ending, lay_out = {
            "mare2dem": ("emdata", _layouts.mare2dem_lines),
            "occam2d": ("occam2d.dat", _layouts.occam2d_lines),
        }[file_format]
        lines = lay_out(sites, strike_deg, title)
    path = job.output(f"export/{safe_name(job.name)}.{ending}")
    path.write_text("\n".join([*lines, ""]), encoding="ascii", newline="\n")
    return Outcome(warnings=tuple(warnings))


def _load(job: Job, warnings: list[str]) -> _Sites:
    """Read each site as its analysis did, without the periods that its table sets aside."""
    sites, empty = {}, []
    for name, settings in job.settings["sites"].items():
        if corrected := job.inputs.get(f"corrected {name}"):
            site = read_site(corrected[0], AS_WRITTEN)
        else:
            site = read_site(job.inputs[f"source {name}"][0], settings)
        if site is not None:
            table = read_sounding_rows(job.inputs[f"table {name}"][0])
            wanted_s = table.sounding.periods_s[
                table.selected | np.isin(table.reasons, _KEPT_REASONS)
            ]
            rows = np.isclose(site.periods_s[:, None], wanted_s, rtol=1e-3, atol=0).any(axis=1)
            location = stated_location(site.location, SiteSettings(**settings["site"]))
            if rows.any():
                sites[name] = replace(_select(site, np.asarray(rows)), location=location)
                continue
        empty.append(name)
    if empty:
        warnings.append(
            f"Left out, as plain tables or with every period set aside: {listed(empty)}."
        )
    warnings += _shift_notes(job, sites)
    return sites


def _shift_notes(job: Job, sites: _Sites) -> Iterator[str]:
    sources = {name: job.settings["sites"][name].get("shift_source") for name in sites}
    corrected = [name for name in sites if f"corrected {name}" in job.inputs]
    for source, words in (("tdem", "TDEM"), ("median", "the neighbours' median")):
        if names := [name for name in corrected if sources[name] == source]:
            yield (
                f"Static shifts are corrected by {words} at {listed(names)}. "
                "--no-static-shift leaves them in."
            )
    if any(sources.values()) and (others := [name for name in sites if name not in corrected]):
        yield f"No static shift is corrected, for lack of both modes' factors, at {listed(others)}."


def _select(site: TransferFunction, rows: BoolArray) -> TransferFunction:
    arrays = {key: it[rows] for key, it in vars(site).items() if isinstance(it, np.ndarray)}
    return replace(site, **arrays)  # type: ignore[arg-type]


def _strike_deg(job: Job, sites: _Sites, warnings: list[str]) -> float:
    if job.settings["strike_deg"] is not None:
        return float(job.settings["strike_deg"])
    axes_deg = np.concatenate([site.rotation_deg for site in sites.values()])
    has_diagonal = any(np.isfinite(site.impedance[:, 0, 0]).any() for site in sites.values())
    if len(sites) == 1 or not has_diagonal:
        strike_deg, source = float(axes_deg[0]), "the data's own x axis"
    else:
        offsets_m = _layouts.on_grid(_layouts.places_of(sites)).offsets_m
        north, east = np.linalg.svd(offsets_m, full_matrices=False)[2][0]
        strike_deg = round(float(np.degrees(np.arctan2(east, north)) % 180 - 90), 1)
        source = "square to the line of sites"
    warnings.append(f"The strike is taken as {strike_deg:g}°, {source}. --strike sets another.")
    return strike_deg


def _turned(sites: _Sites, azimuth_deg: float, floor_percent: float, warnings: list[str]) -> _Sites:
    turned, lost, unstated = {}, [], []
    for name, measured in sites.items():
        site = rotate_to(measured, azimuth_deg)
        known = np.isfinite(site.impedance)
        if (
            known[:, [0, 1], [1, 0]].sum()
            < np.isfinite(measured.impedance[:, [0, 1], [1, 0]]).sum()
        ):
            lost.append(name)
        if (known & np.isnan(site.impedance_err)).any():
            unstated.append(name)
        if known.any():
            turned[name] = _with_errors(site, floor_percent, _UNSTATED_ERROR)
    if lost:
        warnings.append(
            f"Periods that lack an element cannot be turned to {azimuth_deg:g}°, and are left out "
            f"at {listed(lost)}."
        )
    if unstated:
        warnings.append(
            f"Unstated errors are written as {_UNSTATED_ERROR:.0%} at {listed(unstated)}."
        )
    if not turned:
        raise ToolkitError(f"{warnings[-1]} No site is left; export them as EDI.")
    return turned


def _with_errors(site: TransferFunction, floor_percent: float, unstated: float) -> TransferFunction:
    """Floor each part's error by its row's off-diagonal element, and a tipper's by 1."""
    sizes = np.abs(site.impedance[:, [0, 1], [1, 0]])[:, :, None]
    sizes = np.where(np.isnan(sizes), np.abs(site.impedance), sizes) / PART_OF_ERROR
    errors = {"impedance_err": (site.impedance_err, sizes)}
    if site.tipper_err is not None:
        errors["tipper_err"] = site.tipper_err, np.array(1 / PART_OF_ERROR)
    floored = {
        key: np.maximum(np.where(stated > 0, stated, unstated * size), floor_percent / 100 * size)
        for key, (stated, size) in errors.items()
    }
    return replace(site, **floored)  # type: ignore[arg-type]


def _renamed(sites: _Sites, warnings: list[str]) -> _Sites:
    """Give each site a short code of plain letters that no other has."""
    renamed: _Sites = {}
    changes = []
    for name, site in sites.items():
        code = next(
            it for it in _codes(name) if it not in renamed and (it == name or it not in sites)
        )
        renamed[code] = site
        if code != name:
            changes.append(f"{name} as {code}")
    if changes:
        warnings.append(f"Written under other names: {', '.join(changes)}.")
    return renamed


def _codes(name: str) -> Iterator[str]:
    plain = name if re.fullmatch(r"[\w.-]+", name, re.A) else plain_name(name)
    yield plain[:_NAME_LENGTH]
    yield from (f"{plain[: _NAME_LENGTH - 5]}_{number}" for number in range(2, 10_000))
