"""`toolkit prep-soundings` and `toolkit static-shift`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import _console
from ._options import Force, Out, Scheduler, Workers, checked
from ._stages import run_goal

if TYPE_CHECKING:
    from collections.abc import Mapping

    from toolkit.methods.static_shift import Shift


def prep_soundings(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SURVEY | FILE",
            help="A survey's folder, by default this one, or TDEM and DC files.",
        ),
    ] = None,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_zero: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Loose TDEM counts from the ramp's start or end."),
    ] = None,
    ramp_s: Annotated[
        float | None, typer.Option(metavar="S", help="The ramp of loose TDEM, in seconds.")
    ] = None,
    loop_side_m: Annotated[
        float | None, typer.Option(metavar="M", help="The side of its loop, in metres.")
    ] = None,
    receiver: Annotated[
        str | None, typer.Option(metavar="KIND", help="Its receiver: central or coincident.")
    ] = None,
    mn: Annotated[
        str | None,
        typer.Option(metavar="PART", help="MN in loose DC tables is the full spacing or half."),
    ] = None,
) -> None:
    """Read TDEM and DC soundings and select their good points.

    Each loose FILE gives DIR/<stem>.csv and its figure; DIR is ./processed without --out.

    \b
    Examples:
      toolkit prep-soundings my-survey
      toolkit prep-soundings T01.usf V01.csv --out soundings
    """
    from toolkit import ToolkitError
    from toolkit.engine import OUTPUT_DIR, BaseConfig, Goal, Survey
    from toolkit.methods.dc import DC_FILES, DCSettings
    from toolkit.methods.tdem import TDEM_FILES, TDEMSettings

    from ._running import run_stages

    flags = {"time_zero": time_zero, "ramp_s": ramp_s, "loop_side_m": loop_side_m}
    of_tdem = checked(TDEMSettings, **flags, receiver=receiver).model_dump(exclude_none=True)
    of_dc = checked(DCSettings, mn=mn).model_dump(exclude_none=True)
    if survey := _survey_among(paths):
        if of_tdem or of_dc:
            raise typer.BadParameter("A survey states these under [tdem] and [dc] in survey.toml.")
        run_goal("prep-soundings", survey, out, force, workers, scheduler)
        return

    from toolkit.methods.dc import looks_like_dc

    files = list(dict.fromkeys(path.absolute() for path in paths or ()))
    if not any(path.exists() for path in files):
        raise ToolkitError(f"{files[0]}: there is no such file or folder. Check the path.")
    dc = [path for path in files if looks_like_dc(path)]
    tdem = [path for path in files if path not in dc]
    tables, figures = zip(
        TDEM_FILES.loose_phases(tdem, of_tdem, dc),
        DC_FILES.loose_phases(dc, of_dc, tdem),
        strict=True,
    )
    run_stages(
        Survey(Path.cwd(), (out or Path(OUTPUT_DIR)).resolve(), BaseConfig()),
        Goal((*tables, *figures), products=tuple(phase.name for phase in tables)),
        force=force,
        workers=workers,
        scheduler=scheduler,
    )


def static_shift(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SURVEY | FILE", help="A survey's folder, by default this one, or MT files."
        ),
    ] = None,
    tdem: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="TDEM at a loose site, named as it is. Repeatable."),
    ] = None,
    median: Annotated[
        bool, typer.Option("--median", help="Without TDEM, use the median of the neighbours.")
    ] = False,
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="paper: turn the times of TDEM into MT periods."),
    ] = None,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find MT's static shifts, and write corrected EDIs.

    Flags override survey.toml for this command alone. Loose files write straight into DIR.

    \b
    Examples:
      toolkit static-shift my-survey
      toolkit static-shift A01.edi --tdem A01.usf --out A01
      toolkit static-shift A01.edi A02.edi A03.edi --median --out shifts
    """
    from toolkit.layered import inversion_table, merge_settings
    from toolkit.methods.static_shift import StaticShiftSettings, fit_values
    from toolkit.survey import GOALS, KINDS, open_survey, with_settings

    from ._running import run_stages

    flags = checked(inversion_table(KINDS), preset=preset)
    if survey := _survey_among(paths):
        if tdem:
            raise typer.BadParameter("--tdem goes with MT files. A survey's are in raw/tdem/.")
        opened, given = open_survey(survey, out), flags.model_dump(exclude_unset=True)
        changes = {
            "inversion": given,
            "models": dict.fromkeys(opened.config.models, given),
            "static_shift": {"median": True} if median else {},
        }
        before = (*GOALS["prep-mt"].phases, *GOALS["prep-soundings"].phases)
        run_stages(
            replace(opened, config=with_settings(opened.config, changes)),
            replace(GOALS["static-shift"], before=before),
            force=force,
            workers=workers,
            scheduler=scheduler,
        )
        return
    if not (tdem or median):
        raise typer.BadParameter("MT alone does not show its shift. Give --tdem FILE or --median.")

    from toolkit.methods.static_shift import shift_files

    out, settings = out or Path("processed"), StaticShiftSettings(median=median)
    values = fit_values(merge_settings(flags).stored(["mt", "tdem"]))
    _print_shifts(shift_files(paths or [], tdem or [], settings, values, out, _console.warn))
    _console.note(f"The results are in {out}")


def _survey_among(paths: list[Path] | None) -> Path | None:
    """Return the survey, or None where the paths are loose files."""
    paths = paths or [Path()]
    if len(paths) == 1 and (paths[0].is_dir() or paths[0].name == "survey.toml"):
        return paths[0]
    if folder := next((path for path in paths if path.is_dir()), None):
        raise typer.BadParameter(f"{folder} is a folder. Give one survey, or only files.")
    return None


def _print_shifts(shifts: "Mapping[str, Shift]") -> None:
    rows = [
        [
            name,
            *(f"{factor:.3f}" if factor else "-" for factor in (each.xy, each.yx, each.sounding)),
            f"{each.error_percent:.0f} %",
            each.source,
        ]
        for name, each in shifts.items()
    ]
    if not _console.verbosity.quiet:
        headings = ("site", "xy", "yx", "sounding", "error", "from")
        title = "Static shift: observed over true resistivity"
        _console.print_table(headings, rows, title=title, numbers=[1, 2, 3, 4])
