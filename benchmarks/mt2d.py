"""2-D MT: speed beside SimPEG, the two searches side by side, and growth with the sites.

Run `python -m benchmarks.mt2d [response] [inversion] [presets] [scaling]` with one BLAS thread.
The data are synthetic: two blocks, with 5 % noise in resistivity and 1.43° in phase.
"""

import sys
import time
import tracemalloc
from typing import Any

import numpy as np

from benchmarks._simpeg_2d import Simpeg2D
from benchmarks._timing import best_times_s
from toolkit._core import FloatArray
from toolkit.forward import mt_response_2d
from toolkit.methods.mt2d._data import ProfileData, from_sounding, to_sounding
from toolkit.methods.mt2d._fit.grid import Terrain
from toolkit.methods.mt2d._fit.outcome import conclude
from toolkit.methods.mt2d._fit.search import pose, run_start
from toolkit.methods.mt2d._forward.mesh import Mesh, centres
from toolkit.methods.mt2d._forward.response import respond
from toolkit.methods.mt2d._settings import PAPER_WEIGHTS, SectionSettings

TWO_BLOCKS: list[list[float]] = [
    [-np.inf, np.inf, 0, np.inf, 100],
    [-np.inf, np.inf, 10_000, np.inf, 30],
    [-6000, -2000, 1000, 4000, 10],
    [2000, 6000, 500, 3000, 1000],
]
PERIODS_S = np.logspace(-2, 2, 5)
_ERRORS = np.array([0.025, 0.025])  # of ln |Z| and of the phase in radians


class _Unrecorded:
    def recall(self, kind: type) -> Any:
        return None

    def keep(self, state: object, news: str) -> None:
        pass


def two_block_data(sites_m: FloatArray) -> ProfileData:
    """Simulate the sites on meshes that the inversion does not use."""
    table = mt_response_2d(TWO_BLOCKS, sites_m, PERIODS_S).to_dataframe(["mode", "period_s", "x_m"])
    rows, count = table.reset_index(), len(table)
    values = from_sounding(rows.rho_a_ohm_m.to_numpy(), rows.phase_deg.to_numpy())
    return ProfileData.of(
        rows.x_m.astype(str).to_numpy(object),
        rows.x_m.to_numpy(),
        np.zeros(count),
        (rows["mode"] == "TM").to_numpy(int),
        rows.period_s.to_numpy(),
        values + _ERRORS * np.random.default_rng(0).normal(size=values.shape),
        np.tile(_ERRORS, (count, 1)),
    )


def invert(data: ProfileData, **stated: Any) -> float:
    """Do all that `toolkit invert-2d` does but files and figures; return the processor seconds."""
    began, settings, terrain = time.process_time(), SectionSettings(**stated), Terrain.of(data)
    problem = pose(data, terrain, settings)
    count = len(PAPER_WEIGHTS) if settings.preset == "paper" else settings.starts
    starts = [run_start(problem, terrain, number, _Unrecorded()) for number in range(count)]
    solution = conclude(problem, starts)
    seconds, grid = time.process_time() - began, problem.grid
    cells = solution.position[: grid.size].reshape(grid.shape)
    x_m, z_m = centres(grid.edges_m)[:, None], centres(grid.depths_m)
    means = [
        np.exp(cells[(x_m > left) & (x_m < right) & (z_m > top) & (z_m < base)].mean())
        for left, right, top, base, _ in TWO_BLOCKS[2:]
    ]
    print(
        f"  {stated or 'default'}: {seconds:.1f} s, {grid.size} cells, RMS "
        f"{problem.rms(problem.misfit(solution.position)):.2f}, blocks of 10 and 1000 Ω·m found at "
        f"{means[0]:.0f} and {means[1]:.0f}"
    )
    return seconds


def response() -> None:
    """Time both modes at 5 periods and 20 sites, on 34 by 10 cells and the same rows of air."""
    core_m, padding_m = np.linspace(-1.2e5, 1.2e5, 25), 1.2e5 + np.geomspace(2e4, 7e5, 5)
    edges_m = np.concatenate([-padding_m[::-1], core_m, padding_m])
    depths_m, sites_m = np.append(0, np.geomspace(700, 3e5, 10)), core_m[2:22]
    periods_s, mesh = np.geomspace(14, 910, 5), Mesh.build(edges_m, depths_m, sites_m)
    peer = Simpeg2D(edges_m, depths_m, -mesh.z_m[0, : mesh.air_rows], sites_m, periods_s)
    generator = np.random.default_rng(0)

    def model() -> FloatArray:  # a new one each time, so that nothing is reused
        return generator.normal(np.log(30), 0.2, (34, 10))

    ours_s, peer_s = best_times_s(
        lambda: respond(mesh, np.exp(model()), periods_s),
        lambda: peer.respond(model()),
        clock=time.process_time,
    )
    logs = model()
    ours = np.exp(2 * respond(mesh, np.exp(logs), periods_s)[:2].real)
    apart = np.median(np.abs(ours / peer.respond(logs)[:, :, 0] - 1))
    print(
        f"Response on 340 cells: {1e3 * ours_s:.2f} ms, SimPEG {1e3 * peer_s:.0f} ms, "
        f"{peer_s / ours_s:.0f} times; they differ by {100 * apart:.1f} % (median)"
    )


def inversion() -> None:
    """Invert 21 sites to an RMS of 1, with SimPEG on the same cells and from the same start."""
    sites_m = np.linspace(-1e4, 1e4, 21)
    data = two_block_data(sites_m)
    print("Inversion of 21 sites (the first line warms up):")
    _, one_s, default_s = (invert(data, **stated) for stated in ({"starts": 1}, {"starts": 1}, {}))
    problem = pose(data, Terrain.of(data), SectionSettings())
    grid = problem.grid
    heights_m = -grid.mesh.z_m[0, : grid.mesh.air_rows]
    rho_a, phase = (part.reshape(2, len(PERIODS_S), -1) for part in to_sounding(data.values))
    errors = [2 * _ERRORS[0] * rho_a, np.full_like(phase, np.degrees(_ERRORS[1]))]
    began = time.process_time()
    peer = Simpeg2D(grid.edges_m, grid.depths_m, heights_m, sites_m, PERIODS_S)
    rms, steps = peer.invert(np.stack([rho_a, phase], 2), np.stack(errors, 2), problem.level)
    peer_s = time.process_time() - began
    print(
        f"  SimPEG: {peer_s:.0f} s, {steps} steps, RMS {rms:.2f}. One start is "
        f"{peer_s / one_s:.0f} times as fast, and the default four {peer_s / default_s:.1f} times"
    )


def presets() -> None:
    """Set the default beside the paper's swarm, cut from 15 million responses a run to 1,000."""
    data = two_block_data(np.linspace(-1e4, 1e4, 21))
    print("The two searches:")
    invert(data)
    invert(data, preset="paper", particles=20, iterations=50)


def scaling() -> None:
    """Measure one start on 21 sites and on 210 along the same line."""
    print("Growth with the sites, from a half-space:")
    for count in (21, 210):
        data = two_block_data(np.linspace(-1e4, 1e4, count))
        tracemalloc.start()
        invert(data, starts=1)
        print(f"    {count} sites: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB of arrays")
        tracemalloc.stop()


if __name__ == "__main__":
    for part in (response, inversion, presets, scaling):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
