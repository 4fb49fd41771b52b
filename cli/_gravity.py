"""`toolkit prep-gravity` and `toolkit invert-gravity`."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import _console
from ._options import Force, Out, Scheduler, Workers, checked, option

# The flags whose keys in survey.toml carry a unit that the flag leaves out.
_KEYS = {name: f"{name}_kg_m3" for name in ("density", "deep_density", "reduction_density")}


Marks = Annotated[Path | None, option("FILE", "For loose files: a list of the meter's stations.")]
Terrain = Annotated[
    list[Path] | None, option("FILE", "For loose files: an elevation grid. Repeatable.")
]
Crs = Annotated[str | None, option("CODE", "The system of the eastings, such as EPSG:32635.")]
Regional = Annotated[
    str | None, option("KIND", "Remove none, constant, plane, quadratic or cubic.")
]
LeastError = Annotated[float | None, option("MGAL", "The least error of an anomaly.")]


def prep_gravity(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SURVEY | FILE",
            help="A survey's folder, by default this one, or tables and meters' files.",
        ),
    ] = None,
    stations: Marks = None,
    terrain: Terrain = None,
    crs: Crs = None,
    base: Annotated[str | None, option("NAME", "The station that is held fixed.")] = None,
    tide: Annotated[str | None, option("HOW", "auto, or recompute the meter's own.")] = None,
    reduction_density: Annotated[float | None, option("KG_M3", "For Bouguer anomalies.")] = None,
    regional: Regional = None,
    error_mgal: LeastError = None,
    continuation_m: Annotated[float | None, option("M", "Height of the continued map.")] = None,
    structural_index: Annotated[float | None, option("N", "For Euler depths.")] = None,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Reduce gravity to anomalies, grids and depths.

    One loose FILE is written straight into DIR, and several into DIR/<stem>/. DIR is ./processed
    without --out.

    \b
    Examples:
      toolkit prep-gravity my-survey
      toolkit prep-gravity day1.txt --stations marks.csv --terrain dem.tif --out day1
    """
    _run(context, paths or [Path()], out, stations, terrain)


def invert_gravity(
    context: typer.Context,
    path: Annotated[
        Path,
        typer.Argument(
            metavar="SURVEY | FILE",
            help="A survey's folder, by default this one, or one table.",
            show_default=False,
        ),
    ] = Path(),
    model: Annotated[str | None, option("KIND", "cells (the default), basement or body.")] = None,
    density: Annotated[
        tuple[float, float] | None,
        option("MIN MAX", "Bounds of the contrast in kg/m3. Equal values fix it."),
    ] = None,
    shape: Annotated[
        str | None, option("KIND", "Of a body: sphere, cylinder, dyke, sheet or fault.")
    ] = None,
    fade_m: Annotated[
        float | None, option("M", "A basin's contrast fades by e in this depth.")
    ] = None,
    deep_density: Annotated[float | None, option("KG_M3", "The contrast that it fades to.")] = None,
    trend: Annotated[
        str | None, option("KIND", "Solve for none, constant, plane or quadratic as well.")
    ] = None,
    cell_m: Annotated[float | None, option("M", "Width of the cells.")] = None,
    depth_m: Annotated[float | None, option("M", "Depth of the mesh.")] = None,
    memory_gb: Annotated[float | None, option("GB", "The most that a mesh may take.")] = None,
    preset: Annotated[
        str | None, option("NAME", "default, or paper for the filtered swarm.")
    ] = None,
    iterations: Annotated[int | None, option("N", "The most of the paper's swarm.")] = None,
    seed: Annotated[int | None, option("N", "The same seed gives the same swarms.")] = None,
    only: Annotated[
        list[str] | None, option("NAME", "Invert this data set alone. Repeatable.")
    ] = None,
    stations: Marks = None,
    terrain: Terrain = None,
    crs: Crs = None,
    regional: Regional = None,
    error_mgal: LeastError = None,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Invert gravity for cells, a basement or a body.

    Magnetic and self-potential profiles give a simple body. Flags override survey.toml. A loose
    FILE is written straight into DIR, which is ./processed without --out.

    \b
    Examples:
      toolkit invert-gravity my-survey --density -600 300
      toolkit invert-gravity basin.csv --model basement --density -400 -400 --out basin
    """
    _run(context, [path], out, stations, terrain)


def _run(
    context: typer.Context,
    paths: list[Path],
    out: Path | None,
    marks: Path | None,
    terrain: list[Path] | None,
) -> None:
    from toolkit.methods.gravity import GravitySettings, LooseGravity
    from toolkit.survey import GOALS, open_survey, unread_folders, with_settings

    from ._running import run_stages

    given, command = context.params, str(context.command.name)
    flags = {_KEYS.get(name, name): value for name, value in given.items() if value != ()}
    if flags.get("model") is None and (given.get("shape") or given.get("fade_m")):
        flags["model"] = "body" if given["shape"] else "basement"
    try:
        settings = checked(
            GravitySettings, **{k: flags.get(k) for k in GravitySettings.model_fields}
        )
    except typer.BadParameter as error:
        error.param_hint = str(error.param_hint).removesuffix("-kg-m3")
        error.message = error.message.removeprefix("Value error, ")
        raise
    only = given.get("only") or ()
    if len(paths) == 1 and (paths[0].is_dir() or paths[0].name == "survey.toml"):
        if marks or terrain:
            raise typer.BadParameter("A survey keeps gravity.csv and elevation grids in stations/.")
        survey, goal = open_survey(paths[0], out), GOALS[command]
        changes = {"gravity": settings.model_dump(exclude_unset=True)}
        survey = replace(survey, config=with_settings(survey.config, changes))
        for warning in unread_folders(survey):
            _console.warn(warning)
    elif folder := next((path for path in paths if path.is_dir()), None):
        raise typer.BadParameter(f"{folder} is a folder. Give one survey, or only files.")
    elif only:
        raise typer.BadParameter(
            "--only names a survey's data set. Leave it out with a loose file."
        )
    else:
        loose = LooseGravity(paths, out, settings, marks, terrain or ())
        survey, goal = loose.preparation() if command == "prep-gravity" else loose.inversion()
    how = {name: given[name] for name in ("force", "workers", "scheduler")}
    run_stages(survey, goal, only=only, **how)
    if command == "invert-gravity":
        planned = (*goal.before, *goal.phases)[0].plan(survey)
        _print_findings(survey.out_dir, only or [task.name for task in planned])


def _print_findings(out_dir: Path, names: Collection[str]) -> None:
    from toolkit.engine import read_records

    for record in read_records(out_dir):
        if record.phase == "gravity-models" and record.name in names and record.outputs:
            facts, mark = record.outcome.facts, " (synthetic data)" * record.result.synthetic
            _console.note(
                f"Model of {record.name}{mark}: {facts['finding']}. RMS {facts['rms']:.2f}."
            )
