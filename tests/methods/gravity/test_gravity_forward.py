import numpy as np
import pytest
from scipy import ndimage

from tests.methods.gravity.simulated import G
from toolkit import ToolkitError
from toolkit.forward import prism_gravity
from toolkit.methods.gravity._fit.mesh import design_mesh
from toolkit.methods.gravity._fit.operator import Convolution, Matrix
from toolkit.methods.gravity._fit.paper import blur_weights
from toolkit.methods.gravity._fit.shapes import shape_terms
from toolkit.methods.gravity._forward.columns import column_fields
from toolkit.methods.gravity._forward.mesh_kernels import filtered
from toolkit.methods.gravity._stations import Stations


def test_prisms_match_the_reference_on_corners_too(shared):
    prisms, known = (
        np.loadtxt(shared / "reference/gravity" / name, delimiter=",", skiprows=1)
        for name in ("prisms.csv", "prisms-gz.csv")
    )
    peak = np.abs(known[:, 3]).max()
    np.testing.assert_allclose(prism_gravity(prisms, *known.T[:3]), known[:, 3], 0, 1e-10 * peak)


def test_a_batch_of_far_cubes_gives_point_masses():
    cubes = [[[-5, 5, -5, 5, 995, 1005, density]] for density in (1000, -500)]
    field = prism_gravity(cubes, np.zeros((2, 3)), 0, 0)
    assert field.shape == (2, 2, 3)
    np.testing.assert_allclose(field[:, 0, 0], [G, -G / 2], rtol=1e-6)


def test_a_prism_upside_down_is_refused():
    with pytest.raises(ToolkitError, match="depth positive down"):
        prism_gravity([[0, 1, 0, 1, -10, -20, 1]], 0, 0, 0)


def stations_at(x, y, z):
    return Stations(x, y, z, np.zeros(len(x)), np.ones(len(x)))


@pytest.mark.parametrize("hilly", [False, True])
def test_both_operators_give_the_field_of_the_cells_and_their_transposes(hilly):
    generator = np.random.default_rng(0)
    x, y = generator.uniform(0, 800, (2, 40)) if hilly else np.mgrid[:9, :7].reshape(2, -1) * 100.0
    stations = stations_at(x, y, 500 + hilly * 80 * np.sin(x / 200))
    mesh = design_mesh(stations, 50)
    model = (mesh.active * generator.uniform(0, 500, mesh.active.shape)).astype(np.float32)
    k, j, i = np.nonzero(mesh.active)
    edges = ((mesh.easting_m, i), (mesh.northing_m, j), (mesh.depth_m, k))
    prisms = np.column_stack([*(e[n + side] for e, n in edges for side in (0, 1)), model[k, j, i]])
    exact = prism_gravity(prisms, x, y, stations.elevation_m)
    probe = generator.normal(size=len(x)).astype(np.float32)
    for operator in (Matrix(mesh, stations), Convolution(mesh, stations)):
        np.testing.assert_allclose(operator.forward(model), exact, rtol=3e-4 if hilly else 1e-5)
        assert np.vdot(operator.adjoint(probe), model) == pytest.approx(probe @ exact, abs=3e-3)


def test_the_compiled_filters_are_scipys():
    mesh = design_mesh(stations_at(*np.mgrid[:9, :7, :1].reshape(3, -1) * 10.0), 10, padded=False)
    expected = model = np.random.default_rng(0).random(mesh.active.shape, np.float32)
    stencil = ndimage.generate_binary_structure(3, 1) / 12
    stencil[1, 1, 1] = 0.5
    for _ in range(3):
        expected = ndimage.convolve(expected, stencil, mode="nearest")
    expected = ndimage.percentile_filter(expected, 95, 3, mode="nearest")
    np.testing.assert_allclose(filtered(model, blur_weights(mesh), 3), expected, rtol=1e-5)


def test_a_fading_column_is_a_stack_of_prisms_near_and_far():
    x = np.array([0.0, 70, 300, 900, 4000])
    places, column = np.column_stack([x, x / 3, 0 * x]), np.array([[-50.0, 50, -50, 50, 0]])

    def stack(thickness_m):
        cuts = np.linspace(0, thickness_m, 501)
        contrast = -80 - 420 * np.exp(-(cuts[1:] + cuts[:-1]) / 800)
        rows = np.column_stack([np.tile(column[0, :4], (500, 1)), cuts[:-1], cuts[1:], contrast])
        return prism_gravity(rows, x, x / 3, 0)

    law = np.array([-500, -80, 1 / 400])
    field, derivatives = column_fields(column, np.array([600.0]), law, places)
    np.testing.assert_allclose(field, stack(600), rtol=5e-3)
    np.testing.assert_allclose(derivatives[0], (stack(605) - stack(595)) / 10, rtol=3e-3)


@pytest.mark.parametrize("shape", ["cylinder", "dyke", "sheet", "fault"])
def test_long_bodies_are_sums_of_prisms_and_obey_poissons_relation(shape):
    sizes = {"across": 30, "top": 100, "length": 200, "width": 80, "dip": np.pi / 3}
    body = {name: np.array([[value]]) for name, value in sizes.items()}
    along = np.arange(200) + 0.5
    x, z, half_x, half_z = {
        "cylinder": (30, 100, 0.5, 0.5),
        "dyke": (30, 200, 40, 100),
        "sheet": (30 + along / 2, 100 + along * np.sqrt(0.75), 0.5, 0.5),
        "fault": (30 + 5e6, 100, 5e6, 0.5),
    }[shape]
    rows = np.broadcast_arrays(x - half_x, x + half_x, -1e6, 1e6, z - half_z, z + half_z, 1.0)
    points = np.array([[-400.0, 0, 0], [-20, 0, -10], [300, 0, 25]])

    def gravity(shift_m):
        return prism_gravity(np.column_stack(rows), points[:, 0] + shift_m, 0, -points[:, 2])

    np.testing.assert_allclose(
        shape_terms(shape, "gravity", body, points)[0, :, 0], gravity(0), 2e-3
    )
    slope = (gravity(-1) - gravity(1)) / 2 / (2 * G)
    np.testing.assert_allclose(shape_terms(shape, "magnetic", body, points)[0, :, 1], slope, 5e-3)
