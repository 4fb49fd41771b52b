"""How a method joins the layered inversion. Declaring a kind of data loads nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from toolkit._core import Location

if TYPE_CHECKING:
    from toolkit.engine import Survey
    from toolkit.layered._loader import Loader
    from toolkit.layered._settings import InversionSettings


@dataclass(frozen=True)
class Offer:
    """What a survey holds of one kind under one name: a site, a station or a path."""

    files: tuple[str, ...]  # within the output folder; none where nothing was usable
    location: Location | None = None
    segments: tuple[tuple[Location, Location], ...] = ()  # for data that average along lines
    stands_alone: bool = True  # False for a part of another offer, which is only taken by name
    lack: str = ""  # what to tell a user who asks for it where it has no files


@dataclass(frozen=True, kw_only=True)
class DataKind:
    """A kind of data that a layered model can hold."""

    key: str  # in [models.<name>], and for loose files
    noun: str  # one offer, in a heading or a sentence
    origin: str  # completes "names no ...", for a name that the survey lacks
    loader: str  # "module:Class", a `Loader`
    lister: str  # "module:function", which turns a `Survey` into its `Offer`s by name
    phases: tuple[str, ...]  # whose results, warnings and failures go by the offers' names
    settings: "type[InversionSettings] | None" = None  # a subclass that adds its keys
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    # Kinds of lower order come first in a model, and give their name to one that is not listed in
    # [models]. It then takes, of each later kind, the offer of its own name, or else the nearest
    # within the distance in km that the later kind's `reach_key` sets.
    order: int = 50
    reach_key: str = ""
    takes_path_stations: bool = False  # failing both, a station on a path that the model holds
    # What format 1 promises of its kinds, also in a model that lacks them.
    format_1_name: str = ""  # as in phi_<name>
    format_1_role: str = ""  # the fact that names the offer
    format_1_keys: tuple[str, ...] = ()  # of `DataSet.details`, at the top of summary.json

    @property
    def role(self) -> str:
        """The key under which a model's task and facts name its offers of this kind."""
        return self.format_1_role or self.key

    def load(self) -> "Loader":
        """Import what reads the data and turns them into data sets."""
        return resolve_name(self.loader)()

    def offers(self, survey: "Survey") -> Mapping[str, Offer]:
        """List what the survey's phases have made."""
        return resolve_name(self.lister)(survey)
