"""The records of one output folder, set against the files as they are now."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from toolkit import __version__
from toolkit._core import listed
from toolkit.engine._hashes import HashCache
from toolkit.engine._publish import path_key
from toolkit.engine._records import Recipe, Record, read_records
from toolkit.engine._survey import INPUT_DIRS, OUTPUT_DIR, Survey
from toolkit.engine._tasks import STATE_DIR, SYNTHETIC_MARKER, Result, Task

_PACKAGE_DIR = Path(__file__).parents[1]
NO_PDF = "its figures are wanted as PDF"  # the reason for a result that is otherwise current


def output_name(relative: str) -> str:
    """Name an output as an input of a later task, wherever the output folder is."""
    return f"{OUTPUT_DIR}/{relative}"


def _below(path: Path, folder: Path) -> tuple[str, ...]:
    """Return a path's parts below a folder, if any. `relative_to` took a tenth of a rerun."""
    depth = len(folder.parts)
    return path.parts[depth:] if path.parts[:depth] == folder.parts else ()


class Ledger:
    """Knows what was made from what, and what has changed since."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._hashes = HashCache(survey.out_dir / STATE_DIR / "hashes.json")
        self._records: dict[str, dict[str, Record]] = {}
        self._makers: dict[str, tuple[str, str]] = {}  # a file's disk key: its phase and task
        self._synthetic_outputs: set[str] = set()
        for record in read_records(survey.out_dir):
            self.store(record)

    def record(self, phase: str, name: str) -> Record:
        """Return a task's record, which is empty if it has never run."""
        return self._records.get(phase, {}).get(name) or Record(phase=phase, name=name)

    def store(self, record: Record) -> None:
        """Take note of a record that has been published."""
        self._records.setdefault(record.phase, {})[record.name] = record
        self._makers |= {path_key(file): (record.phase, record.name) for file in record.outputs}

    def unplanned(self, phase: str, tasks: Iterable[Task]) -> list[Record]:
        """Find the results that no task makes any more, while files of theirs remain."""
        planned = {task.name for task in tasks}
        return [
            record
            for name, record in sorted(self._records.get(phase, {}).items())
            if name not in planned and len(self.missing(record)) < len(record.outputs)
        ]

    def other_makers(self, record: Record) -> list[Record]:
        """Find the other tasks that last wrote any of a record's files."""
        makers = {self._makers.get(path_key(file)) for file in record.outputs}
        others = (self.record(*key) for key in makers - {(record.phase, record.name)} if key)
        files = set(map(path_key, record.outputs))
        return [other for other in others if files.intersection(map(path_key, other.outputs))]

    def use(self, result: Result, phase: str) -> None:
        """Hand a result on to later phases."""
        self._survey.finished.setdefault(phase, {})[result.name] = result
        if result.synthetic:
            self._synthetic_outputs.update(map(output_name, result.outputs))

    def recipe(self, task: Task) -> Recipe:
        """Hash a task's inputs. Raises OSError where one cannot be read."""
        inputs: dict[str, dict[str, str]] = {}
        synthetic = self._survey.config.synthetic
        for role, paths in task.inputs.items():
            for path in paths:
                name = self.name(path)
                inputs.setdefault(role, {})[name] = self._hashes.digest(path, name)
                synthetic |= path.name == SYNTHETIC_MARKER or name in self._synthetic_outputs
        settings = json.loads(json.dumps(dict(task.settings)))
        return Recipe(version=__version__, inputs=inputs, settings=settings, synthetic=synthetic)

    def why_stale(self, record: Record, recipe: Recipe, *, inputs_only: bool = False) -> str:
        """Say why a task must be done; nothing if its result is current."""
        if record.recipe is None:
            return "not made yet"
        if inputs_only and recipe.version != record.recipe.version:
            # A later version may draw more from the same recordings, which outdates nothing.
            used = record.recipe.inputs
            inputs = {
                role: {name: digest for name, digest in files.items() if name in used[role]}
                for role, files in recipe.inputs.items()
                if role in used
            }
            recipe = recipe.model_copy(update={"inputs": inputs})
        reasons = (recipe.changed_inputs if inputs_only else recipe.changes)(record.recipe)
        if missing := self.missing(record):
            reasons.append(f"{listed(missing)} missing")
        if not reasons and not inputs_only and self.lacks_pdf(record):
            return NO_PDF
        return "; ".join(reasons)

    def lacks_pdf(self, record: Record) -> bool:
        """Tell whether PDFs are wanted, and one of a result's figures has none."""
        figures = (file.removesuffix(".png") for file in record.outputs if file.endswith(".png"))
        return self._survey.wants_pdf and any(f"{f}.pdf" not in record.outputs for f in figures)

    def missing(self, record: Record) -> list[str]:
        """List a result's files that are gone."""
        return [file for file in record.outputs if not (self._survey.out_dir / file).is_file()]

    def edited(self, record: Record) -> list[str]:
        """List a result's files that are no longer as they were made."""
        paths = {file: self._survey.out_dir / file for file in record.outputs}
        return [
            file
            for file, path in paths.items()
            if path.is_file()
            and self._hashes.digest(path, output_name(file)) != record.outputs[file]
        ]

    def name(self, path: Path) -> str:
        """Name a file in a way that holds when the survey or its output is moved."""
        if default := _below(path, _PACKAGE_DIR):  # a table of ours, perhaps within the survey
            return "/".join((_PACKAGE_DIR.name, *default))
        in_survey, in_output = _below(path, self._survey.root), _below(path, self._survey.out_dir)
        if in_output and not (in_survey and in_survey[0] in INPUT_DIRS):
            return output_name("/".join(in_output))
        return "/".join(in_survey) or path.name

    def portable(self, message: str, staging_dir: Path | None = None) -> str:
        """Take this machine's paths out of a message."""
        root, out_dir = self._survey.root, self._survey.out_dir
        names = [(staging_dir, f"{OUTPUT_DIR}/")] if staging_dir else []
        names += [(root / folder, f"{folder}/") for folder in INPUT_DIRS]
        for folder, name in [*names, (out_dir, f"{OUTPUT_DIR}/"), (root, "")]:
            message = re.sub(rf"(?<![\w./-]){re.escape(f'{folder}{os.sep}')}", name, message)
        return message

    def save_hashes(self) -> None:
        """Spare the next run from reading large files again."""
        self._hashes.save()
