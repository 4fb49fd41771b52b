"""A survey's results, as the report's chapters read them."""

from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from toolkit._core import ToolkitError
from toolkit.drawing import Part, Picture, Rank
from toolkit.engine import Job, Outcome, Result
from toolkit.layered import (
    SUMMARY,
    Appraisal,
    DataKind,
    ModelFacts,
    SavedModel,
    read_appraisals,
    read_model_folder,
)

_Table = TypeVar("_Table")


class Sources:
    """The facts that the planner passed on, and the files behind them."""

    def __init__(self, job: Job, kinds: tuple[DataKind, ...]) -> None:
        self.kinds = kinds
        self._results = job.settings["results"]
        self.config: dict[str, Any] = job.settings["config"]
        self.failed: dict[str, dict[str, str]] = job.settings["failed"]
        self.files: dict[str, Path] = dict(
            zip(job.settings["files"], job.inputs["files"], strict=True)
        )

    def settings(self, key: str, table: type[_Table]) -> _Table:
        """Return a table of survey.toml, as its type or as a dict of that type."""
        return TypeAdapter(table).validate_python(self.config[key])

    def results(self, phase: str) -> dict[str, Result]:
        """Return a phase's results by name."""
        return {
            name: Result(**{**stored, "outcome": Outcome(**stored["outcome"])})
            for name, stored in self._results.get(phase, {}).items()
        }

    @cached_property
    def model_facts(self) -> dict[str, ModelFacts]:
        """Every planned model, also those that the data did not allow."""
        return {name: ModelFacts(**r.outcome.facts) for name, r in self.results("models").items()}

    @cached_property
    def models(self) -> dict[str, SavedModel]:
        """The saved models."""
        return {
            name: read_model_folder(self.files[f"{facts.folder}/{SUMMARY}"].parent, self.kinds)
            for name, facts in self.model_facts.items()
            if facts.folder
        }

    @cached_property
    def appraisals(self) -> dict[str, list[Appraisal]]:
        """The appraisals of each model that has any."""
        found = {}
        for name, saved in self.models.items():
            try:
                found[name] = read_appraisals(saved)
            except ToolkitError:  # the model's zones have reported it
                continue
        return {name: appraisals for name, appraisals in found.items() if appraisals}

    def picture(self, name: str, caption: str, rank: Rank, synthetic: bool) -> list[Part]:
        """Return a figure, or nothing if it was not made."""
        caption += " Synthetic data." * synthetic
        return [Picture(self.files[name], name, caption, rank)] if name in self.files else []

    def map_pictures(self, *names: str) -> list[Part]:
        """Return the figures of some of the maps' tasks."""
        results = self.results("maps")
        return self._overviews(
            [f for name in names if name in results for f in results[name].outcome.facts["figures"]]
        )

    def section_pictures(self, topic: str) -> list[Part]:
        """Return the figures along lines that belong under "findings", "data" or "fits"."""
        facts = [result.outcome.facts for result in self.results("sections").values()]
        return self._overviews(
            [f for each in facts for f in each.get("figures", []) if f["topic"] == topic]
        )

    def _overviews(self, figures: list[dict[str, str]]) -> list[Part]:
        return [
            Picture(self.files[figure["file"]], figure["file"], figure["caption"], Rank.OVERVIEW)
            for figure in figures
        ]
