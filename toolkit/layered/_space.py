"""The model space: which parameters there are, and their bounds.

A position holds the natural logarithm of every parameter, quantity after quantity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import FloatArray, LayeredModel, ToolkitError
from toolkit.layered._data_set import (
    LAYER_QUANTITIES,
    RESISTIVITY,
    THICKNESS,
    VP_VS,
    VS,
    DataSet,
    Models,
    Nuisance,
    by_quantity,
)
from toolkit.layered._settings import POISSON_VP_VS, Bound, InversionSettings, preset_values

_LEAST_THICKNESS_FREEDOM = 4.0


@dataclass(frozen=True, eq=False)
class ModelSpace:
    """Each quantity's (lower, reference, upper) values as a (3, layers) array."""

    limits: Mapping[str, FloatArray]
    vs_increases: bool = False

    @cached_property
    def blocks(self) -> dict[str, slice]:
        """Where each quantity lies in a position."""
        ends = np.cumsum([values.shape[1] for values in self.limits.values()]).tolist()
        return dict(zip(self.limits, map(slice, [0, *ends], ends), strict=False))

    @cached_property
    def _logarithms(self) -> FloatArray:
        return np.log(np.hstack(list(self.limits.values())))

    @property
    def lower(self) -> FloatArray:
        """The least position."""
        return self._logarithms[0]

    @property
    def reference(self) -> FloatArray:
        """A featureless earth on the nominal layers."""
        return self._logarithms[1]

    @property
    def upper(self) -> FloatArray:
        """The greatest position."""
        return self._logarithms[2]

    @property
    def properties(self) -> list[str]:
        """The quantities whose steps from layer to layer count as roughness."""
        return [name for name in self.limits if name in (RESISTIVITY, VS)]

    def repair(self, positions: FloatArray) -> FloatArray:
        """Put Vs in order where it may only increase. Its bounds increase too, so they hold."""
        if not self.vs_increases:
            return positions
        repaired = positions.copy()
        repaired[..., self.blocks[VS]].sort(axis=-1)
        return repaired

    def decode(self, positions: FloatArray) -> dict[str, FloatArray]:
        """Return the models at these positions."""
        return {name: np.exp(positions[:, block]) for name, block in self.blocks.items()}

    def encode(self, models: Models) -> FloatArray:
        """Return the positions of these models."""
        return np.log(np.hstack([models[name] for name in self.blocks]))

    def nearest_position(self, model: LayeredModel) -> FloatArray:
        """Fit any model into this space, resampling it if it has another number of layers."""
        position, block = self.reference.copy(), self.blocks[THICKNESS]
        if len(model.thickness_km) == block.stop - block.start:
            position[block] = np.log(model.thickness_km)
        thickness_km = np.exp(np.clip(position, self.lower, self.upper)[block])
        bases_km = np.cumsum(thickness_km)
        layers = model.layer_at(np.r_[bases_km - thickness_km / 2, bases_km[-1] * 1.01])
        for name in self.blocks.keys() & {RESISTIVITY, VS, VP_VS}:
            if (values := getattr(model, name)) is not None:
                position[self.blocks[name]] = np.log(values[layers])
        return self.repair(np.clip(position, self.lower, self.upper))


def single_model(models: Models, index: int) -> LayeredModel:
    """Take one model out of a batch."""
    names = models.keys() & LAYER_QUANTITIES
    return LayeredModel(**{name: models[name][index].copy() for name in names})


def nuisances_of(data_sets: Sequence[DataSet]) -> dict[str, Nuisance]:
    """Gather the data sets' own parameters."""
    return {name: each for data_set in data_sets for name, each in data_set.nuisances().items()}


def build_space(data_sets: Sequence[DataSet], settings: InversionSettings) -> ModelSpace:
    """Take the bounds from the data, then from the settings, then from those of single layers."""
    limits = {THICKNESS: _thickness_limits(data_sets, settings)}
    for name, group in by_quantity(data_sets).items():
        limits[name] = _united([data_set.limits(limits[THICKNESS][1]) for data_set in group])
        for own, each in nuisances_of(group).items():
            limits[own] = np.tile([[each.limits[0]], [1.0], [each.limits[1]]], each.count)
    ratio_varies = isinstance(settings.vp_vs, tuple) or any(
        b.vp_vs for b in settings.layer.values()
    )
    if VS in limits and ratio_varies:
        limits[VP_VS] = np.full((3, settings.layers), POISSON_VP_VS)
    crustal = preset_values(settings.preset, settings.kinds).get(THICKNESS)
    unbound = any(d.shallow for d in data_sets) and settings.thickness_km == crustal
    for name in limits.keys() & LAYER_QUANTITIES:
        _impose(limits[name], None if unbound and name == THICKNESS else getattr(settings, name))
    _impose_layer_bounds(limits, settings)
    vs_increases = settings.vs_increases and VS in limits
    if vs_increases:
        _make_increasing(limits[VS])
    for values in limits.values():
        values[1] = np.clip(values[1], values[0], values[2])
    if settings.fixed_layers:
        limits[THICKNESS][[0, 2]] = limits[THICKNESS][1]
    return ModelSpace(limits, vs_increases)


def _united(suggestions: Sequence[FloatArray]) -> FloatArray:
    """Allow whatever any data set allows, about the geometric mean of their references."""
    lower, reference, upper = np.stack(suggestions, axis=1)
    mean = reference.prod(axis=0) ** (1 / len(reference))
    return np.array([lower.min(axis=0), mean, upper.max(axis=0)])


def _thickness_limits(data_sets: Sequence[DataSet], settings: InversionSettings) -> FloatArray:
    """Share the interfaces equally among the properties, and then among each one's data sets.

    A data set's share is evenly spread in log depth.
    """
    spans_km = [[d.reach().depths_km for d in group] for group in by_quantity(data_sets).values()]
    groups = [np.log(spans) for spans in ([[settings.depth_km]] if settings.depth_km else spans_km)]
    grid = np.linspace(np.vstack(groups).min(), np.vstack(groups).max(), 400)
    share = sum(
        np.clip((grid - top) / (base - top), 0.0, 1.0) / len(spans)
        for spans in groups
        for top, base in spans
    )
    share = share / len(groups) + 1e-9 * (grid - grid[0])  # ascending even across a gap
    count = settings.layers - 1
    quantiles = np.linspace(0.0, 1.0, count) if count > 1 else np.array([0.5])
    nominal = np.diff(np.exp(np.interp(quantiles, share, grid)), prepend=0.0)
    # The fewer the layers, the farther each must be free to move.
    freedom = max(_LEAST_THICKNESS_FREEDOM, 2.0 * np.exp(1.3 * np.ptp(grid) / count))
    return np.array(
        [nominal / freedom, nominal, np.minimum(nominal * freedom, 2 * np.exp(grid[-1]))]
    )


def _impose(limits: FloatArray, bound: Bound | None) -> None:
    if bound is not None:
        limits[0], limits[2] = bound if isinstance(bound, tuple) else (bound, bound)


def _impose_layer_bounds(limits: dict[str, FloatArray], settings: InversionSettings) -> None:
    for number, bounds in settings.layer.items():
        if number > settings.layers:
            raise ToolkitError(
                f"There are bounds for layer {number}, but only {settings.layers} layers. "
                "Remove them, or raise layers."
            )
        if number == settings.layers and bounds.thickness_km is not None:
            raise ToolkitError(f"Layer {number} is the half-space. Remove its thickness_km.")
        for name in limits.keys() & LAYER_QUANTITIES:
            _impose(limits[name][:, number - 1 : number], getattr(bounds, name))


def _make_increasing(limits: FloatArray) -> None:
    limits[0] = np.maximum.accumulate(limits[0])
    limits[2] = np.minimum.accumulate(limits[2, ::-1])[::-1]
    if (limits[0] > limits[2]).any():
        raise ToolkitError(
            "The bounds force Vs to fall with depth, but vs_increases forbids it. Change either."
        )
