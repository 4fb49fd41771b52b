"""One simple body by particle swarms, with the spread of the answers that fit."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from toolkit._core import FloatArray, IntArray
from toolkit.methods.gravity._fit.shapes import MASS_NAMES, geometry_names, shape_terms
from toolkit.methods.gravity._stations import Stations
from toolkit.optimize import Swarm, descend, run_trials

_SWARMS, _PARTICLES, _ITERATIONS = 6, 30, 60
_SWARM_STATIONS = 120  # the swarms only have to find the right valley
_ANSWERS, _BATCH = 60, 10
_EQUIVALENT_CHI2 = 10.0
_LOGARITHMIC = ("top", "length", "width")
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Body:
    """The best body of one shape, then others that fit the data as well within their noise."""

    shape: str
    answers: dict[str, FloatArray]  # by column; the best comes first
    response: FloatArray
    trend: FloatArray
    at_limit: list[str]  # what the data do not bound


def _run_length(stations: Stations, residuals: FloatArray) -> float:
    """Return how many stations count as one, since neighbours share what the body leaves unfit."""
    neighbours = KDTree(stations.points).query(stations.points, 2)[1][:, 1]
    likeness = residuals @ residuals[neighbours] / (residuals @ residuals + 1e-30)
    likeness = float(np.clip(likeness - 2 / np.sqrt(len(stations)), 0, 0.97))  # less chance
    return (1 + likeness) / (1 - likeness)


class BodyFit:
    """The search for one shape. Geometry is scaled to 0–1; amplitude and trend are solved for."""

    def __init__(self, stations: Stations, shape: str, trend: str, seed: int) -> None:
        self.shape, self._stations, self._seed = shape, stations, seed
        self._names = geometry_names(shape, stations)
        self._origin = np.append(stations.points.mean(axis=0), -stations.elevation_m.max())
        self._points = np.column_stack([stations.points, -stations.elevation_m]) - self._origin
        # A bed that ends toward the other side differs only by a constant.
        trend = "constant" if (shape, trend) == ("fault", "none") else trend
        self._trend = stations.trend_terms(trend) / stations.errors[:, None]
        self._data = stations.values / stations.errors
        width_m, least_m = stations.width_m, stations.spacing_m / 20
        limits = dict.fromkeys(("across", "along"), (-0.75 * width_m, 0.75 * width_m))
        limits |= dict.fromkeys(_LOGARITHMIC, (np.log(least_m), np.log(width_m)))
        limits |= {"dip": (0.0, np.pi), "strike": (-0.1 * np.pi, 1.1 * np.pi)}
        self._limits = np.array([limits[name] for name in self._names]).T
        self._box = np.zeros(len(self._names)), np.ones(len(self._names))
        self._found, costs = self._search()
        self.chi2 = float(costs[0])
        residuals, amplitudes = self._solve(self._found[:1], self._data)
        self._unknowns = len(self._names) + amplitudes.size
        self.run_length = _run_length(stations, residuals[0])
        variance = self.chi2 / max(len(stations) - self._unknowns, 1)
        self._noise = np.sqrt(max(variance * self.run_length, 1))
        self._found = self._found[costs <= self.chi2 + _EQUIVALENT_CHI2 * self._noise**2]

    def score(self, run_length: float) -> float:
        """Return Schwarz's criterion, for errors that are known only up to a factor."""
        count = max(len(self._stations) / run_length, 5)
        return float(count * np.log(self.chi2 + 1e-6) + self._unknowns * np.log(count))

    def _geometry(self, positions: FloatArray) -> dict[str, FloatArray]:
        values = self._limits[0] + positions * (self._limits[1] - self._limits[0])
        return {
            name: (np.exp(each) if name in _LOGARITHMIC else each)[:, None]
            for name, each in zip(self._names, values.T, strict=True)
        }

    def _solve(
        self, positions: FloatArray, data: FloatArray, rows: IntArray | slice = slice(None)
    ) -> tuple[FloatArray, FloatArray]:
        """Return residuals, and the amplitudes followed by the trend's coefficients."""
        field, errors, trend = self._stations.field, self._stations.errors[rows], self._trend[rows]
        terms = shape_terms(self.shape, field, self._geometry(positions), self._points[rows])
        trends = np.broadcast_to(trend, (len(terms), *trend.shape))
        terms = np.concatenate([terms / errors[:, None], trends], axis=-1)
        sizes = np.sqrt(np.einsum("bst,bst->bt", terms, terms))[:, None] + 1e-300
        terms /= sizes
        normal = terms.mT @ terms + 1e-12 * np.eye(terms.shape[-1])
        solved = np.linalg.solve(normal, terms.mT @ data[..., rows, None])
        return (terms @ solved)[..., 0] - data[..., rows], solved[..., 0] / sizes[:, 0]

    def _polish(self, starts: FloatArray, data: FloatArray) -> tuple[FloatArray, FloatArray]:
        def linearise(at: FloatArray, which: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            residuals = self._solve(at, data[which])[0]
            moved = [self._solve(at + step, data[which])[0] for step in _STEP * np.eye(at.shape[1])]
            jacobians = (np.stack(moved, axis=-1) - residuals[..., None]) / _STEP
            return np.sum(residuals**2, axis=1), residuals, jacobians

        limits = (1e-6, 1e14)
        ends = descend(linearise, starts, *self._box, 40, damping_limits=limits, tolerance=1e-5)
        return ends.positions, ends.history[-1]

    def _search(self) -> tuple[FloatArray, FloatArray]:
        off = np.abs(self._stations.values - np.median(self._stations.values))
        odds = off + off.mean() + 1e-12
        count = min(len(off), _SWARM_STATIONS)
        rows = np.random.default_rng(self._seed).choice(len(off), count, False, odds / odds.sum())

        def costs(positions: FloatArray) -> FloatArray:
            return np.mean(self._solve(positions, self._data, rows)[0] ** 2, axis=1, keepdims=True)

        swarm = Swarm(costs, *self._box, 1, 1, _PARTICLES, _ITERATIONS, archive_size=10)
        starts = np.array([t.positions[0] for t in run_trials(swarm, self._seed, range(_SWARMS))])
        found, chi2 = self._polish(starts, np.tile(self._data, (_SWARMS, 1)))
        return found[np.argsort(chi2)], np.sort(chi2)

    def body(self) -> Body:
        """Refit every good swarm's answer to copies of the data with fresh noise."""
        generator = np.random.default_rng([self._seed, 1])
        residuals, amplitudes = self._solve(self._found[:1], self._data)
        positions, solved = [self._found[:1]], [amplitudes]
        for batch in np.arange(_ANSWERS).reshape(-1, _BATCH):
            data = self._data + self._noise * generator.normal(size=(_BATCH, len(self._data)))
            positions.append(self._polish(self._found[batch % len(self._found)], data)[0])
            solved.append(self._solve(positions[-1], data)[1])
        own = amplitudes.shape[1] - self._trend.shape[1]
        at_limit = np.abs(self._found[0] - 0.5) > 0.499
        return Body(
            self.shape,
            self._columns(np.concatenate(positions), np.concatenate(solved)[:, :own]),
            (self._data + residuals[0]) * self._stations.errors,
            self._trend @ amplitudes[0, own:] * self._stations.errors,
            [n for n, is_at in zip(self._names, at_limit, strict=True) if is_at and n != "strike"],
        )

    def _columns(self, positions: FloatArray, amplitudes: FloatArray) -> dict[str, FloatArray]:
        body = {name: values[:, 0] for name, values in self._geometry(positions).items()}
        zero, top_m = np.zeros(len(positions)), body["top"] + self._origin[2]
        half = body.get("length", zero) / 2 * np.exp(1j * body.get("dip", zero + np.pi / 2))
        across, strike = body["across"] + half.real, body.get("strike", zero)
        columns = {
            "easting_m": self._origin[0] + across * np.cos(strike),
            "northing_m": self._origin[1] - across * np.sin(strike) + body.get("along", zero),
            "depth_m": top_m + half.imag,
        }
        if "length" in body:
            columns |= {"top_depth_m": top_m, "length_m": body["length"]}
        if "width" in body:
            columns["width_m"] = body["width"]
        columns |= {f"{n}_deg": np.degrees(body[n]) for n in ("dip", "strike") if n in body}
        if self._stations.field == "gravity":
            return columns | {MASS_NAMES[self.shape]: amplitudes[:, 0]}
        if amplitudes.shape[1] == 2:
            angle = np.unwrap(np.arctan2(amplitudes[:, 1], amplitudes[:, 0]))
            return columns | {"amplitude": np.hypot(*amplitudes.T), "angle_deg": np.degrees(angle)}
        names = ("amplitude",) if amplitudes.shape[1] == 1 else ("xx", "xz", "zz")
        return columns | dict(zip(names, amplitudes.T, strict=True))
