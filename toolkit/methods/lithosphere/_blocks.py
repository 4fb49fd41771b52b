"""The response of a model of boxes, on meshes made for it."""

import warnings

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.lithosphere._forward.mesh import Mesh
from toolkit.methods.lithosphere._forward.response import Earth, Solution
from toolkit.methods.mt2d import centres, graded, skin_depth_m

_GROWTH = 0.5
_CELLS_IN_SKIN_DEPTH = 2.5
_CELLS_IN_REACH = 8  # in the distance from a contact to the nearest site
_SHARP = np.log(10)  # a weaker contrast needs cells less fine
_OPAQUE = 4.0  # skin depths, under which nothing needs fine cells
_PADDING = 4.0  # skin depths
_MOST_EDGES = 4e6  # about 1.5 GB
_TOLERANCE = 1e-5


def mt_response_3d(
    blocks: ArrayLike, x_m: ArrayLike, y_m: ArrayLike, periods_s: ArrayLike
) -> xr.Dataset:
    """Compute the impedance tensor and the tipper of a 3-D earth with a flat surface.

    Each period is solved on a staggered grid graded from the contacts, the sites and the skin
    depths, and again with every cell halved; the two are extrapolated. A layered earth is exact.

    Parameters
    ----------
    blocks
        Rows of x_min_m, x_max_m, y_min_m, y_max_m, top_m, bottom_m and resistivity_ohm_m, with x
        north, y east and depth positive. Later rows overwrite earlier ones, and edges may be
        infinite. They must fill the ground.
    x_m, y_m
        The position of each site.
    periods_s
        The periods.

    Returns
    -------
    xarray.Dataset
        `impedance_ohm`, complex, over `period_s`, `site`, `row` and `column`, for exp(+iωt): Zxy
        is `[..., 0, 1]`, with a phase of 45° over a half-space. `rho_a_ohm_m` and `phase_deg`
        follow from it. `tipper` is Hz over Hx and Hy, for z down.

    Raises
    ------
    ValueError
        If a block is empty or above the surface, part of the ground has no resistivity, or a
        value is not finite and positive where it must be.

    Warns
    -----
    RuntimeWarning
        If the mesh had to be made much coarser to fit in memory.

    Examples
    --------
    >>> import numpy as np
    >>> half_space = [[-np.inf, np.inf, -np.inf, np.inf, 0, np.inf, 100]]
    >>> mt_response_3d(half_space, [0], [0], [1]).rho_a_ohm_m.values.round().ravel()
    array([  0., 100., 100.,   0.])
    """
    x, y, periods = (np.atleast_1d(np.asarray(each, float)) for each in (x_m, y_m, periods_s))
    if x.ndim > 1 or x.shape != y.shape or not x.size or not np.isfinite([x, y]).all():
        raise ValueError("x_m and y_m must be lists of one length, with a finite value a site")
    if periods.ndim > 1 or not periods.size or not (np.isfinite(periods) & (periods > 0)).all():
        raise ValueError("periods_s must be a list of positive periods")
    ground = _Ground(np.atleast_2d(np.asarray(blocks, dtype=float)), np.stack([x, y]) / 1e3)
    transfer = np.stack([ground.respond(period_s) for period_s in periods])
    impedance, axes = transfer[:, :, :2], ("period_s", "site", "row", "column")
    rho_a = np.abs(impedance) ** 2 * periods[:, None, None, None] / (8e-7 * np.pi**2)
    return xr.Dataset(
        {
            "impedance_ohm": (axes, impedance),
            "rho_a_ohm_m": (axes, rho_a),
            "phase_deg": (axes, np.angle(impedance, deg=True)),
            "tipper": (("period_s", "site", "column"), transfer[:, :, 2]),
        },
        {"period_s": periods, "x_m": ("site", x), "y_m": ("site", y)},
    )


class _Ground:
    """The blocks as a grid of resistivities by (x, y, z), with bounds in km."""

    def __init__(self, blocks: FloatArray, sites_km: FloatArray) -> None:
        if blocks.ndim != 2 or blocks.shape[1] != 7:
            raise ValueError(
                "each block is x_min_m, x_max_m, y_min_m, y_max_m, top_m, bottom_m, "
                "resistivity_ohm_m"
            )
        # Sides within a millimetre are one.
        sides, resistivity = blocks[:, :6].reshape(-1, 3, 2).round(3) / 1e3, blocks[:, 6]
        sides[sides[:, 2, 0] == -np.inf, 2, 0] = 0.0
        if not ((sides[..., 0] < sides[..., 1]).all() and (sides[:, 2] >= 0).all()):
            raise ValueError("each block needs its minima below its maxima, and 0 <= top_m")
        if not (np.isfinite(resistivity) & (resistivity > 0)).all():
            raise ValueError("each block needs a finite, positive resistivity")
        ends = ([-np.inf, np.inf], [-np.inf, np.inf], [0.0, np.inf])
        self.bounds = [np.union1d(sides[:, axis], ends[axis]) for axis in range(3)]
        self.cells = np.full([len(each) - 1 for each in self.bounds], np.nan)
        for own, value in zip(sides, resistivity, strict=True):
            pairs = zip(self.bounds, own, strict=True)
            self.cells[tuple(slice(*bounds.searchsorted(pair)) for bounds, pair in pairs)] = value
        if np.isnan(self.cells).any():
            raise ValueError(
                "the blocks leave gaps; begin with [-inf, inf, -inf, inf, 0, inf, resistivity]"
            )
        self.sites_km = sites_km

    def respond(self, period_s: float) -> ComplexArray:
        coarseness = 1.0
        while (mesh := self._mesh(period_s, coarseness)).refined().edge_count > _MOST_EDGES:
            if (coarseness := 1.15 * coarseness) > 30:
                raise ValueError("the blocks have too many different sides; align or merge some")
        if coarseness > 4:
            message = f"At {period_s:g} s the mesh had to be coarse, and may be several % off."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        coarse, fine = (self._solved(each, period_s) for each in (mesh, mesh.refined()))
        return fine + (fine - coarse) / 3

    def _solved(self, mesh: Mesh, period_s: float) -> ComplexArray:
        pairs = zip(self.bounds, (mesh.x_km, mesh.y_km, mesh.z_km), strict=True)
        within = np.ix_(*(bounds.searchsorted(centres(nodes)) - 1 for bounds, nodes in pairs))
        conductivity = 1 / self.cells[within].transpose(2, 0, 1)
        basement = float(np.exp(-np.log(self.cells[..., -1]).mean()))
        earth = Earth(mesh, conductivity, basement, self.sites_km)
        return Solution(earth, period_s, _TOLERANCE).transfer

    def _mesh(self, period_s: float, coarseness: float) -> Mesh:
        skins, tops = skin_depth_m(self.cells, period_s) / 1e3, self.bounds[2][:-1]
        crossed = np.cumsum(np.diff(tops) / skins[..., :-1], axis=2).min(axis=(0, 1))
        lit = np.append(0.0, crossed) < _OPAQUE
        finest = np.where(lit, skins / _CELLS_IN_SKIN_DEPTH, np.inf)
        finite = [bounds[1:-1] for bounds in self.bounds[:2]]
        extent = max(np.ptp([*own, *at]) for own, at in zip(finite, self.sites_km, strict=True))
        far = _PADDING * max(skins[..., lit].max(), extent)
        gaps = np.concatenate([np.diff(each) for each in (*finite, tops)])
        least = min(finest[..., 0].min(), gaps.min(initial=np.inf)) / 8
        growth = _GROWTH * coarseness**0.3
        axes, corners = [], np.full(len(tops), np.inf)
        for axis in range(2):
            at_contacts, at_sites = self._sizes(axis, finest, least)
            corners = np.minimum(corners, at_contacts.min(axis=0, initial=np.inf))
            sizes = coarseness * at_contacts.min(axis=1), coarseness * at_sites
            axes.append(_axis(finite[axis], self.sites_km[axis], *sizes, far, growth))
        layers = np.minimum(finest.min(axis=(0, 1)), corners)
        above = np.minimum(finest.min(axis=(0, 1)), np.maximum(corners, np.roll(tops, -1) / 8))
        layers[1:] = np.minimum(layers[1:], above[:-1])
        base = tops[-1] + 3 * skins[..., -1].max()
        sizes_km = np.append(coarseness * layers, base).clip(max=base)
        return Mesh(axes[0], axes[1], graded(np.append(tops, base), sizes_km, growth))

    def _sizes(self, axis: int, finest: FloatArray, least: float) -> tuple[FloatArray, FloatArray]:
        """Return the cell sizes that one axis needs, by (contact, layer) and by site."""
        cells, finest = np.moveaxis(self.cells, axis, 0), np.moveaxis(finest, axis, 0)
        with np.errstate(divide="ignore"):
            weakness = np.maximum(_SHARP / np.abs(np.diff(np.log(cells), axis=0)), 1.0)
        here, there = self.sites_km[axis], self.sites_km[1 - axis]
        others = self.bounds[1 - axis][:, None]
        aside = np.maximum(np.maximum(others[:-1] - there, there - others[1:]), 0.0)
        flat = np.hypot(self.bounds[axis][1:-1, None, None] - here, aside)
        reach = np.hypot(flat[:, :, None], self.bounds[2][:-1, None]).clip(min=least)
        at_contacts = weakness * np.minimum(
            reach.min(axis=-1) / _CELLS_IN_REACH, np.minimum(finest[1:], finest[:-1])
        )
        at_sites = (weakness[..., None] * reach).min(axis=(0, 1, 2), initial=np.inf) / 3
        return at_contacts.min(axis=1), at_sites


def _axis(
    contacts: FloatArray,
    sites: FloatArray,
    at_contacts: FloatArray,
    at_sites: FloatArray,
    far: float,
    growth: float,
) -> FloatArray:
    """Grade an axis with a node on each contact, and on each site that has no node close by."""
    ends = [min([*contacts, *sites]) - far, max([*contacts, *sites]) + far]
    real = np.isfinite(at_contacts)
    sizes = dict.fromkeys(ends, far) | dict.fromkeys(contacts, far)
    if not len(contacts):
        return np.array(ends)
    sizes |= dict(zip(contacts[real], at_contacts[real].clip(max=far), strict=True))
    for size, site in sorted(zip(at_sites.clip(max=far), sites, strict=True)):
        nearest = min(sizes, key=lambda point: abs(point - site))
        if abs(nearest - site) > size / 2:
            nearest = site
        sizes[nearest] = min(size, sizes.get(nearest, far))
    points = sorted(sizes)
    return graded(np.array(points), np.array([sizes[point] for point in points]), growth)
