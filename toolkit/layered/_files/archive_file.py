"""The NetCDF files of a model: its Pareto archive, and the chains of its posterior."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import THICKNESS
from toolkit.layered._inversion import Inversion
from toolkit.layered._problem import Problem
from toolkit.layered._search import Front
from toolkit.layered._space import ModelSpace, nuisances_of

# An inversion does without xarray and scipy.stats, which take as long to load as it does to search.
if TYPE_CHECKING:
    import xarray as xr

    from toolkit.layered._appraisal.posterior import Posterior


def _dimension(name: str, problem: Problem) -> str:
    """Name the NetCDF dimension along which a quantity varies. The half-space has no thickness."""
    if nuisance := nuisances_of(problem.data_sets).get(name):
        return nuisance.dimension or f"{name}_factor"
    return "interface" if name == THICKNESS else "layer"


def _contents(inversion: Inversion) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return each variable's dimensions and values, and the attributes that explain them."""
    front, space = inversion.front, inversion.problem.space
    members, bests = space.decode(front.positions), space.decode(front.trial_bests)
    variables: dict[str, Any] = {}
    for name, limits in space.limits.items():
        dimension = _dimension(name, inversion.problem)
        variables[name] = (("member", dimension), members[name])
        variables[f"trial_{name}"] = (("trial", dimension), bests[name])
        variables[f"limits_{name}"] = (("limit", dimension), limits)
        if inversion.recommended is not None:
            variables[f"recommended_{name}"] = (
                (dimension,),
                inversion.member("recommended")[name][0],
            )
    objectives = [*(f"phi_{d.name}" for d in inversion.problem.data_sets), "roughness"]
    for name, costs in zip(objectives, front.costs.T, strict=True):
        variables[name] = (("member",), costs)
    convergence = np.full((len(front.histories), max(map(len, front.histories))), np.nan)
    for row, history in zip(convergence, front.histories, strict=True):
        row[: len(history)] = history
    variables["convergence"] = (("trial", "iteration"), convergence)
    variables["stopped_by"] = (("trial",), np.array(front.stopped_by))
    variables["limit"] = (("limit",), np.array(["lower", "reference", "upper"]))
    layout = {"quantities": " ".join(space.limits), "objectives": " ".join(objectives)}
    return variables, layout | inversion.chosen | {"vs_increases": int(space.vs_increases)}


def archive_dataset(inversion: Inversion, attributes: dict[str, Any]) -> "xr.Dataset":
    """Return the members, smoothest first, and beside them the recommended model."""
    import xarray as xr

    variables, layout = _contents(inversion)
    return xr.Dataset(variables, attrs=attributes | layout)


def write_archive(path: Path, inversion: Inversion, attributes: dict[str, Any]) -> None:
    """Write that data set by way of memory, since HDF5 can crash on a full disk."""
    import h5netcdf

    variables, layout = _contents(inversion)
    with h5netcdf.File(buffer := io.BytesIO(), "w") as file:
        file.attrs.update(attributes | layout)
        file.dimensions = {
            dimension: size
            for dimensions, values in variables.values()
            for dimension, size in zip(dimensions, values.shape, strict=True)
        }
        for name, (dimensions, values) in variables.items():
            if values.dtype.kind == "U":
                text = values.astype(object)
                file.create_variable(name, dimensions, h5py.string_dtype(), data=text)
            else:
                file.create_variable(name, dimensions, data=values, fillvalue=np.nan)
    path.write_bytes(buffer.getvalue())


def write_chains(path: Path, posterior: "Posterior", attributes: dict[str, Any]) -> None:
    """Write the draws in the groups that ArviZ expects."""
    import xarray as xr

    from toolkit.tables import write_netcdf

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
    with h5py.File(io.BytesIO(path.read_bytes())) as file:
        attributes = dict(file.attrs)
        archive = {name: each[()] for name, each in file.items() if isinstance(each, h5py.Dataset)}
    names, objectives = (_text(attributes[key]).split() for key in ("quantities", "objectives"))
    space = ModelSpace(
        {name: archive[f"limits_{name}"] for name in names},
        bool(attributes["vs_increases"].item()),
    )
    front = Front(
        positions=space.encode({name: archive[name] for name in names}),
        costs=np.column_stack([archive[name] for name in objectives]),
        trial_bests=space.encode({name: archive[f"trial_{name}"] for name in names}),
        histories=[row[np.isfinite(row)] for row in archive["convergence"]],
        stopped_by=[_text(reason) for reason in archive["stopped_by"]],
    )
    kinds = ("utopia", "compromise", "simplest")
    chosen = {kind: int(attributes[kind].item()) for kind in kinds if kind in attributes}
    if f"recommended_{THICKNESS}" not in archive:
        return space, front, chosen, None
    recommended = {name: archive[f"recommended_{name}"] for name in names}
    return space, front, chosen, space.encode(recommended)


def _text(stored: Any) -> str:
    """NetCDF's writers store a string as text or as bytes, alone or in an array."""
    value = np.asarray(stored).item()
    return value.decode() if isinstance(value, bytes) else str(value)
