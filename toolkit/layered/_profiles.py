"""Many layered models on one depth grid, and their percentiles."""

from collections.abc import Sequence

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import (
    LAYER_QUANTITIES,
    RESISTIVITY,
    THICKNESS,
    VP_VS,
    VS,
    DataSet,
    Models,
)

PERCENTILES = (10, 50, 90)
PERCENTILE_COLUMNS = {RESISTIVITY: "log10_rho_p{}", VS: "vs_p{}_km_s", VP_VS: "vp_vs_p{}"}
_DEPTHS = 200


def depth_grid_km(data_sets: Sequence[DataSet]) -> FloatArray:
    """Return the surface, then depths in even ratios across all that the data can reach."""
    spans_km = np.array([data_set.reach().depths_km for data_set in data_sets])
    return np.r_[0.0, np.geomspace(spans_km.min() / 4, spans_km.max() * 2, _DEPTHS)]


def depth_profiles(models: Models, depths_km: FloatArray) -> dict[str, FloatArray]:
    """Return log10 ρ, Vs and Vp/Vs, where the models have them, as (models, depths)."""
    layers = np.zeros((len(models[THICKNESS]), len(depths_km)), dtype=np.int16)
    for interfaces_km in np.cumsum(models[THICKNESS], axis=1).T:
        layers += interfaces_km[:, None] <= depths_km
    values = {name: models[name] for name in PERCENTILE_COLUMNS if name in models}
    if RESISTIVITY in values:
        values[RESISTIVITY] = np.log10(values[RESISTIVITY])
    return {name: np.take_along_axis(v, layers, axis=1) for name, v in values.items()}


def percentile_table(models: Models, depths_km: FloatArray) -> dict[str, FloatArray]:
    """Return the columns of envelope.csv or posterior.csv."""
    table = {"depth_km": depths_km}
    for name, profiles in depth_profiles(models, depths_km).items():
        for percent, values in zip(
            PERCENTILES, np.percentile(profiles, PERCENTILES, axis=0), strict=True
        ):
            table[PERCENTILE_COLUMNS[name].format(percent)] = values
    return table


def middles_km(thickness_km: FloatArray) -> FloatArray:
    """Return the depth of each layer's middle, and infinity for the half-space."""
    return np.r_[np.cumsum(thickness_km) - thickness_km / 2, np.inf]


def subdivide(model: Models, depths_km: FloatArray) -> dict[str, FloatArray]:
    """Return the same earth, a batch of one, with further interfaces at these depths."""
    interfaces_km = np.cumsum(model[THICKNESS][0])
    thickness_km = np.diff(np.union1d(interfaces_km, depths_km), prepend=0.0)
    thickness_km = thickness_km[thickness_km > 1e-12 * np.cumsum(thickness_km)]
    layers = np.searchsorted(interfaces_km, middles_km(thickness_km))
    return {
        name: np.ascontiguousarray(values[:, layers]) if name in LAYER_QUANTITIES else values
        for name, values in model.items()
        if name != THICKNESS
    } | {THICKNESS: thickness_km[None]}
