"""Appraising a saved model: each function writes its table, figure and record into the folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.engine import Executor, publishing
from toolkit.layered._appraisal import statements as _statements
from toolkit.layered._appraisal import sweeps as _sweeps
from toolkit.layered._appraisal.gauss_newton import gauss_newton
from toolkit.layered._appraisal.posterior import PosteriorSettings, sample_posterior
from toolkit.layered._appraisal.zone_test import (
    clearest_model,
    data_groups,
    forbid_zone,
    replacement_test,
)
from toolkit.layered._files.appraisal_file import Appraisal, write_appraisal
from toolkit.layered._files.archive_file import write_chains
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._files.model_table import write_model
from toolkit.layered._plot.appraisal import draw_comparison, draw_posterior, draw_sweep
from toolkit.layered._search import Progress, ticker
from toolkit.layered._space import single_model
from toolkit.tables import write_table


@dataclass(frozen=True)
class AppraisalRun:
    """A saved model, where its appraisal runs, and who is told how it goes."""

    saved: SavedModel
    executor: Executor
    warn: Callable[[str], None]
    progress: Progress

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Run independent tasks."""
        return self.executor.map(function, items, ticker(self.progress, len(items)))


@dataclass(frozen=True)
class _Files:
    """The staged files of one appraisal, which all start with its stem."""

    saved: SavedModel
    folder: Path
    stem: str

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.stem}{ending}"

    @property
    def figures(self) -> list[Path]:
        return [self.path(".png"), self.path(".pdf")]

    def write_rows(self, rows: Sequence[Mapping[str, Any]]) -> None:
        write_table(self.path(".csv"), {key: [row[key] for row in rows] for key in rows[0]}, 6)

    def conclude(self, kind: str, title: str, **findings: Any) -> Appraisal:
        appraisal = Appraisal(
            kind=kind,
            model=self.saved.fingerprint,
            synthetic=self.saved.synthetic,
            title=title,
            tables=[self.path(".csv").name],
            figures=[self.path(".png").name],
            **findings,
        )
        write_appraisal(self.folder, self.stem, appraisal)
        return appraisal


@contextmanager
def _files(run: AppraisalRun, stem: str) -> Iterator[_Files]:
    with publishing(run.saved.folder, stem, run.warn) as staging_dir:
        yield _Files(run.saved, staging_dir, stem)


def appraise_noise(run: AppraisalRun, seed: int) -> Appraisal:
    """Invert again with added noise."""
    saved, percents = run.saved, _sweeps.NOISE_PERCENTS
    with _files(run, "noise") as files:
        cases = run.map(_sweeps.invert_case, _sweeps.noise_cases(saved.inversion, percents, seed))
        rows = [
            {"noise_percent": percent, **_sweeps.measure(case, cases[0])}
            for percent, case in zip(percents, cases, strict=True)
        ]
        title = f"{saved.name}: added noise"
        files.write_rows(rows)
        draw_sweep(files.figures, saved, title, rows, "Noise (% of each curve's spread)")
        statements = _statements.of_noise(rows)
        return files.conclude("noise", title, statements=statements, details={"seed": seed})


def appraise_layers(run: AppraisalRun) -> Appraisal:
    """Invert again with other numbers of layers."""
    saved, counts = run.saved, _sweeps.LAYER_COUNTS
    with _files(run, "layers") as files:
        cases = run.map(_sweeps.invert_case, _sweeps.layer_cases(saved.inversion, counts))
        measures = [_sweeps.measure(case, saved.inversion) for case in cases]
        count, why = _sweeps.recommend_layers(counts, measures)
        rows = [
            {"layers": layers, **row, "recommended": layers == count}
            for layers, row in zip(counts, measures, strict=True)
        ]
        title = f"{saved.name}: number of layers"
        files.write_rows(rows)
        draw_sweep(files.figures, saved, title, rows, "Layers")
        dropped = ["The bounds of single layers were left out."] * bool(saved.setup.settings.layer)
        return files.conclude(
            "layers", title, statements=[why], warnings=dropped, details={"recommended": count}
        )


def appraise_zone(
    run: AppraisalRun, top_km: float, base_km: float, replacements: Mapping[str, float | None]
) -> Appraisal:
    """Replace a depth range, by default with the unit above, then invert again without it."""
    saved, inversion = run.saved, run.saved.inversion
    replacements = replacements or dict.fromkeys(inversion.problem.space.properties)
    kind = clearest_model(inversion)
    test = replacement_test(inversion, top_km, base_km, replacements, kind)
    every = data_groups(inversion.problem.data_sets)
    groups = [group for group in every if group.quantity in replacements]
    only = "" if len(groups) == len(every) else f"-{groups[0].name}"
    with _files(run, f"zone-{top_km:g}-{base_km:g}km{only}") as files:
        found = run.map(partial(forbid_zone, inversion, test), groups)
        tested = list(zip(groups, found, strict=True))
        files.write_rows(
            [
                {
                    "data_set": group.name,
                    "top_km": top_km,
                    "base_km": base_km,
                    "quantity": group.quantity,
                    "zone_value": test.zone_values[group.quantity],
                    "replacement": test.new_values[group.quantity],
                    "rms": test.effects[group.name].rms,
                    "rms_replaced": test.effects[group.name].rms_replaced,
                    "change_percent": test.effects[group.name].change_percent,
                    "rms_forbidden": verdict.rms,
                    "chi2_rise_forbidden": verdict.chi2_rise,
                    "required": verdict.required,
                    "required_however_rough": verdict.however_rough,
                }
                for group, verdict in tested
            ]
        )
        fullest = {group.quantity: group for group in groups}
        rivals = {"zone replaced": test.replaced} | {
            f"{group.label} inverted without the zone": verdict.model
            for group, verdict in tested
            if test.effects[group.name].matters and group is fullest[group.quantity]
        }
        title = f"{saved.name}: the zone at {top_km:g}–{base_km:g} km"
        draw_comparison(files.figures, saved, title, [kind], rivals, (top_km, base_km))
        return files.conclude(
            "zone",
            title,
            statements=[_statements.of_zone(test, *each) for each in tested],
            warnings=_statements.zone_cautions(inversion, test, tested, saved.investigation_km),
            details={
                "top_km": top_km,
                "base_km": base_km,
                "model": kind,
                "quantities": list(replacements),
                "required_by": {d.name: verdict.required for d, verdict in tested},
                "however_rough": {d.name: verdict.however_rough for d, verdict in tested},
            },
        )


def appraise_gauss_newton(run: AppraisalRun) -> Appraisal:
    """Run the paper's Gauss-Newton baseline on the same data."""
    saved, inversion = run.saved, run.saved.inversion
    with _files(run, "gauss-newton") as files:
        baseline = gauss_newton(inversion.problem)
        run.progress(0.5)
        costs = {"gauss-newton": baseline.objectives}
        costs |= {kind: inversion.costs(kind) for kind in inversion.positions}
        headings = [*(f"phi_{d.name}" for d in inversion.problem.data_sets), "roughness"]
        files.write_rows(
            [
                {"model": kind, **dict(zip(headings, row, strict=True))}
                for kind, row in costs.items()
            ]
        )
        write_model(files.path("-model.csv"), single_model(baseline.model, 0))
        history = {"iteration": np.arange(len(baseline.history)), "cost": baseline.history}
        write_table(files.path("-convergence.csv"), history, 6)
        title = f"{saved.name}: Gauss–Newton beside the swarm"
        kinds = list(dict.fromkeys(["utopia", inversion.preferred_name]))
        draw_comparison(files.figures, saved, title, kinds, {"Gauss–Newton": baseline.model})
        statements = _statements.of_baseline(inversion, baseline)
        return files.conclude("gauss-newton", title, statements=statements)


def appraise_posterior(run: AppraisalRun, settings: PosteriorSettings) -> Appraisal:
    """Sample the posterior."""
    saved = run.saved
    with _files(run, "posterior") as files:
        posterior = sample_posterior(saved.inversion, settings, run.progress)
        settings = settings.model_copy(update={"draws": posterior.chains.draws.shape[1]})
        r_hat, samples = posterior.convergence
        details = {"r_hat": r_hat, "effective_samples": samples, "converged": posterior.converged}
        write_table(files.path(".csv"), posterior.table, 6)
        attributes = settings.model_dump() | {"name": saved.name, "synthetic": int(saved.synthetic)}
        write_chains(files.path(".nc"), posterior, attributes)
        title = f"{saved.name}: posterior" + ("" if posterior.converged else ", NOT CONVERGED")
        draw_posterior(files.figures, saved, title, posterior)
        statements, warnings = _statements.of_posterior(saved.inversion, posterior, settings)
        return files.conclude(
            "posterior",
            title,
            statements=statements,
            warnings=warnings,
            details=details | settings.model_dump(),
        )


APPRAISALS: dict[str, Callable[..., Appraisal]] = {
    "noise": appraise_noise,
    "layers": appraise_layers,
    "zone": appraise_zone,
    "gauss_newton": appraise_gauss_newton,
    "posterior": appraise_posterior,
}
