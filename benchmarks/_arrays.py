"""A synthetic array over a known lithosphere, written as a user's survey.

MT is solved on a mesh finer than the inversion's in every direction, and the curves by disba on
layers of their own. The Earth is flat, and the column goes on under 410 km as in the paper, so the
inversion's own deep mantle is wrong for it.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from disba import PhaseDispersion

from toolkit._core import MU0_H_M, ComplexArray, DispersionCurve, FloatArray, Location
from toolkit.engine import open_executor
from toolkit.forward import lithosphere_column
from toolkit.methods.dispersion import write_dispersion
from toolkit.methods.lithosphere._data import Plane
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.lithosphere._forward.response import Earth, Solution
from toolkit.methods.mt import TransferFunction, write_edi
from toolkit.methods.mt2d import centres

COLUMN_KM, MOHO_KM, CRUST_OHM_M, CRUST_VS_KM_S = 80.0, 49.0, 20_000.0, 3.6
PERIODS_S = np.geomspace(3.2, 1e4, 12)
CURVE_PERIODS_S = np.array([15, 20, 25, 30, 40, 50, 60, 80, 100, 125, 150, 175.0])
MT_ERROR = 0.042  # of |Z|: 8.4 % of resistivity and 2.4°, between the paper's 8 % and 2.5°
SETTINGS = f"""\
[lithosphere]
moho_km = {MOHO_KM}
crust_resistivity_ohm_m = {CRUST_OHM_M}
crust_vs_km_s = {CRUST_VS_KM_S}
earth_curvature = false
periods_s = [3, 20000]
"""
_PLANE = Plane(Location(48.0, 68.0))


@dataclass(frozen=True, eq=False)
class Truth:
    """Columns by north and east, and perhaps a conductor as x, y and z limits in km, and Ω·m."""

    lab_km: FloatArray
    conductor: tuple[float, ...] = ()

    @classmethod
    def drawn(cls, count: int, seed: int) -> "Truth":
        """A craton's edge at a random azimuth, with swells and a scatter from column to column."""
        random = np.random.default_rng(seed)
        x, y = np.meshgrid(*[COLUMN_KM * (np.arange(count) - count / 2)] * 2, indexing="ij")
        turn, (north, east) = random.uniform(0, 2 * np.pi), random.uniform(0, 2 * np.pi, 2)
        edge = 50 * np.tanh((x * np.cos(turn) + y * np.sin(turn)) / 150)
        swells = 25 * np.sin(x / 110 + north) * np.sin(y / 130 + east)
        return cls((165 + edge + swells + random.normal(0, 12, x.shape)).clip(70, 300))

    def earth(self, sites_km: FloatArray, cells: int) -> Earth:
        """Put it on a mesh with so many cells along a column's side."""
        count = len(self.lab_km)
        core = COLUMN_KM * np.linspace(-count / 2, count / 2, cells * count + 1)
        padding = np.cumsum(COLUMN_KM / cells * 1.6 ** np.arange(1, 9))
        nodes = np.concatenate([core[0] - padding[::-1], core, core[-1] + padding])
        depths = np.array([0, 5, 15, 30, MOHO_KM, *range(55, 300, 8), *range(310, 461, 25)], float)
        column = lithosphere_column(self.lab_km.ravel(), centres(depths))
        ohm_m = column.resistivity_ohm_m.values.clip(max=CRUST_OHM_M).reshape(count, count, -1)
        ohm_m[..., centres(depths) < MOHO_KM] = CRUST_OHM_M
        own = np.floor(centres(nodes) / COLUMN_KM + count / 2).clip(0, count - 1).astype(int)
        ohm_m = ohm_m[np.ix_(own, own)]
        if self.conductor:
            axes = zip((nodes, nodes, depths), np.reshape(self.conductor[:6], (3, 2)), strict=True)
            inside = [(centres(each) > low) & (centres(each) < high) for each, (low, high) in axes]
            ohm_m[np.ix_(*inside)] = self.conductor[6]
        conductivity = 1 / ohm_m.transpose(2, 0, 1)
        return Earth(Mesh(nodes, nodes, depths), conductivity, conductivity[-1].mean(), sites_km)


def write_survey(
    root: Path,
    truth: Truth,
    seed: int,
    curve_errors: FloatArray,
    *,
    cells: int = 4,
    sites: int = 0,
    more: str = "",
) -> None:
    """Write EDIs and curves with noise, whose errors are relative.

    So many sites a side, by default one a column, span the centres of the outer columns.
    """
    random, count = np.random.default_rng(seed), len(truth.lab_km)
    places = np.linspace(0, count - 1, sites or count)
    axes = np.meshgrid(*[COLUMN_KM * (places - (count - 1) / 2)] * 2, indexing="ij")
    sites_km, columns = np.reshape(axes, (2, -1)), places.round().astype(int)
    under_km = truth.lab_km[np.ix_(columns, columns)].ravel()
    earth = truth.earth(sites_km, cells)
    with open_executor() as executor:
        transfer = np.stack(executor.map(_impedance, [(earth, period) for period in PERIODS_S]), 1)
    for folder in ("mt", "dispersion"):
        (root / "raw" / folder).mkdir(parents=True, exist_ok=True)
        (root / "raw" / folder / "SYNTHETIC.txt").write_text("Simulated by the benchmarks.\n")
    (root / "survey.toml").write_text(f'name = "Array"\n\n{SETTINGS}{more}')
    longitudes, latitudes = _PLANE.locate(*sites_km)
    north_deg = _PLANE.project(longitudes, latitudes)[1]
    for at, (impedance, lab_km) in enumerate(zip(transfer, under_km, strict=True)):
        name = f"S{at:03}"
        errors = MT_ERROR * np.abs(impedance[:, (0, 1), (1, 0)])[..., None] * np.ones(2)
        noise = random.normal(size=(*errors.shape, 2)) @ [1, 1j]
        site = TransferFunction(
            PERIODS_S,
            impedance + errors * noise,
            np.sqrt(2) * errors,
            np.full(len(PERIODS_S), north_deg[at]),
            Location(latitudes[at], longitudes[at]),
        )
        write_edi(root / "raw/mt" / f"{name}.edi", name, site, synthetic=True)
        velocity = _phase_velocity(lab_km)
        noisy = velocity * (1 + curve_errors * random.normal(size=len(velocity)))
        curve = DispersionCurve(CURVE_PERIODS_S, noisy, curve_errors * velocity)
        write_dispersion(root / "raw/dispersion" / f"{name}.csv", curve)


def _impedance(call: tuple[Earth, float]) -> ComplexArray:
    return Solution(*call).transfer[:, :2] / (1e3 * MU0_H_M)


def _phase_velocity(lab_km: float) -> FloatArray:
    tops = np.linspace(MOHO_KM, 460, 83)
    column = lithosphere_column(lab_km, centres(tops))
    layers = (
        np.append(MOHO_KM, np.diff(tops)),
        np.append(1.75 * CRUST_VS_KM_S, column.vp_km_s),
        np.append(CRUST_VS_KM_S, column.vs_km_s),
        np.append(2.8, column.density_kg_m3 / 1e3),
    )
    return np.asarray(PhaseDispersion(*layers)(CURVE_PERIODS_S).velocity)
