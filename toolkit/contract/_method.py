"""What a method declares, so that the survey, the engine and the report need not name it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from toolkit._core import Settings
from toolkit.engine import Phase
from toolkit.layered import DataKind


@dataclass(frozen=True)
class SettingsTable:
    """One table of survey.toml."""

    key: str
    settings: type[Settings]
    description: str
    phase: str = ""  # the report lists its values where this phase has results
    # For a table that users repeat under names of their own: such a name, and values to show.
    example: tuple[str, Mapping[str, Any]] | None = None
    switch: bool = False  # its mere presence asks for work, so a new survey has it as a comment


@dataclass(frozen=True)
class Stage:
    """A method's share of one command. Several methods may share a command."""

    command: str
    phases: tuple[Phase, ...]
    figures: tuple[Phase, ...] = ()  # run once every method of the command has its tables
    products: tuple[str, ...] = ()  # phases of which one must give something
    lack: str = ""  # what to tell the user if none does
    hint: str = ""  # where to learn why an input gave nothing
    needs: tuple[str, ...] = ()  # for an inversion: the commands that make its data


@dataclass(frozen=True)
class Method:
    """A geophysical method. Declaring one loads nothing heavy."""

    name: str  # of its folder
    folders: Mapping[str, str] = field(default_factory=dict)  # within a survey: what each holds
    tables: tuple[SettingsTable, ...] = ()
    preparation: Stage | None = None  # from raw files to tables
    data: DataKind | None = None  # what it adds to a layered model
    inversion: Stage | None = None  # its own, on a mesh; `map` and `report` never start it
    report: str = ""  # "module:function", which turns `Sources` into a `ReportPart`


def data_kinds(methods: Iterable[Method]) -> tuple[DataKind, ...]:
    """Return the kinds of data that these methods declare, in their order within a model."""
    return tuple(sorted((m.data for m in methods if m.data), key=lambda kind: kind.order))
