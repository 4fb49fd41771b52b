"""`toolkit fetch`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from toolkit import ToolkitError

from . import _console
from ._options import SurveyDir


def fetch(
    survey: SurveyDir = Path(),
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="Earliest origin time, in UTC.")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="DATE", help="Latest origin time; by default now.")
    ] = None,
    min_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="Least magnitude.")
    ] = None,
    max_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="Greatest magnitude.")
    ] = None,
    data_centre: Annotated[
        str | None, typer.Option(metavar="NAME", help="An FDSN data centre's name or URL.")
    ] = None,
    records: Annotated[
        str | None,
        typer.Option(metavar="KINDS", help="Any of surface-waves, p-waves, noise, with commas."),
    ] = None,
    three_components: Annotated[
        bool, typer.Option("--three-components", help="Horizontals too, for Love waves.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the earthquakes, and download no records.")
    ] = False,
) -> None:
    """Download earthquakes or continuous days.

    The earthquakes are those that line up with the paths, or that give P waves.

    Records and responses go into raw/seismic/ and raw/noise/, and what is there is skipped.
    Flags override [fetch] in survey.toml.

    \b
    Example:
      toolkit fetch my-survey --data-centre EARTHSCOPE+USGS --start 2016-10-01 --end 2016-11-01
    """
    from toolkit.methods.earthquakes import fetch_earthquakes
    from toolkit.survey import open_survey, with_settings

    flags = {
        "start": start,
        "end": end,
        "min_magnitude": min_magnitude,
        "max_magnitude": max_magnitude,
        "data_centre": data_centre,
        "records": records,
        "three_components": three_components or None,
    }
    changes = {key: value for key, value in flags.items() if value is not None}
    opened = open_survey(survey)
    try:
        opened = replace(opened, config=with_settings(opened.config, {"fetch": changes}))
    except ToolkitError as error:
        raise typer.BadParameter(str(error)) from None

    reports = []
    for report in fetch_earthquakes(opened, _console.warn, dry_run=dry_run):
        reports.append(report)
        if report.added and not dry_run:
            _console.note(f"{report.name}: downloaded {', '.join(report.added)}")
        for message in report.warnings:
            _console.warn(message)
        for message in report.errors:
            _console.error(message)
    if not _console.verbosity.quiet:
        _console.print_table(
            (
                "earthquake",
                "magnitude",
                "aligned pairs",
                "to fetch" if dry_run else "fetched",
                "had",
            ),
            (
                (
                    report.name,
                    "" if report.magnitude is None else f"{report.magnitude:.1f}",
                    *(" ".join(names) for names in (report.pairs, report.added, report.held)),
                )
                for report in reports
            ),
            numbers=(1,),
        )
    if any(report.errors for report in reports) or not any(r.added or r.held for r in reports):
        raise typer.Exit(1)
