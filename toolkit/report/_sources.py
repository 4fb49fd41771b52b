"""The results of all methods together, as the report's own chapters read them."""

from collections.abc import Iterable
from functools import cached_property
from pkgutil import resolve_name

from toolkit._core import Location, joined
from toolkit.contract import ReportPart, Sources, data_kinds
from toolkit.engine import Job
from toolkit.interpretation import ZoneRecord
from toolkit.layered import data_groups
from toolkit.methods import METHODS


class SurveySources(Sources):
    """Adds what lies above the methods to what they are given."""

    def __init__(self, job: Job) -> None:
        super().__init__(job, data_kinds(METHODS))
        self.own_causes: bool = job.settings["own_causes"]
        self.nouns: dict[str, str] = dict(job.settings["nouns"])  # by phase, in their order
        self.pdfs: set[str] = set(job.settings["pdfs"])  # the PNGs that have one beside them
        self._places = job.settings["places"]

    @cached_property
    def method_parts(self) -> list[ReportPart]:
        """The part of each method. One with no results gives an empty part."""
        return [resolve_name(method.report)(self) for method in METHODS if method.report]

    def data_labels(self, model: str) -> dict[str, str]:
        """Return the label, by name, of all that a model's zones are tested against."""
        return {
            group.name: group.label for group in data_groups(self.models[model].setup.data_sets)
        }

    @cached_property
    def zones(self) -> dict[str, list[ZoneRecord]]:
        """The zones of each model that was interpreted."""
        return {
            name: [ZoneRecord(**zone) for zone in result.outcome.facts["zones"]]
            for name, result in self.results("zones").items()
            if result.outcome.facts["interpreted"] and self.models[name].preferred_fits
        }

    def places(self, models: Iterable[str]) -> list[Location]:
        """Return the positions of those models that have data from one point."""
        return [Location(**place) for name in models if (place := self._places.get(name))]

    def data_of(self, model: str) -> str:
        """Name what a model was made from."""
        facts = self.model_facts[model]
        return joined(
            [f"{kind.noun} {own}" for kind in self.kinds for own in facts.names(kind.role)]
        )

    def owners(self, model: str) -> list[tuple[str, str]]:
        """List the phases and names of the results whose warnings bear on a model."""
        facts = self.model_facts[model]
        data = [(p, own) for k in self.kinds for own in facts.names(k.role) for p in k.phases]
        return [("zones", model), ("models", model), ("appraisals", model), *data]
