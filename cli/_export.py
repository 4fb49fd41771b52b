"""`toolkit export`: a survey's MT sites for other programs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ._options import Force, Out, Scheduler, SurveyDir, Workers


class Format(StrEnum):
    """The choices of --format."""

    edi = "edi"
    modem = "modem"
    mare2dem = "mare2dem"
    occam2d = "occam2d"


def export(
    survey: SurveyDir = Path(),
    file_format: Annotated[Format, typer.Option("--format", help="What to write.")] = Format.edi,
    strike: Annotated[
        float | None,
        typer.Option(min=-360, max=360, metavar="DEG", help="Azimuth of a 2-D model's strike."),
    ] = None,
    error_floor: Annotated[
        float, typer.Option(min=0, max=100, metavar="PERCENT", help="Least error of an impedance.")
    ] = 0.0,
    no_static_shift: Annotated[
        bool, typer.Option("--no-static-shift", help="Leave solved static shifts in the data.")
    ] = False,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Write the MT sites for other programs.

    The files go into processed/export/. Static shifts that the survey solves for are corrected.

    \b
    Example:
      toolkit export my-survey --format modem --error-floor 5
    """
    if strike is not None and file_format not in (Format.mare2dem, Format.occam2d):
        raise typer.BadParameter("--strike is for mare2dem and occam2d.")

    from toolkit.methods.mt import export_goal
    from toolkit.survey import GOALS, open_survey

    from ._running import run_stages

    shifts = () if no_static_shift else (GOALS["prep-soundings"], GOALS["static-shift"])
    goal = export_goal(GOALS["prep-mt"], file_format.value, strike, error_floor, shifts)
    run_stages(open_survey(survey, out), goal, force=force, workers=workers, scheduler=scheduler)
