"""A section's misfit and its derivatives.

A position is ln resistivity in each cell, then ln of the static shift of each shifted curve.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline

from toolkit._core import FloatArray, IntArray
from toolkit.methods.mt2d._data import THREE_D, TIPPER, ProfileData, parts
from toolkit.methods.mt2d._fit.grid import WORKING, Grid
from toolkit.methods.mt2d._fit.shifts import shift_limits
from toolkit.methods.mt2d._forward.response import derivatives, respond
from toolkit.methods.mt2d._settings import SectionSettings
from toolkit.optimize import SmoothProblem

_MUCH_3D, _TARGET_IF_3D = 0.1, 1.5
# A shift's price in roughness. If most curves are shifted, this alone sets the level.
_SHIFT_COST = {False: 0.1, True: 1.0}
_LEVEL_PULL = 0.1  # of all cells together towards the mean: enough to make the roughness definite


@dataclass(frozen=True, eq=False)
class Curve:
    """The rows of one site and mode."""

    site: str
    mode: int
    node: int  # among the mesh's sites
    rows: IntArray
    shift: int | None  # its place in a position


class SectionProblem:
    """Rows of data over a grid. Unused rows get a response too, and no weight."""

    def __init__(
        self,
        data: ProfileData,
        grid: Grid,
        settings: SectionSettings,
        periods_per_decade: float = WORKING.periods_per_decade,
        limits: dict[tuple[str, int], float] | None = None,  # of the shifts, if they are known
    ) -> None:
        self.data, self.grid, self.settings = data, grid, settings
        known = data.used[:, None] & np.isfinite(data.values)
        self.weights = np.where(known, 1 / data.errors, 0.0)
        self.count = int(known.sum())
        self.correction = np.zeros_like(data.values)  # what a finer mesh adds to the response
        self.periods_s, self._interpolation = _solved_periods(data, periods_per_decade)
        self._nodes = np.abs(data.x_m[:, None] - grid.sites_m).argmin(axis=1)
        self._modes = set(data.mode[data.used].tolist())
        self.curves: list[Curve] = []
        self.size = grid.size
        if limits is None:
            solved = settings.solve_static_shift and settings.preset != "paper"
            limits = shift_limits(data) if solved else {}
        self.limits = limits
        self._shifts = np.full(len(data.mode), -1)
        for site, mode in dict.fromkeys(
            zip(data.site[data.used], data.mode[data.used], strict=True)
        ):
            own = (data.site == site) & (data.mode == mode)
            shifted = (site, mode) in limits
            rows, shift = np.flatnonzero(own & data.used), self.size if shifted else None
            self.curves.append(Curve(site, int(mode), int(self._nodes[rows[0]]), rows, shift))
            if shifted:
                self._shifts[own], self.size = self.size, self.size + 1
        self._most_shifts = np.array([limits[c.site, c.mode] for c in self.curves if c.shift])
        self.level = 2 * float(np.median(data.values[known[:, 0] & (data.mode != TIPPER), 0]))

    @property
    def target_rms(self) -> float:
        """The user's, or 1; more where many periods are 3-D, as the rest are then partly so."""
        three_d = np.mean(self.data.reason == THREE_D) > _MUCH_3D
        return self.settings.target_rms or (_TARGET_IF_3D if three_d else 1.0)

    def predict(self, position: FloatArray) -> FloatArray:
        """Return the response of each row, with its static shift."""
        resistivity = np.exp(position[self.grid.cells])
        solved = respond(self.grid.mesh, resistivity, self.periods_s, self._modes)
        phases = np.unwrap(solved[:TIPPER].imag[:, ::-1], axis=1)[:, ::-1]
        solved[:TIPPER] = solved[:TIPPER].real + 1j * phases
        values = parts((self._interpolation * solved[self.data.mode, :, self._nodes]).sum(axis=1))
        values[:, 0] += np.append(position, 0.0)[self._shifts] / 2
        return values + self.correction

    def residuals(self, response: FloatArray) -> FloatArray:
        """Return data less response, in errors; 0 where there is no datum."""
        differences = np.where(self.weights > 0, self.data.values - response, 0.0)
        turned = (differences[:, 1] + np.pi) % (2 * np.pi) - np.pi
        differences[:, 1] = np.where(self.data.mode == TIPPER, differences[:, 1], turned)
        return differences * self.weights

    def misfit(self, position: FloatArray) -> float:
        """Return χ²."""
        return float(np.sum(self.residuals(self.predict(position)) ** 2))

    def rms(self, misfit: float) -> float:
        """Return the normalised RMS of a χ²."""
        return float(np.sqrt(misfit / self.count))

    def linearise(self, position: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return residuals and their Jacobian, with no more rows a curve than periods are solved.

        Every datum is a combination of the solved periods, so rotating a curve's rows leaves the
        rest of them empty, and loses nothing.
        """
        residuals = self.residuals(self.predict(position))
        blocks, rotated = [], []
        for curve in self.curves:
            for part in range(2):
                rows = curve.rows[self.weights[curve.rows, part] > 0]
                basis, block = np.linalg.qr(
                    self.weights[rows, part, None] * self._interpolation[rows]
                )
                blocks.append((curve, part, block))
                rotated.append(basis.T @ residuals[rows, part])
        jacobian = np.zeros((sum(map(len, rotated)), self.size))
        shape = (len(self.grid.sites_m), 2, len(self.periods_s), self.grid.size)
        solved = {mode: np.empty(shape, np.float32) for mode in self._modes}
        resistivity = np.exp(position[self.grid.cells])
        arguments = (self.grid.mesh, resistivity, self.periods_s, self.grid.cells, self._modes)
        for mode, period, by_cell in derivatives(*arguments):
            solved[mode][:, 0, period], solved[mode][:, 1, period] = by_cell.real.T, by_cell.imag.T
        start = 0
        for curve, part, block in blocks:
            own, start = jacobian[start : start + len(block)], start + len(block)
            own[:, : self.grid.size] = block @ solved[curve.mode][curve.node, part]
            if part == 0 and curve.shift is not None:
                own[:, curve.shift] = block.sum(axis=1) / 2
        return np.concatenate(rotated), jacobian

    def with_best_shifts(self, cells: FloatArray) -> tuple[FloatArray, float]:
        """Return the position of these cells whose shifts fit best, and its χ²."""
        position = self.position(cells)
        residuals = self.residuals(self.predict(position))
        rows = np.flatnonzero(self._shifts >= 0)
        which, weights = self._shifts[rows] - self.grid.size, self.weights[rows, 0] / 2
        shifts = np.bincount(which, weights * residuals[rows, 0]) / np.bincount(which, weights**2)
        position[self.grid.size :] = shifts = shifts.clip(-self._most_shifts, self._most_shifts)
        residuals[rows, 0] -= weights * shifts[which]
        return position, float(np.sum(residuals**2))

    def position(self, cells: FloatArray | float, shifts: FloatArray | float = 0.0) -> FloatArray:
        """Join values for the cells and for the shifts."""
        position = np.empty(self.size)
        position[: self.grid.size], position[self.grid.size :] = cells, shifts
        return position

    def smooth(self) -> SmoothProblem:
        """Pose the search for the smoothest section."""
        shifts = self.size - self.grid.size
        precision = sparse.block_diag([self.grid.smoothness(), sparse.csr_array((shifts, shifts))])
        impedances = sum(curve.mode != TIPPER for curve in self.curves)
        least, most = np.log(self.settings.resistivity_ohm_m)
        return SmoothProblem(
            self.misfit,
            self.linearise,
            self.count * self.target_rms**2,
            (precision + sparse.diags_array(self.position(_LEVEL_PULL / self.grid.size))).tocsr(),
            self.position(float(np.clip(self.level, least, most))),
            self.position(0.0, _SHIFT_COST[2 * shifts > impedances]),
            self.position(least, -self._most_shifts),
            self.position(most, self._most_shifts),
        )


def _solved_periods(data: ProfileData, per_decade: float) -> tuple[FloatArray, FloatArray]:
    """Return the periods to solve, and each row's weights on them.

    A response is smooth in ln period, so a spline through a few a decade serves any number.
    """
    periods_s = np.unique(data.period_s[data.used])
    count = max(int(np.ceil(per_decade * np.log10(periods_s[-1] / periods_s[0]))) + 1, 3)
    if len(periods_s) > count:
        periods_s = np.geomspace(periods_s[0], periods_s[-1], count)
    if len(periods_s) == 1:
        return periods_s, np.ones((len(data.period_s), 1))
    spline = CubicSpline(np.log(periods_s), np.eye(len(periods_s)))
    return periods_s, spline(np.log(data.period_s.clip(periods_s[0], periods_s[-1])))
