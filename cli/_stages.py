"""The commands that run a survey's stages. Each loads the library only once it is called."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from . import _console
from ._options import Force, Out, Scheduler, SurveyDir, Workers, checked

_NOT_INVERTED = "Nothing is inverted: a model whose data have changed is left out, with a warning."
_PDF = "With --pdf, each figure is saved as a vector PDF too."
STAGE_HELP = {
    command: "\n\n".join([*paragraphs, f"\b\nExample:\n  toolkit {command} my-survey"])
    for command, paragraphs in {
        "run": ["Run all stages, skipping what is current.", _PDF],
        "prep-seismic": [
            "Measure dispersion curves and receiver functions.",
            "They come from earthquakes and noise. Those made elsewhere, in raw/dispersion/ and "
            "raw/receiver-functions/, are read too.",
        ],
        "map": ["Draw the maps and sections.", _NOT_INVERTED, _PDF],
        "report": ["Write report.html.", _NOT_INVERTED, _PDF],
    }.items()
}


def run_goal(
    command: str,
    survey: Path,
    out: Path | None,
    force: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Open a survey and bring a command's results up to date."""
    from toolkit.survey import GOALS, open_survey, unread_folders

    from ._running import run_stages

    opened = open_survey(survey, out)
    for warning in unread_folders(opened):
        _console.warn(warning)
    run_stages(opened, GOALS[command], force=force, workers=workers, scheduler=scheduler)


def stage(
    context: typer.Context,
    survey: SurveyDir = Path(),
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Be any command of `STAGE_HELP`: they differ only in their goal."""
    run_goal(str(context.command.name), survey, out, force, workers, scheduler)


def prep_mt(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SURVEY | FILE",
            help="A survey's folder, by default this one, or transfer-function files.",
        ),
    ] = None,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    impedance_units: Annotated[
        str | None,
        typer.Option(metavar="UNITS", help="Of loose files: (mV/km)/nT, ohm or (V/m)/T."),
    ] = None,
    time_sign: Annotated[
        str | None, typer.Option(metavar="SIGN", help="Of loose files: + for exp(+iwt), or -.")
    ] = None,
    keep_polarity: Annotated[
        bool, typer.Option("--keep-polarity", help="Turn back no reversed sensor in loose files.")
    ] = False,
) -> None:
    """Make MT soundings and select their 1-D periods.

    Each loose FILE gives DIR/<stem>.csv and its figure; DIR is ./processed without --out.

    \b
    Examples:
      toolkit prep-mt my-survey
      toolkit prep-mt A01.edi A02.edi --out soundings
    """
    paths = paths or [Path()]
    if len(paths) == 1 and (paths[0].is_dir() or paths[0].name == "survey.toml"):
        if impedance_units or time_sign or keep_polarity:
            raise typer.BadParameter("A survey states its conventions under [mt] in survey.toml.")
        run_goal("prep-mt", paths[0], out, force, workers, scheduler)
        return
    if folder := next((path for path in paths if path.is_dir()), None):
        raise typer.BadParameter(f"{folder} is a folder. Give one survey, or only files.")

    from toolkit.methods.mt import MTSettings, loose_mt_survey

    from ._running import run_stages

    settings = checked(
        MTSettings,
        impedance_units=impedance_units,
        time_sign=time_sign,
        repair_polarity=not keep_polarity,
    )
    survey, goal = loose_mt_survey(paths, out, settings)
    run_stages(survey, goal, force=force, workers=workers, scheduler=scheduler)


def status(survey: SurveyDir = Path(), out: Out = None) -> None:
    """Say what is current, stale, edited or failed, and why.

    Nothing is run or written.

    \b
    Example:
      toolkit status my-survey
    """
    from toolkit.engine import survey_status
    from toolkit.survey import PHASES, open_survey

    statuses = survey_status(open_survey(survey, out), PHASES)
    rows = [(found.phase, found.name, found.state, found.reason) for found in statuses]
    _console.print_table(("stage", "result", "state", "why"), rows)
    counts = Counter(found.state for found in statuses)
    _console.note(", ".join(f"{n} {state}" for state, n in counts.items()) or "There is no input.")
