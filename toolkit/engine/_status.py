"""The state of each result, found without running or writing anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from toolkit._core import listed
from toolkit.engine._ledger import Ledger
from toolkit.engine._phases import Phase
from toolkit.engine._planning import UnusableResults, plan_phase
from toolkit.engine._publish import unfinished_files
from toolkit.engine._records import Record
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Task
from toolkit.engine._worker import describe

State = Literal["current", "edited", "stale", "failed"]


@dataclass(frozen=True)
class Status:
    """The state of one task, and why."""

    phase: str
    name: str
    state: State
    reason: str = ""


def survey_status(survey: Survey, phases: Sequence[Phase]) -> list[Status]:
    """Check every result. What depends on a stale or failed one is stale too."""
    check = _Check(replace(survey, finished={}, failed={}))
    for phase in phases:
        check.add_phase(phase)
    return check.statuses


class _Check:
    def __init__(self, survey: Survey) -> None:
        self.statuses: list[Status] = []
        self._survey = survey
        self._ledger = Ledger(survey)
        self._unfinished = unfinished_files(survey.out_dir)
        self._unusable = UnusableResults()
        self._first_stale: dict[str, str] = {}  # by phase: a task that the next run will do

    def add_phase(self, phase: Phase) -> None:
        try:
            tasks = plan_phase(phase, self._survey)
        except Exception as error:
            message = self._ledger.portable(describe(error))
            self.statuses.append(Status(phase.name, "", "failed", message))
            return
        for task in tasks:
            self._add_task(phase, task)
        for record in self._ledger.unplanned(phase.name, tasks):
            if cause := self._unusable.behind_record(record):
                reason = f"waits for {cause}"
                self._unusable.add(phase, record, cause)
            else:
                reason = f"its input is gone, so these are not used: {', '.join(record.outputs)}"
            self.statuses.append(Status(phase.name, record.name, "stale", reason))

    def _add_task(self, phase: Phase, task: Task) -> None:
        record = self._ledger.record(phase.name, task.name)
        cause = self._unusable.behind(
            self._ledger.name(path) for paths in task.inputs.values() for path in paths
        )
        try:
            state, reason = self._judge(phase, task, record, cause)
        except OSError as error:
            state = "stale" if cause else "failed"
            reason = f"waits for {cause}" if cause else describe(error)
        reason = self._ledger.portable(reason)
        shown = Status(phase.name, task.name, state, self._survey.spell_out(reason))
        if state in ("current", "edited") and record.outcome.errors:  # and still usable
            errors = self._survey.spell_out(" ".join(record.outcome.errors))
            shown = replace(shown, state="failed", reason=f"in part: {errors}")
        elif state == "current" and not record.outputs:  # only its warning tells why it is listed
            shown = replace(shown, reason=self._survey.spell_out(" ".join(record.outcome.warnings)))
        self.statuses.append(shown)
        if state in ("stale", "failed"):
            self._unusable.add(phase, record, cause)
        if state == "stale":
            self._first_stale.setdefault(phase.name, cause or f"{phase.noun} {task.name}")
        if state == "failed":
            self._survey.failed.setdefault(phase.name, {})[task.name] = reason
        elif record.recipe:  # a stale result still shows what lies downstream of it
            self._ledger.use(record.result, phase.name)

    def _judge(self, phase: Phase, task: Task, record: Record, cause: str) -> tuple[State, str]:
        newcomer = self._stale_among(phase.gathers)
        if task.error:
            # The planner may only be missing a result that the next run will make.
            awaited = newcomer or self._stale_among(phase.awaits)
            return ("stale", f"waits for {awaited}") if awaited else ("failed", task.error)
        if record.file in self._unfinished:
            return "stale", "a run broke off while saving it; the next one finishes that"
        recipe = self._ledger.recipe(task)
        if record.failure and not recipe.changes(record.failure.recipe) and not cause:
            return "failed", record.failure.message
        edited = self._ledger.edited(record)
        reason = self._ledger.why_stale(record, recipe, inputs_only=task.dormant)
        reason = reason or (cause and f"waits for {cause}")
        reason = reason or (newcomer and f"may change with {newcomer}")
        if reason:
            return "stale", f"{reason}; you edited {listed(edited)}" if edited else reason
        return ("edited", listed(edited)) if edited else ("current", "")

    def _stale_among(self, phases: tuple[str, ...]) -> str:
        return next((self._first_stale[name] for name in phases if name in self._first_stale), "")
