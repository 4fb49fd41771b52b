"""From files and objects to data sets: what a method supplies, and the checks that all share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import BoolArray, FloatArray, ToolkitError, joined
from toolkit.layered._data_kind import DataKind
from toolkit.layered._data_set import PERIODS, DataSet
from toolkit.layered._settings import InversionSettings
from toolkit.tables import Column, read_table

FEWEST_PERIODS, MOST_PERIODS = 3, 2000


@dataclass(frozen=True, eq=False)
class Observations:
    """Data as they were read or given, before any band or floor."""

    value: Any  # in the method's own type
    warnings: tuple[str, ...] = ()
    shortage: str = ""  # why they are too few to invert, with the file's name and the remedy
    # Set as they join a model: their kind's key, and their site or file.
    key: str = ""
    source: str = ""


class Loader(ABC):
    """Makes the data sets of one kind. `settings` holds that kind's own keys too."""

    @abstractmethod
    def read(self, path: Path, settings: Any) -> list[Observations]:
        """Read one file of an `Offer`."""

    def read_loose(self, path: Path, settings: Any) -> list[Observations]:
        """Read a file that the user names, which no phase has prepared."""
        return self.read(path, settings)

    def take(self, value: object) -> list[Observations]:
        """Take an object from a program; nothing if it is not of this kind."""
        return []

    @abstractmethod
    def build(self, value: Any, settings: Any, others: Sequence[Observations]) -> list[DataSet]:
        """Check, cut and floor one `Observations.value`, knowing what else the model holds."""

    @abstractmethod
    def restore(self, table: Path, details: Mapping[str, Any], settings: Any) -> DataSet:
        """Remake a saved data set from its `columns` and `details`, changing no value."""


def take_objects(values: Iterable[object], kinds: Sequence[DataKind]) -> list[Observations]:
    """Find the kind of each of a program's objects. None stands for no data."""
    found = []
    for value in (value for value in values if value is not None):
        for kind in kinds:
            if taken := kind.load().take(value):
                found += [replace(each, key=kind.key) for each in taken]
                break
        else:
            raise ToolkitError(
                f"A {type(value).__name__} cannot be inverted. "
                f"Give the data of: {joined([kind.noun for kind in kinds], 'or')}."
            )
    return found


def build_data_sets(
    observations: Sequence[Observations], settings: InversionSettings
) -> tuple[DataSet, ...]:
    """Build every data set, in the order of the kinds, and give each a name of its own."""
    data_sets = []
    for kind in settings.kinds:
        for own in (each for each in observations if each.key == kind.key):
            others = [each for each in observations if each is not own]
            for data_set in kind.load().build(own.value, settings, others):
                data_set.key, data_set.source = kind.key, own.source
                data_sets.append(data_set)
    uses: Counter[str] = Counter()
    origins = Counter((d.label, d.source) for d in data_sets)
    labels = Counter(d.label for d in data_sets)
    for data_set in data_sets:
        uses[data_set.name] += 1
        number = uses[data_set.name]
        if labels[data_set.label] > 1:
            telling = data_set.source and origins[data_set.label, data_set.source] == 1
            data_set.label += f" {data_set.source if telling else number}"
        if number > 1:
            data_set.suffix = f"_{number}"
            data_set.name += data_set.suffix
    return tuple(data_sets)


def read_columns(table: Path, names: Sequence[str], signed: Sequence[str] = ()) -> list[FloatArray]:
    """Read columns of a fit table, sorted by the first. Only the `signed` may be 0 or less."""
    rows = read_table(table, [Column(name, positive=name not in signed) for name in names])
    order = np.argsort(rows.array(names[0]), kind="stable")
    return [rows.array(name)[order] for name in names]


def check_columns(
    what: str, columns: Mapping[str, FloatArray], positive: Sequence[str], point: str = PERIODS.word
) -> None:
    """Refuse columns that are ragged or not finite, negative errors and what must be positive."""
    for name, values in columns.items():
        if np.ndim(values) != 1 or len(values) != len(next(iter(columns.values()))):
            raise ToolkitError(f"The {what} needs one value of {name} for each {point}.")
        negative = values <= 0 if name in positive else (values < 0) & ("_err_" in name)
        if not np.isfinite(values).all() or negative.any():
            raise ToolkitError(f"The {what} has an impossible {name}. Remove those {point}s.")


@dataclass(frozen=True)
class Band:
    """The points that a setting lets into the inversion."""

    key: str
    limits: tuple[float, float] | None
    points: str  # what they are called, in the plural

    def shortage(self, values: FloatArray) -> str:
        """Say so if it holds too few of the points."""
        count = len(np.unique(values[self._holds(values)]))
        if count >= FEWEST_PERIODS:
            return ""
        remedy = f" within {self.key} = {list(self.limits)}. Widen it" if self.limits else ""
        return f"An inversion needs {FEWEST_PERIODS} {self.points}, and there are {count}{remedy}."

    def select(self, values: FloatArray) -> BoolArray:
        """Mark the points within it, unless they are too few or too many."""
        if shortage := self.shortage(values):
            raise ToolkitError(shortage)
        keep = self._holds(values)
        if keep.sum() > MOST_PERIODS:
            raise ToolkitError(
                f"There are {keep.sum()} {self.points}, and the limit is {MOST_PERIODS}. "
                f"Resample the data, or narrow {self.key}."
            )
        return keep

    def _holds(self, values: FloatArray) -> BoolArray:
        if self.limits is None:
            return np.ones(len(values), dtype=bool)
        low, high = self.limits
        slack = 1e-6 * np.abs(self.limits)  # for their rounding in a file
        return (values >= low - slack[0]) & (values <= high + slack[1])
