"""SimPEG's and emg3d's 3-D MT on one of our meshes, with air above it."""

import logging
import warnings

import emg3d
import numpy as np
from discretize import TensorMesh
from pymatsolver import SolverLU
from simpeg import maps
from simpeg.electromagnetics import natural_source
from simpeg.utils import get_logger

from toolkit._core import MU0_H_M, ComplexArray, FloatArray
from toolkit.methods.lithosphere._forward.response import Earth

_AIR_S_M = 1e-8
_AIR_CELLS = 8
# A symmetric ordering without pivoting, which is several times quicker than SuperLU's default.
_ORDERING = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
}


class Peers:
    """Their axes are east, north and up. `layers` is the background, from the top down."""

    def __init__(self, earth: Earth, layers: FloatArray, period_s: float) -> None:
        warnings.simplefilter("ignore")
        get_logger().setLevel(logging.ERROR)
        mesh, self._frequency = earth.mesh, 1 / period_s
        heights = np.geomspace(mesh.z_km[1], np.ptp(mesh.x_km) / 2, _AIR_CELLS)
        nodes = [
            1e3 * each for each in (mesh.y_km, mesh.x_km, np.append(-mesh.z_km[::-1], heights))
        ]
        self._mesh = TensorMesh([np.diff(each) for each in nodes], [each[0] for each in nodes])
        self._cells, self._background = (
            np.pad(each[::-1], ((0, _AIR_CELLS), (0, 0), (0, 0)), constant_values=_AIR_S_M).ravel()
            for each in (earth.conductivity, layers[:, None, None] + 0 * earth.conductivity)
        )
        places = np.column_stack([*(1e3 * earth.sites_km[::-1]), 0 * earth.sites_km[0]])
        self._receivers = [
            natural_source.receivers.Impedance(places, orientation=axes, component=part)
            for axes in ("yx", "xy")
            for part in ("real", "imag")
        ]

    def _simulation(self) -> natural_source.Simulation3DPrimarySecondary:
        source = natural_source.sources.PlanewaveXYPrimary(self._receivers, self._frequency)
        return natural_source.Simulation3DPrimarySecondary(
            self._mesh,
            survey=natural_source.Survey([source]),
            sigmaMap=maps.IdentityMap(),
            sigmaPrimary=self._background,
            solver=SolverLU,
            solver_opts=_ORDERING,
        )

    def simpeg(self) -> ComplexArray:
        """Return our Zxy and Zyx, by site."""
        values = self._simulation().dpred(self._cells).reshape(2, 2, -1)
        return values[:, 0] + 1j * values[:, 1]

    def multigrid(self) -> None:
        """Solve for both secondary fields by emg3d, to our own tolerance."""
        simulation = self._simulation()
        simulation.model = self._cells
        currents = np.asarray(simulation.survey.source_list[0].s_e(simulation))
        grid = emg3d.TensorMesh(self._mesh.h, self._mesh.origin)
        model = emg3d.Model(grid, self._cells, mapping="Conductivity")
        for current in currents.T:
            source = -2j * np.pi * self._frequency * MU0_H_M * current
            field = emg3d.Field(grid, source, frequency=self._frequency)
            emg3d.solve(model, field, tol=1e-4, verb=0)
