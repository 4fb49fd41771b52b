"""`toolkit invert`."""

import os
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from . import _console
from ._options import Force, Out, Scheduler, Workers, checked


class Preset(StrEnum):
    """The choices of --preset."""

    default = "default"
    paper = "paper"
    caprock = "caprock"
    occam = "occam"


def _count(help_text: str) -> Any:
    return typer.Option(metavar="N", help=help_text)


def _depth(help_text: str) -> Any:
    return typer.Option(metavar="KM", help=help_text)


def _files(help_text: str) -> Any:
    """Declare loose files of one kind of data. The parameter's name is that kind's key."""
    return typer.Option(metavar="FILE", help=f"{help_text} Repeatable.")


def invert(
    context: typer.Context,
    survey: Annotated[
        Path | None,
        typer.Argument(
            metavar="SURVEY",
            help="The survey's folder; by default this one. "
            "With loose files, only its [inversion] table is used.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Invert this model alone. Repeatable.")
    ] = None,
    mt: Annotated[list[Path] | None, _files("A loose transfer function or MT table.")] = None,
    dispersion: Annotated[list[Path] | None, _files("A loose file of dispersion curves.")] = None,
    receiver_function: Annotated[list[Path] | None, _files("A loose P receiver function.")] = None,
    tdem: Annotated[list[Path] | None, _files("A loose TDEM sounding.")] = None,
    dc: Annotated[list[Path] | None, _files("A loose DC sounding.")] = None,
    preset: Annotated[
        Preset | None, typer.Option(case_sensitive=False, help="The default, or a paper's method.")
    ] = None,
    seed: Annotated[int | None, _count("The same seed gives the same models.")] = None,
    layers: Annotated[int | None, _count("Layers, with the half-space.")] = None,
    particles: Annotated[int | None, _count("Particles in a swarm.")] = None,
    iterations: Annotated[int | None, _count("Iterations of a swarm.")] = None,
    trials: Annotated[int | None, _count("Independent swarms.")] = None,
    water_km: Annotated[float | None, _depth("Depth of the water above the ground.")] = None,
    water_table_km: Annotated[float | None, _depth("Depth of the water table.")] = None,
    vp_vs: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="MIN MAX", help="Search each layer's Vp/Vs. Equal values fix it."),
    ] = None,
    flat_earth: Annotated[
        bool, typer.Option("--flat-earth", help="Do not correct surface waves for curvature.")
    ] = False,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Invert soundings and seismic data for layers.

    MT, TDEM, DC, dispersion curves and receiver functions are fitted jointly or alone.
    Flags override survey.toml. Loose files give one model, written straight into DIR, which is
    ./processed without --out.

    \b
    Examples:
      toolkit invert my-survey --only KEp --seed 3
      toolkit invert --mt A01.edi --dispersion A01.csv --out A01
    """
    from toolkit.layered import inversion_table
    from toolkit.survey import GOALS, KINDS, open_survey, with_settings

    from ._running import run_stages

    flags = checked(
        inversion_table(KINDS),
        preset=preset and preset.value,
        seed=seed,
        layers=layers,
        particles=particles,
        iterations=iterations,
        trials=trials,
        water_km=water_km,
        water_table_km=water_table_km,
        vp_vs=vp_vs[0] if vp_vs and vp_vs[0] == vp_vs[1] else vp_vs,
        earth_curvature=False if flat_earth else None,
    ).model_dump(exclude_unset=True)
    given = {kind.key: context.params.get(kind.key) for kind in KINDS}
    if files := {key: _each_once(paths) for key, paths in given.items() if paths}:
        if only:
            raise typer.BadParameter(
                "--only names a survey's model. Leave it out with loose files."
            )
        _invert_loose(files, survey, flags, out or Path("processed"), workers, scheduler)
        return
    opened = open_survey(survey or Path(), out)
    changes = {"inversion": flags, "models": dict.fromkeys(opened.config.models, flags)}
    run_stages(
        replace(opened, config=with_settings(opened.config, changes)),
        GOALS["invert"],
        force=force,
        only=only or (),
        workers=workers,
        scheduler=scheduler,
    )


def _each_once(names: list[str]) -> list[Path]:
    """Drop a file that is named again, whose data would count twice."""
    return list({Path(name).resolve(): Path(name) for name in names}.values())


def _invert_loose(
    files: dict[str, list[Path]],
    survey: Path | None,
    flags: dict[str, Any],
    out: Path,
    workers: int | None,
    scheduler: str | None,
) -> None:
    from toolkit import ToolkitError
    from toolkit.layered import inversion_table, merge_settings, prior_file
    from toolkit.survey import KINDS, open_survey

    from ._running import executor_for, print_fits

    for path in (path for paths in files.values() for path in paths):
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "does not exist"
            raise ToolkitError(f"{path} {cause}. Name the file that holds the data.")
    tables = [open_survey(survey).config.inversion] if survey else []
    settings = merge_settings(*tables, inversion_table(KINDS)(**flags))
    if prior := prior_file(survey or Path(), settings):
        files["prior"] = list(prior)

    # The matrices are small, and BLAS's idle threads would spin beside numba's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from toolkit.layered import invert_files

    with executor_for(workers, scheduler) as executor, _console.share_done("invert") as progress:
        mapper = executor.map if workers or scheduler else None
        name, facts = invert_files(
            files, settings, out, warn=_console.warn, progress=progress, mapper=mapper
        )
    print_fits({name: facts})
    _console.note(f"The results are in {out}")
