"""The 3-D solver against theory, other programs and finite differences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from toolkit.forward import mt_response, mt_response_2d, mt_response_3d
from toolkit.methods.lithosphere._forward import response
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.lithosphere._forward.response import Earth, Solution

ALL = [-np.inf, np.inf]
HOST = [*ALL, *ALL, 0, np.inf, 100]


def test_a_layered_earth_is_exact():
    periods_s = np.geomspace(1e-3, 1e4, 8)
    blocks = [HOST, [*ALL, *ALL, 1000, 3000, 2], [*ALL, *ALL, 4e4, np.inf, 3000]]
    found = mt_response_3d(blocks, [0, 5e3], [0, -2e3], periods_s).isel(site=1)
    rho_a, phase = mt_response([1, 2, 37], [100, 2, 100, 3000], periods_s)
    np.testing.assert_allclose(found.rho_a_ohm_m[:, 0, 1], rho_a, rtol=1e-6)
    np.testing.assert_allclose(found.phase_deg[:, 0, 1], phase, atol=1e-5)
    np.testing.assert_allclose(found.impedance_ohm[:, 1, 0], -found.impedance_ohm[:, 0, 1])


def test_the_grid_itself_converges_on_a_half_space(monkeypatch):
    """Without the correction that makes layers exact, the error falls as the square of a cell."""
    monkeypatch.setattr(response, "row_scales", lambda *_: np.ones((1, 3, 1)))
    skin_km, errors = np.sqrt(100 * 10 / (4e-7 * np.pi**2)) / 1e3, []
    for cells in (16, 32):
        sides = np.array([-9.0, -1, 2, 9])
        mesh = Mesh(sides, sides, np.linspace(0, 4 * skin_km, cells + 1))
        earth = Earth(mesh, np.full(mesh.shape, 0.01), 0.01, np.zeros((2, 1)))
        depth_km = Solution(earth, 10.0, 1e-8).transfer[0, 0, 1]  # Z / iωμ
        errors.append(abs(depth_km / (skin_km / (1 + 1j)) - 1))
    assert errors[0] < 0.02
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(("name", "strike"), [("commemi-2d1", "x"), ("two-block", "y")])
def test_infinite_blocks_give_the_2d_references(shared, name, strike):
    folder = shared / "reference/soundings"
    rows = pd.read_csv(folder / "mt2d-models.csv").query("model == @name").to_numpy()[:, 1:]
    blocks = [[*ALL, *r] if strike == "x" else [*r[:2], *ALL, *r[2:]] for r in rows]
    for (mode, period_s), known in pd.read_csv(folder / f"mt2d-{name}.csv").groupby(
        ["mode", "period_s"]
    ):
        places = (0 * known.x_m, known.x_m)[:: 1 if strike == "x" else -1]
        row = int((mode == "TE") != (strike == "x"))
        found = mt_response_3d(blocks, *places, [period_s]).isel(
            period_s=0, row=row, column=1 - row
        )
        np.testing.assert_allclose(found.rho_a_ohm_m, known.rho_a_ohm_m, rtol=0.01)
        np.testing.assert_allclose(found.phase_deg % 180, known.phase_deg, atol=0.2)


def test_the_tipper_is_that_of_the_2d_solver():
    block, x_m = [-1000, 1500, 400, 2500, 3], np.linspace(-4000, 4000, 9)
    flat = mt_response_2d([HOST[2:], block], x_m, [1.0])
    found = mt_response_3d([HOST, [*block[:2], *ALL, *block[2:]]], x_m, 0 * x_m, [1.0]).tipper
    assert abs(found).max() > 0.2
    np.testing.assert_allclose(found[..., 0], flat.tipper_real + 1j * flat.tipper_imag, atol=3e-3)
    np.testing.assert_allclose(found[..., 1], 0, atol=1e-6)


def test_commemi_3d2_matches_a_published_solution(shared):
    lines = (shared / "field/mt3d/commemi-3d2/commemi3d2_RhoPhs.resp").read_text().splitlines()
    rows = [line.split() for line in lines if line.strip()[:1] in "-0123456789"]
    sites = np.array([row for row in rows if len(row) == 3], float)[::3]
    known = np.array([row for row in rows if len(row) == 10 and row[0] == "2"], float)[::3]
    blocks = [
        [*ALL, *ALL, 0, np.inf, 10],
        [*ALL, *ALL, 1e4, 3e4, 100],
        [*ALL, *ALL, 3e4, np.inf, 0.1],
        [-2e4, 2e4, -2e4, 0, 0, 1e4, 1],
        [-2e4, 2e4, 0, 2e4, 0, 1e4, 100],
    ]
    found = mt_response_3d(blocks, sites[:, 0], sites[:, 1], [100]).isel(period_s=0)
    for row, (rho_a, phase) in enumerate((known[:, 4:6].T, known[:, 6:8].T)):
        assert np.median(abs(found.rho_a_ohm_m[:, row, 1 - row] / rho_a - 1)) < 0.03
        assert np.median(abs(found.phase_deg[:, row, 1 - row] - phase)) < 1


def rough_earth():
    padding = np.array([30.0, 70, 150, 400])
    sides = np.concatenate([-padding[::-1], np.linspace(-15, 15, 7), padding])
    mesh = Mesh(sides, 1.2 * sides, np.append(0, np.geomspace(1, 100, 9)))
    conductivity = np.full(mesh.shape, 0.01)
    conductivity[:, 4:-4, 4:-4] *= np.exp(np.random.default_rng(0).normal(size=(9, 6, 6)))
    return Earth(mesh, conductivity, 0.01, np.array([[-7.0, 2, 11], [4, -9, 8]]))


def test_turning_the_earth_turns_the_tensor():
    earth = rough_earth()
    mesh = Mesh(-earth.mesh.y_km[::-1], earth.mesh.x_km, earth.mesh.z_km)
    cells = np.ascontiguousarray(earth.conductivity.transpose(0, 2, 1)[:, ::-1])
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    turned = Earth(mesh, cells, 0.01, turn[:2, :2] @ earth.sites_km)
    first, second = (Solution(each, 10.0, 1e-9).transfer for each in (earth, turned))
    assert abs(first[:, 0, 0] / first[:, 0, 1]).max() > 0.01
    np.testing.assert_allclose(second, turn @ first @ turn[:2, :2].T, rtol=1e-5)


def test_adjoint_sensitivities_are_the_finite_differences():
    earth = rough_earth()
    groups = np.full(earth.mesh.shape, -1)
    groups[:, 4:-4, 4:-4] = np.random.default_rng(1).integers(0, 3, (9, 6, 6))
    slopes = Solution(earth, 10.0, 1e-9).sensitivities(groups, earth.conductivity, 3, 1e-7)
    for group in range(3):
        above, below = (
            Solution(replace(earth, conductivity=cells), 10.0, 1e-10).transfer
            for cells in (earth.conductivity * np.exp(s * (groups == group)) for s in (1e-3, -1e-3))
        )
        expected = (above - below) / 2e-3
        scale = abs(expected).max(axis=(0, 2), keepdims=True)
        np.testing.assert_allclose(slopes[..., group] / scale, expected / scale, atol=2e-3)


@pytest.mark.parametrize(
    ("blocks", "x_m", "periods_s", "cause"),
    [
        ([HOST[2:]], [0], [1], "each block is"),
        ([[0, 1, *HOST[2:]]], [0], [1], "gaps"),
        ([HOST, [1, 0, *HOST[2:]]], [0], [1], "minima"),
        ([[*HOST[:-1], 0]], [0], [1], "positive resistivity"),
        ([HOST], [0, 1], [1], "one length"),
        ([HOST], [0], [-1], "positive periods"),
    ],
)
def test_bad_arguments_are_named(blocks, x_m, periods_s, cause):
    with pytest.raises(ValueError, match=cause):
        mt_response_3d(blocks, x_m, [0], periods_s)
