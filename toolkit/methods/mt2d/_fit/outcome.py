"""From the starts to one section: the choice, the check of the mesh, the spread and the depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.mt2d._fit.grid import WORKING
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._fit.search import Start
from toolkit.methods.mt2d._forward.mesh import centres
from toolkit.optimize import first_step, l_curve, smoothest_fit

EQUAL_FIT = 1.05  # ratio of RMS within which two models fit alike
_COMPARABLE = 1.2  # ratio of RMS within which a start counts towards the spread
_NEGLIGIBLE = 0.15  # RMS difference between the meshes, in errors
_POLISHING_STEPS = 6
_SENSED = 3.0  # errors, by which a threefold resistivity must move the data


@dataclass(frozen=True, eq=False)
class Solution:
    """The recommended section. Its response is that of the refined mesh."""

    position: FloatArray
    response: FloatArray
    chosen: int
    compared: list[int]  # the starts behind the spread
    spread_decades: FloatArray  # (columns, rows)
    sensed_m: FloatArray  # (columns,)
    mesh_change: float  # RMS change of the response on refining, in errors


def conclude(problem: SectionProblem, starts: Sequence[Start]) -> Solution:
    """Take the smoothest of the starts that fit best, or the corner of the paper's L-curve."""
    rms, roughness = np.array([(start.rms[-1], start.roughness[-1]) for start in starts]).T
    paper = problem.settings.preset == "paper"
    if paper:
        chosen = l_curve(rms, roughness)[1]
    else:
        fitting = rms <= EQUAL_FIT * max(rms.min(), problem.target_rms)
        chosen = int(np.where(fitting, roughness, np.inf).argmin())
    compared = np.flatnonzero(rms <= _COMPARABLE * max(rms[chosen], problem.target_rms)).tolist()
    position = starts[chosen].position
    change = correct_for_mesh(problem, position)
    if change > _NEGLIGIBLE and not paper:
        smooth = problem.smooth()
        step = first_step(smooth, position, starts[chosen].weight, settling=True)
        position = [step, *smoothest_fit(smooth, step, _POLISHING_STEPS)][-1].position
        change = correct_for_mesh(problem, position)
    cells = np.array([starts[at].position[: problem.grid.size] for at in compared])
    spread = np.ptp(cells, axis=0).reshape(problem.grid.shape) / np.log(10)
    sensed_m = _sensed_m(problem, position)
    return Solution(position, problem.predict(position), chosen, compared, spread, sensed_m, change)


def correct_for_mesh(problem: SectionProblem, position: FloatArray) -> float:
    """Make the problem give the response of a mesh twice as fine, in space and in period.

    That is exact at this position, and close to it nearby. Returns the change in errors.
    """
    grid, per_decade = problem.grid.refined(), 2 * WORKING.periods_per_decade
    finer = SectionProblem(problem.data, grid, problem.settings, per_decade, problem.limits)
    problem.correction += finer.predict(position) - problem.predict(position)
    return problem.rms(float(np.sum((problem.correction * problem.weights) ** 2)))


def _sensed_m(problem: SectionProblem, position: FloatArray) -> FloatArray:
    """Return the depth below which the ground under each column no longer moves the data.

    That ground is as wide as it is deep, and at least two site spacings. What the static shifts
    could take up does not count.
    """
    grid = problem.grid
    jacobian = problem.linearise(position)[1]
    for by_shift in jacobian[:, grid.size :].T:
        rows = np.flatnonzero(by_shift)
        unit = by_shift[rows] / np.linalg.norm(by_shift)
        jacobian[rows, : grid.size] -= np.outer(unit, unit @ jacobian[rows, : grid.size])
    columns, count = grid.shape
    x_m, below = centres(grid.edges_m), np.zeros((len(jacobian), columns))
    effects = np.empty(grid.shape)
    for row in reversed(range(count)):
        below += jacobian[:, row : grid.size : count]
        window = np.abs(x_m[:, None] - x_m) <= max(grid.depths_m[row] / 2, grid.spacing_m)
        effects[:, row] = np.log(3) * np.linalg.norm(below @ window, axis=0)
    # Where the effect falls through the limit for the last time, between the tops of two rows.
    envelope = np.log(np.maximum.accumulate(effects[:, ::-1], axis=1) + 1e-12)
    return np.array([np.interp(np.log(_SENSED), each, grid.depths_m[-2::-1]) for each in envelope])
