"""What is stored about each task: how its result was made, and what came out."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from toolkit._core import ToolkitError, listed
from toolkit.engine._tasks import STATE_DIR, Outcome, Result

RECORD_FORMAT = 1
_RECORDS_DIR = f"{STATE_DIR}/records"

# A period in seconds, and the value that the user gave `selected` there; None for a deleted row.
RowEdit = tuple[float, int | None]


class Recipe(BaseModel):
    """All that a result depends on."""

    version: str
    inputs: dict[str, dict[str, str]]  # role, then name in the survey: SHA-256
    settings: dict[str, Any]
    synthetic: bool

    @property
    def input_hashes(self) -> dict[str, str]:
        """The hash of every input by its name, whatever its role."""
        return {name: digest for files in self.inputs.values() for name, digest in files.items()}

    def changed_inputs(self, earlier: "Recipe") -> list[str]:
        """Say how the input files differ from an earlier recipe's."""
        if self.inputs == earlier.inputs:
            return []
        now, then = self.input_hashes, earlier.input_hashes
        changes = {
            "changed": [name for name in now if name in then and now[name] != then[name]],
            "added": [name for name in now if name not in then],
            "removed": [name for name in then if name not in now],
        }
        reasons = [f"{listed(names)} {change}" for change, names in changes.items() if names]
        return reasons or ["its inputs changed roles"]

    def changes(self, earlier: "Recipe") -> list[str]:
        """Say how the recipe differs from an earlier one; nothing if it is the same."""
        reasons = self.changed_inputs(earlier)
        if not reasons and (keys := _changed_keys(self.settings, earlier.settings)):
            reasons.append(f"setting {listed(keys)} changed")
        if self.version != earlier.version:
            reasons.append(f"made by version {earlier.version}")
        if self.synthetic != earlier.synthetic and not reasons:
            reasons.append("its mark as synthetic changed")
        return reasons


class Failure(BaseModel):
    """The last attempt at a task, where it failed."""

    message: str
    recipe: Recipe


class Record(BaseModel):
    """A task's stored state. A failure leaves the earlier result in it."""

    format: int = RECORD_FORMAT
    phase: str
    name: str
    recipe: Recipe | None = None  # None until there is a whole result
    outputs: dict[str, str] = {}  # SHA-256 of each file as made, before any edit
    outcome: Outcome = Outcome()
    idle_edits: dict[str, list[RowEdit]] = {}  # by table: edits that change nothing at present
    failure: Failure | None = None

    @property
    def file(self) -> str:
        """Where it is stored, relative to the output folder. No name is unsafe once hashed."""
        key = hashlib.sha256(json.dumps([self.phase, self.name]).encode()).hexdigest()[:20]
        return f"{_RECORDS_DIR}/{key}.json"

    @property
    def result(self) -> Result:
        """The record as later phases see it."""
        synthetic = self.recipe is not None and self.recipe.synthetic
        return Result(self.name, tuple(self.outputs), self.outcome, synthetic)

    def save(self, staging_dir: Path) -> None:
        """Write the record into a staging folder."""
        path = staging_dir / self.file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(self.model_dump(), indent=1), encoding="utf-8")


def read_records(out_dir: Path) -> list[Record]:
    """Read every record. A damaged one is passed over, so that its task is done again."""
    records = []
    for path in sorted((out_dir / _RECORDS_DIR).glob("*.json")):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] > RECORD_FORMAT:
                raise ToolkitError(
                    f"{out_dir} was written by a newer version of toolkit. "
                    "Upgrade, or choose another folder with --out."
                )
            records.append(Record.model_validate(stored))
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return records


def _changed_keys(now: Mapping[str, Any], then: Mapping[str, Any]) -> list[str]:
    keys = []
    for key in dict.fromkeys([*now, *then]):
        new, old = now.get(key), then.get(key)
        if isinstance(new, dict) and isinstance(old, dict):
            keys += [f"{key}.{inner}" for inner in _changed_keys(new, old)]
        elif new != old and repr(new) != repr(old):  # NaN differs from itself
            keys.append(key)
    return keys
