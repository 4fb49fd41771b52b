"""A site's static shift from TDEM: one layered earth under both, and a factor on MT."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ToolkitError, joined
from toolkit.layered import (
    THICKNESS,
    Inversion,
    draw_model_figure,
    inversion_table,
    run_inversion,
    set_up,
    summarise,
)
from toolkit.methods.static_shift._facts import Shift
from toolkit.methods.static_shift._plan import KINDS

# Least squares does the work, so the swarm only has to give it a start.
_SEARCH = {"layers": 12, "particles": 30, "iterations": 10, "trials": 1, "archive_size": 30}
_TOP_BAND = 300.0  # times the shortest period: deeper structure need not be layered
_FEWEST_PERIODS = 6
_STEP_DECADES = 0.5  # what resistivity is expected to change by from layer to layer
_FACTOR = "static_shift"


def shift_from_tdem(
    name: str,
    site: Path,
    soundings: Sequence[Path],
    values: Mapping[str, Any],
    figure: Path,
    synthetic: bool,
) -> tuple[Shift, list[str]]:
    """Fit a site's table and the TDEM files, draw the fit, and return the shift with any doubts."""
    settings = inversion_table(KINDS)(**values, **_SEARCH)
    files = [(KINDS[0], site), *((KINDS[1], path) for path in soundings)]
    mt, *tdem = (
        replace(each, key=kind.key, source=path.stem)
        for kind, path in files
        for each in kind.load().read(path, settings)
    )
    if shortages := [each.shortage for each in (mt, *tdem) if each.shortage]:
        raise ToolkitError(f"{name} has no static shift. {' '.join(shortages)}")
    curve = mt.value.sounding
    top = curve.periods_s <= _TOP_BAND * curve.periods_s[0]
    top[:_FEWEST_PERIODS] = True
    mt = replace(mt, value=replace(mt.value, sounding=curve.select(top)))
    inversion = run_inversion(set_up([mt, *tdem], settings))
    basis = joined([path.stem for path in soundings])
    saved = summarise(inversion, name=f"{name} with {basis}", input_hashes={}, synthetic=synthetic)
    draw_model_figure([figure], saved)
    factor = inversion.scores(inversion.preferred_name)[_FACTOR]
    shift = Shift(
        sounding=factor,
        **{mode: factor * ratio for mode, ratio in mt.value.mode_ratios.items()},
        error_percent=_error_percent(inversion),
        source="tdem",
        basis=basis,
    )
    doubts = list(inversion.setup.warnings)
    if not inversion.fits:
        doubts.append(
            f"No layered earth fits both {name} and {basis} (RMS {saved.summary['rms']:.1f}), "
            f"so the static shift is doubtful. See {figure.name}."
        )
    return shift, doubts


def _error_percent(inversion: Inversion) -> float:
    """Return the factor's linearised deviation, widened by any excess misfit."""
    problem, model = inversion.problem, inversion.member(inversion.preferred_name)
    blocks, size = problem.space.blocks, len(problem.space.lower)
    rows, residuals = [problem.step_matrix / _STEP_DECADES, np.eye(size)[blocks[THICKNESS]]], []
    for data_set in problem.data_sets:
        jacobian = np.zeros((1, data_set.size, size))
        residuals.append(problem.linearise(data_set, model, jacobian)[0])
        rows.append(jacobian[0])
    design, at = np.vstack(rows), blocks[_FACTOR].start
    variance = np.linalg.inv(design.T @ design)[at, at]
    return float(100.0 * np.sqrt(variance * max(np.mean(np.concatenate(residuals) ** 2), 1.0)))
