"""TDEM and DC soundings: speed beside empymod and SimPEG, the static shift, and real data.

    python -m benchmarks.soundings speed|shift|field

`shift` and `field` read ../shared in place.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks._timing import best_times_s, threads
from toolkit._core import MU0_H_M, FloatArray
from toolkit.forward import dc_response, tdem_response
from toolkit.layered import Inversion, inversion_table, merge_settings, run_inversion, set_up
from toolkit.methods.static_shift import StaticShiftSettings, fit_values, shift_files
from toolkit.survey import KINDS

SHARED = Path(__file__).resolve().parents[2] / "shared"
_TIMES_S = np.geomspace(1e-5, 1e-2, 31)
_SIDE_M, _RAMP_S = 100.0, 5e-5
_EARTHS = {
    "3 layers": (np.array([20.0, 30.0]), np.array([100.0, 5.0, 300.0])),
    "20 layers": (1.5 * 1.18 ** np.arange(19), 50 * 5 ** np.sin(0.45 * np.arange(20))),
}


@cache
def _filter(kind: str, name: str) -> Any:
    """Load a filter once. By its name, empymod would read it again at every call."""
    import empymod

    return getattr(getattr(empymod.filters, kind)(), name)


def _empymod(
    h_m: FloatArray, rho: FloatArray, points: int, hankel: str, fourier: str
) -> FloatArray:
    """An eighth of the loop: B after a step, differenced over the ramp.

    Only the Fourier filter is lagged. For so few distances, a lagged Hankel filter is slower.
    """
    import empymod

    field = empymod.bipole(
        [_SIDE_M / 2, _SIDE_M / 2, 0, _SIDE_M / 2, 0, 0],
        [0, 0, 0, 0, 90],
        np.r_[0, np.cumsum(h_m)],
        np.r_[2e14, rho],
        np.r_[_TIMES_S, _TIMES_S + _RAMP_S],
        signal=-1,
        epermH=np.zeros(len(rho) + 1),
        epermV=np.zeros(len(rho) + 1),
        srcpts=points,
        mrec=True,
        strength=8,
        htarg={"dlf": _filter("Hankel", hankel), "pts_per_dec": 0},
        ftarg={"dlf": _filter("Fourier", fourier), "pts_per_dec": -1},
        verb=0,
    )
    early, late = np.split(np.abs(field), 2)
    return MU0_H_M * (early - late) / _RAMP_S


def _repeated(function: Callable[[], object], count: int) -> Callable[[], object]:
    return lambda: [function() for _ in range(count)]


def _compare(name: str, ours: Callable[[], object], peer: Callable[[], object], words: str) -> None:
    ours_s, peer_s = best_times_s(_repeated(ours, 200), _repeated(peer, 4), clock=time.process_time)
    ours_ms, peer_ms = ours_s * 5, peer_s * 250
    print(f"{name}: {ours_ms:.3f} ms; {words}: {peer_ms:.3g} ms; {peer_ms / ours_ms:.0f} times")


def _tdem_speed(name: str, h_m: FloatArray, rho: FloatArray) -> None:
    def ours() -> FloatArray:
        return tdem_response(h_m / 1e3, rho, _TIMES_S, _SIDE_M, _RAMP_S)

    exact = _empymod(h_m, rho, 7, "key_201_2009", "key_601_2009")
    hankels = ("key_51_2012", "kong_61_2007b", "key_101_2009", "key_101_2012", "key_201_2009")
    fouriers = ("key_81_2009", "wer_101_2020a", "key_101_2012", "key_201_2012", "key_241_2009")
    passing = {}
    for setting in product([3], hankels, fouriers):
        if np.abs(_empymod(h_m, rho, *setting) / exact - 1).max() < 1e-3:
            call = partial(_empymod, h_m, rho, *setting)
            (passing[setting],) = best_times_s(call, repeats=2, clock=time.process_time)
    best = min(passing, key=passing.__getitem__)
    print(
        f"TDEM, {name}: ours is within {np.abs(ours() / exact - 1).max():.0e} of empymod's finest"
    )
    _compare(f"TDEM, {name}", ours, lambda: _empymod(h_m, rho, *best), f"empymod {best}")


def _dc_speed(name: str, h_m: FloatArray, rho: FloatArray) -> None:
    from simpeg import maps
    from simpeg.electromagnetics.static import resistivity as dc

    ab2_m = np.geomspace(1.5, 1000, 30)
    mn2_m, h_km, along = ab2_m / 10, h_m / 1e3, np.array([1.0, 0, 0])
    sources = [
        dc.sources.Dipole(
            [dc.receivers.Dipole(-b * along, b * along, data_type="apparent_resistivity")],
            -a * along,
            a * along,
        )
        for a, b in zip(ab2_m, mn2_m, strict=True)
    ]
    peer: Any = dc.Simulation1DLayers(
        survey=dc.Survey(sources), rhoMap=maps.IdentityMap(nP=len(rho)), thicknesses=h_m
    )
    apart = np.abs(dc_response(h_km, rho, ab2_m, mn2_m) / peer.dpred(rho) - 1).max()
    _compare(
        f"DC, {name}",
        lambda: dc_response(h_km, rho, ab2_m, mn2_m),
        lambda: peer.dpred(rho),
        f"SimPEG ({apart:.0e} apart)",
    )


def speed() -> None:
    """Time one call of each public function, once its weights are prepared."""
    with threads(1):
        for name, earth in _EARTHS.items():
            _tdem_speed(name, *earth)
            _dc_speed(name, *earth)


def _invert(files: dict[str, Path], **values: Any) -> Inversion:
    settings = merge_settings(inversion_table(KINDS)(**values))
    observations = [
        replace(each, key=kind.key)
        for kind in KINDS
        if kind.key in files
        for each in kind.load().read_loose(files[kind.key], settings)
    ]
    return run_inversion(set_up(observations, settings))


def shift() -> None:
    """Find the planted shifts of 0.45 and 1.6, by the true physics and in the paper's way."""
    folder = SHARED / "reference/soundings/static-shift"
    site, sounding = folder / "site.edi", folder / "site.usf"
    for preset in ("default", "paper"):
        values = fit_values(merge_settings(inversion_table(KINDS)(preset=preset)).stored(["tdem"]))
        with TemporaryDirectory() as out:
            shifts = shift_files(
                [site], [sounding], StaticShiftSettings(), values, Path(out), print
            )
        print(f"static-shift, {preset}: xy {shifts['site'].xy:.3f}, yx {shifts['site'].yx:.3f}")
    inversion = _invert({"mt": site, "tdem": sounding})
    print("invert:", inversion.scores(inversion.preferred_name))


def _relative_rms(inversion: Inversion, column: str, band: tuple[float, float]) -> float:
    data = inversion.problem.data_sets[0]
    predicted = data.predict(inversion.member(inversion.preferred_name))[column]
    ratios = (predicted / data.columns()[column])[(data.points > band[0]) & (data.points < band[1])]
    return float(100 * np.sqrt(np.mean((ratios - 1) ** 2)))


def field() -> None:
    """Fit real soundings with no settings, beside what their authors reached."""
    folder = SHARED / "field/soundings"
    files = {"tdem": "XOC2.usf", "dc": "Xoch2We-centre-sounding.csv"}
    joint = _invert({key: folder / "xochimilco" / name for key, name in files.items()})
    model, scores = joint.models[joint.preferred_name], joint.scores(joint.preferred_name)
    assert model.resistivity_ohm_m is not None
    rho = model.resistivity_ohm_m[model.layer_at(np.linspace(0.02, 0.04, 41))]
    print(
        f"Xochimilco: {rho.min():.2f}–{rho.max():.2f} Ω·m at 20–40 m; "
        f"RMS {scores['rms_tdem']:.2f} (TDEM), {scores['rms_dc']:.2f} (DC); fits: {joint.fits}"
    )
    misfit = _relative_rms(_invert({"dc": folder / "ves-course/SEV1.TXT"}), "rho_a_ohm_m", (0, 1e9))
    print(f"SEV1: {misfit:.2f} %; its author: 3.47 %", flush=True)
    for number in range(1, 13):
        theirs = (folder / f"chiapas-lakes/met{number}.txt").read_text().split("err")[1].split()[0]
        inversion = _invert({"tdem": folder / f"chiapas-lakes/met{number}_txt.tem"})
        misfit = _relative_rms(inversion, "late_rho_a_ohm_m", (0, 1.8e-4))  # the authors' gates
        print(f"met{number}: {misfit:.1f} %; its authors: {theirs} %", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed"]:
        {"speed": speed, "shift": shift, "field": field}[part]()
