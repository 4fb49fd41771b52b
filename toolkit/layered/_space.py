"""The model space: which parameters there are, and their bounds.

A position holds the natural logarithm of every parameter, quantity after quantity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit._core import FloatArray, LayeredModel, ToolkitError
from toolkit.layered._data_set import RESISTIVITY, SHIFT, THICKNESS, VS, DataSet, Models
from toolkit.layered._settings import Bound, InversionSettings
from toolkit.methods.mt import MTData

_SHIFT_LIMITS = (0.1, 10.0)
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
        """The quantities that every layer and the half-space have."""
        return [name for name in self.limits if name not in (THICKNESS, SHIFT)]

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
        for name in self.properties:
            if (values := getattr(model, name, None)) is not None:
                position[self.blocks[name]] = np.log(values[layers])
        return self.repair(np.clip(position, self.lower, self.upper))


def single_model(models: Models, index: int) -> LayeredModel:
    """Take one model out of a batch."""
    names = (THICKNESS, RESISTIVITY, VS)
    return LayeredModel(**{name: models[name][index].copy() for name in names if name in models})


def build_space(data_sets: Sequence[DataSet], settings: InversionSettings) -> ModelSpace:
    """Take the bounds from the data, then from the settings, then from those of single layers."""
    limits = {THICKNESS: _thickness_limits(data_sets, settings)}
    for data_set in data_sets:
        reach = data_set.reach()
        column = [[reach.limits[0]], [reach.typical], [reach.limits[1]]]
        limits[data_set.quantity] = np.tile(column, settings.layers)
        if isinstance(data_set, MTData) and settings.bostick_bounds:
            limits[RESISTIVITY] = _bostick_limits(data_set, limits[THICKNESS][1])
        if isinstance(data_set, MTData) and settings.static_shift and not settings.phase_only:
            limits[SHIFT] = np.array([[_SHIFT_LIMITS[0]], [1.0], [_SHIFT_LIMITS[1]]])
    for name, values in limits.items():
        _impose(values, getattr(settings, name, None) if name != SHIFT else None)
    _impose_layer_bounds(limits, settings)
    vs_increases = settings.vs_increases and VS in limits
    if vs_increases:
        _make_increasing(limits[VS])
    for values in limits.values():
        values[1] = np.clip(values[1], values[0], values[2])
    if settings.fixed_layers:
        limits[THICKNESS][[0, 2]] = limits[THICKNESS][1]
    return ModelSpace(limits, vs_increases)


def _thickness_limits(data_sets: Sequence[DataSet], settings: InversionSettings) -> FloatArray:
    """Give each data set an equal share of the interfaces, evenly spread in log depth."""
    spans = np.log(
        [settings.depth_km] if settings.depth_km else [d.reach().depths_km for d in data_sets]
    )
    grid = np.linspace(spans.min(), spans.max(), 400)
    share = sum(np.clip((grid - top) / (base - top), 0.0, 1.0) for top, base in spans)
    share = share / len(spans) + 1e-9 * (grid - grid[0])  # ascending even across a gap
    count = settings.layers - 1
    quantiles = np.linspace(0.0, 1.0, count) if count > 1 else np.array([0.5])
    nominal = np.diff(np.exp(np.interp(quantiles, share, grid)), prepend=0.0)
    # The fewer the layers, the farther each must be free to move.
    freedom = max(_LEAST_THICKNESS_FREEDOM, 2.0 * np.exp(1.3 * np.ptp(grid) / count))
    return np.array(
        [nominal / freedom, nominal, np.minimum(nominal * freedom, 2 * np.exp(grid[-1]))]
    )


def _bostick_limits(data: MTData, thickness_km: FloatArray) -> FloatArray:
    """Allow a factor of 2 about the Bostick curve in the top layer and 4 below (Büyük 2024)."""
    order = np.argsort(data.bostick_depths_km())
    depths = np.log(data.bostick_depths_km()[order])
    values = np.log(data.bostick_resistivities_ohm_m()[order])
    # Interfaces move, so a layer may lie anywhere between its neighbours' nominal middles.
    bases = np.log(np.cumsum(thickness_km))
    edges = np.r_[min(depths[0], bases[0]), bases, max(depths[-1], bases[-1])]
    middles = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
    within = np.exp(np.interp(np.linspace(middles[:-2], middles[2:], 50), depths, values))
    within[:, 0] = np.exp(np.interp(np.linspace(edges[0], edges[1], 50), depths, values))
    factors = np.r_[2.0, np.full(len(thickness_km), 4.0)]
    return np.array(
        [within.min(axis=0) / factors, np.median(within, axis=0), within.max(axis=0) * factors]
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
        for name, values in limits.items():
            _impose(values[:, number - 1 : number], getattr(bounds, name, None))


def _make_increasing(limits: FloatArray) -> None:
    limits[0] = np.maximum.accumulate(limits[0])
    limits[2] = np.minimum.accumulate(limits[2, ::-1])[::-1]
    if (limits[0] > limits[2]).any():
        raise ToolkitError(
            "The bounds force Vs to fall with depth, but vs_increases forbids it. Change either."
        )
