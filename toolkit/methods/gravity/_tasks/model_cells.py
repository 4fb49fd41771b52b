"""Invert for cells, and write the model for xarray, ParaView and the UBC programs."""

import numpy as np
import xarray as xr

from toolkit._core import ToolkitError, rounded
from toolkit.drawing import plain_number
from toolkit.methods.gravity._fit.cells import CellModels, invert_cells
from toolkit.methods.gravity._fit.masses import bodies_in, sensed
from toolkit.methods.gravity._fit.mesh import Mesh, design_mesh
from toolkit.methods.gravity._fit.operator import make_operator
from toolkit.methods.gravity._fit.paper import MOST_PARTICLES, invert_by_swarm
from toolkit.methods.gravity._plot.models import draw_cells
from toolkit.methods.gravity._tasks.modelling import Made, Modelling
from toolkit.tables import write_table, write_ubc, write_vtk

_DIMENSIONS = ("depth_m", "northing_m", "easting_m")
_EDGE_SHARE = 0.25  # of the mass, in the outermost cells


def model_cells(work: Modelling) -> Made:
    """Make the compact and the smooth model, or the paper's."""
    settings, stations = work.settings, work.stations.straightened()
    is_paper, bounds = settings.preset == "paper", settings.density_kg_m3
    if bounds and bounds[0] == bounds[1]:
        bounds = (min(bounds[0], 0.0), max(bounds[0], 0.0))
    if bounds and not bounds[0] <= 0 <= bounds[1]:
        raise ToolkitError(
            f"the bounds {bounds[0]:g} and {bounds[1]:g} leave out the host rock, whose contrast "
            "is 0. Give contrasts rather than densities, such as 0 and 500."
        )
    mesh = design_mesh(
        stations,
        settings.cell_m,
        settings.depth_m,
        ground=work.ground,
        memory_gb=settings.memory_gb,
        padded=not is_paper,
        models=MOST_PARTICLES * is_paper,
    )
    operator = make_operator(mesh, stations)
    if is_paper:
        found = invert_by_swarm(
            mesh, stations, operator, bounds, settings.iterations, settings.seed
        )
    else:
        trend = work.trend(np.sign(sum(bounds)) if bounds and 0 in bounds else 0)
        found = invert_cells(mesh, stations, operator, bounds, trend)
    name, model = next(iter(found.models.items()))
    response, bodies = found.responses[name], bodies_in(mesh, model)
    _warn(work, mesh, found, stations.rms(response))
    dataset = _write(work, mesh, found, sensed(mesh, stations, max(map(abs, found.bounds_kg_m3))))
    draw_cells(work.canvas("model.png"), dataset, list(found.models), stations, bodies)
    bodies = [{k: float(v) for k, v in work.on_the_map(body).items()} for body in bodies]
    names = bodies[0] if bodies else _DIMENSIONS[::-1]
    write_table(work.output("bodies.csv"), {k: [body[k] for body in bodies] for k in names}, 8)
    details = {
        "preferred": name,
        "models": {k: {"rms": round(stations.rms(v), 4)} for k, v in found.responses.items()},
        "bounds_kg_m3": found.bounds_kg_m3,
        "cell_m": mesh.cell_m,
        "cells": int(mesh.active.sum()),
        "iterations": found.iterations,
        "bodies": bodies,
    }
    remedy = "Check the errors and the regional field, widen the bounds, or use smaller cells."
    trend_mgal = response - operator.forward(model)
    trend_mgal *= np.abs(trend_mgal).max() > 1e-2 * stations.errors.min()  # else it is rounding
    return Made(response, trend_mgal, _finding(bodies), remedy, details)


def _finding(bodies: list[dict[str, float]]) -> str:
    if not bodies:
        return "the data need no body"
    body = bodies[0]
    mass, unit = (body["mass_kg"], "kg") if "mass_kg" in body else (body["mass_kg_per_m"], "kg/m")
    which = "one body has" if len(bodies) == 1 else f"the largest of {len(bodies)} bodies has"
    return (
        f"{which} {'an excess' if mass > 0 else 'a deficit'} of {plain_number(abs(mass))} {unit}, "
        f"centred {rounded(body['below_ground_m'])} m under the ground"
    )


def _warn(work: Modelling, mesh: Mesh, found: CellModels, rms: float) -> None:
    name, model = next(iter(found.models.items()))
    if name == "swarm" and rms > 1:
        work.notes.append(
            f"The swarm missed its target of 1 in {found.iterations} iterations: the RMS is "
            f"{rms:.2f}. The default search is quicker and places bodies better."
        )
    if name != "swarm" and not work.settings.density_kg_m3 and model.any():
        work.notes.append(
            f"No contrasts were given, so ±{found.bounds_kg_m3[1]:g} kg/m³ is assumed. That sets "
            "the bodies' size; mass and centre hold better. "
            "Give --density MIN MAX, or density_kg_m3."
        )
    masses = np.abs(model) * mesh.volumes_m3
    inner = masses[:-2, slice(None) if mesh.is_profile else slice(2, -2), 2:-2]
    if inner.sum() < (1 - _EDGE_SHARE) * masses.sum():
        work.notes.append(
            "Much of the mass lies against the mesh's sides or floor, so it may lie beyond. "
            "Remove a regional field, widen the bounds, or raise depth_m."
        )


def _write(work: Modelling, mesh: Mesh, found: CellModels, is_sensed: np.ndarray) -> xr.Dataset:
    cells: dict[str, np.ndarray] = {
        f"{name}_density_kg_m3" if at else "density_kg_m3": np.where(mesh.active, model, np.nan)
        for at, (name, model) in enumerate(found.models.items())
    } | {"sensed": is_sensed.astype(np.int8)}
    dataset = xr.Dataset(
        {name: (_DIMENSIONS, values) for name, values in cells.items()},
        dict(zip(_DIMENSIONS, mesh.centres, strict=True)),
    )
    dataset["layer_thickness_m"] = "depth_m", np.diff(mesh.depth_m)
    dataset["elevation_m"] = _DIMENSIONS[1:], mesh.ground_m
    work.save(dataset)
    if not mesh.is_profile:
        edges = (mesh.depth_m, mesh.northing_m, mesh.easting_m)
        title = "Density contrast" + " (synthetic data)" * work.job.synthetic
        write_vtk(work.output("model.vtk"), edges, cells, title)
        write_ubc(
            work.output("model.msh"), work.output("model.den"), edges, cells["density_kg_m3"] / 1e3
        )
    return dataset
