"""Synthetic crusts with a known answer: the three reference cases, and others like them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from benchmarks._peers import disba_velocity, poisson_solid, wait_recursion
from toolkit._core.types import DispersionCurve, FloatArray, LayeredModel, MTSounding
from toolkit.layered._inversion import Inversion, Setup, run_inversion, set_up
from toolkit.layered._loader import take_objects
from toolkit.layered._settings import inversion_table, merge_settings
from toolkit.survey._config import KINDS

REFERENCE = Path(__file__).resolve().parents[1] / "tests/data/reference"
CASES = ("coupled", "decoupled-1", "decoupled-2")
DEPTHS_KM = np.arange(0.05, 25.0, 0.1)  # where a model is compared with the truth
MT_PERIODS_S, WAVE_PERIODS_S = np.geomspace(0.01, 1000, 20), np.geomspace(5, 20, 20)


def set_up_objects(data: list[Any], **settings: Any) -> Setup:
    """Prepare any data as `toolkit invert` does, but on the flat Earth that the peers simulate."""
    settings = {"earth_curvature": False} | settings
    return set_up(take_objects(data, KINDS), merge_settings(inversion_table(KINDS)(**settings)))


@dataclass(frozen=True)
class Crust:
    """A true model and its data."""

    truth: LayeredModel
    sounding: MTSounding | None
    curve: DispersionCurve | None

    def setup(self, **settings: Any) -> Setup:
        """Prepare the data as `toolkit invert` does."""
        return set_up_objects([self.sounding, self.curve], **settings)

    def invert(self, **settings: Any) -> Inversion:
        """Invert the data."""
        return run_inversion(self.setup(**settings))

    def noisy(self, seed: int) -> Self:
        """Add Gaussian noise at the stated errors."""
        generator, sounding, curve = np.random.default_rng(seed), self.sounding, self.curve
        if sounding is not None:
            factors = np.exp(generator.normal(0, sounding.rho_a_err_ohm_m / sounding.rho_a_ohm_m))
            sounding = replace(
                sounding,
                rho_a_ohm_m=sounding.rho_a_ohm_m * factors,
                rho_a_err_ohm_m=sounding.rho_a_err_ohm_m * factors,
                phase_deg=generator.normal(sounding.phase_deg, sounding.phase_err_deg),
            )
        if curve is not None:
            velocities = generator.normal(curve.velocity_km_s, curve.velocity_err_km_s)
            curve = replace(curve, velocity_km_s=velocities)
        return replace(self, sounding=sounding, curve=curve)

    def errors(self, model: LayeredModel) -> FloatArray:
        """Return the RMS errors of log10 ρ and of Vs over the top 25 km."""
        return np.sqrt(((profiles(model) - profiles(self.truth)) ** 2).mean(axis=1))


def profiles(model: LayeredModel, depths_km: FloatArray = DEPTHS_KM) -> FloatArray:
    """Return log10 ρ and Vs of a joint model by depth."""
    values = np.array([model.resistivity_ohm_m, model.vs_km_s])[:, model.layer_at(depths_km)]
    return np.array([np.log10(values[0]), values[1]])


def band_edges(table: Mapping[str, FloatArray]) -> FloatArray:
    """Return P10 and P90 of log10 ρ and Vs, as (edges, properties, depths)."""
    return np.array([[table[f"log10_rho_p{p}"], table[f"vs_p{p}_km_s"]] for p in (10, 90)])


def share_within_band(truth: LayeredModel, table: Mapping[str, FloatArray]) -> FloatArray:
    """Return the share of a percentile table's depths at which it holds true log10 ρ and Vs."""
    (low, high), true = band_edges(table), profiles(truth, table["depth_km"])
    return ((low <= true) & (true <= high)).mean(axis=1)


def reference(case: str) -> Crust:
    """Read a reference case."""
    model, mt, waves = (
        np.loadtxt(REFERENCE / case / f"{name}.csv", delimiter=",", skiprows=1).T.copy()
        for name in ("true-model", "mt", "dispersion")
    )
    return Crust(LayeredModel(model[0, :-1], *model[1:]), MTSounding(*mt), DispersionCurve(*waves))


def observe(
    truth: LayeredModel,
    mt_periods_s: FloatArray = MT_PERIODS_S,
    wave_periods_s: FloatArray = WAVE_PERIODS_S,
    velocity_err_km_s: float = 0.02,
) -> Crust:
    """Compute a model's noise-free data with the peers, and state the reference cases' errors."""
    sounding = curve = None
    if truth.resistivity_ohm_m is not None:
        rho_a, phase = wait_recursion(truth.thickness_km, truth.resistivity_ohm_m, mt_periods_s)
        sounding = MTSounding(mt_periods_s, rho_a, 0.05 * rho_a, phase, np.full_like(phase, 5.0))
    if truth.vs_km_s is not None:
        earth = poisson_solid(truth.thickness_km, truth.vs_km_s)
        velocities = disba_velocity(earth, wave_periods_s, 1e-4 * truth.vs_km_s.min())
        errors = np.full_like(velocities, velocity_err_km_s)
        curve = DispersionCurve(wave_periods_s, velocities, errors)
    return Crust(truth, sounding, curve)


def with_anomaly(top_km: float, base_km: float, rho_ohm_m: float | None, drop_km_s: float) -> Crust:
    """Put an anomaly at any depth into the reference cases' background."""
    resistive, fast = reference("decoupled-2").truth, reference("decoupled-1").truth
    bases_km = np.union1d(fast.tops_km[1:].round(6), [top_km, base_km])
    middles_km = np.r_[bases_km - np.diff(bases_km, prepend=0.0) / 2, np.inf]
    inside = (middles_km > top_km) & (middles_km < base_km)
    rho = 10.0 ** profiles(resistive, middles_km)[0]
    rho[inside] = rho_ohm_m or rho[inside]
    vs = profiles(fast, middles_km)[1] - drop_km_s * inside
    return observe(LayeredModel(np.diff(bases_km, prepend=0.0), rho, vs))


def random_crust(seed: int) -> Crust:
    """Make a crust of a few uniform units with one anomaly, which no smooth prior would draw."""
    generator = np.random.default_rng(seed)
    top_km, extent_km = generator.uniform(2.0, 17.0), generator.uniform(3.0, 7.0)
    units_km = np.array([generator.uniform(*span) for span in ((0.5, 2), (8, 16), (26, 36))])
    bases_km = np.sort(np.r_[units_km, top_km, top_km + extent_km])
    middles_km = np.r_[bases_km - np.diff(bases_km, prepend=0.0) / 2, np.inf]
    unit = np.searchsorted(units_km, middles_km)
    inside = (middles_km > top_km) & (middles_km < top_km + extent_km)
    rho = 10.0 ** generator.uniform([1.5, 2.5, 2.5, 2.0], [2.5, 3.5, 3.5, 3.0])[unit]
    vs = generator.uniform([2.3, 3.2, 3.6, 4.3], [2.9, 3.5, 3.9, 4.6])[unit]
    if seed % 3 != 1:
        rho[inside] = 10.0 ** generator.uniform(0.8, 1.7)
    if seed % 3 != 2:
        vs[inside] -= generator.uniform(0.3, 0.6)
    return observe(LayeredModel(np.diff(bases_km, prepend=0.0), rho, vs))
