"""One inversion: from observations and settings to a Pareto archive and what it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from toolkit._core import FloatArray, LayeredModel
from toolkit.layered import _diagnosis
from toolkit.layered._data_set import DataSet
from toolkit.layered._investigation import (
    depth_of_investigation_km,
    describe_depths,
    gap_warnings,
    overlap_warnings,
)
from toolkit.layered._loader import Observations, build_data_sets
from toolkit.layered._problem import BALANCED_VS_WEIGHT, Problem
from toolkit.layered._profiles import depth_grid_km, percentile_table
from toolkit.layered._recommended.choice import recommend
from toolkit.layered._residuals import disagreement_warnings, disagreements, residual_warnings
from toolkit.layered._search import Front, Mapper, Progress, representatives, search
from toolkit.layered._settings import InversionSettings
from toolkit.layered._space import ModelSpace, build_space, nuisances_of, single_model

IDENTITY = ("name", "label", "key", "source", "suffix")  # what a data set is given by its model


@dataclass(frozen=True, eq=False)
class Setup:
    """All that decides an inversion. The observations are cut to their band and floored."""

    data_sets: tuple[DataSet, ...]
    settings: InversionSettings
    prior: LayeredModel | None = None
    warnings: tuple[str, ...] = ()

    def problem(self, space: ModelSpace | None = None) -> Problem:
        """Pose the objectives, by default on the space that the data and settings give."""
        vs_weight = 1.0 if self.settings.preset == "paper" else BALANCED_VS_WEIGHT
        return Problem(
            self.data_sets, space or build_space(self.data_sets, self.settings), vs_weight
        )

    def first(self, key: str) -> DataSet | None:
        """Return the first data set of a kind."""
        return next((data_set for data_set in self.data_sets if data_set.key == key), None)


@dataclass(frozen=True, eq=False)
class Inversion:
    """A Pareto archive, with its representative members by name, and the recommended model."""

    setup: Setup
    problem: Problem
    front: Front
    chosen: dict[str, int]
    recommended: FloatArray | None = None  # a position, which older folders lack

    @property
    def fits(self) -> bool:
        """Whether some member fits every data set within its errors."""
        return "simplest" in self.chosen

    @property
    def plainest_name(self) -> str:
        """The smoothest member that fits, or else the one that comes nearest."""
        return "simplest" if self.fits else "utopia"

    @property
    def preferred_name(self) -> str:
        """The model to interpret."""
        return self.plainest_name if self.recommended is None else "recommended"

    @property
    def preferred_fits(self) -> bool:
        """Whether the model to interpret passes the χ² test, as it may where no member does."""
        return bool((self.costs(self.preferred_name)[:-1] <= self.problem.tolerable_misfits).all())

    @cached_property
    def positions(self) -> dict[str, FloatArray]:
        """The position of each named model."""
        named = {name: self.front.positions[row] for name, row in self.chosen.items()}
        return named if self.recommended is None else named | {"recommended": self.recommended}

    def member(self, name: str) -> dict[str, FloatArray]:
        """Return a named model as a batch of one."""
        return self.problem.space.decode(self.positions[name][None])

    def costs(self, name: str) -> FloatArray:
        """Return a named model's misfits, then its roughness."""
        if name in self.chosen:
            return self.front.costs[self.chosen[name]]
        return self.problem.objectives(self.positions[name][None])[0]

    def rms(self, name: str) -> float:
        """Return a named model's normalised RMS over all data."""
        return float(self.problem.overall_rms(self.costs(name)[None])[0])

    @cached_property
    def models(self) -> dict[str, LayeredModel]:
        """The named models."""
        return {name: single_model(self.member(name), 0) for name in self.positions}

    @cached_property
    def envelope(self) -> dict[str, FloatArray]:
        """The archive's percentiles by depth. They describe the front, not the uncertainty."""
        archive = self.problem.space.decode(self.front.positions)
        return percentile_table(archive, depth_grid_km(self.problem.data_sets))

    def scores(self, name: str) -> dict[str, Any]:
        """Return a named model's misfits, roughness and nuisance parameters."""
        *misfits, roughness = self.costs(name).tolist()
        promised = [kind.format_1_name for kind in self.setup.settings.kinds if kind.format_1_name]
        scores: dict[str, Any] = {f"phi_{each}": None for each in promised}
        scores["roughness"] = roughness
        for data_set, misfit in zip(self.problem.data_sets, misfits, strict=True):
            scores[f"phi_{data_set.name}"] = misfit
            scores[f"rms_{data_set.name}"] = float(np.sqrt(misfit / data_set.noise_misfit))
        for own in nuisances_of(self.problem.data_sets):
            scores[own] = self.member(name)[own].squeeze().tolist()
        for data_set in self.problem.data_sets:
            scores |= data_set.derived(self.member(name))
        return scores

    def findings(self) -> dict[str, Any]:
        """Return what summary.json says of the result."""
        problem, front, settings = self.problem, self.front, self.setup.settings
        preferred = self.member(self.preferred_name)
        sensed_km = {d.name: depth_of_investigation_km(d, preferred) for d in problem.data_sets}
        depths = describe_depths(problem.data_sets, sensed_km)
        position = self.positions[self.preferred_name]
        disagreeing = disagreements(problem.data_sets, preferred, front.costs[:, :-1].min(axis=0))
        agreeing = [d for d in problem.data_sets if d not in disagreeing]
        warnings = [
            *self.setup.warnings,
            *disagreement_warnings(disagreeing, preferred, self.fits),
            *_diagnosis.bound_warnings(problem, position, depths["investigation_km"], settings),
            *residual_warnings(agreeing, preferred, self.fits),
            *_diagnosis.scale_warnings(problem),
            *overlap_warnings(problem.data_sets),
            *gap_warnings(problem.data_sets, sensed_km),
        ]
        for data_set in problem.data_sets:
            rivals = _diagnosis.rivals(problem, front.costs, data_set)
            rivals += disagreeing.get(data_set, [])
            warnings += data_set.doubts(preferred, sensed_km[data_set.name], rivals)
        if self.fits:
            warnings += _diagnosis.overfit_warnings(problem, front.costs, self.chosen["simplest"])
        else:
            best = self.member("utopia")
            text = _diagnosis.misfit_warning(problem, front.costs, best, settings)
            also = " That is of the Pareto front: the recommended model does fit the data."
            warnings.insert(0, text + also * self.preferred_fits)
        population = settings.particles * settings.trials
        return {
            "fits": self.fits,
            "preferred": self.preferred_name,
            "rms": self.rms(self.preferred_name),
            "warnings": list(dict.fromkeys(warnings)),
            "models": {name: self.scores(name) for name in self.positions},
            "data_sets": [_described(d, sensed_km[d.name]) for d in problem.data_sets],
            "depths": depths,
            "front": _diagnosis.describe_front(problem, front.costs, population),
        }


def _described(data_set: DataSet, sensed_km: tuple[float, float]) -> dict[str, Any]:
    return {
        **{key: getattr(data_set, key) for key in IDENTITY},
        "table": data_set.table_name,
        "investigation_km": list(sensed_km),
        "details": data_set.details(),
    }


def set_up(
    observations: Sequence[Observations],
    settings: InversionSettings,
    prior: LayeredModel | None = None,
) -> Setup:
    """Check and prepare the observations."""
    data_sets = build_data_sets(observations, settings)
    warnings = [text for each in observations for text in each.warnings]
    for data_set in data_sets:
        among_others = sum(other.key == data_set.key for other in data_sets) > 1
        warnings += [f"{data_set.label}: " * among_others + text for text in data_set.warnings]
    return Setup(data_sets, settings, prior, tuple(warnings))


def find_front(
    setup: Setup,
    space: ModelSpace | None = None,
    *,
    progress: Progress = lambda _: None,
    mapper: Mapper | None = None,
) -> Inversion:
    """Search for the Pareto front."""
    problem = setup.problem(space)
    front = search(problem, setup.settings, setup.prior, progress=progress, mapper=mapper)
    return Inversion(setup, problem, front, representatives(problem, front.costs))


def run_inversion(
    setup: Setup, *, progress: Progress = lambda _: None, mapper: Mapper | None = None
) -> Inversion:
    """Search for the Pareto front, and from there for the recommended model."""
    found = find_front(setup, progress=progress, mapper=mapper)
    plain = "simplest" if found.fits else "compromise"
    starts = [found.positions[plain], found.positions["utopia"], found.problem.space.reference]
    return replace(found, recommended=recommend(found.problem, np.array(starts)))
