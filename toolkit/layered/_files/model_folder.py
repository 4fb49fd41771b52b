"""A saved model: all that an inversion found, and all that is needed to repeat it."""

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from toolkit import __version__
from toolkit._core import DispersionCurve, FloatArray, LayeredModel, MTSounding, ToolkitError
from toolkit.layered._data_set import SHIFT
from toolkit.layered._files.model_table import read_model, write_model
from toolkit.layered._inversion import Inversion, Setup
from toolkit.layered._responses import predicted_columns
from toolkit.layered._settings import InversionSettings
from toolkit.optimize import l_curve
from toolkit.tables import Column, read_table, read_text, write_table

FORMAT = 1
SUMMARY = "summary.json"
_ARCHIVE, _PRIOR = "pareto.nc", "prior.csv"
_DATA_FILES = {"mt": "mt-fit.csv", "rwd": "dispersion-fit.csv"}


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A model folder. The archive is opened only when `inversion` is asked for."""

    folder: Path
    summary: dict[str, Any]
    models: dict[str, LayeredModel]
    setup: Setup

    @property
    def name(self) -> str:
        """The model's name, as the user wrote it."""
        return str(self.summary["name"])

    @property
    def synthetic(self) -> bool:
        """Whether the data were simulated."""
        return bool(self.summary["synthetic"])

    @property
    def sounding(self) -> MTSounding | None:
        """The MT data as they were inverted."""
        return self.setup.sounding

    @property
    def curve(self) -> DispersionCurve | None:
        """The dispersion data as they were inverted."""
        return self.setup.curve

    @property
    def preferred(self) -> LayeredModel:
        """The model to interpret: the simplest, or the utopia model where none fits."""
        return self.models[self.summary["preferred"]]

    @property
    def investigation_km(self) -> dict[str, tuple[float, float]]:
        """Top and base of what the data sense, for "resistivity" and "vs"."""
        ranges = self.summary["depths"]["investigation_km"]
        return {name: (top, base) for name, (top, base) in ranges.items()}

    @property
    def fingerprint(self) -> str:
        """What an appraisal records, to tell later whether it is still of this model."""
        decisive = {key: self.summary[key] for key in ("settings", "input_hashes", "models")}
        return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()

    @cached_property
    def inversion(self) -> Inversion:
        """The whole result, on the bounds with which it was made."""
        from toolkit.layered._files.archive_file import read_archive

        try:
            space, front, chosen = read_archive(self.folder / _ARCHIVE)
        except (OSError, ValueError, KeyError):
            raise _damaged(self.folder / _ARCHIVE) from None
        return Inversion(self.setup, self.setup.problem(space), front, chosen)


def write_model_folder(
    folder: Path,
    inversion: Inversion,
    *,
    name: str,
    input_hashes: Mapping[str, str],
    synthetic: bool,
) -> dict[str, Any]:
    """Write every table of a model, and return its summary."""
    from toolkit.layered._files.archive_file import write_archive

    setup = inversion.setup
    libraries = {library: version(library) for library in ("numpy", "scipy", "numba")}
    summary = {
        "format": FORMAT,
        "name": name,
        "synthetic": synthetic,
        **inversion.findings(),
        "velocity_kind": setup.curve.kind if setup.curve else None,
        "seed": setup.settings.seed,
        "settings": setup.settings.model_dump(mode="json"),
        "input_hashes": dict(input_hashes),
        "versions": {"toolkit": __version__, "python": platform.python_version(), **libraries},
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / SUMMARY, summary)
    for kind, model in inversion.models.items():
        write_model(folder / f"{kind}.csv", model)
    if setup.prior is not None:
        write_model(folder / _PRIOR, setup.prior)
    write_table(folder / "envelope.csv", inversion.envelope, digits=6)
    _write_fits(folder, inversion)
    _write_search(folder, inversion)
    attributes = {"format": FORMAT, "name": name, "synthetic": int(synthetic)}
    write_archive(folder / _ARCHIVE, inversion, attributes)
    return summary


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write strict JSON that people can read."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="replace")


def read_model_folder(folder: Path) -> SavedModel:
    """Open a model folder of this format or an earlier one."""
    path = folder / SUMMARY
    if not path.is_file():
        raise ToolkitError(
            f"{folder} is not a model folder: it has no {SUMMARY}. "
            "Name one such as processed/models/NAME, which `toolkit invert` makes."
        )
    try:
        summary = json.loads(read_text(path))
        if summary["format"] > FORMAT:
            raise ToolkitError(
                f"{path} has format {summary['format']}, and this version reads up to {FORMAT}. "
                "Upgrade toolkit."
            )
        settings = InversionSettings(**summary["settings"])
        kinds = [kind for kind in ("utopia", "compromise", "simplest") if kind in summary["models"]]
        has_mt = summary["models"]["utopia"]["phi_mt"] is not None
        sounding = MTSounding(*_read_data(folder, "mt", MTSounding)) if has_mt else None
        curve = None
        if kind := summary["velocity_kind"]:
            periods_s, velocities, errors = _read_data(folder, "rwd", DispersionCurve)
            curve = DispersionCurve(periods_s, velocities, errors, kind)
        prior = read_model(folder / _PRIOR) if settings.prior_model else None
        models = {kind: read_model(folder / f"{kind}.csv") for kind in kinds}
        saved = SavedModel(folder, summary, models, Setup(sounding, curve, settings, prior))
        _ = saved.name, saved.synthetic, saved.preferred, saved.investigation_km, saved.fingerprint
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _damaged(path) from None
    return saved


def _damaged(path: Path) -> ToolkitError:
    return ToolkitError(f"{path} is missing or damaged. Run `toolkit invert --force` to remake it.")


def _data_columns(kind: type) -> dict[str, str]:
    """Map the headings of a data file to the fields of its type."""
    names = [field.name for field in fields(kind) if field.name != "kind"]
    return {name.replace("periods", "period"): name for name in names}


def _read_data(folder: Path, name: str, kind: type) -> list[FloatArray]:
    headings = _data_columns(kind)
    columns = [Column(heading, positive=heading != "phase_deg") for heading in headings]
    table = read_table(folder / _DATA_FILES[name], columns)
    order = np.argsort(table.array("period_s"), kind="stable")
    return [table.array(heading)[order] for heading in headings]


def _write_fits(folder: Path, inversion: Inversion) -> None:
    observations = {"mt": inversion.setup.sounding, "rwd": inversion.setup.curve}
    for name, observed in observations.items():
        if observed is None:
            continue
        headings = _data_columns(type(observed))
        columns = {heading: getattr(observed, field) for heading, field in headings.items()}
        for kind in inversion.chosen:
            predicted = predicted_columns(inversion.setup, inversion.member(kind))
            columns |= {f"{kind}_{key}": predicted[key] for key in headings if key in predicted}
        write_table(folder / _DATA_FILES[name], columns, digits=12)


def _write_search(folder: Path, inversion: Inversion) -> None:
    """Write the L-curve, and each trial's best model one layer a row."""
    rms = inversion.problem.overall_rms(inversion.front.costs)
    roughness = inversion.front.costs[:, -1]
    members, corner = l_curve(rms, roughness)
    curve = {"member": members, "roughness": roughness[members], "rms": rms[members]}
    write_table(folder / "l-curve.csv", curve | {"corner": members == corner}, digits=6)

    bests = inversion.problem.space.decode(inversion.front.trial_bests)
    trials, layers = len(inversion.front.trial_bests), inversion.setup.settings.layers
    trial_rms = inversion.problem.overall_rms(
        inversion.problem.objectives(inversion.front.trial_bests)
    )
    trial, layer = np.indices((trials, layers)).reshape(2, -1)
    columns = {"trial": trial + 1, "rms": trial_rms[trial], "layer": layer + 1}
    for name, values in bests.items():
        padded = np.c_[values, np.zeros(trials)]
        columns[name] = values[trial, 0] if name == SHIFT else padded[trial, layer]
    write_table(folder / "trials.csv", columns, digits=6)
