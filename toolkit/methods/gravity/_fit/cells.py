"""Density on a mesh: the smooth model, and the compact one that is reweighted from it."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.gravity._fit.mesh import Mesh
from toolkit.methods.gravity._fit.operator import Operator
from toolkit.methods.gravity._stations import Stations
from toolkit.optimize import bounded_step

_WIDEST_KG_M3 = 2000.0
_COOLINGS, _REWEIGHTINGS, _SETTLINGS = 30, 24, 12
_PRODUCTS = 30  # of the Hessian, for each change of the weights
_NEAR_ENOUGH = 0.02  # to an RMS of 1
_LEAST_THRESHOLD = 0.05  # of the bound: a contrast under it counts as none


@dataclass(frozen=True, eq=False)
class CellModels:
    """Contrasts in kg/m³ with their responses, by name. The first is the one to use."""

    models: dict[str, FloatArray]
    responses: dict[str, FloatArray]
    bounds_kg_m3: tuple[float, float]
    iterations: int


@dataclass
class _Pace:
    """The trade-off, and what the search has learnt about moving it."""

    trade_off: float
    slope: float = 0.25  # of log misfit against log trade-off
    effort: int = 1  # precise data take more products to fit


class _Problem:
    """χ² + β Σ w (c m² + |∇m|²), with w the depth weight and c the compactness weight."""

    def __init__(self, mesh: Mesh, stations: Stations, operator: Operator, trend: str) -> None:
        self._operator, self._active = operator, mesh.active
        self._stations, self._errors = stations, stations.errors.astype(np.float32)
        self._trend = stations.trend_basis(trend).astype(np.float32)
        self._data = self._detrended((stations.values / stations.errors).astype(np.float32))
        # A cell's field falls with depth squared, and an endless one's with depth.
        below = np.maximum(mesh.centres[0][:, None, None] + mesh.ground_m, 0) / mesh.cell_m + 0.5
        weights = mesh.volumes_m3 / mesh.volumes_m3.max() / below ** (1 if mesh.is_profile else 2)
        self._size = weights.astype(np.float32)
        # Roughness along each axis of the flattened model, where a step is one stride.
        self._links = []
        for axis, stride in enumerate(np.array(weights.strides) // weights.itemsize):
            linked = mesh.active & np.roll(mesh.active, -1, axis)
            np.moveaxis(linked, axis, 0)[-1] = False
            link = linked * np.sqrt(weights * np.roll(weights, -1, axis))
            if axis == 0:
                link[:-1] *= (mesh.cell_m / np.diff(mesh.centres[0]))[:, None, None] ** 2
            self._links.append((stride, link.astype(np.float32).ravel()[:-stride]))
        self.steps = 0

    def _detrended(self, values: FloatArray) -> FloatArray:
        return values - self._trend @ (values @ self._trend) if self._trend.size else values

    def _predict(self, model: FloatArray) -> FloatArray:
        return self._detrended(self._operator.forward(model) / self._errors)

    def _penalty_times(self, model: FloatArray, size: FloatArray) -> FloatArray:
        flat, result = model.ravel(), (size * model).ravel()
        for stride, link in self._links:
            flow = link * (flat[stride:] - flat[:-stride])
            result[stride:] += flow
            result[:-stride] -= flow
        return result.reshape(model.shape)

    def rms(self, model: FloatArray) -> float:
        return float(np.sqrt(np.mean((self._predict(model) - self._data) ** 2)))

    def response(self, model: FloatArray) -> FloatArray:
        """Return the model's field with the trend that suits it best."""
        return self._stations.values + self._errors * (self._predict(model) - self._data)

    def first_trade_off(self) -> float:
        """Return a β at which the data begin to count."""
        probe = self._active * self._operator.adjoint(self._data / self._errors) / self._size
        probe /= np.abs(probe).max() or 1
        penalty = np.vdot(probe, self._penalty_times(probe, self._size))
        return float(np.sum(self._predict(probe) ** 2) / penalty) / 10 if penalty else 1.0

    def improve(
        self,
        model: FloatArray,
        trade_off: float,
        bounds: tuple[float, float],
        compactness: FloatArray | float = 1.0,
        effort: int = 1,
    ) -> FloatArray:
        """Move toward the least cost for these weights."""
        size, errors = self._size * compactness, self._errors * np.float32(trade_off)

        def times(step: FloatArray, data: FloatArray | float = 0.0) -> FloatArray:
            self.steps += 1
            product = self._penalty_times(step, size)
            product += self._operator.adjoint((self._predict(step) - data) / errors)
            return product

        diagonal = np.where(self._active, size, np.float32(np.inf)).ravel()
        for stride, link in self._links:
            diagonal[stride:] += link
            diagonal[:-stride] += link
        gradient, scales = times(model, self._data), diagonal.reshape(model.shape)
        return bounded_step(times, gradient, scales, model, bounds, effort * _PRODUCTS)


def invert_cells(
    mesh: Mesh,
    stations: Stations,
    operator: Operator,
    bounds_kg_m3: tuple[float, float] | None,
    trend: str = "none",
) -> CellModels:
    """Fit the data to their errors, smoothly and then with the least volume.

    Bounds must hold 0. With none, the compact model's are half as large again as the smooth peak.
    """
    problem = _Problem(mesh, stations, operator, trend)
    bounds = bounds_kg_m3 or (-_WIDEST_KG_M3, _WIDEST_KG_M3)
    smooth, pace = _smooth(problem, np.zeros(mesh.active.shape, np.float32), bounds)
    peak, compact = float(np.abs(smooth).max()), smooth
    if bounds_kg_m3 is None and peak:
        widest = min(float(f"{1.5 * peak:.2g}"), _WIDEST_KG_M3)
        bounds = (-widest, widest)
    if peak:
        compact = _compact(problem, smooth, pace, bounds)
    models = {"compact": compact, "smooth": smooth}
    responses = {name: problem.response(model) for name, model in models.items()}
    return CellModels(models, responses, bounds, problem.steps)


def _smooth(
    problem: _Problem, model: FloatArray, bounds: tuple[float, float]
) -> tuple[FloatArray, _Pace]:
    """Lower the trade-off until the data are fitted, or until that no longer helps."""
    rms, pace, stalls = problem.rms(model), _Pace(problem.first_trade_off()), 0
    factor = 1.0
    for cooling in range(_COOLINGS if rms > 1 else 0):
        pace.trade_off *= factor
        model = problem.improve(model, pace.trade_off, bounds, effort=pace.effort)
        rms, before = problem.rms(model), rms
        if abs(math.log(factor)) > 0.2:
            pace.slope = float(np.clip(math.log(rms / before) / math.log(factor), 0.25, 1))
        stalls = stalls + 1 if cooling > 2 and 1 < 0.97 * before < rms else 0
        if abs(rms - 1) < _NEAR_ENOUGH or stalls == 2:
            break
        factor = float(np.clip(rms ** (-1 / pace.slope), 0.2, 2))
        pace.effort = 1 + int(math.log10(max(problem.rms(0 * model) / rms / 10, 1)) + 0.5)
    return model, pace


def _compact(
    problem: _Problem, model: FloatArray, pace: _Pace, bounds: tuple[float, float]
) -> FloatArray:
    """Reweight toward the least volume (Last & Kubik 1983), at the smooth model's misfit."""
    target, peak = problem.rms(model), float(np.abs(model).max())
    target = target if target > 1 + _NEAR_ENOUGH else 1.0
    least = _LEAST_THRESHOLD * min(max(-bounds[0], bounds[1]), 2 * peak)
    thresholds = np.geomspace(peak, least, _REWEIGHTINGS).tolist() + [least] * _SETTLINGS
    for done, threshold in enumerate(thresholds):
        compactness = peak**2 / (model**2 + threshold**2)
        model = problem.improve(model, pace.trade_off, bounds, compactness, pace.effort)
        ratio = problem.rms(model) / target
        if done > _REWEIGHTINGS and abs(ratio - 1) < _NEAR_ENOUGH:
            break
        pace.trade_off *= float(np.clip(ratio ** (-0.75 / pace.slope), 0.5, 1.5))
    return model
