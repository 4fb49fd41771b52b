"""The unknowns, their prior, and the conductivity that they give each cell.

Every unknown is a standard normal under the prior, and correlated with its neighbours. One with
limits, as the LAB, is that normal's cumulative probability, so that it is uniform between them.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from toolkit._core import FloatArray
from toolkit.methods.lithosphere._column import mantle_state
from toolkit.methods.lithosphere._fit.grid import CRUST_LAYERS, DEEP_S_M, Grid
from toolkit.methods.lithosphere._settings import LithosphereSettings
from toolkit.methods.mt2d import centres

MOST_OHM_M = 20_000.0
NODE_DECADES = 1.5
_MOST_S_M = 1.0
_DECADE = np.log(10)
_CRUST_OHM_M, _CRUST_DECADES = np.array([100.0, 500.0, 300.0]), 0.8
_DEEP_DECADES = 0.5
_NODE_OHM_M = 1e5  # of the added conductor, so that most of the mantle is expected to have none
_NODE_KM = 120.0
_NODE_LEVELS_KM = (15.0, 55.0, 100.0, 155.0, 220.0)  # under the Moho
_NODE_REACH = 0.7  # the kriging length, in spacings
_MOHO_KM, _CRUST_VS_KM_S = (20.0, 60.0), (3.2, 4.0)
_RELIEF_FREEDOM, _RELIEF_SQUARES = 3, 0.5  # the inverse chi-squared prior of its variance
_TABLE = np.linspace(-6, 6, 1201)  # of the LAB's unknown

PullBack = Callable[[FloatArray], FloatArray]


class Model:
    """A batch of models is (models, unknowns), and `parts` names the slices of the latter."""

    def __init__(self, grid: Grid, settings: LithosphereSettings, *, seismic: bool) -> None:
        self.grid, self.settings = grid, settings
        self.limits = {
            "lab": settings.lab_limits_km,
            "moho": (settings.moho_km,) * 2 if settings.moho_km else _MOHO_KM,
            "crust_vs": (settings.crust_vs_km_s,) * 2 if settings.crust_vs_km_s else _CRUST_VS_KM_S,
        }
        self.columns = grid.centres_km.shape[1]
        self.first_layer = CRUST_LAYERS if settings.crust_resistivity_ohm_m else 0  # that is free
        apart_km = cdist(grid.centres_km.T, grid.centres_km.T)
        broad = np.exp(-apart_km / max(settings.correlation_km, 1e-3))
        blocks = {"lab": broad}
        if settings.use_mt and settings.nodes:
            blocks["nodes"] = self._place_nodes()
        if settings.use_mt and not self.first_layer:
            blocks["crust"] = block_diag(*[broad**2] * CRUST_LAYERS)
        if settings.use_mt:
            blocks["deep"] = np.eye(1)
        if seismic:
            blocks |= {n: broad for n in ("moho", "crust_vs") if np.ptp(self.limits[n])}
        if seismic and settings.mantle_vs_error_percent:
            blocks["mantle_vs"] = np.eye(3)
        ends = np.cumsum([0, *map(len, blocks.values())])
        self.parts = {name: slice(*ends[at : at + 2]) for at, name in enumerate(blocks)}
        self.size = int(ends[-1])
        self.precision = block_diag(*map(np.linalg.inv, blocks.values()))
        self._thermal = self._tabulate()
        lab = self.precision[self.parts["lab"], self.parts["lab"]]
        self._relief = lab - np.outer(lab.sum(axis=0), lab.sum(axis=0)) / lab.sum()

    def prior_cost(self, models: FloatArray, *, learnt: bool) -> tuple[FloatArray, FloatArray]:
        """Return minus the logarithm of the prior, and its gradient.

        If `learnt`, the size of the LAB's relief is unknown, and integrated out. A fixed size that
        is too large would push the whole LAB down, to where the data cannot see it.
        """
        slopes, lab = models @ self.precision, self.parts["lab"]
        costs = (slopes * models).sum(axis=1) / 2
        if learnt:
            pulls = models[:, lab] @ self._relief
            squares = (pulls * models[:, lab]).sum(axis=1)
            freedom, sums = _RELIEF_FREEDOM + self.columns - 1, squares + _RELIEF_SQUARES
            costs += (freedom * np.log(sums) - squares) / 2
            slopes[:, lab] += (freedom / sums - 1)[:, None] * pulls
        return costs, slopes

    def prior_curvature(self, position: FloatArray, *, learnt: bool) -> FloatArray:
        """Return the prior's precision, for the relief that a model has."""
        precision, lab = self.precision.copy(), self.parts["lab"]
        if learnt:
            sums = position[lab] @ self._relief @ position[lab] + _RELIEF_SQUARES
            precision[lab, lab] += ((_RELIEF_FREEDOM + self.columns - 1) / sums - 1) * self._relief
        return precision

    def bounded(self, name: str, models: FloatArray) -> FloatArray:
        """Return "lab", "moho" or "crust_vs" by model and column, solved for or not."""
        low, high = self.limits[name]
        if name not in self.parts:
            return np.full((len(models), self.columns), (low + high) / 2)
        return low + (high - low) * ndtr(models[:, self.parts[name]])

    def conductivity(self, models: FloatArray) -> FloatArray:
        """Return S/m by model, layer and column."""
        free = np.exp(self.log_conductivity(models)[0]).reshape(len(models), -1, self.columns)
        fixed = 1 / (self.settings.crust_resistivity_ohm_m or 1.0)
        return np.pad(free, ((0, 0), (self.first_layer, 0), (0, 0)), constant_values=fixed)

    def thermal(self, models: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return what temperature alone gives the mantle's cells, and its slope by the LAB's."""
        step = _TABLE[1] - _TABLE[0]
        places = (np.nan_to_num(models[:, self.parts["lab"]]) - _TABLE[0]) / step
        below = places.clip(0, len(_TABLE) - 2).astype(int)
        values, rises = self._thermal[:, below].transpose(0, 1, 3, 2)
        return values + rises * (places - below).clip(0, 1)[:, None], rises / step

    def log_conductivity(self, models: FloatArray) -> tuple[FloatArray, PullBack]:
        """Return ln σ of the free cells, and what turns slopes by it into slopes by the unknowns.

        For a single model, the latter takes any number of rows.
        """
        count, parts = len(models), self.parts
        thermal, by_lab = self.thermal(models)
        crust = slice(CRUST_LAYERS - self.first_layer)
        mantle = slice(crust.stop, -1)
        logs = np.full((count, crust.stop + thermal.shape[1] + 1, self.columns), -np.inf)
        logs[:, -1] = np.log(DEEP_S_M)
        if "deep" in parts:
            logs[:, -1] += _DEEP_DECADES * _DECADE * models[:, parts["deep"]]
        if not self.first_layer:
            logs[:, crust] = -np.log(_CRUST_OHM_M[:, None])
        if "crust" in parts:
            own = models[:, parts["crust"]].reshape(count, CRUST_LAYERS, -1)
            logs[:, crust] += _CRUST_DECADES * _DECADE * own
        if "nodes" in parts:
            nodes = models[:, parts["nodes"]].reshape(count, self._down.shape[1], -1)
            logs[:, mantle] = self._down @ nodes @ self._across.T - np.log(_NODE_OHM_M)
        added = np.exp(logs.clip(max=30.0))
        room = 1 / (1 + added / _MOST_S_M)
        total = added * room
        by_log = total * room
        total[:, crust] += self.grid.least_crust_s_m[crust, None].clip(min=1 / MOST_OHM_M)
        total[:, mantle] += thermal
        by_log /= total
        by_lab /= total[:, mantle]

        def pull_back(slopes: FloatArray) -> FloatArray:
            rows, cells = len(slopes), slopes.reshape(len(slopes), -1, self.columns)
            own, pulled = cells * by_log, np.zeros((rows, self.size))
            pulled[:, parts["lab"]] = (cells[:, mantle] * by_lab).sum(axis=1)
            if "deep" in parts:
                pulled[:, parts["deep"]] = _DEEP_DECADES * _DECADE * own[:, -1:].sum(axis=2)
            if "crust" in parts:
                pulled[:, parts["crust"]] = (
                    _CRUST_DECADES * _DECADE * own[:, crust].reshape(rows, -1)
                )
            if "nodes" in parts:
                by_node = self._down.T @ own[:, mantle] @ self._across
                pulled[:, parts["nodes"]] = by_node.reshape(rows, -1)
            return pulled

        return np.log(total).reshape(count, -1), pull_back

    def _place_nodes(self) -> FloatArray:
        """Set the kriging weights from nodes to cells, and return the nodes' correlation."""
        grid, levels = self.grid, np.arange(len(_NODE_LEVELS_KM), dtype=float)
        weights, correlations = [], []
        for sides in (grid.north_km, grid.east_km):
            places = centres(sides)
            count = min(len(places), round(np.ptp(places) / _NODE_KM) + 1)
            scaled = np.linspace(0, count - 1, len(places))
            weights.append(_kriging(scaled, np.arange(count)))
            correlations.append(_correlation(np.arange(count), np.arange(count)))
        # Depth is counted in levels, so the correlation length grows with their spacing.
        under_km = centres(grid.depths_km[CRUST_LAYERS:]) - grid.depths_km[CRUST_LAYERS]
        depths = np.polyval(np.polyfit(_NODE_LEVELS_KM, levels, 2), under_km)
        self._down = NODE_DECADES * _DECADE * _kriging(depths, levels)
        self._across = np.kron(*weights)
        return np.kron(_correlation(levels, levels), np.kron(*correlations))

    def _tabulate(self) -> FloatArray:
        """Return each mantle layer's mean conductivity, and its rise to the next entry."""
        low, high = self.limits["lab"]
        tops = self.grid.depths_km[CRUST_LAYERS:]
        depths_km = tops[:-1, None] + np.diff(tops)[:, None] * (np.arange(8) + 0.5) / 8
        state = mantle_state((low + (high - low) * ndtr(_TABLE))[:, None, None], depths_km)
        means = (1 / np.minimum(state["resistivity_ohm_m"], MOST_OHM_M)).mean(axis=2)
        return np.stack([means[:-1], np.diff(means, axis=0)])


def _correlation(first: np.ndarray, second: np.ndarray) -> FloatArray:
    return np.exp(-0.5 * (np.subtract.outer(first, second) / _NODE_REACH) ** 2)


def _kriging(places: FloatArray, nodes: np.ndarray) -> np.ndarray:
    """Return the weights of simple kriging (Manassero et al. 2021, B1 and B2)."""
    return np.linalg.solve(_correlation(nodes, nodes), _correlation(nodes, places)).T
