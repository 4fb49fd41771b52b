"""SimPEG's 2-D MT on the cells of one of our grids, as an oracle and as a rival."""

import contextlib
import io
import logging
import warnings
from typing import Any

import numpy as np
from discretize import TensorMesh
from simpeg import data, data_misfit, directives, inverse_problem, inversion, maps, optimization
from simpeg import regularization as simpeg_regularization
from simpeg.electromagnetics import natural_source
from simpeg.utils import get_logger

from toolkit._core import FloatArray

_AIR_S_M = 1e-8


class Simpeg2D:
    """TE and TM of ln resistivity in (columns, rows) cells, as (mode, period, quantity, site)."""

    def __init__(
        self,
        edges_m: FloatArray,
        depths_m: FloatArray,
        heights_m: FloatArray,
        sites_m: FloatArray,
        periods_s: FloatArray,
    ) -> None:
        warnings.simplefilter("ignore")
        get_logger().setLevel(logging.ERROR)
        levels_m = np.concatenate([-depths_m[::-1], np.sort(heights_m)])
        self._mesh = TensorMesh([np.diff(edges_m), np.diff(levels_m)], (edges_m[0], levels_m[0]))
        self._ground = self._mesh.cell_centers[:, 1] < 0
        self._shape = (len(periods_s), 2, len(sites_m))
        mapping = maps.ExpMap() * maps.InjectActiveCells(self._mesh, self._ground, np.log(_AIR_S_M))
        places = np.column_stack([sites_m, np.zeros_like(sites_m)])
        kinds = natural_source.simulation
        self._simulations = [
            kind(self._mesh, survey=_survey(places, periods_s, orientation), sigmaMap=mapping)
            for kind, orientation in (
                (kinds.Simulation2DMagneticField, "yx"),
                (kinds.Simulation2DElectricField, "xy"),
            )
        ]

    def respond(self, logs: FloatArray) -> FloatArray:
        """Return apparent resistivities and phases in the first quadrant."""
        model = -logs.T[::-1].ravel()
        values = np.array([each.dpred(model).reshape(self._shape) for each in self._simulations])
        values[:, :, 1] %= 180
        return values

    def invert(self, observed: FloatArray, errors: FloatArray, start: float) -> tuple[float, int]:
        """Cool a Gauss–Newton inversion down to an RMS of 1; return its RMS and its steps."""
        model = np.full(self._ground.sum(), -start)
        misfits = []
        for simulation, values, sigmas in zip(self._simulations, observed, errors, strict=True):
            values = values.copy()
            values[:, 1] -= 180 * (simulation.dpred(model).reshape(self._shape)[:, 1] < 0)
            measured = data.Data(
                simulation.survey, values.ravel(), standard_deviation=sigmas.ravel()
            )
            misfits.append(data_misfit.L2DataMisfit(data=measured, simulation=simulation))
        smooth = simpeg_regularization.WeightedLeastSquares(
            self._mesh, active_cells=self._ground, reference_model=model, alpha_s=1e-10
        )
        # Weighted by their areas, the padding would take all the smoothing from the small cells.
        smooth.set_weights(even=1 / self._mesh.cell_volumes[self._ground] ** 0.5)
        search = optimization.InexactGaussNewton(maxIter=30, cg_maxiter=20, cg_rtol=1e-2)
        problem = inverse_problem.BaseInvProblem(misfits[0] + misfits[1], smooth, search)
        steering = [
            directives.BetaEstimate_ByEig(beta0_ratio=1.0, random_seed=0),
            directives.BetaSchedule(coolingFactor=4, coolingRate=1),
            directives.TargetMisfit(),
        ]
        with contextlib.redirect_stdout(io.StringIO()):
            inversion.BaseInversion(problem, steering).run(model)
        return float(np.sqrt(problem.phi_d / observed.size)), search.iter


def _survey(places: FloatArray, periods_s: FloatArray, orientation: str) -> Any:
    def receivers() -> list[Any]:
        return [
            natural_source.receivers.Impedance(places, orientation=orientation, component=part)
            for part in ("apparent_resistivity", "phase")
        ]

    sources = [natural_source.sources.Planewave(receivers(), 1 / period) for period in periods_s]
    return natural_source.Survey(sources)
