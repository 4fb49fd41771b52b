"""The dispersion of every column, as a Chebyshev series in its LAB, Moho and crustal Vs.

The columns differ in those three numbers only, so the waves are solved once for all chains.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.dispersion import CurveType, SurfaceWave
from toolkit.methods.lithosphere._column import BASE_KM, mantle_state
from toolkit.methods.lithosphere._data import PlacedCurve
from toolkit.methods.lithosphere._fit.model import Model, PullBack
from toolkit.methods.mt2d import centres

_TERMS = {"lab": 14, "moho": 7, "crust_vs": 4}
_LAYERS = 36
_CRUST_VP_VS, _CRUST_G_CM3 = 1.75, 2.8
# Thickness, Vp, Vs and density under 410 km, rounded from PREM (Dziewonski and Anderson 1981).
_DEEP = np.array([[125, 9.45, 5.11, 3.80], [125, 10.05, 5.48, 3.96], [0, 11.0, 6.2, 4.43]])
_GRADIENT, _DEEP_ERROR = 4.0, 8.0  # times `mantle_vs_error_percent`

Layers = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


def vs_changes(depth_km: FloatArray, error_percent: float) -> FloatArray:
    """Return the change of ln Vs in the mantle for a unit of each of the three shared unknowns."""
    upper = depth_km < BASE_KM
    shapes = [1.0 * upper, _GRADIENT * upper * depth_km / BASE_KM, _DEEP_ERROR * ~upper]
    return error_percent / 100 * np.stack(shapes)


def column_layers(
    lab_km: FloatArray, moho_km: FloatArray, crust_vs_km_s: FloatArray, *, paper: bool
) -> Layers:
    """Return the elastic layers of some columns. The paper's have no phase change at 410 km."""
    base_km = 460.0 if paper else BASE_KM
    tops = moho_km[:, None] + np.outer(base_km - moho_km, np.linspace(0, 1, _LAYERS + 1) ** 1.4)
    state = mantle_state(lab_km[:, None], centres(tops.T).T)
    mantle = [np.diff(tops), state["vp_km_s"], state["vs_km_s"], state["density_kg_m3"] / 1e3]
    crust = [moho_km, _CRUST_VP_VS * crust_vs_km_s, crust_vs_km_s, _CRUST_G_CM3 + 0 * moho_km]
    thickness, vp, vs, density = (
        np.column_stack([top, middle, middle[:, -1] if paper else np.tile(deep, (len(top), 1))])
        for top, middle, deep in zip(crust, mantle, _DEEP.T, strict=True)
    )
    return np.ascontiguousarray(thickness[:, :-1]), vp, vs, density


class CurveFit:
    """The residuals of all the curves' points, in errors."""

    def __init__(self, curves: Sequence[PlacedCurve], model: Model) -> None:
        self._model, self._names = model, [name for name in _TERMS if name in model.parts]
        kinds = [(CurveType.of(c.curve), period) for c in curves for period in c.curve.periods_s]
        entries = {entry: at for at, entry in enumerate(sorted(set(kinds)))}
        self.observed = np.log(np.concatenate([c.curve.velocity_km_s for c in curves]))
        errors = np.concatenate([c.curve.velocity_err_km_s for c in curves])
        self.errors = errors / np.exp(self.observed)
        shares = sparse.coo_array(
            np.repeat(
                [_shares(c.track_km, model) for c in curves],
                [len(c.curve.periods_s) for c in curves],
                axis=0,
            )
            / self.errors[:, None]
        )
        entry = np.array([entries[kind] for kind in kinds])
        self._average = sparse.csr_array(
            (shares.data, (shares.row, shares.col * len(entries) + entry[shares.row])),
            (len(kinds), model.columns * len(entries)),
        )
        self._spread = sparse.csr_array(self._average.T)
        self._series, shared = self._solve(list(entries))
        self._shared = shared[:, entry] / self.errors

    def residuals(self, models: FloatArray) -> tuple[FloatArray, PullBack]:
        """Return them by model, and what turns slopes by them into slopes by the unknowns."""
        parts, (logs, *slopes) = self._model.parts, self._columns(models)
        residuals = (
            self._average @ logs.reshape(len(models), -1).T
        ).T - self.observed / self.errors
        if "mantle_vs" in parts:
            residuals += models[:, parts["mantle_vs"]] @ self._shared

        def pull_back(by_residual: FloatArray) -> FloatArray:
            by_log = (self._spread @ by_residual.T).T.reshape(-1, *logs.shape[1:])
            pulled = np.zeros((len(by_log), self._model.size))
            for name, slope in zip(self._names, slopes, strict=True):
                pulled[:, parts[name]] = (by_log * slope).sum(axis=2)
            if "mantle_vs" in parts:
                pulled[:, parts["mantle_vs"]] = by_residual @ self._shared.T
            return pulled

        return residuals, pull_back

    def normal_matrix(self, position: FloatArray) -> FloatArray:
        """Return JᵀJ of one model."""
        model, (_, *slopes) = self._model, self._columns(position[None])
        jacobian = np.zeros((len(self.observed), model.size))
        for name, slope in zip(self._names, slopes, strict=True):
            by_column = sparse.block_diag(list(slope[0, :, :, None]))
            jacobian[:, model.parts[name]] = (self._average @ by_column).toarray()
        if "mantle_vs" in model.parts:
            jacobian[:, model.parts["mantle_vs"]] = self._shared.T
        return jacobian.T @ jacobian

    def _columns(self, models: FloatArray) -> list[FloatArray]:
        """Return ln c by (model, column, period), then its slope by each free unknown."""
        products = [np.ones((len(models), self._model.columns, 1))]
        for name in self._names:
            unknown = models[:, self._model.parts[name], None].clip(-6, 6)
            angle, orders = np.arccos(2 * ndtr(unknown) - 1), np.arange(_TERMS[name])
            rate = np.sqrt(2 / np.pi) * np.exp(-(unknown**2) / 2) / np.sin(angle)
            terms, slopes = np.cos(orders * angle), rate * orders * np.sin(orders * angle)
            products = [*(_outer(each, terms) for each in products), _outer(products[0], slopes)]
        return [each @ self._series for each in products]

    def _solve(self, entries: list[tuple[CurveType, float]]) -> tuple[np.ndarray, FloatArray]:
        """Return the series' coefficients, and the slopes by the shared unknowns."""
        model, settings = self._model, self._model.settings
        counts = [_TERMS[name] if name in self._names else 1 for name in _TERMS]
        angles = [np.pi * (np.arange(count) + 0.5) / count for count in counts]
        values = [
            np.interp(np.cos(own), (-1, 1), model.limits[name])
            for name, own in zip(_TERMS, angles, strict=True)
        ]
        columns = (each.ravel("F") for each in np.meshgrid(*values, indexing="ij"))
        layers = column_layers(*columns, paper=settings.preset == "paper")
        logs = self._log_velocities(layers, entries)
        vandermonde = np.ones((1, 1))
        for own in angles:
            vandermonde = np.kron(np.cos(np.outer(own, np.arange(len(own)))), vandermonde)
        usual = (np.array([np.mean(model.limits[name])]) for name in _TERMS)
        thickness, vp, vs, density = column_layers(*usual, paper=settings.preset == "paper")
        tops = np.append(0.0, np.cumsum(thickness))
        changes = vs_changes(
            np.append(centres(tops), tops[-1] + 1), settings.mantle_vs_error_percent
        )
        changes[:, 0] = 0.0
        factors = np.exp(np.vstack([changes, -changes]) / 2)
        varied = (thickness.repeat(6, 0), vp * factors, vs * factors, density.repeat(6, 0))
        faster, slower = np.split(self._log_velocities(varied, entries), 2)
        return np.linalg.solve(vandermonde, logs), faster - slower

    def _log_velocities(self, layers: Layers, entries: list[tuple[CurveType, float]]) -> FloatArray:
        velocities = []
        for kind in dict.fromkeys(kind for kind, _ in entries):
            wave = SurfaceWave(kind.wave, kind.kind, 0, self._model.settings.earth_curvature)
            omegas = 2 * np.pi / np.array([period for own, period in entries if own == kind])
            velocities.append(wave.velocities(layers, omegas))
            if not np.isfinite(velocities[-1]).all():
                raise ToolkitError(
                    f"Some columns trap no {kind.wave} wave at the longest periods. Narrow "
                    "curve_periods_s."
                )
        return np.log(np.hstack(velocities))


def _shares(track_km: FloatArray, model: Model) -> FloatArray:
    columns = model.grid.columns_at(*track_km)
    return np.bincount(columns, minlength=model.columns) / len(columns)


def _outer(first: FloatArray, second: FloatArray) -> FloatArray:
    """Multiply every pair of terms. The first, which are more, run fastest."""
    return (second[..., None] * first[..., None, :]).reshape(*first.shape[:2], -1)
