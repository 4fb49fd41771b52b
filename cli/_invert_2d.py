"""`toolkit invert-2d`: a section of resistivity along a line of MT sites."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import _console
from ._options import Force, Out, Scheduler, Workers, checked, option

if TYPE_CHECKING:
    from toolkit.engine import Survey, Task


class Preset(StrEnum):
    """The choices of --preset."""

    default = "default"
    paper = "paper"


def invert_2d(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SURVEY | FILE",
            help="A survey's folder, by default this one; or transfer functions, a table of TE "
            "and TM, or another program's data file.",
        ),
    ] = None,
    out: Out = None,
    strike_deg: Annotated[float | None, option("DEG", "Strike. By default from the data.")] = None,
    periods_s: Annotated[tuple[float, float] | None, option("MIN MAX", "The band.")] = None,
    modes: Annotated[str | None, option("TE,TM,tipper", "What to fit.")] = None,
    max_skew_deg: Annotated[float | None, option("DEG", "A larger skew is 3-D.")] = None,
    rho_floor_percent: Annotated[float | None, option("X", "Least error of resistivity.")] = None,
    phase_floor_deg: Annotated[float | None, option("DEG", "Least error of phase.")] = None,
    tipper_floor: Annotated[float | None, option("X", "Least error of the tipper.")] = None,
    no_static_shift: Annotated[
        bool, typer.Option("--no-static-shift", help="Take the resistivities as they are.")
    ] = False,
    topography: Annotated[Path | None, option("FILE", "Elevations along the line.")] = None,
    sea_ohm_m: Annotated[float | None, option("X", "Fill what is below sea level.")] = None,
    target_rms: Annotated[float | None, option("X", "The misfit to aim at.")] = None,
    preset: Annotated[
        Preset | None, typer.Option(help="paper: the published swarm, which takes hours.")
    ] = None,
    starts: Annotated[int | None, option("N", "Gauss-Newton runs.")] = None,
    particles: Annotated[int | None, option("N", "Of each swarm.")] = None,
    iterations: Annotated[int | None, option("N", "Of each swarm.")] = None,
    seed: Annotated[int | None, option("N", "Seed of the random numbers.")] = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Invert each MT profile for a 2-D section.

    A survey's [profiles] go to processed/sections/NAME/, and flags override its [mt2d]. Loose
    files are one profile, written straight into DIR; that is ./processed without --out.

    \b
    Examples:
      toolkit invert-2d my-survey
      toolkit invert-2d line/*.edi --out section
      toolkit invert-2d te-tm.csv --periods-s 10 1000 --out section
    """
    from toolkit.engine import Phase
    from toolkit.methods.mt2d import MODES, MT2DSettings, loose_profile
    from toolkit.survey import GOALS, open_survey

    from ._running import run_stages

    spelled = {mode.lower(): mode for mode in MODES}
    flags = checked(
        MT2DSettings,
        strike_deg=strike_deg,
        periods_s=periods_s,
        modes=modes and [spelled.get(m.lower(), m) for m in modes.replace(",", " ").split()],
        max_skew_deg=max_skew_deg,
        rho_floor_percent=rho_floor_percent,
        phase_floor_deg=phase_floor_deg,
        tipper_floor=tipper_floor,
        solve_static_shift=False if no_static_shift else None,
        topography=topography and str(topography.absolute()),
        sea_ohm_m=sea_ohm_m,
        target_rms=target_rms,
        preset=preset and preset.value,
        starts=starts,
        particles=particles,
        iterations=iterations,
        seed=seed,
    )
    paths = paths or [Path()]
    if len(paths) == 1 and (paths[0].is_dir() or paths[0].name == "survey.toml"):
        survey, goal = _overridden(open_survey(paths[0], out), flags), GOALS["invert-2d"]
    elif folder := next((path for path in paths if path.is_dir()), None):
        raise typer.BadParameter(f"{folder} is a folder. Give one survey, or only files.")
    else:
        survey, goal = loose_profile(paths, out, flags)
    goal = replace(goal, phases=(*goal.phases, Phase("2d-fits", "fit", _print_fits)))
    run_stages(survey, goal, force=force, workers=workers, scheduler=scheduler)


def _overridden(survey: "Survey", flags: Any) -> "Survey":
    """Let the flags stand above [mt2d] and each profile's own table."""
    given = {key: getattr(flags, key) for key in flags.model_fields_set}
    table = survey.config.mt2d
    own = {name: each.model_copy(update=given) for name, each in table.profile.items()}
    table = table.model_copy(update=given | {"profile": own})
    return replace(survey, config=survey.config.model_copy(update={"mt2d": table}))


def _print_fits(survey: "Survey") -> "list[Task]":
    """Be the planner of a last, empty phase, and so see the results even if a profile failed."""
    from toolkit._core import rounded
    from toolkit.methods.mt2d import SECTIONS, SectionFacts

    results, rows = survey.results(SECTIONS), []
    for name, result in results.items():
        facts = SectionFacts(**result.outcome.facts)
        rows.append(
            [
                name,
                str(facts.sites),
                "-" if facts.strike_deg is None else f"{facts.strike_deg:.0f}",
                f"{facts.used_percent:.0f} %",
                f"{facts.rms:.2f}",
                f"{facts.target_rms:g}",
                rounded(facts.sensed_depth_km),
                "yes" if facts.fits else "no",
            ]
        )
    if rows and not _console.verbosity.quiet:
        headings = ["profile", "sites", "strike", "data used", "rms", "target", "sensed km", "fits"]
        title = "2-D fits" + " (synthetic data)" * any(r.synthetic for r in results.values())
        _console.print_table(headings, rows, title=title, numbers=range(1, 7))
    return []
