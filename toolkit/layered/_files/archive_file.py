"""The NetCDF files of a model: its Pareto archive, and the chains of its posterior."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from toolkit._core import FloatArray
from toolkit.layered._data_set import THICKNESS
from toolkit.layered._inversion import Inversion
from toolkit.layered._problem import Problem
from toolkit.layered._search import Front
from toolkit.layered._space import ModelSpace, nuisances_of
from toolkit.tables import write_netcdf

if TYPE_CHECKING:  # it loads scipy.stats, which an inversion can do without
    from toolkit.layered._appraisal.posterior import Posterior


def _dimension(name: str, problem: Problem) -> str:
    """Name the NetCDF dimension along which a quantity varies. The half-space has no thickness."""
    if nuisance := nuisances_of(problem.data_sets).get(name):
        return nuisance.dimension or f"{name}_factor"
    return "interface" if name == THICKNESS else "layer"


def archive_dataset(inversion: Inversion, attributes: dict[str, Any]) -> xr.Dataset:
    """Return the members, smoothest first, and beside them the recommended model."""
    front, space = inversion.front, inversion.problem.space
    members, bests = space.decode(front.positions), space.decode(front.trial_bests)
    variables: dict[str, Any] = {}
    for name, limits in space.limits.items():
        dimension = _dimension(name, inversion.problem)
        variables[name] = (("member", dimension), members[name])
        variables[f"trial_{name}"] = (("trial", dimension), bests[name])
        variables[f"limits_{name}"] = (("limit", dimension), limits)
        if inversion.recommended is not None:
            variables[f"recommended_{name}"] = (dimension, inversion.member("recommended")[name][0])
    objectives = [*(f"phi_{d.name}" for d in inversion.problem.data_sets), "roughness"]
    for name, costs in zip(objectives, front.costs.T, strict=True):
        variables[name] = ("member", costs)
    convergence = np.full((len(front.histories), max(map(len, front.histories))), np.nan)
    for row, history in zip(convergence, front.histories, strict=True):
        row[: len(history)] = history
    variables["convergence"] = (("trial", "iteration"), convergence)
    variables["stopped_by"] = ("trial", front.stopped_by)
    layout = {"quantities": " ".join(space.limits), "objectives": " ".join(objectives)}
    return xr.Dataset(
        variables,
        coords={"limit": ["lower", "reference", "upper"]},
        attrs=attributes | layout | inversion.chosen | {"vs_increases": int(space.vs_increases)},
    )


def write_chains(path: Path, posterior: "Posterior", attributes: dict[str, Any]) -> None:
    """Write the draws in the groups that ArviZ expects."""
    log_density = posterior.chains.log_density
    chains, draws = log_density.shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    variables = {
        name: (
            ("chain", "draw", _dimension(name, posterior.problem)),
            values.reshape(chains, draws, -1),
        )
        for name, values in posterior.models.items()
    }
    groups = {
        "posterior": xr.Dataset(variables, coords, attributes),
        "sample_stats": xr.Dataset({"lp": (("chain", "draw"), log_density)}, coords),
    }
    write_netcdf(path, groups)


def read_archive(path: Path) -> tuple[ModelSpace, Front, dict[str, int], FloatArray | None]:
    """Return the model space, the front, its representatives' rows and the recommended position."""
    archive = xr.load_dataset(path, engine="h5netcdf")
    names = archive.attrs["quantities"].split()
    space = ModelSpace(
        {name: archive[f"limits_{name}"].to_numpy() for name in names},
        bool(archive.attrs["vs_increases"]),
    )
    front = Front(
        positions=space.encode({name: archive[name].to_numpy() for name in names}),
        costs=np.column_stack([archive[name] for name in archive.attrs["objectives"].split()]),
        trial_bests=space.encode({name: archive[f"trial_{name}"].to_numpy() for name in names}),
        histories=[row[np.isfinite(row)] for row in archive["convergence"].to_numpy()],
        stopped_by=archive["stopped_by"].to_numpy().tolist(),
    )
    kinds = ("utopia", "compromise", "simplest")
    chosen = {kind: int(archive.attrs[kind]) for kind in kinds if kind in archive.attrs}
    if f"recommended_{THICKNESS}" not in archive:
        return space, front, chosen, None
    recommended = {name: archive[f"recommended_{name}"].to_numpy() for name in names}
    return space, front, chosen, space.encode(recommended)
