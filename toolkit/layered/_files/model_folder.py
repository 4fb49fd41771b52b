"""A saved model: all that an inversion found, and all that is needed to repeat it."""

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from toolkit import __version__
from toolkit._core import LayeredModel, ToolkitError
from toolkit.layered._data_kind import DataKind
from toolkit.layered._data_set import LAYER_QUANTITIES, DataSet
from toolkit.layered._files.model_table import read_model, write_model
from toolkit.layered._inversion import IDENTITY, Inversion, Setup
from toolkit.layered._investigation import PROPERTY_NAMES
from toolkit.layered._settings import InversionSettings, inversion_table
from toolkit.optimize import l_curve
from toolkit.tables import read_text, write_table

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
SUMMARY = "summary.json"
_ARCHIVE, _PRIOR = "pareto.nc", "prior.csv"
_NAMES = ("utopia", "compromise", "simplest", "recommended")


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A model folder. The archive is opened only when `inversion` is asked for."""

    folder: Path
    summary: dict[str, Any]
    models: dict[str, LayeredModel]
    setup: Setup
    fresh: Inversion | None = None  # for a result that is not read from its folder

    @property
    def name(self) -> str:
        """The model's name, as the user wrote it."""
        return str(self.summary["name"])

    @property
    def synthetic(self) -> bool:
        """Whether the data were simulated."""
        return bool(self.summary["synthetic"])

    @property
    def preferred(self) -> LayeredModel:
        """The model to interpret: recommended or, in an older folder, simplest or utopia."""
        return self.models[self.summary["preferred"]]

    @property
    def preferred_fits(self) -> bool:
        """Whether that model passes the χ² test. `fits` in the summary is of the Pareto front."""
        scores = self.summary["models"][self.summary["preferred"]]
        return all(scores[f"phi_{d.name}"] <= d.tolerable_misfit for d in self.setup.data_sets)

    @property
    def investigation_km(self) -> dict[str, tuple[float, float]]:
        """Top and base of what the data sense, for "resistivity" and "vs"."""
        ranges = self.summary["depths"]["investigation_km"]
        return {name: (top, base) for name, (top, base) in ranges.items()}

    def sensed_km(self, data_set: DataSet) -> tuple[float, float]:
        """Return the top and base of what one data set senses."""
        own = {each["name"]: each["investigation_km"] for each in self.summary.get("data_sets", ())}
        top, base = own.get(data_set.name, self.investigation_km[PROPERTY_NAMES[data_set.quantity]])
        return top, base

    @property
    def fingerprint(self) -> str:
        """What an appraisal records, to tell later whether it is still of this model."""
        decisive = {key: self.summary[key] for key in ("settings", "input_hashes", "models")}
        return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()

    @cached_property
    def inversion(self) -> Inversion:
        """The whole result, on the bounds with which it was made."""
        from toolkit.layered._files.archive_file import read_archive

        if self.fresh:
            return self.fresh
        try:
            space, front, chosen, recommended = read_archive(self.folder / _ARCHIVE)
        except (OSError, ValueError, KeyError):
            raise _damaged(self.folder / _ARCHIVE) from None
        return Inversion(self.setup, self.setup.problem(space), front, chosen, recommended)

    def archive(self) -> "xr.Dataset":
        """Return what pareto.nc holds."""
        from toolkit.layered._files.archive_file import archive_dataset

        return archive_dataset(self.inversion, _archive_attributes(self))


def _archive_attributes(saved: SavedModel) -> dict[str, Any]:
    return {"format": FORMAT, "name": saved.name, "synthetic": int(saved.synthetic)}


def summarise(
    inversion: Inversion, *, name: str, input_hashes: Mapping[str, str], synthetic: bool
) -> SavedModel:
    """Put a fresh result in the form in which it is saved and drawn."""
    setup = inversion.setup
    libraries = {library: version(library) for library in ("numpy", "scipy", "numba")}
    summary = {
        "format": FORMAT,
        "name": name,
        "synthetic": synthetic,
        **inversion.findings(),
        **{
            key: first.details().get(key) if (first := setup.first(kind.key)) else None
            for kind in setup.settings.kinds
            for key in kind.format_1_keys
        },
        "seed": setup.settings.seed,
        "settings": setup.settings.stored({data_set.key for data_set in setup.data_sets}),
        "input_hashes": dict(input_hashes),
        "versions": {"toolkit": __version__, "python": platform.python_version(), **libraries},
    }
    return SavedModel(Path(), summary, inversion.models, setup, inversion)


def write_model_folder(folder: Path, saved: SavedModel) -> None:
    """Write every table of a model."""
    from toolkit.layered._files.archive_file import write_archive

    inversion, setup = saved.inversion, saved.setup
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / SUMMARY, saved.summary)
    for kind, model in saved.models.items():
        write_model(folder / f"{kind}.csv", model)
    if setup.prior is not None:
        write_model(folder / _PRIOR, setup.prior)
    write_table(folder / "envelope.csv", inversion.envelope, digits=6)
    _write_fits(folder, inversion)
    _write_search(folder, inversion)
    write_archive(folder / _ARCHIVE, inversion, _archive_attributes(saved))


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write strict JSON that people can read."""
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="replace")


def read_model_folder(folder: Path, kinds: tuple[DataKind, ...]) -> SavedModel:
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
        entries = summary.get("data_sets") or _format_1_entries(summary, kinds)
        if unknown := {entry["key"] for entry in entries} - {kind.key for kind in kinds}:
            raise ToolkitError(
                f"{path} holds {min(unknown)} data, which this version lacks. Upgrade toolkit."
            )
        settings = inversion_table(kinds)(**summary["settings"])
        data_sets = tuple(_restore(folder, entry, settings) for entry in entries)
        chosen = [name for name in _NAMES if name in summary["models"]]
        prior = read_model(folder / _PRIOR) if settings.prior_model else None
        models = {name: read_model(folder / f"{name}.csv") for name in chosen}
        saved = SavedModel(folder, summary, models, Setup(data_sets, settings, prior))
        _ = [saved.sensed_km(data_set) for data_set in data_sets]
        _ = saved.name, saved.synthetic, saved.preferred, saved.investigation_km, saved.fingerprint
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _damaged(path) from None
    return saved


def _damaged(path: Path) -> ToolkitError:
    return ToolkitError(f"{path} is missing or damaged. Run `toolkit invert --force` to remake it.")


def _format_1_entries(summary: dict[str, Any], kinds: tuple[DataKind, ...]) -> list[dict[str, Any]]:
    """List the data sets of a summary that is from before they were listed."""
    return [
        {
            "key": kind.key,
            "table": f"{kind.key}-fit.csv",
            "details": {key: summary[key] for key in kind.format_1_keys},
        }
        for kind in kinds
        if kind.format_1_name
        and summary["models"]["utopia"][f"phi_{kind.format_1_name}"] is not None
    ]


def _restore(folder: Path, entry: dict[str, Any], settings: InversionSettings) -> DataSet:
    kind = next(kind for kind in settings.kinds if kind.key == entry["key"])
    data_set = kind.load().restore(folder / Path(entry["table"]).name, entry["details"], settings)
    for key in entry.keys() & IDENTITY:
        setattr(data_set, key, str(entry[key]))
    if Path(data_set.table_name).name != data_set.table_name:  # it goes into the names of files
        raise _damaged(folder / SUMMARY)
    return data_set


def _write_fits(folder: Path, inversion: Inversion) -> None:
    for data_set in inversion.problem.data_sets:
        columns = data_set.columns()
        for name in inversion.positions:
            predicted = data_set.predict(inversion.member(name))
            columns |= {f"{name}_{column}": values for column, values in predicted.items()}
        write_table(folder / data_set.table_name, columns, digits=12)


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
        if name in LAYER_QUANTITIES:
            columns[name] = np.c_[values, np.zeros(trials)][trial, layer]
            continue
        for number, factors in enumerate(values.T, start=1):
            columns[f"{name}_factor_{number}" if values.shape[1] > 1 else name] = factors[trial]
    write_table(folder / "trials.csv", columns, digits=6)
