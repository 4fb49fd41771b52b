"""The 2-D physics against closed forms and other programs' answers."""

import numpy as np
import pandas as pd
import pytest

from benchmarks._peers import wait_recursion
from tests.methods.mt2d.simulated import response
from toolkit.forward import mt_response_2d
from toolkit.methods.mt2d._data import TE, TIPPER, TM, parts, to_sounding
from toolkit.methods.mt2d._forward.mesh import Mesh
from toolkit.methods.mt2d._forward.response import derivatives, respond

HALF_SPACE = [-np.inf, np.inf, 0, np.inf, 100]
DEPTHS_M = np.append(0, np.geomspace(2, 3e4, 45))


def reference_model(shared, name):
    models = pd.read_csv(shared / "reference/soundings/mt2d-models.csv")
    return models[models.model == name].to_numpy()[:, 1:]


@pytest.mark.parametrize("name", ["commemi-2d1", "two-block"])
def test_the_computed_references_are_matched(shared, name):
    rows = pd.read_csv(shared / f"reference/soundings/mt2d-{name}.csv")
    found = mt_response_2d(reference_model(shared, name), rows.x_m.unique(), rows.period_s.unique())
    found = found.to_dataframe().reset_index().merge(rows, on=["mode", "period_s", "x_m"])
    assert len(found) == len(rows)
    np.testing.assert_allclose(found.rho_a_ohm_m_x, found.rho_a_ohm_m_y, rtol=0.006)
    np.testing.assert_allclose(found.phase_deg_x, found.phase_deg_y, atol=0.1)


def test_the_published_commemi_values_are_matched(shared):
    rows = pd.read_csv(shared / "reference/soundings/commemi-2d1-published.csv")
    found = mt_response_2d(reference_model(shared, "commemi-2d1"), rows.x_m, [0.1]).rho_a_ohm_m
    np.testing.assert_allclose(found[:, 0], [rows.te_rho_a_ohm_m, rows.tm_rho_a_ohm_m], rtol=0.04)


def test_layers_give_the_recursion_from_kilohertz_to_hours():
    periods_s = np.logspace(-4, 4, 5)
    blocks = [HALF_SPACE, [-np.inf, np.inf, 20, 900, 1], [-np.inf, np.inf, 900, 4e4, 3000]]
    found = mt_response_2d(blocks, [7e5], periods_s)
    rho_a, phase = wait_recursion(
        np.array([0.02, 0.88, 39.1]), np.array([100, 1, 3e3, 100]), periods_s
    )
    np.testing.assert_allclose(found.rho_a_ohm_m[..., 0], [rho_a, rho_a], rtol=3e-3)
    np.testing.assert_allclose(found.phase_deg[..., 0], [phase, phase], atol=0.1)


def test_across_a_contact_tm_jumps_by_the_square_of_the_contrast_and_te_does_not():
    found = mt_response_2d([HALF_SPACE, [0, np.inf, 0, np.inf, 10]], [-0.5, 0.5], [1]).rho_a_ohm_m
    np.testing.assert_allclose(found[:, 0, 0] / found[:, 0, 1], [1, 100], rtol=0.02)


def test_real_tippers_point_away_from_a_conductor():
    real = response().tipper_real.sel(period_s=1).values
    assert (real[4:] > 0.1).all()
    np.testing.assert_allclose(real, -real[::-1], atol=1e-3)


@pytest.mark.parametrize(
    ("blocks", "periods_s", "message"),
    [
        ([[0, 1, 0, 1, 5]], [1], "leave gaps"),
        ([HALF_SPACE, [1, 0, 0, 1, 5]], [1], "x_min_m < x_max_m"),
        ([HALF_SPACE, [0, 1, 0, 1, 0]], [1], "positive resistivity"),
        ([HALF_SPACE], [0], "positive periods"),
    ],
)
def test_an_impossible_model_is_refused(blocks, periods_s, message):
    with pytest.raises(ValueError, match=message):
        mt_response_2d(blocks, [0], periods_s)


def uniform(mesh, resistivity_ohm_m, period_s):
    cells = np.full((len(mesh.x_m) - 1, len(DEPTHS_M) - 1), resistivity_ohm_m)
    return respond(mesh, cells, np.array([period_s]), range(3))[:, 0]


def test_the_sea_floor_sees_only_what_is_below_it():
    x_m = np.linspace(-1e4, 1e4, 5)
    mesh = Mesh.build(x_m, DEPTHS_M, x_m[2:3], np.full(5, -1000.0), sea_ohm_m=0.3)
    rho_a, phase = to_sounding(parts(uniform(mesh, 50.0, 10.0)[:2, 0]))
    np.testing.assert_allclose([rho_a, phase], [[50, 50], [45, 45]], rtol=0.01)


def test_a_shallow_sea_acts_like_a_block_of_water():
    side_m = np.geomspace(40, 1e5, 36)
    x_m = np.union1d(np.concatenate([-side_m, [0], side_m]), [-3000, -1000])
    elevations_m = np.where(x_m > 0, -20.0, 0.0)
    found = uniform(Mesh.build(x_m, DEPTHS_M, np.array([-3e3, -1e3]), elevations_m, 0.3), 100.0, 1)
    block = mt_response_2d([HALF_SPACE, [20, np.inf, 0, 20, 0.3]], [-3e3, -1e3], [1])
    np.testing.assert_allclose(np.exp(2 * found[:2].real), block.rho_a_ohm_m[:, 0], rtol=0.03)
    np.testing.assert_allclose(found[TIPPER].real, block.tipper_real[0], atol=0.02)


def test_gentle_hills_follow_first_order_theory():
    x_m, wavenumber, height_m = np.linspace(-1000, 1000, 41), 2 * np.pi / 1000, 5.0
    sites_m = x_m[[20, 25, 30]]
    mesh = Mesh.build(x_m, DEPTHS_M, sites_m, height_m * np.cos(wavenumber * x_m))
    # At long periods, the current thins out under a crest. TE does not notice.
    found = np.exp(uniform(mesh, 100.0, 10.0).real) / 10
    thinning = wavenumber * height_m * np.cos(wavenumber * sites_m)
    np.testing.assert_allclose(found[TM] / found[TM][1], 1 - thinning, atol=0.002)
    np.testing.assert_allclose(found[TE], 1, atol=0.01)
    # At short ones, the magnetic field lies along the ground.
    slope = uniform(mesh, 0.1, 1e-3)[TIPPER, 1].real
    assert slope == pytest.approx(wavenumber * height_m, rel=0.06)


def test_adjoint_sensitivities_match_differences_over_a_coast():
    generator = np.random.default_rng(0)
    x_m, periods_s = np.linspace(-2e4, 2e4, 15), np.array([1.0, 30.0])
    elevations_m = 0.03 * x_m + 100 * generator.normal(size=15)
    depths_m = np.append(0, np.geomspace(100, 2e4, 8))
    mesh = Mesh.build(x_m, depths_m, x_m[[3, 7, 10]], elevations_m, 0.3)
    logs, step = generator.normal(3, 1, (14, 8)), 1e-3 * generator.normal(size=(14, 8))
    above, below = (respond(mesh, np.exp(logs + s), periods_s, range(3)) for s in (step, -step))
    found = list(
        derivatives(mesh, np.exp(logs), periods_s, np.arange(112).reshape(14, 8), range(3))
    )
    assert len(found) == 6
    for mode, period, jacobian in found:
        np.testing.assert_allclose(
            2 * step.ravel() @ jacobian, (above - below)[mode, period], 2e-3, 1e-8
        )
