"""Sections: 1-D models hung from their sites' elevations, and what lies between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, LayeredModel
from toolkit.interpretation._gridding import default_reach
from toolkit.interpretation._zones import FIELDS

_DISTANCES, _ELEVATIONS = 600, 400
_LEAST_REACH = 0.01  # of the section's length, so that a column can be seen
_LEAST_STRUCTURE = 0.1  # in ln units; a model with less is uniform
_SAME_PLACE_KM = 1e-4


@dataclass(frozen=True, eq=False)
class SectionModel:
    """A model at its place along a section."""

    name: str
    distance_km: float
    elevation_km: float | None
    preferred: LayeredModel
    investigation_km: Mapping[str, tuple[float, float]]
    fits: bool


@dataclass(frozen=True, eq=False)
class Section:
    """One property on a grid of (elevation, distance)."""

    distances_km: FloatArray
    elevations_km: FloatArray  # descending; above sea level, or above the surface if none is known
    surface_km: FloatArray
    values: FloatArray  # NaN above the surface and far from any site
    sensed: BoolArray  # within the depth of investigation of the nearest model
    nearest: IntArray  # at each distance, the index of that model
    models: list[SectionModel]  # by distance
    reach_km: float


def section_depth_km(models: Sequence[SectionModel]) -> float:
    """Choose one depth for all properties, at which the shallower one is still legible."""
    bases_km = [base for name in FIELDS if (base := _typical_base_km(models, name))]
    if not bases_km:
        return max(float(model.preferred.tops_km[-1]) for model in models)
    depth_km = 1.15 * min(max(bases_km), 2.5 * min(bases_km))
    structures_km = [base for name in FIELDS if (base := _structure_km(models, name))]
    return min(depth_km, 2 * max(structures_km, default=np.inf))


def local_reach_km(models: Sequence[SectionModel], name: str, length_km: float) -> float:
    """Return how far a site speaks: to its neighbours, but not far beyond the depth it senses."""
    distances_km = np.unique([model.distance_km for model in models])
    reach_km = _typical_base_km(models, name)
    if len(distances_km) > 2:
        reach_km = min(2 * reach_km, default_reach(distances_km[:, None]))
    return max(reach_km, _LEAST_REACH * length_km)


def surface_km(models: Sequence[SectionModel], distances_km: FloatArray) -> FloatArray:
    """Interpolate the known elevations; 0 where there is none at all."""
    known = sorted((m.distance_km, m.elevation_km) for m in models if m.elevation_km is not None)
    return np.interp(distances_km, *np.transpose(known or [(0.0, 0.0)]))


def grid_axes(
    models: Sequence[SectionModel], span_km: tuple[float, float], depth_km: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the distances, elevations and surface that a section's properties share."""
    distances_km = np.linspace(*span_km, _DISTANCES)
    surface = surface_km(models, distances_km)
    edges_km = np.linspace(surface.max(), surface.min() - depth_km, _ELEVATIONS + 1)
    return distances_km, (edges_km[1:] + edges_km[:-1]) / 2, surface


def build_section(
    models: Sequence[SectionModel],
    name: str,
    axes: tuple[FloatArray, FloatArray, FloatArray],
    reach_km: float,
) -> Section:
    """Interpolate a property's logarithm between neighbours, at equal depth below the surface.

    A neighbour adds nothing across a gap, nor where it is less trustworthy than the nearer model:
    outside its depth of investigation, or without a fit to its data.
    """
    distances_km, elevations_km, surface = axes
    models = _one_to_a_place(models)
    places_km = np.array([model.distance_km for model in models])
    values = np.full((len(elevations_km), len(distances_km)), np.nan)
    sensed = np.zeros(values.shape, dtype=bool)
    nearest = np.abs(distances_km[:, None] - places_km).argmin(axis=1)
    for at, (distance_km, index) in enumerate(zip(distances_km, nearest, strict=True)):
        offset_km, depths_km = distance_km - places_km[index], surface[at] - elevations_km
        if abs(offset_km) > reach_km:
            continue
        levels, seen = _sample(models[index], name, depths_km)
        other = index + (1 if offset_km > 0 else -1)
        if 0 <= other < len(models) and (models[other].fits or not models[index].fits):
            gap_km = abs(places_km[other] - places_km[index])
            other_levels, other_seen = _sample(models[other], name, depths_km)
            weight = abs(offset_km) / gap_km * (gap_km <= 2 * reach_km) * (other_seen | ~seen)
            levels += weight * (other_levels - levels)
        values[:, at], sensed[:, at] = np.where(depths_km >= 0, np.exp(levels), np.nan), seen
    return Section(distances_km, elevations_km, surface, values, sensed, nearest, models, reach_km)


def _typical_base_km(models: Sequence[SectionModel], name: str) -> float:
    bases_km = [m.investigation_km[name][1] for m in models if name in m.investigation_km]
    return float(np.median(bases_km)) if bases_km else 0.0


def _structure_km(models: Sequence[SectionModel], name: str) -> float:
    """Return the depth above which three models in four have made most of their sensed steps."""
    depths_km = []
    for model in (model for model in models if name in model.investigation_km):
        interfaces_km = model.preferred.tops_km[1:]
        steps = np.abs(np.diff(np.log(getattr(model.preferred, FIELDS[name]))))
        total = np.cumsum(steps * (interfaces_km < model.investigation_km[name][1]))
        if total[-1] > _LEAST_STRUCTURE:
            depths_km.append(interfaces_km[np.searchsorted(total, 0.8 * total[-1])])
    return float(np.percentile(depths_km, 75)) if depths_km else 0.0


def _one_to_a_place(models: Sequence[SectionModel]) -> list[SectionModel]:
    """Sort by distance, and keep at each place the first model that fits."""
    chosen: dict[int, SectionModel] = {}
    for model in sorted(models, key=lambda model: not model.fits):
        chosen.setdefault(round(model.distance_km / _SAME_PLACE_KM), model)
    return [chosen[place] for place in sorted(chosen)]


def _sample(model: SectionModel, name: str, depths_km: FloatArray) -> tuple[FloatArray, BoolArray]:
    top_km, base_km = model.investigation_km[name]
    values = getattr(model.preferred, FIELDS[name])[model.preferred.layer_at(depths_km)]
    return np.log(values), (depths_km >= top_km) & (depths_km <= base_km)
