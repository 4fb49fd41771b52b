import re

import numpy as np
import pytest

from tests.methods.gravity.simulated import CENTRE, MASS_KG, G, point_mass
from toolkit import ToolkitError
from toolkit.forward import prism_gravity
from toolkit.methods.gravity._fit.basement import invert_basement
from toolkit.methods.gravity._fit.bodies import BodyFit
from toolkit.methods.gravity._fit.cells import invert_cells
from toolkit.methods.gravity._fit.masses import bodies_in
from toolkit.methods.gravity._fit.mesh import design_mesh
from toolkit.methods.gravity._fit.operator import make_operator
from toolkit.methods.gravity._fit.paper import invert_by_swarm
from toolkit.methods.gravity._process.grids import euler_solutions, make_grids
from toolkit.methods.gravity._stations import Stations
from toolkit.optimize import bounded_step


def observed(x, y, z, values, error, field="gravity"):
    noise = np.random.default_rng(1).normal(size=len(x))
    noise /= np.sqrt(np.mean(noise**2))
    return Stations(x, y + 0 * x, z + 0 * x, values + error * noise, error + 0 * x, field)


def grid(across, step_m):
    return np.mgrid[:across, :across].reshape(2, -1) * step_m


def test_the_bounded_step_reaches_scipys_minimum():
    from scipy.optimize import lsq_linear

    generator = np.random.default_rng(0)
    matrix, data = generator.normal(size=(40, 25)), generator.normal(size=40)
    hessian, start = matrix.T @ matrix, np.zeros(25)
    found = bounded_step(
        hessian.dot, -data @ matrix, hessian.diagonal(), start, (0, 0.1), 500, 1e-8
    )
    np.testing.assert_allclose(found, lsq_linear(matrix, data, (0, 0.1), "bvls").x, atol=1e-6)


@pytest.mark.parametrize("scattered", [False, True])
def test_grids_and_euler_find_a_point_mass(scattered):
    places = np.random.default_rng(0).uniform(0, 1500, (2, 500)) if scattered else grid(31, 50.0)
    x, y = places + np.array(CENTRE)[:2, None] - [[690], [790]]
    grids = make_grids(observed(x, y, 100, point_mass(x, y, 100), 0.0005), 100)
    east, north = np.meshgrid(grids["easting_m"], grids["northing_m"])
    assert np.nanmax(np.abs(grids["continued_mgal"] - point_mass(east, north, 200))) < 0.012
    out = np.hypot(east - CENTRE[0], north - CENTRE[1])
    down = 300 + grids.attrs["derivative_height_m"]
    miss = grids["tilt_deg"].values - np.degrees(np.arctan2(2 * down**2 - out**2, 3 * down * out))
    assert np.sqrt(np.mean(miss[out < 350] ** 2)) < 5
    assert scattered or np.isnan(miss[out > 950]).mean() > 0.8
    assert euler_solutions(grids, 2)[0, :3] == pytest.approx(CENTRE, abs=21 if scattered else 9)


@pytest.mark.parametrize("trend", ["none", "plane"])
def test_the_compact_model_holds_a_light_block_under_hills(trend):
    x, y = np.random.default_rng(0).uniform(0, 1200, (2, 150))
    z = 800 + 40 * np.sin(x / 250)
    field = prism_gravity([[400, 700, 500, 800, -650, -450, -500]], x, y, z)
    stations = observed(x, y, z, field + (trend == "plane") * (0.3 + x / 4000), 0.01)
    mesh = design_mesh(stations, 70)
    found = invert_cells(mesh, stations, make_operator(mesh, stations), (-500, 0), trend)
    assert stations.rms(found.responses["compact"]) == pytest.approx(1, abs=0.05)
    body = bodies_in(mesh, found.models["compact"])[0]
    assert [body["easting_m"], body["northing_m"]] == pytest.approx([550, 650], abs=20)
    if trend == "none":  # a free trend trades off against depth
        assert body["depth_m"] == pytest.approx(-550, abs=40)
    assert body["mass_kg"] == pytest.approx(-9e9, rel=0.2)
    assert not found.models["compact"][~mesh.active].any()
    assert found.models["compact"].min() == -500 < found.models["smooth"].min()


def test_the_papers_swarm_gains_on_a_light_body_and_repeats():
    x, y = grid(10, 50.0)
    field = prism_gravity([[150, 300, 150, 300, 50, 150, -800]], x, y, 0)
    stations = observed(x, y, 0, field, 0.02)
    mesh = design_mesh(stations, 50, padded=False)
    operator = make_operator(mesh, stations)
    first, again = (invert_by_swarm(mesh, stations, operator, None, 60, 3) for _ in range(2))
    assert stations.rms(first.responses["swarm"]) < stations.rms(0 * x) / 2
    assert first.models["swarm"].max() <= 0
    np.testing.assert_array_equal(first.models["swarm"], again.models["swarm"])


def test_a_mesh_that_is_too_large_is_refused_with_one_that_fits():
    stations = observed(*grid(20, 100.0), 0, np.zeros(400), 1)
    with pytest.raises(ToolkitError, match="would fit") as refusal:
        design_mesh(stations, 1, memory_gb=0.6)
    fitting_m = float(re.search(r"Cells of (\S+) m", str(refusal.value))[1])
    assert design_mesh(stations, fitting_m, memory_gb=0.6).active.size > 50_000


def test_a_fading_basin_is_found_under_a_regional_trend():
    def depth_m(at):
        return 1500 * np.clip(1 - ((at - 9000) / 5000) ** 2, 0, None) ** 2

    x, edges = np.arange(0, 20_001, 250.0), np.arange(4000, 14_000, 50.0)
    rows = [
        [west, west + 50, -1e6, 1e6, z - 300, z + step - 300, -500 * np.exp(-(z + step / 2) / 2000)]
        for west, step in zip(edges, depth_m(edges + 25) / 10, strict=True)
        for z in step * np.arange(10)
    ]
    stations = observed(x, 0, 300, prism_gravity(rows, x, 0, 300) + 4 - x / 2000, 0.05)
    found = invert_basement(stations, 250, (-500, 0, 2000), "plane")
    assert stations.rms(found.response) == pytest.approx(1, abs=0.05)
    assert np.sqrt(np.mean((found.thickness_m[0] - depth_m(found.easting_m)) ** 2)) < 0.03 * 1500
    np.testing.assert_allclose(found.trend, 4 - x / 2000, atol=0.5)


X = np.arange(-600.0, 601, 20)
U, R2 = X - 50, (X - 50) ** 2 + 120**2
PROFILES = {
    ("gravity", "sphere"): G * MASS_KG * 120 / R2**1.5,
    ("gravity", "fault"): 2 * G * 3e4 * (np.pi / 2 + np.arctan(U / 120)),
    ("gravity", "dyke"): prism_gravity([[0, 100, -1e6, 1e6, 40, 200, 600]], X, 0, 0),
    ("magnetic", "sphere"): 1e8 * (3 * (0.5 * U - 0.866 * 120) ** 2 / R2 - 1) / R2**1.5,
    ("self-potential", "cylinder"): 9000 * (0.8 * U + 0.6 * 120) / R2,
    ("self-potential", "sheet"): 40 * np.log(((U + 30) ** 2 + 80**2) / ((U - 30) ** 2 + 160**2)),
}


@pytest.mark.parametrize(("field", "shape"), PROFILES)
def test_a_simple_body_lies_within_the_spread_of_its_answers(field, shape):
    values = PROFILES[field, shape]
    stations = observed(X, 0, 0, values + np.ptp(values) * X / 5000, np.ptp(values) / 200, field)
    body = BodyFit(stations, shape, "plane", 0).body()
    assert stations.rms(body.response) < 1.1
    for name, true in (("easting_m", 50), ("depth_m", 120)):
        assert abs(body.answers[name][0] - true) < 3.5 * body.answers[name][1:].std() < 25


def test_a_long_body_on_a_map_gets_its_strike():
    x, y = grid(12, 100.0)
    across = (x - 500) * np.cos(0.6) - (y - 600) * np.sin(0.6)
    stations = observed(x, y, 0, 2 * G * 2e7 * 150 / (across**2 + 150**2), 0.01)
    best = {k: v[0] for k, v in BodyFit(stations, "cylinder", "plane", 0).body().answers.items()}
    found = [best["strike_deg"] % 180, best["depth_m"], best["mass_kg_per_m"]]
    assert found == pytest.approx([np.degrees(0.6), 150, 2e7], rel=0.02)
