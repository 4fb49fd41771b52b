"""The actions that place a survey's models and map them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from toolkit._core import FloatArray, Location, listed
from toolkit.drawing import (
    PROPERTY_COLORMAP,
    SEQUENTIAL_COLORMAP,
    ColourScale,
    linear_scale,
    logarithmic_scale,
    property_values,
    survey_scales,
)
from toolkit.engine import Job, Outcome
from toolkit.interpretation import (
    conductance_s,
    default_depths_km,
    location_of,
    median_wavelength_km,
    open_model,
    place_on_path,
    segments_of,
)
from toolkit.maps._content import MappedPoint
from toolkit.maps._plot.grids import draw_gridded_map
from toolkit.maps._plot.models import PlacedModel, draw_model_map, models_per_sheet
from toolkit.maps._sheet.sheet import Page
from toolkit.maps._tasks.data_maps import draw_map
from toolkit.maps._tasks.map_plan import MANY_SITES
from toolkit.tables import write_table

_MOST_SHEETS = 6
_NEARLY_ALL = 0.85
_WIDE_RATIO = 10
_UNRESOLVED = "Outside the depth of investigation"
_SLICES = {"resistivity": "Resistivity", "vs": "Shear velocity"}
_ZONE_KINDS = {"conductive": "resistivity", "slow": "velocity"}


def map_models(job: Job) -> Outcome:
    """Place each model on its path, and draw the columns of those that no grid shows whole."""
    models = _read_models(job)
    placements = [_placement_row(model) for model in models if model.placement]
    if placements:
        columns = {key: [row[key] for row in placements] for key in placements[0]}
        write_table(job.output("maps/placements.csv"), columns, digits=6)
    warnings = [
        f"{model.name}: site {model.site} lies outside the Fresnel zone of {model.path}, "
        f"{abs(placed.off_km):.1f} km off the path and {placed.along_km:.1f} km along its "
        f"{placed.length_km:.1f} km. Its resistivity and Vs may describe different ground."
        for model in models
        if (placed := model.placement) and not placed.inside
    ]
    gridded = len({model.location for model in models if model.location}) >= MANY_SITES
    shown = [model for model in models if model.segments or (model.location and not gridded)]
    shown.sort(key=lambda model: (model.path if model.segments else "", model.name))
    per_sheet = models_per_sheet(job.settings["page"]["width_mm"] / 25.4)
    if left_out := [model.name for model in shown[_MOST_SHEETS * per_sheet :]]:
        warnings.append(f"Too many models to draw on maps; left out: {listed(left_out, 8)}.")
    shown = shown[: _MOST_SHEETS * per_sheet]
    stations = [MappedPoint.model_validate(each) for each in job.settings["stations"]]
    scales, sheets, figures = survey_scales(models), -(-len(shown) // per_sheet), []
    for sheet in range(sheets):
        group = shown[sheet * len(shown) // sheets : (sheet + 1) * len(shown) // sheets]
        draw = partial(draw_model_map, models=group, stations=stations, scales=scales)
        figures.append(draw_map(job, f"models-{sheet + 1}" if sheet else "models", draw))
    return Outcome({"figures": figures, "placements": placements}, tuple(warnings))


def map_slices(job: Job) -> Outcome:
    """Draw depth slices of each property that many sites have, and the conductance."""
    models = _read_models(job)
    figures, warnings = [], []
    for name, scale in survey_scales(models).items():
        sites = _one_to_a_place(models, name)
        if len(sites) < MANY_SITES:
            continue
        ranges_km = [model.investigation_km[name] for model in sites]
        slices = {
            depth_km: np.array([_value_at(model, name, depth_km) for model in sites])
            for depth_km in job.settings["depths_km"] or default_depths_km(ranges_km)
        }
        if empty := [depth_km for depth_km, values in slices.items() if np.isnan(values).all()]:
            depths = listed([f"{depth_km:g}" for depth_km in empty], 8)
            warnings.append(f"No model resolves {_SLICES[name].lower()} at {depths} km: no slice.")
        if kept := [depth_km for depth_km in slices if depth_km not in empty]:
            panels = {f"{_depth_text(depth_km)} deep": slices[depth_km] for depth_km in kept}
            subject = f"{_SLICES[name].lower()} at depth"
            lead = f"{_SLICES[name]} of the 1-D models at depths below each site's surface."
            lead += " A lone spot at all depths may be a static shift." * (name == "resistivity")
            figures.append(_grid(job, f"{name}-slices", subject, lead, sites, panels, scale))
            if name == "resistivity":
                figures.append(_map_conductance(job, sites, slices))
    return Outcome({"figures": figures}, tuple(warnings))


def map_zone_tops(job: Job) -> Outcome:
    """Draw the depth to the shallowest conductive zone, and to the shallowest slow one."""
    zones = job.settings["zones"]
    models = [model for model in _read_models(job) if model.name in zones]
    figures = []
    for kind, key in _ZONE_KINDS.items():
        sites = _one_to_a_place(models, "vs" if kind == "slow" else "resistivity")
        tops_km = np.array(
            [
                min((z["top_km"] for z in zones[model.name] if z[key] == kind), default=np.nan)
                for model in sites
            ]
        )
        if len(sites) < MANY_SITES or np.isfinite(tops_km).sum() < MANY_SITES / 2:
            continue
        label = f"Depth to the top of the {kind} zone (km)"
        scale = _depth_scale(label, tops_km[np.isfinite(tops_km)])
        lead = (
            f"Depth below the surface to the top of each model's shallowest {kind} zone, which "
            "need not be the same body at neighbouring sites."
        )
        subject, blank = f"top of the {kind} zone", f"No {kind} zone"
        figures.append(
            _grid(job, f"{kind}-zone-top", subject, lead, sites, {"": tops_km}, scale, blank)
        )
    return Outcome({"figures": figures})


def _depth_scale(label: str, depths_km: FloatArray) -> ColourScale:
    """Go by ratios where a linear scale would give all shallow zones one colour."""
    colormap = SEQUENTIAL_COLORMAP.reversed()
    if depths_km.min() > 0 and depths_km.max() > _WIDE_RATIO * np.percentile(depths_km, 25):
        return logarithmic_scale(label, depths_km, colormap)
    scale = linear_scale(label, depths_km, 0.2, colormap)
    return replace(scale, low=max(scale.low, 0), extend="both" if scale.low > 0 else "max")


def _read_models(job: Job) -> list[PlacedModel]:
    models = []
    for planned in job.settings["models"]:
        saved = open_model(job.inputs[f"model {planned['name']}"])
        waves = saved.setup.first("dispersion")
        location, segments = location_of(planned), segments_of(planned)
        wavelength_km = median_wavelength_km(waves.observations) if waves else 0.0
        segments = segments if waves else []
        models.append(
            PlacedModel(
                name=planned["name"],
                preferred=saved.preferred,
                investigation_km=saved.investigation_km,
                fits=saved.preferred_fits,
                site=planned["site"],
                location=location,
                path=planned["curve"],
                segments=segments,
                wavelength_km=wavelength_km,
                placement=place_on_path(location, segments, wavelength_km)
                if location and segments
                else None,
            )
        )
    return models


def _placement_row(model: PlacedModel) -> dict[str, Any]:
    measured = {key: value for key, value in vars(model.placement).items() if key != "foot"}
    return {"model": model.name, "site": model.site, "path": model.path, **measured}


def _one_to_a_place(models: Sequence[PlacedModel], name: str) -> list[PlacedModel]:
    """Keep the models in which a property is local, and at each position the first that fits."""
    chosen: dict[tuple[float, float], PlacedModel] = {}
    for model in sorted(models, key=lambda model: (not model.fits, model.name)):
        is_local = name == "resistivity" or not model.segments
        if (place := model.location) and name in model.investigation_km and is_local:
            position = (round(place.latitude_deg, 6), round(place.longitude_deg % 360, 6))
            chosen.setdefault(position, model)
    return list(chosen.values())


def _value_at(model: PlacedModel, name: str, depth_km: float) -> float:
    top_km, base_km = model.investigation_km[name]
    values = property_values(model.preferred, name)
    if values is None or not top_km <= depth_km <= base_km:
        return np.nan
    return float(values[model.preferred.layer_at(np.array([depth_km]))[0]])


def _map_conductance(
    job: Job, sites: list[PlacedModel], slices: Mapping[float, FloatArray]
) -> dict[str, str]:
    """Draw the conductance down to the deepest slice that is nearly as complete as any."""
    counts = {depth_km: np.isfinite(values).sum() for depth_km, values in slices.items()}
    enough = _NEARLY_ALL * max(counts.values())
    depth_km = max(depth_km for depth_km, count in counts.items() if count >= enough)
    reaches = np.isfinite(slices[depth_km])
    values = np.array([conductance_s(model.preferred, depth_km) for model in sites])
    scale = logarithmic_scale("Conductance (S)", values[reaches], PROPERTY_COLORMAP.reversed())
    span = f"from the surface to {_depth_text(depth_km)}"
    lead = f"Conductance of the 1-D models {span}."
    panels = {"": np.where(reaches, values, np.nan)}
    return _grid(job, "conductance", f"conductance {span}", lead, sites, panels, scale)


def _grid(
    job: Job,
    stem: str,
    subject: str,
    lead: str,
    sites: list[PlacedModel],
    panels: Mapping[str, FloatArray],
    scale: ColourScale,
    blank_legend: str = _UNRESOLVED,
) -> dict[str, str]:
    places: list[Location] = [model.location for model in sites if model.location]
    fits = np.array([model.fits for model in sites])

    def draw(page: Page) -> str:
        reach_km = job.settings["reach_km"]
        return f"{lead} " + draw_gridded_map(
            page, subject, places, fits, panels, scale, blank_legend=blank_legend, reach_km=reach_km
        )

    return draw_map(job, stem, draw)


def _depth_text(depth_km: float) -> str:
    return f"{depth_km:g} km" if depth_km >= 1 else f"{1e3 * depth_km:g} m"
