"""The actions that turn a transfer function into a site's table and figure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import Location, ToolkitError, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.mt._process.analysis import SiteAnalysis, analyse, analyse_sounding, rule_out
from toolkit.methods.mt._process.conventions import standardise, units_in_doubt
from toolkit.methods.mt._process.selection import BY_USER, UNKNOWN_UNITS
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._process.writers import Agreed, Evidence
from toolkit.methods.mt._read.sounding_table import SoundingTable, read_sounding_rows
from toolkit.methods.mt._read.transfer_functions import (
    SiteFile,
    is_transfer_function,
    read_site_file,
)
from toolkit.methods.mt._settings import MTSettings, SiteSettings
from toolkit.methods.mt._tasks.facts import SiteFacts
from toolkit.methods.mt._tasks.writers import AGREED, EVIDENCE, MEMBER
from toolkit.methods.mt._write.edi import SYNTHETIC_NOTE
from toolkit.methods.mt._write.site_table import write_site_table
from toolkit.tables import read_padded_text


@dataclass(frozen=True)
class AnalysedSite:
    """What one file, or one object, gave."""

    analysis: SiteAnalysis
    location: Location | None = None
    evidence: Evidence | None = None
    transfer_function: TransferFunction | None = None  # a table has none


def prepare_site(job: Job) -> Outcome:
    """Write mt/<site>.csv."""
    source = job.inputs["source"][0]
    site = SiteSettings.model_validate(job.settings["site"])
    found = analyse_file(source, job.settings, site.periods_s)
    table = f"mt/{safe_name(job.name)}.csv"
    write_site_table(job.output(table), found.analysis)
    location = stated_location(found.location, site)
    warnings = []
    if unread := job.settings.get("unread"):
        warnings.append(f"{source.name} was read, and not {' or '.join(unread)}.")
    if location is None:
        warnings.append(
            f"{job.name} has no position, so it is not mapped or paired with a path by distance. "
            f"Give latitude and longitude under [sites.{job.name}]."
        )
    return _outcome(table, replace(found, location=location), warnings)


def draw_site(job: Job) -> Outcome:
    """Draw mt/<site>.png from the site's table."""
    from toolkit.methods.mt._plot.site import draw_site_figure

    table = job.inputs["table"][0]
    settings = dict(job.settings)
    draw_site_figure(
        job.output(f"mt/{table.stem}.png"),
        table,
        name=job.name,
        component=settings.pop("component"),
        settings=MTSettings.model_validate(settings),
        synthetic=job.synthetic,
        coherence=next(iter(job.inputs.get("coherence", ())), None),
        truth=next(iter(job.inputs.get("truth", ())), None),
    )
    return Outcome()


def prepare_loose_file(
    path: Path, staging_dir: Path, settings: Mapping[str, Any] | None = None
) -> Outcome:
    """Write <stem>.csv and <stem>.png for a file that belongs to no survey."""
    from toolkit.methods.mt._plot.site import draw_site_figure

    found = analyse_file(path, settings or {})
    analysis = found.analysis
    name = (settings or {}).get(MEMBER, path.stem)
    stem = safe_name(name)
    staging_dir.mkdir(parents=True, exist_ok=True)
    write_site_table(staging_dir / f"{stem}.csv", analysis)
    draw_site_figure(
        staging_dir / f"{stem}.png",
        staging_dir / f"{stem}.csv",
        name=name,
        component=analysis.component,
        settings=MTSettings(),
        synthetic=SYNTHETIC_NOTE in read_padded_text(path),
    )
    return _outcome(f"{stem}.csv", found, [])


def selected_periods(analysis: SiteAnalysis) -> SoundingTable:
    """Return an analysis as the table that it would be saved as."""
    chosen = analysis.selection
    return SoundingTable(
        analysis.sounding, chosen.selected, chosen.reasons, site_warnings(analysis)
    )


def analyse_file(
    path: Path, task_settings: Mapping[str, Any], band_s: tuple[float, float] | None = None
) -> AnalysedSite:
    """Analyse a transfer function or a table."""
    settings = MTSettings.model_validate(task_settings.get("mt", {}))
    if is_transfer_function(path):
        agreed = Agreed(**task_settings.get(AGREED, {}))
        return analyse_tensors(
            read_site_file(path, task_settings.get(MEMBER)), settings, agreed, band_s
        )
    table = read_sounding_rows(path)
    if not table.usable.any():
        raise ToolkitError(f"{path}: no row has both a resistivity and a phase. Add the values.")
    ruled_out = [
        "" if selected else reason or BY_USER
        for selected, reason in zip(table.selected, table.reasons, strict=True)
    ]
    analysis = analyse_sounding(table.sounding, ruled_out, band_s)
    warnings = [*table.warnings, *analysis.warnings]
    if settings.component != "determinant":
        warnings.append(
            f'A table holds one sounding, so component = "{settings.component}" is idle.'
        )
    return AnalysedSite(replace(analysis, warnings=tuple(warnings)))


def read_site(path: Path, task_settings: Mapping[str, Any]) -> TransferFunction | None:
    """Return a site's transfer function as `analyse_file` does, but sooner; None for a table."""
    settings = MTSettings.model_validate(task_settings.get("mt", {}))
    if not is_transfer_function(path):
        return None
    if settings.remove_distortion:
        return analyse_file(path, task_settings).transfer_function
    site = read_site_file(path, task_settings.get(MEMBER))
    agreed = Agreed(**task_settings.get(AGREED, {}))
    return standardise(site.as_written, site.declared, settings, agreed)


def analyse_tensors(
    site: SiteFile, settings: MTSettings, agreed: Agreed, band_s: tuple[float, float] | None
) -> AnalysedSite:
    """Settle a transfer function's conventions, then analyse it."""
    transfer_function = standardise(site.as_written, site.declared, settings, agreed)
    analysis = analyse(transfer_function, settings, band_s)
    periods_s = transfer_function.periods_s
    failure = "the file sets every good period aside. Edit the column selected"
    analysis = rule_out(analysis, np.isin(periods_s, site.set_aside_s), BY_USER, failure)
    if band_s is None and units_in_doubt(site.evidence, site.declared, settings, agreed):
        failure = (
            "the impedances may be in (V/m)/T, or uncalibrated. Set impedance_units in a survey"
        )
        analysis = rule_out(analysis, periods_s > 0, UNKNOWN_UNITS, failure)
    final = analysis.undistorted or transfer_function
    return AnalysedSite(analysis, final.location, site.evidence, final)


def stated_location(location: Location | None, site: SiteSettings) -> Location | None:
    """Put the position under [sites] in place of the file's."""
    if site.latitude is not None and site.longitude is not None:
        longitude_deg = site.longitude - 360 if site.longitude > 180 else site.longitude
        location = Location(
            site.latitude, longitude_deg, location.elevation_m if location else None
        )
    if location and site.elevation_m is not None:
        return replace(location, elevation_m=site.elevation_m)
    return location


def site_warnings(analysis: SiteAnalysis) -> tuple[str, ...]:
    """Return its warnings, and why nothing was selected."""
    failure = analysis.selection.failure
    return (*analysis.warnings, *([f"Nothing was selected: {failure}."] if failure else []))


def _outcome(table: str, site: AnalysedSite, warnings: list[str]) -> Outcome:
    facts = SiteFacts(
        table=table,
        location=site.location,
        reason=site.analysis.selection.failure,
        component=site.analysis.component,
    ).model_dump(mode="json")
    facts[EVIDENCE] = asdict(site.evidence) if site.evidence else None
    return Outcome(facts, (*site_warnings(site.analysis), *warnings))
