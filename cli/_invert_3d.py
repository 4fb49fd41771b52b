"""`toolkit invert-3d`: the lithosphere under an array of MT sites."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import _console
from ._invert_2d import Preset
from ._options import Force, Out, Scheduler, Workers, checked, option

if TYPE_CHECKING:
    from toolkit.engine import Survey, Task


class Likelihood(StrEnum):
    """The choices of --likelihood."""

    gaussian = "gaussian"
    laplace = "laplace"


def invert_3d(
    survey: Annotated[
        Path, typer.Argument(metavar="SURVEY", help="A survey's folder, by default this one.")
    ] = Path(),
    out: Out = None,
    moho_km: Annotated[float | None, option("KM", "Fix the Moho.")] = None,
    crust_resistivity_ohm_m: Annotated[float | None, option("X", "Fix the crust's.")] = None,
    crust_vs_km_s: Annotated[float | None, option("X", "Fix the crust's.")] = None,
    column_km: Annotated[float | None, option("KM", "Width of a column.")] = None,
    sea_depth_km: Annotated[float | None, option("KM", "Put a sea off the coast.")] = None,
    periods_s: Annotated[tuple[float, float] | None, option("MIN MAX", "MT's band.")] = None,
    mt_only: Annotated[bool, typer.Option("--mt-only", help="Leave the curves out.")] = False,
    likelihood: Annotated[
        Likelihood | None, typer.Option(help="laplace: less swayed by outliers.")
    ] = None,
    preset: Annotated[
        Preset | None, typer.Option(help="paper: the published chain, which takes hours.")
    ] = None,
    chains: Annotated[int | None, option("N", "Markov chains.")] = None,
    steps: Annotated[int | None, option("N", "The most steps of each chain.")] = None,
    memory_gb: Annotated[float | None, option("GB", "Refuse a run that needs more.")] = None,
    seed: Annotated[int | None, option("N", "Seed of the random numbers.")] = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Invert an array for the lithosphere, in 3-D.

    MT and surface waves are fitted together.
    The depth of the lithosphere's base, temperature, resistivity and Vs go to
    processed/lithosphere/, each with its 80 % band. Flags override the survey's [lithosphere]. The
    command first says how long it will take, and goes on after an interruption.

    \b
    Examples:
      toolkit invert-3d my-survey
      toolkit invert-3d my-survey --moho-km 42 --sea-depth-km 2.5
    """
    from toolkit.engine import Phase
    from toolkit.methods.lithosphere import LithosphereSettings
    from toolkit.survey import GOALS, open_survey, with_settings

    from ._running import run_stages

    flags = checked(
        LithosphereSettings,
        moho_km=moho_km,
        crust_resistivity_ohm_m=crust_resistivity_ohm_m,
        crust_vs_km_s=crust_vs_km_s,
        column_km=column_km,
        sea_depth_km=sea_depth_km,
        periods_s=periods_s,
        use_curves=False if mt_only else None,
        likelihood=likelihood and likelihood.value,
        preset=preset and preset.value,
        chains=chains,
        steps=steps,
        memory_gb=memory_gb,
        seed=seed,
    )
    opened, goal = open_survey(survey, out), GOALS["invert-3d"]
    config = with_settings(opened.config, {"lithosphere": flags.model_dump(exclude_unset=True)})
    goal = replace(goal, phases=(*goal.phases, Phase("3d-fit", "fit", _print_fit)))
    run_stages(
        replace(opened, config=config), goal, force=force, workers=workers, scheduler=scheduler
    )


def _print_fit(survey: "Survey") -> "list[Task]":
    """Be the planner of a last, empty phase, and so see the result."""
    from toolkit.methods.lithosphere import MODEL

    for result in () if _console.verbosity.quiet else survey.results(MODEL).values():
        facts, lab = result.outcome.facts, result.outcome.facts["lab_km"]
        row = {
            "sites": str(facts["sites"]),
            "curves": str(facts["curves"]),
            "LAB km": f"{lab['least']:.0f}-{lab['greatest']:.0f}",
            "80 % band km": f"{lab['band']:.0f}",
            "rms": f"{facts['rms']:.2f}",
            "R-hat": f"{facts['r_hat']:.2f}",
            "fits": "yes" if facts["fits"] else "no",
        }
        title = "3-D fit" + " (synthetic data)" * result.synthetic
        _console.print_table(list(row), [list(row.values())], title=title, numbers=range(6))
    return []
