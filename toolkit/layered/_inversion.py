"""One inversion: from observations and settings to a Pareto archive and what it shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from toolkit._core import DispersionCurve, FloatArray, LayeredModel, MTSounding, ToolkitError
from toolkit.layered import _diagnosis
from toolkit.layered._data_set import SHIFT
from toolkit.layered._investigation import describe_depths, overlap_warnings
from toolkit.layered._observations import data_sets, prepare_curve, prepare_sounding
from toolkit.layered._problem import BALANCED_VS_WEIGHT, Problem
from toolkit.layered._profiles import depth_grid_km, percentile_table
from toolkit.layered._search import Front, Mapper, Progress, representatives, search
from toolkit.layered._settings import InversionSettings
from toolkit.layered._space import ModelSpace, build_space, single_model


@dataclass(frozen=True, eq=False)
class Setup:
    """All that decides an inversion. The observations are cut to their band and floored."""

    sounding: MTSounding | None
    curve: DispersionCurve | None
    settings: InversionSettings
    prior: LayeredModel | None = None
    warnings: tuple[str, ...] = ()

    def problem(self, space: ModelSpace | None = None) -> Problem:
        """Pose the objectives, by default on the space that the data and settings give."""
        sets = data_sets(self.sounding, self.curve, self.settings)
        vs_weight = 1.0 if self.settings.preset == "paper" else BALANCED_VS_WEIGHT
        return Problem(sets, space or build_space(sets, self.settings), vs_weight)


@dataclass(frozen=True, eq=False)
class Inversion:
    """A Pareto archive, with its representative members by name."""

    setup: Setup
    problem: Problem
    front: Front
    chosen: dict[str, int]

    @property
    def fits(self) -> bool:
        """Whether some member fits every data set within its errors."""
        return "simplest" in self.chosen

    @property
    def preferred_name(self) -> str:
        """The model to interpret."""
        return "simplest" if self.fits else "utopia"

    def member(self, name: str) -> dict[str, FloatArray]:
        """Return a representative as a batch of one."""
        return self.problem.space.decode(self.front.positions[[self.chosen[name]]])

    @cached_property
    def models(self) -> dict[str, LayeredModel]:
        """The representatives."""
        return {name: single_model(self.member(name), 0) for name in self.chosen}

    @cached_property
    def envelope(self) -> dict[str, FloatArray]:
        """The archive's percentiles by depth. They describe the front, not the uncertainty."""
        archive = self.problem.space.decode(self.front.positions)
        return percentile_table(archive, depth_grid_km(self.problem.data_sets))

    def scores(self, name: str) -> dict[str, float | None]:
        """Return a representative's misfits and roughness. An absent data set's are None."""
        *misfits, roughness = self.front.costs[self.chosen[name]].tolist()
        scores: dict[str, float | None] = {"phi_mt": None, "phi_rwd": None, "roughness": roughness}
        for data_set, misfit in zip(self.problem.data_sets, misfits, strict=True):
            scores[f"phi_{data_set.name}"] = misfit
            scores[f"rms_{data_set.name}"] = float(np.sqrt(misfit / data_set.noise_misfit))
        if SHIFT in self.problem.space.blocks:
            scores[SHIFT] = self.member(name)[SHIFT].item()
        return scores

    def findings(self) -> dict[str, Any]:
        """Return what summary.json says of the result."""
        problem, front, settings = self.problem, self.front, self.setup.settings
        preferred = self.member(self.preferred_name)
        depths = describe_depths(problem.data_sets, preferred)
        position = front.positions[self.chosen[self.preferred_name]]
        warnings = [
            *self.setup.warnings,
            *_diagnosis.bound_warnings(problem, position, depths["investigation_km"], settings),
            *_diagnosis.scale_warnings(problem, settings),
            *overlap_warnings(depths),
        ]
        if self.fits:
            warnings += _diagnosis.overfit_warnings(problem, front.costs, self.chosen["simplest"])
        else:
            warnings.insert(0, _diagnosis.misfit_warning(problem, front.costs, preferred, settings))
        population = settings.particles * settings.trials
        return {
            "fits": self.fits,
            "preferred": self.preferred_name,
            "warnings": warnings,
            "models": {name: self.scores(name) for name in self.chosen},
            "depths": depths,
            "front": _diagnosis.describe_front(problem, front.costs, population),
        }


def set_up(
    sounding: MTSounding | None,
    curve: DispersionCurve | None,
    settings: InversionSettings,
    prior: LayeredModel | None = None,
) -> Setup:
    """Check and prepare the observations."""
    if sounding is None and curve is None:
        raise ToolkitError("There is nothing to invert. Give a sounding, a curve or both.")
    warnings: list[str] = []
    if sounding is not None:
        sounding = prepare_sounding(sounding, settings)
    if curve is not None:
        curve, warnings = prepare_curve(curve, settings)
    return Setup(sounding, curve, settings, prior, tuple(warnings))


def run_inversion(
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
