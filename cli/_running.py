"""Running stages from a command: progress, the closing table and the exit status."""

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing

import typer

from toolkit.engine import (
    Executor,
    Goal,
    Observer,
    RunReport,
    Survey,
    open_executor,
    relaying,
    run_survey,
)
from toolkit.layered import ModelFacts
from toolkit.survey import KINDS

from . import _console

_MOST_ABREAST = 3  # data sets whose columns fit across a terminal


def executor_for(workers: int | None, scheduler: str | None) -> Executor:
    """Open the executor that --workers and --scheduler ask for. Use it in a `with`."""
    if workers is not None and scheduler is not None:
        raise typer.BadParameter("Give --workers or --scheduler, not both.")
    return open_executor(workers, scheduler)


def run_stages(
    survey: Survey,
    goal: Goal,
    *,
    force: bool = False,
    only: Collection[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Run a goal and tell how it went. Exits with 1 if an input failed or nothing came out."""
    with (
        executor_for(workers, scheduler) as executor,
        closing(Printer()) as printer,
        relaying(survey.out_dir, printer.note),
    ):
        report = run_survey(
            survey, goal, force=force, only=only, executor=executor, observer=printer
        )
    if any(phase.name == "models" for phase in goal.phases):
        _print_survey_fits(report.survey, only)
    _conclude(report, goal, only)


def _conclude(report: RunReport, goal: Goal, only: Collection[str]) -> None:
    survey = report.survey
    if goal.is_met(survey, only):
        state = "The results are" if report.made or report.errors else "All is up to date"
        _console.note(f"{state} in {survey.out_dir}")
        if "report.html" in (f for r in survey.results("report").values() for f in r.outputs):
            _console.note(f"Open {survey.out_dir / 'report.html'}")
    elif not report.errors:
        _console.error(f"Nothing came out of {survey.root}: {survey.spell_out(goal.lack)}")
        raise typer.Exit(1)
    if report.errors:
        raise typer.Exit(1)


def _print_survey_fits(survey: Survey, only: Collection[str]) -> None:
    results = {n: r for n, r in survey.results("models").items() if not only or n in only}
    print_fits(
        {name: ModelFacts(**result.outcome.facts) for name, result in results.items()},
        [name for name in survey.failed.get("models", {}) if not only or name in only],
        synthetic=any(result.synthetic for result in results.values()),
    )


def print_fits(
    models: Mapping[str, ModelFacts], failed: Collection[str] = (), *, synthetic: bool = False
) -> None:
    """Print the table of fits, unless --quiet."""
    if _console.verbosity.quiet or not (models or failed):
        return
    kinds = [k for k in KINDS if k.format_1_name or any(f.names(k.role) for f in models.values())]
    promised = [f"phi_{kind.format_1_name}" for kind in kinds if kind.format_1_name]
    keys = list(dict.fromkeys([*promised, *(key for f in models.values() for key in f.misfits)]))
    abreast = len(keys) <= _MOST_ABREAST
    misfit_headings = keys if abreast else ["data set", "phi"]
    headings = ["model", *(kind.noun for kind in kinds), "shown", *misfit_headings, "fits"]
    rows = []
    for name, facts in models.items():
        data = [name, *(", ".join(facts.names(kind.role)) or "-" for kind in kinds)]
        misfits = {key: f"{phi:.2f}" for key, phi in facts.misfits.items()}
        verdict = "yes" if facts.fits else "no"
        if facts.fits and facts.preferred_fits is False:
            verdict = "no (simplest does)"
        if facts.folder is None:
            rows.append([*data, *"-" * (1 + len(misfit_headings)), f"no model: {facts.reason}"])
        elif abreast:
            rows.append([*data, facts.preferred, *(misfits.get(key, "-") for key in keys), verdict])
        else:
            first, *others = ([key.removeprefix("phi_"), phi] for key, phi in misfits.items())
            rows.append([*data, facts.preferred, *first, verdict])
            rows += [[*[""] * (len(data) + 1), *cells, ""] for cells in others]
    rows += [[name, *"-" * (len(headings) - 2), "failed"] for name in failed]
    _console.print_table(
        headings,
        rows,
        title="Fits (synthetic data)" if synthetic else "Fits",
        numbers=[at for at, heading in enumerate(headings) if heading.startswith("phi")],
    )


class Printer(Observer):
    """Shows a run on standard error."""

    def __init__(self) -> None:
        self._bars = ExitStack()
        self._advance: Callable[[], None] = lambda: None

    def close(self) -> None:
        """Take the progress bar down."""
        self._bars.close()

    def phase_started(self, phase: str, stale: int) -> None:
        self._advance = self._bars.enter_context(_console.progress(phase, stale))

    def task_finished(self, phase: str, name: str, reason: str) -> None:
        _console.detail(f"{phase} {name}: {reason}")
        self._advance()

    def phase_finished(self, phase: str, made: int, current: int, failed: int) -> None:
        self.close()
        counts = {"made": made, "current": current, "failed": failed}
        if summary := ", ".join(f"{count} {word}" for word, count in counts.items() if count):
            (_console.note if made or failed else _console.detail)(f"{phase}: {summary}")

    def note(self, message: str) -> None:
        _console.note(message)

    def warning(self, message: str) -> None:
        _console.warn(message)

    def error(self, message: str) -> None:
        _console.error(message)

    def detail(self, message: str) -> None:
        _console.detail(message)
