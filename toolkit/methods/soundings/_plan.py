"""Plan a table and a figure for each sounding, in a survey or from loose files."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from toolkit._core import Location, did_you_mean, disk_key
from toolkit.contract import Stage
from toolkit.engine import SYNTHETIC_MARKER, Phase, Result, Survey, Task
from toolkit.layered import Offer

_COMPANIONS = re.compile(
    r"(readme|notes?|source|licen[cs]e|synthetic)(\.txt)?"
    r"|.*\.(mde|md|rst|pdf|docx?|odt|html?|png|jpe?g|tiff?|svg|km[lz]|gpx|zip|bak|log|toml|py|.*~)",
    re.I,
)


class SoundingFacts(BaseModel):
    """One sounding of a file. These records are stored, so a new field needs a default."""

    table: str  # within the output folder
    location: Location | None = None


def soundings_in(results: Mapping[str, Result]) -> dict[str, SoundingFacts]:
    """List the soundings that some files gave, by name."""
    return {
        name: SoundingFacts(**facts)
        for result in results.values()
        for name, facts in result.outcome.facts["soundings"].items()
    }


@dataclass(frozen=True)
class SoundingFiles:
    """A method that makes one or more soundings of each file in raw/<key>/."""

    key: str  # also of its phase, its folder of results and its tables in survey.toml
    label: str

    @property
    def stage(self) -> Stage:
        """Its share of `prep-soundings`."""
        noun = f"{self.label} file"
        return Stage(
            "prep-soundings",
            (Phase(self.key, noun, self._plan_survey, costly=False, editable=True),),
            figures=(
                Phase(f"{self.key}-figures", "figure of", partial(self._plan_figures, self.key)),
            ),
            products=(self.key,),
            lack=f"raw/{self.key}/ holds no {self.label} sounding.",
        )

    def loose_phases(
        self, paths: Sequence[Path], stated: Mapping[str, Any], others: Sequence[Path] = ()
    ) -> tuple[Phase, Phase]:
        """Return the phases that write these files' soundings straight into the output folder."""
        settings = {"folder": "", "stated": dict(stated), "sites": {}}
        stems = Counter(disk_key(path.stem) for path in (*paths, *others))
        tasks = [self._task(path, settings, stems) for path in paths]
        name = f"{self.key}-files"
        figures = partial(self._plan_figures, name)
        return (
            Phase(name, "file", lambda _: tasks, costly=False, editable=True, complete=False),
            Phase(f"{name}-figures", "figure of", figures, complete=False),
        )

    def offers(self, survey: Survey) -> dict[str, Offer]:
        """Offer each sounding's table to the layered models."""
        soundings = soundings_in(survey.results(self.key))
        return {name: Offer((each.table,), each.location) for name, each in soundings.items()}

    def _plan_survey(self, survey: Survey) -> list[Task]:
        paths = [p for p in survey.files(f"raw/{self.key}") if not _COMPANIONS.fullmatch(p.name)]
        stems = Counter(disk_key(path.stem) for path in paths)
        sites = {
            name: table.model_dump(mode="json", exclude_none=True)
            for name, table in getattr(survey.config, f"{self.key}_sites").items()
        }
        stated = getattr(survey.config, self.key).model_dump(mode="json", exclude_none=True)
        tasks, claimed = {}, set[str]()
        for path in paths:
            own = {n: v for n, v in sites.items() if f"{n}-".startswith(f"{_stem(path)}-")}
            claimed |= own.keys()
            settings = {"folder": f"{self.key}/", "stated": stated, "sites": own}
            tasks[_stem(path)] = self._task(path, settings, stems)
        for name in sorted(sites.keys() - claimed):
            error = (
                f"survey.toml: [{self.key}_sites.{name}] names no sounding in raw/{self.key}/. "
                + (did_you_mean(name, map(_stem, paths), quoted=True) or "Add its data.")
            )
            tasks[name] = Task(name, self._action("prepare"), error=error)
        return list(tasks.values())

    def _task(self, path: Path, settings: Mapping[str, Any], stems: Mapping[str, int]) -> Task:
        marker = path.parent / SYNTHETIC_MARKER
        inputs = {"file": (path,), "marker": (marker,) * marker.is_file()}
        error = None
        if stems[disk_key(path.stem)] > 1:
            error = f"{path}: another file would also give the sounding {path.stem!r}. Rename one."
        return Task(_stem(path), self._action("prepare"), inputs, settings, error)

    def _plan_figures(self, phase: str, survey: Survey) -> list[Task]:
        return [
            Task(
                name,
                self._action("draw"),
                {"table": (survey.out_dir / each.table,)},
                {"figure": each.table.removesuffix(".csv") + ".png"},
            )
            for name, each in soundings_in(survey.results(phase)).items()
        ]

    def _action(self, function: str) -> str:
        return f"toolkit.methods.{self.key}._tasks:{function}"


def _stem(path: Path) -> str:
    return unicodedata.normalize("NFC", path.stem)
