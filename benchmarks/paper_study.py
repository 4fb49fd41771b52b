"""The synthetic study of Büyük et al. (2026), with its own search and with the default one.

The models and their figures go to build/paper-study/, or to the folder given as an argument.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks._crusts import CASES, DEPTHS_KM, REFERENCE, reference, share_within_band
from toolkit.engine._tasks import SYNTHETIC_MARKER
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.layered._files.model_table import read_model
from toolkit.layered._plot.model import draw_model_figure
from toolkit.layered._profiles import percentile_table
from toolkit.survey._config import KINDS

PRESETS = ("paper", "default")


def toolkit(*arguments: object) -> None:
    """Run a command as a user would."""
    subprocess.run([sys.executable, "-m", "toolkit_cli", "-q", *map(str, arguments)], check=True)


def invert(case: str, preset: str, out: Path) -> None:
    """Invert a case, draw it with the truth, and print how close it comes."""
    inputs, folder, crust = out / "inputs", out / preset / case, reference(case)
    files: list[object] = []
    for role in ("mt", "dispersion"):
        copy = inputs / role / f"{case}.csv"  # the stem names the model
        copy.parent.mkdir(parents=True, exist_ok=True)
        (copy.parent / SYNTHETIC_MARKER).write_text("These data come from a known model.\n")
        files += [f"--{role}", shutil.copy(REFERENCE / case / f"{role}.csv", copy)]
    toolkit("invert", *files, "--preset", preset, "--out", folder)
    saved = read_model_folder(folder, KINDS)
    draw_model_figure([folder / "model-and-truth.png"], saved, crust.truth)
    inversion, scores = saved.inversion, saved.summary["models"]["utopia"]
    band = percentile_table(inversion.problem.space.decode(inversion.front.positions), DEPTHS_KM)
    print(
        f"== {case}, {preset}: utopia has φ = {scores['phi_mt']:.2g} and {scores['phi_rwd']:.2g}, "
        f"and errors {crust.errors(saved.models['utopia']).round(2)}. "
        f"The envelope holds the truth at {share_within_band(crust.truth, band).round(2)}",
        flush=True,
    )


def appraise(folder: Path) -> None:
    """Run both sweeps and the baseline on the coupled case."""
    for kind in ("noise", "layers", "gauss-newton"):
        toolkit("appraise", kind, folder)
        print((folder / f"{kind}.csv").read_text(encoding="utf-8"), flush=True)
    errors = reference("coupled").errors(read_model(folder / "gauss-newton-model.csv"))
    print(f"Gauss-Newton's errors: {np.round(errors, 2)}", flush=True)


if __name__ == "__main__":
    start, study = time.perf_counter(), Path(*sys.argv[1:2] or ["build/paper-study"])
    for each in PRESETS:
        for name in CASES:
            invert(name, each, study)
        appraise(study / each / "coupled")
    print(f"The study took {time.perf_counter() - start:.0f} s, and is in {study}")
