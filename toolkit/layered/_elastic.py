"""The elastic earth behind a model's Vs, which every seismic data set shares."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from toolkit._core import FloatArray, IntArray
from toolkit.layered._data_set import THICKNESS, VP_VS, VS, Models
from toolkit.layered._settings import POISSON_VP_VS, InversionSettings

WATER_VP_KM_S, WATER_DENSITY_G_CM3 = 1.5, 1.03
_MUDROCK_SLOPE, _MUDROCK_KM_S = 1.16, 1.36  # Vp of saturated sediment (Castagna et al. 1985)
_SOIL_DENSITY_G_CM3 = 1.8  # the laws of rock would make soil as light as water


@dataclass(frozen=True)
class RockRelations:
    """Vp and density from Vs, and the water above and within the ground.

    Density follows Berteussen (1977) or Gardner et al. (1974), or is a number. Below a water
    table Vp is no less than that of water, nor than the mudrock line; and ground with a water table
    is no lighter than soil. Depths count from the top of the solid ground.
    """

    vp_vs: float = POISSON_VP_VS  # where the models have none of their own
    density_law: str | float = "berteussen"
    water_km: float | None = None
    water_table_km: float | None = None

    @classmethod
    def of(cls, settings: InversionSettings) -> Self:
        """Take the relations that the settings state."""
        vp_vs = POISSON_VP_VS if isinstance(settings.vp_vs, tuple) else settings.vp_vs
        flooded = settings.water_km and settings.water_table_km is None
        table_km = 0.0 if flooded else settings.water_table_km  # a sea bed is saturated
        return cls(vp_vs, settings.density_law, settings.water_km, table_km)

    def earth(self, models: Models) -> "ElasticEarth":
        """Return the layers that a wave meets."""
        return ElasticEarth(self, models)

    def density(self, vp_km_s: FloatArray) -> FloatArray:
        """Return density in g/cm³."""
        if self.density_law == "berteussen":
            return np.maximum(0.32 * vp_km_s + 0.77, self._least_density)
        if self.density_law == "gardner":
            return np.maximum(1.74 * vp_km_s**0.25, self._least_density)
        return np.full_like(vp_km_s, float(self.density_law))

    def density_exponent(self, density_g_cm3: FloatArray) -> FloatArray:
        """Return d ln density / d ln Vp."""
        free = density_g_cm3 > self._least_density
        if self.density_law == "berteussen":
            return free * (1.0 - 0.77 / density_g_cm3)
        return np.where(free, 0.25 if self.density_law == "gardner" else 0.0, 0.0)

    @property
    def _least_density(self) -> float:
        return 0.0 if self.water_table_km is None else _SOIL_DENSITY_G_CM3


class ElasticEarth:
    """A batch of models as kernels take them, and the way back for the kernels' derivatives.

    A water table cuts one layer in two. Water is a further layer on top, with a Vs of 0.
    """

    def __init__(self, rocks: RockRelations, models: Models) -> None:
        self._rocks, self._models = rocks, models
        thickness_km, vs_km_s = models[THICKNESS], models[VS]
        vp_km_s = models.get(VP_VS, rocks.vp_vs) * vs_km_s
        self._parents: IntArray | None = None  # the model's layer that each layer is part of
        wet = np.array(rocks.water_table_km == 0)
        if table_km := rocks.water_table_km:
            interfaces_km = np.cumsum(thickness_km, axis=1)
            cut = (interfaces_km < table_km).sum(axis=1, keepdims=True)
            wet = np.arange(vs_km_s.shape[1] + 1) > cut
            self._parents = np.arange(wet.shape[1]) - wet
            interfaces_km = np.sort(np.c_[interfaces_km, np.full(len(cut), table_km)], axis=1)
            thickness_km = np.maximum(np.diff(interfaces_km, prepend=0.0), 1e-9 * table_km)
            vp_km_s, vs_km_s = (np.take_along_axis(v, self._parents, 1) for v in (vp_km_s, vs_km_s))
        self._saturated: FloatArray | None = None  # 1 where the water sets Vp
        if rocks.water_table_km is not None:
            least_km_s = np.maximum(_MUDROCK_SLOPE * vs_km_s + _MUDROCK_KM_S, WATER_VP_KM_S)
            self._saturated = (wet & (vp_km_s < least_km_s)).astype(float)
            vp_km_s = np.maximum(vp_km_s, self._saturated * least_km_s)
        self._solid = (thickness_km, vp_km_s, vs_km_s, rocks.density(vp_km_s))
        # Thickness in km, Vp and Vs in km/s and density in g/cm³, each as (models, layers).
        self.layers: tuple[FloatArray, FloatArray, FloatArray, FloatArray] = self._solid
        if rocks.water_km:
            water = (rocks.water_km, WATER_VP_KM_S, 0.0, WATER_DENSITY_G_CM3)
            thickness_km, vp_km_s, vs_km_s, density = (
                np.insert(values, 0, top, axis=1)
                for values, top in zip(self._solid, water, strict=True)
            )
            self.layers = (thickness_km, vp_km_s, vs_km_s, density)

    def derivatives(
        self, by_thickness: FloatArray, by_vp: FloatArray, by_vs: FloatArray, by_density: FloatArray
    ) -> dict[str, FloatArray]:
        """Turn (models, data, layers) derivatives by ln of `layers` into a data set's own."""
        if self._rocks.water_km:
            by_thickness, by_vp, by_vs, by_density = (
                values[..., 1:] for values in (by_thickness, by_vp, by_vs, by_density)
            )
        by_ratio = by_vp + by_density * self._rocks.density_exponent(self._solid[3])[:, None, :]
        if self._saturated is not None:
            _, vp_km_s, vs_km_s, _ = self._solid
            on_line = self._saturated * (vp_km_s > WATER_VP_KM_S)
            by_vs = by_vs + by_ratio * (on_line * _MUDROCK_SLOPE * vs_km_s / vp_km_s)[:, None, :]
            by_ratio *= 1.0 - self._saturated[:, None, :]
        found = {VS: by_vs + by_ratio} | ({VP_VS: by_ratio} if VP_VS in self._models else {})
        if self._parents is None:
            return {THICKNESS: by_thickness, **found}
        parts = (self._parents[..., None] == np.arange(self._models[VS].shape[1])).astype(float)
        found = {name: np.einsum("mdp,mpl->mdl", values, parts) for name, values in found.items()}
        # An interface that sinks thickens the layer above it and thins the one below.
        by_depth = -np.diff(by_thickness / self._solid[0][:, None, :], append=0.0)
        moves = np.diff(self._parents) > 0  # all but the water table
        by_depth = np.einsum("mdp,mpl->mdl", by_depth, (parts[:, :-1] * moves[..., None])[..., :-1])
        by_own = np.cumsum(by_depth[..., ::-1], axis=-1)[..., ::-1]
        return {THICKNESS: by_own * self._models[THICKNESS][:, None, :], **found}
