"""The parts of the 3-D posterior, each against what it stands in for."""

import numpy as np
import pytest
from scipy.special import ndtri

from tests.methods.lithosphere import simulated
from toolkit._core.location import Location
from toolkit._core.types import DispersionCurve
from toolkit.engine._executors import Executor
from toolkit.methods.lithosphere._data import ArrayData, PlacedCurve, Plane, gather_sites
from toolkit.methods.lithosphere._fit.cascade import delayed_gain
from toolkit.methods.lithosphere._fit.grid import Grid
from toolkit.methods.lithosphere._fit.problem import Problem
from toolkit.methods.lithosphere._fit.reduced_basis import ReducedBasis
from toolkit.methods.lithosphere._fit.sea import is_coastal
from toolkit.methods.lithosphere._fit.surrogate import Posterior, linearise, surrogate_error
from toolkit.methods.lithosphere._settings import LithosphereSettings
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt2d._read.sites import Site
from toolkit.optimize._sampler import Target, sample

SITES_KM = np.stack([simulated.X_KM, simulated.Y_KM])
AFRICA = Location(0.0, 24.0)


def posed(tracks=None, centre=AFRICA, **settings):
    transfer = np.zeros((3, 6, 3, 2), complex)
    transfer[:, :, :2] = simulated.impedances().swapaxes(0, 1) * 4e-4 * np.pi
    errors = np.full(transfer.shape, 0.03)
    errors[:, :, :2] = 0.05 * abs(transfer[:, :, :1, 1:])
    periods_s = simulated.CURVE_PERIODS_S[:4]
    curve = DispersionCurve(periods_s, np.full(4, 4.0), np.full(4, 0.04))
    curves = [PlacedCurve("", curve, track) for track in tracks or SITES_KM.T[..., None]]
    data = ArrayData(
        [*"abcdef"], Plane(centre), SITES_KM, simulated.PERIODS_S, transfer, errors, curves
    )
    chosen = LithosphereSettings(earth_curvature=False, **settings)
    return Problem(data, Grid.under(data, chosen), chosen)


def about(problem, position):
    conductivity = problem.model.conductivity(position[None])
    (transfer,) = problem.respond(conductivity, Executor())
    return linearise(problem, conductivity[0], transfer, 1.0, Executor())


def test_the_series_gives_a_columns_curve_and_a_path_the_mean_of_two():
    problem = posed([SITES_KM[:, [0]], SITES_KM[:, [2]], SITES_KM[:, [0, 2]]], preset="paper")
    model, position = problem.model, np.zeros(problem.model.size)
    for name, values in (("lab", simulated.LAB_KM), ("moho", 40), ("crust_vs", 3.6)):
        low, high = model.limits[name]
        position[model.parts[name]] = ndtri((values - low) / (high - low))
    found = 4 * np.exp(0.01 * problem.curves.residuals(position[None])[0]).reshape(3, 4)
    west, east = (simulated.phase_velocity(lab_km)[:4] for lab_km in (100, 200))
    np.testing.assert_allclose(found, [west, east, 2 / (1 / west + 1 / east)], rtol=5e-4)


@pytest.mark.parametrize("likelihood", ["gaussian", "laplace"])
def test_the_gradient_is_that_of_the_cost(likelihood):
    problem, generator = posed(likelihood=likelihood), np.random.default_rng(0)
    start = generator.normal(0, 0.3, problem.model.size)
    assert set(problem.model.parts) == {
        "lab",
        "nodes",
        "crust",
        "deep",
        "moho",
        "crust_vs",
        "mantle_vs",
    }
    posterior = Posterior(problem, about(problem, start).for_chains(), 1.3, learnt=True)
    point = start + generator.normal(0, 0.2, len(start))
    for part in problem.model.parts.values():
        move = np.zeros_like(start)
        move[part] = generator.normal(0, 2e-3, len(move[part]))
        costs, slopes = posterior.cost(np.stack([point + move, point - move, point]))
        assert slopes[2] @ move == pytest.approx((costs[0] - costs[1]) / 2, rel=0.02, abs=1e-4)


def test_the_surrogate_is_right_to_first_order():
    problem, generator = posed(), np.random.default_rng(0)
    start = generator.normal(0, 0.3, problem.model.size)
    surrogate, near = about(problem, start), start + generator.normal(0, 0.02, (2, len(start)))
    transfers = problem.respond(problem.model.conductivity(near), Executor())
    logs = problem.model.log_conductivity(near)[0]
    unmoved = surrogate_error(problem, surrogate, surrogate.centre + 0 * logs, transfers)
    assert surrogate_error(problem, surrogate, logs, transfers) < 0.1 * unmoved


def test_the_reduced_basis_grows_until_it_gives_the_full_solution():
    problem = posed(crust_resistivity_ohm_m=2000, cells_per_column=1)
    positions = np.random.default_rng(0).normal(0, 0.3, (2, problem.model.size))
    conductivities = problem.model.conductivity(positions)
    first, second = map(problem.grid.earth, conductivities)
    basis = ReducedBasis(first, problem.data.periods_s)
    for earth in (first, second):
        assert basis.enrich(basis.project(earth), 0.01)
        assert not basis.enrich(basis.project(earth), 0.01)
    found = basis.transfer(basis.project(second, basis.project(first)))
    full = problem.respond(conductivities[1:], Executor())[0]
    np.testing.assert_allclose(
        found[..., :2, :], full[..., :2, :], atol=1e-3 * abs(full[..., :2, :]).max()
    )
    assert basis.size == 2


def test_a_delayed_try_keeps_detailed_balance():
    costs, first, second = (
        np.array([[1.0, 2.0], [1.4, 4.0], [0.7, 2.9]]),
        np.array([1.0]),
        np.array([0.3]),
    )

    def flow(costs, first, second):
        early, late = np.exp(np.minimum(costs[0] - costs[1], 0))
        reached = np.exp(-costs[0].sum() - first @ first / 2) * early * (1 - late)
        return reached * min(1, np.exp(delayed_gain(costs, first, second)))

    assert flow(costs, first, second) == pytest.approx(flow(costs[::-1], first - second, -second))


def test_chains_with_no_bounds_draw_a_known_normal():
    deviations, far = np.linspace(0.5, 2, 30), np.full(30, np.inf)
    target = Target(
        [lambda x: -((x / deviations) ** 2).sum(axis=1) / 2],
        lambda x: -x / deviations**2,
        -far,
        far,
    )
    draws = sample(target, np.ones((4, 30)), warm_up=40, draws=400, seed=0, leapfrog_steps=8).draws
    np.testing.assert_allclose(draws.std(axis=(0, 1)), deviations, rtol=0.12)


def test_the_sea_lies_off_the_coast_and_under_no_site():
    oregon = posed(centre=Location(44.0, -120.0), sea_depth_km=3)
    grid = oregon.grid
    assert is_coastal(oregon.data)
    assert not is_coastal(posed().data)
    middle = len(grid.sea_s_m) // 2
    assert grid.sea_s_m[middle, 0] == pytest.approx(3.3, rel=0.05)
    assert not grid.sea_s_m[middle, -4:].any()
    assert not grid.sea_s_m[grid.mesh.cells_at(*SITES_KM)].any()


def test_sites_come_to_common_periods_and_to_the_planes_north():
    sites = {}
    for at, longitude in enumerate((170, 175, 180, -175, -170)):
        periods_s = np.geomspace(5 + at, 9000, 25)
        impedance = np.sqrt(500 / periods_s)[:, None, None] * np.array([[0, 2], [-1, 0]]) * 1j**0.5
        own = TransferFunction(
            periods_s, impedance, 0 * impedance.real, 0 * periods_s, Location(60, longitude)
        )
        sites[str(at)] = Site(own, {9000.0} if at == 0 else set(), False)
    data, _ = gather_sites(sites, LithosphereSettings(most_periods=6))
    assert data.transfer.shape == (6, 5, 3, 2)
    assert np.isnan(data.transfer[-1, 0]).all()
    np.testing.assert_allclose(data.rho_a_ohm_m[:, 2], 200)
    # Meridians converge by the longitude's difference times the sine of the latitude.
    turn, tensor = np.radians(10) * np.sin(np.radians(60)), data.transfer[0, 4]
    assert (tensor[0, 0] / tensor[0, 1]).real == pytest.approx(
        np.sin(2 * turn) / (3 + np.cos(2 * turn)), rel=0.01
    )
