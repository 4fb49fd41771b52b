"""The response of a model of rectangles, on meshes made for it."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.mt2d._data import TE, TM
from toolkit.methods.mt2d._forward.mesh import Mesh, centres, graded, quartered, skin_depth_m
from toolkit.methods.mt2d._forward.response import respond

_GROWTH = 0.3
_CELLS_IN_SKIN_DEPTH = 5
_CELLS_IN_REACH = 16  # in the distance from a contact to the nearest site
_SHARP = np.log(10)  # a weaker contrast needs cells less fine
_OPAQUE = 5.0  # skin depths, under which nothing needs fine cells
_PADDING = 5.0  # skin depths


def mt_response_2d(blocks: ArrayLike, x_m: ArrayLike, periods_s: ArrayLike) -> xr.Dataset:
    """Compute the TE and TM responses and the tipper of a 2-D earth with a flat surface.

    Each period is solved by finite volumes on a mesh graded from the contacts, the sites and the
    skin depths, and again with every cell cut in four; the two are extrapolated.

    Parameters
    ----------
    blocks
        Rows of x_min_m, x_max_m, top_m, bottom_m and resistivity_ohm_m, with depth positive.
        Later rows overwrite earlier ones, and edges may be infinite. They must fill the ground.
    x_m
        The sites' positions across strike.
    periods_s
        The periods.

    Returns
    -------
    xarray.Dataset
        `rho_a_ohm_m` and `phase_deg` over `mode` ("TE", "TM"), `period_s` and `x_m`. TE has the
        electric field along strike, and both phases are 45° over a half-space. `tipper_real` and
        `tipper_imag` are Hz / Hx for z down and exp(+iωt): the real part points away from a
        conductor. On an outcropping contact, TM has the mean electric field of the two sides.

    Raises
    ------
    ValueError
        If a block is empty or above the surface, part of the ground has no resistivity, or a
        value is not finite and positive where it must be.

    Examples
    --------
    >>> import numpy as np
    >>> response = mt_response_2d([[-np.inf, np.inf, 0, np.inf, 100]], [0], [1])
    >>> response.rho_a_ohm_m.values.round().ravel()
    array([100., 100.])
    """
    sites_m, periods = (np.atleast_1d(np.asarray(each, dtype=float)) for each in (x_m, periods_s))
    if sites_m.ndim > 1 or not sites_m.size or not np.isfinite(sites_m).all():
        raise ValueError("x_m must be a list of finite positions")
    if periods.ndim > 1 or not periods.size or not (np.isfinite(periods) & (periods > 0)).all():
        raise ValueError("periods_s must be a list of positive periods")
    ground = _Ground(np.atleast_2d(np.asarray(blocks, dtype=float)))
    values = np.stack([_extrapolated(ground, sites_m, period_s) for period_s in periods], axis=1)
    axes = ("mode", "period_s", "x_m")
    return xr.Dataset(
        {
            "rho_a_ohm_m": (axes, np.exp(2 * values[[TE, TM]].real)),
            "phase_deg": (axes, np.degrees(values[[TE, TM]].imag)),
            "tipper_real": (axes[1:], values[-1].real),
            "tipper_imag": (axes[1:], values[-1].imag),
        },
        {"mode": ["TE", "TM"], "period_s": periods, "x_m": sites_m},
    )


class _Ground:
    """The blocks as a grid: `cells[i, j]` lies before `edges_m[i]` and below `depths_m[j]`."""

    def __init__(self, blocks: FloatArray) -> None:
        if blocks.ndim != 2 or blocks.shape[1] != 5:
            raise ValueError("each block is x_min_m, x_max_m, top_m, bottom_m, resistivity_ohm_m")
        left, right, top, bottom, resistivity = blocks.T
        top = np.where(top == -np.inf, 0.0, top)
        if not ((left < right) & (top >= 0) & (top < bottom)).all():
            raise ValueError("each block needs x_min_m < x_max_m and 0 <= top_m < bottom_m")
        if not (np.isfinite(resistivity) & (resistivity > 0)).all():
            raise ValueError("each block needs a finite, positive resistivity")
        x, z = np.unique([-np.inf, *left, *right, np.inf]), np.unique([0, *top, *bottom, np.inf])
        self.cells = np.full((len(x) - 1, len(z) - 1), np.nan)
        for *sides, value in zip(left, right, top, bottom, resistivity, strict=True):
            self.cells[slice(*x.searchsorted(sides[:2])), slice(*z.searchsorted(sides[2:]))] = value
        if np.isnan(self.cells).any():
            raise ValueError("the blocks leave gaps; begin with [-inf, inf, 0, inf, resistivity]")
        self.edges_m, self.depths_m = x[1:-1], z[:-1]

    def on(self, x_m: FloatArray, z_m: FloatArray) -> FloatArray:
        columns, rows = self.edges_m.searchsorted(x_m), self.depths_m.searchsorted(z_m) - 1
        return self.cells[np.ix_(columns, rows)]

    def axes(self, sites_m: FloatArray, period_s: float) -> tuple[FloatArray, FloatArray]:
        """Return the nodes across strike and in depth."""
        skins = skin_depth_m(self.cells, period_s)
        crossed = np.cumsum(np.diff(self.depths_m) / skins[:, :-1], axis=1).min(axis=0)
        lit = np.append(0.0, crossed) < _OPAQUE
        finest = np.where(lit, skins / _CELLS_IN_SKIN_DEPTH, np.inf)
        aside = np.abs(self.edges_m[:, None] - sites_m).min(axis=1)
        gaps = np.diff(np.unique([*self.edges_m, *sites_m]))
        least = min(finest[:, 0].min(), gaps.min(initial=np.inf), *self.depths_m[1:2]) / 4
        reach = np.maximum(np.hypot(aside[:, None], self.depths_m), least)
        with np.errstate(divide="ignore"):
            weakness = np.maximum(_SHARP / np.abs(np.diff(np.log(self.cells), axis=0)), 1.0)
        contacts = weakness * np.minimum(reach / _CELLS_IN_REACH, np.fmin(finest[1:], finest[:-1]))
        layers = np.minimum(finest.min(axis=0), np.append(np.inf, finest.min(axis=0)[:-1]))
        corners = contacts.min(axis=0, initial=np.inf)
        layers = np.minimum(layers, corners)
        layers[1:] = np.minimum(layers[1:], np.maximum(corners[:-1], self.depths_m[1:] / 16))
        far = _PADDING * max(skins[:, lit].max(), np.ptp([*sites_m, *self.edges_m]))
        near = np.hypot(
            sites_m[:, None, None] - self.edges_m[:, None], self.depths_m
        ) * weakness.clip(max=1e9)
        at_sites = np.clip(near.min(axis=(1, 2), initial=far) / 6, least, far / 20)
        points = np.concatenate([self.edges_m, sites_m])
        x_m = _axis(
            np.append(points, [points.min() - far, points.max() + far]),
            np.concatenate([contacts.min(axis=1), at_sites, [far, far]]).clip(max=far),
        )
        base = self.depths_m[-1] + 3 * skins[:, -1].max()
        return x_m, _axis(np.append(self.depths_m, base), np.append(layers, base).clip(max=base))


def _axis(points: FloatArray, sizes: FloatArray) -> FloatArray:
    """Grade an axis, on which points within a millimetre are one."""
    merged, which = np.unique(points.round(3), return_inverse=True)
    least = np.full(len(merged), np.inf)
    np.minimum.at(least, which, sizes)
    return graded(merged, least, _GROWTH)


def _extrapolated(ground: _Ground, sites_m: FloatArray, period_s: float) -> ComplexArray:
    x_m, z_m = ground.axes(sites_m, period_s)
    mesh, cells = Mesh.build(x_m, z_m, sites_m), ground.on(centres(x_m), centres(z_m))
    coarse = respond(mesh, cells, np.array([period_s]), range(3))
    fine = respond(mesh.refined(), quartered(cells), np.array([period_s]), range(3))
    return (fine + (fine - coarse) / 3)[:, 0]
