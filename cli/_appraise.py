"""`toolkit appraise`: what the data require of a saved model."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from . import _console
from ._options import Scheduler, Workers, checked

app = typer.Typer(
    help="Find which parts of a model the data require.\n\n"
    "Each writes a table and a figure into the model's folder.\n\n"
    "\b\nExample:\n  toolkit appraise posterior processed/models/KEp",
    rich_markup_mode=None,
    no_args_is_help=True,
)

ModelDir = Annotated[
    Path, typer.Argument(metavar="MODEL_DIR", help="A folder such as processed/models/NAME.")
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of the random numbers.")]
_ABOVE = "above"


class Likelihood(StrEnum):
    """The choices of --likelihood."""

    gaussian = "gaussian"
    l1 = "l1"


@app.command()
def noise(
    model_dir: ModelDir, seed: Seed = 0, workers: Workers = None, scheduler: Scheduler = None
) -> None:
    """Invert again with 0, 5, 10, 20 and 40 % noise.

    \b
    Example:
      toolkit appraise noise processed/models/KEp
    """
    _appraise("noise", model_dir, (seed,), workers, scheduler)


@app.command()
def layers(model_dir: ModelDir, workers: Workers = None, scheduler: Scheduler = None) -> None:
    """Invert again with 8 to 28 layers, and recommend a number.

    \b
    Example:
      toolkit appraise layers processed/models/KEp
    """
    _appraise("layers", model_dir, (), workers, scheduler)


@app.command()
def zone(
    model_dir: ModelDir,
    top_km: Annotated[float, typer.Option("--top", metavar="KM", min=0, help="The zone's top.")],
    base_km: Annotated[float, typer.Option("--base", metavar="KM", max=6371, help="Its base.")],
    resistivity: Annotated[
        str | None, typer.Option(metavar="OHM_M|above", help="Replace resistivity by this.")
    ] = None,
    vs: Annotated[
        str | None, typer.Option(metavar="KM_S|above", help="Replace Vs by this.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    from_km: Annotated[
        float | None, typer.Option("--from", metavar="KM", help="In a 2-D section: one side.")
    ] = None,
    to_km: Annotated[
        float | None, typer.Option("--to", metavar="KM", help="The other side.")
    ] = None,
) -> None:
    """Test whether the data require a depth range's values.

    The range is replaced, and then each data set is inverted again without it. With neither
    --resistivity nor --vs, every property takes the value of the unit above.

    In a 2-D section, --from and --to make it a rectangle. Its conductor or resistor is forbidden
    to pass --resistivity, by default that of the ground around it.

    \b
    Examples:
      toolkit appraise zone processed/models/KEp --top 10 --base 20
      toolkit appraise zone processed/models/KEp --top 10 --base 20 --vs 3.55
      toolkit appraise zone processed/sections/north --from 40 --to 65 --top 15 --base 35
    """
    if not base_km > top_km:
        raise typer.BadParameter("it must be deeper than --top.", param_hint="--base")
    replacements = {}
    if resistivity is not None:
        replacements["resistivity_ohm_m"] = _replacement("--resistivity", resistivity, 1e-4, 1e8)
    if vs is not None:
        replacements["vs_km_s"] = _replacement("--vs", vs, 0.005, 10.0)
    if not (model_dir / "model.nc").exists() and from_km is None and to_km is None:
        _appraise("zone", model_dir, (top_km, base_km, replacements), workers, scheduler)
        return
    if from_km is None or to_km is None or not to_km > from_km:
        raise typer.BadParameter("A 2-D section needs --from, and a larger --to.")
    if vs is not None:
        raise typer.BadParameter("a 2-D section has no Vs.", param_hint="--vs")

    from toolkit.methods.mt2d import Rectangle, appraise_rectangle

    rectangle, limit = (
        Rectangle(from_km, to_km, top_km, base_km),
        replacements.get("resistivity_ohm_m"),
    )
    with _console.share_done("zone") as progress:
        appraisal = appraise_rectangle(model_dir, rectangle, limit, _console.warn, progress)
    _tell(appraisal, model_dir)


@app.command("gauss-newton")
def gauss_newton(model_dir: ModelDir) -> None:
    """Run the paper's Gauss-Newton baseline beside the swarm.

    \b
    Example:
      toolkit appraise gauss-newton processed/models/KEp
    """
    _appraise("gauss_newton", model_dir, ())


def _prior(help_text: str) -> Any:
    return typer.Option(metavar="X", help=f"Prior: one standard deviation of {help_text}")


@app.command()
def posterior(
    model_dir: ModelDir,
    likelihood: Annotated[
        Likelihood, typer.Option(case_sensitive=False, help="l1 gives outliers less weight.")
    ] = Likelihood.gaussian,
    rho_step_decades: Annotated[float | None, _prior("a step in log10 resistivity.")] = None,
    vs_step_percent: Annotated[float | None, _prior("a step in Vs.")] = None,
    thickness_factor: Annotated[float | None, _prior("a thickness about nominal.")] = None,
    chains: Annotated[int | None, typer.Option(metavar="N", help="Markov chains.")] = None,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="Kept draws a chain. By default, until they converge."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Sample the posterior, for credible bands of resistivity and Vs.

    \b
    Example:
      toolkit appraise posterior processed/models/KEp --draws 2000
    """
    from toolkit.layered import PosteriorSettings

    settings = checked(
        PosteriorSettings,
        likelihood=likelihood.value,
        rho_step_decades=rho_step_decades,
        vs_step_percent=vs_step_percent,
        thickness_factor=thickness_factor,
        chains=chains,
        draws=draws,
        seed=seed,
    )
    _appraise("posterior", model_dir, (settings,))


def _replacement(flag: str, text: str, least: float, most: float) -> float | None:
    if text.lower() == _ABOVE:
        return None
    try:
        if least <= float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise typer.BadParameter(
        f"give a number from {least:g} to {most:g}, or {_ABOVE}.", param_hint=flag
    )


def _appraise(
    kind: str,
    model_dir: Path,
    arguments: tuple[Any, ...],
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    from toolkit.layered import APPRAISALS, AppraisalRun, read_model_folder
    from toolkit.survey import KINDS

    from ._running import executor_for

    saved = read_model_folder(model_dir, KINDS)
    label = kind.replace("_", "-")
    with executor_for(workers, scheduler) as executor, _console.share_done(label) as progress:
        run = AppraisalRun(saved, executor, _console.warn, progress)
        appraisal = APPRAISALS[kind](run, *arguments)
    _tell(appraisal, model_dir)


def _tell(appraisal: Any, model_dir: Path) -> None:
    _console.result(
        appraisal.title + " (synthetic data)" * appraisal.synthetic, *appraisal.statements
    )
    for warning in appraisal.warnings:
        _console.warn(warning)
    _console.note(f"Wrote {' and '.join((*appraisal.tables, *appraisal.figures))} in {model_dir}")
