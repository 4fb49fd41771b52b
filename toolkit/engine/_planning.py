"""The steps of planning that a run and a status check share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from toolkit.engine._ledger import output_name
from toolkit.engine._phases import Phase
from toolkit.engine._records import Record
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Task


def plan_phase(phase: Phase, survey: Survey) -> list[Task]:
    """List a phase's tasks, where those that share a name become one that cannot run."""
    tasks = phase.plan(survey)
    counts = Counter(task.name for task in tasks)
    twice = "Two inputs go by this name, so their results would be one file. Rename one of them."
    unique = {task.name: task for task in tasks}
    return [
        replace(task, error=task.error or twice) if counts[name] > 1 else task
        for name, task in unique.items()
    ]


class UnusableResults:
    """The results that cannot be relied on, so that those made from them can be found."""

    def __init__(self) -> None:
        self._files: dict[str, str] = {}

    def add(self, phase: Phase, record: Record, cause: str = "") -> None:
        """Set a result aside, for its own sake or for that of the `cause` behind it."""
        cause = cause or f"{phase.noun} {record.name}"
        self._files |= dict.fromkeys(map(output_name, record.outputs), cause)

    def behind(self, inputs: Iterable[str]) -> str:
        """Name an unusable result that led to any of these files; nothing if there is none."""
        return next((self._files[name] for name in inputs if name in self._files), "")

    def behind_record(self, record: Record) -> str:
        """Name an unusable result that a stored one was made from."""
        return self.behind(record.recipe.input_hashes if record.recipe else ())
