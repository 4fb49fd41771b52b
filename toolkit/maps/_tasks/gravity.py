"""The actions that put gravity on a map sheet, and cut its model along a line."""

from functools import partial

import numpy as np
import xarray as xr

from toolkit._core import safe_name
from toolkit.drawing import Sheet
from toolkit.engine import Job, Outcome
from toolkit.maps._plot.gravity import draw_gravity_map, draw_gravity_section
from toolkit.maps._tasks.data_maps import draw_map
from toolkit.maps._tasks.sections import lay_out
from toolkit.methods.gravity import projection, read_stations
from toolkit.tables import Column, read_table, write_netcdf

_SAMPLES = 2000


def map_gravity(job: Job) -> Outcome:
    """Draw the anomaly, beside its model if that covers an area."""
    name, stations = job.settings["name"], read_stations(job.inputs["anomalies"][0], "gravity")
    grids, model = (
        xr.load_dataset(paths[0], engine="h5netcdf") if paths and not stations.axis else None
        for paths in (job.inputs["grids"], job.inputs["model"])
    )
    system = projection(job.settings["crs"])
    draw = partial(draw_gravity_map, name, system, stations, grids, model)
    return Outcome({"figures": [draw_map(job, f"gravity-{safe_name(name)}", draw)]})


def cut(job: Job) -> Outcome:
    """Draw and export the part of a model that a line crosses; nothing if it passes by."""
    from scipy.interpolate import griddata

    line, model = lay_out(job), xr.load_dataset(job.inputs["model"][0], engine="h5netcdf")
    system, distance_km = projection(job.settings["crs"]), np.linspace(*line.span_km, _SAMPLES)
    places = line.positions(distance_km)
    x, y = system(*np.transpose([(p.longitude_deg, p.latitude_deg) for p in places]))
    along = {"easting_m": x, "northing_m": y}
    inside = np.all(
        [(model[k].values[0] <= v) & (v <= model[k].values[-1]) for k, v in along.items()], axis=0
    )
    if inside.sum() < 2:
        return Outcome({"figures": []})
    picks = {k: xr.DataArray(np.where(inside, v, 0), dims="distance_km") for k, v in along.items()}
    section = model.sel(picks, method="nearest").assign_coords(distance_km=distance_km)
    section = section.where(xr.DataArray(inside, dims="distance_km"))
    section = section.assign_coords({k: ("distance_km", v) for k, v in along.items()})
    if "layer_thickness_m" in model:
        section["layer_thickness_m"] = model["layer_thickness_m"]
    names = ("easting_m", "northing_m", "gravity_mgal", "response_mgal")
    fit = read_table(job.inputs["fit"][0], [Column(name) for name in names])
    for name in names[2:]:
        values = griddata((fit.array(names[0]), fit.array(names[1])), fit.array(name), (x, y))
        section[name] = "distance_km", values
    stem = job.settings["stem"]
    write_netcdf(job.output(f"{stem}.nc"), {"/": section})
    paths = [job.output(stem + suffix) for suffix in job.settings["suffixes"]]
    sheet = Sheet(paths, job.settings["survey"], job.synthetic, job.settings["width_mm"] / 25.4)
    caption = draw_gravity_section(sheet, line, job.settings["data_set"], section)
    caption += " Synthetic data." * job.synthetic
    return Outcome({"figures": [{"file": f"{stem}.png", "caption": caption, "topic": "gravity"}]})
