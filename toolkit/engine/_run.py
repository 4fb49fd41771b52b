"""Bringing a survey's results up to date."""

import json
from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from toolkit import __version__
from toolkit._core import ToolkitError, did_you_mean, joined, listed
from toolkit.engine._commit import commit_record, commit_result, stage_earlier_version
from toolkit.engine._executors import WORKER_LOST, Executor, WorkerLostError
from toolkit.engine._ledger import NO_PDF, Ledger, output_name
from toolkit.engine._observer import Observer
from toolkit.engine._phases import Goal, Phase
from toolkit.engine._planning import UnusableResults, plan_phase
from toolkit.engine._publish import OutputFolder, is_disk_full, locked, path_key, write_failure
from toolkit.engine._records import Failure, Recipe, Record
from toolkit.engine._run_report import MessageLog, RunReport
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Job, Outcome, Task
from toolkit.engine._worker import JobReply, JobRequest, describe, run_job, trace


def run_survey(
    survey: Survey,
    goal: Goal,
    *,
    force: bool = False,
    only: Collection[str] = (),
    executor: Executor | None = None,
    observer: Observer | None = None,
) -> RunReport:
    """Do the stale tasks of a goal's phases, or with `force` all of its own.

    A task that fails is reported and stops no other. ToolkitError is raised only where the run
    as a whole cannot go on. `only` narrows an inversion to the named models.
    """
    report = RunReport(replace(survey, finished={}, failed={}))
    log = MessageLog(report, observer or Observer())
    with locked(survey.out_dir, log.warn) as folder:
        run = _Run(report, folder, executor or Executor(), log)
        for group in goal.groups():
            plans = []
            for phase in group:
                chosen = only if only and phase is goal.chosen else None
                wanted = () if phase in goal.reused else chosen
                plans.append(run.plan(phase, force and phase in goal.phases, wanted))
            run.carry_out(plans)
        run.report_leftovers()
    return report


@dataclass(frozen=True)
class _Stale:
    task: Task
    recipe: Recipe
    reason: str


@dataclass(frozen=True)
class _Plan:
    phase: Phase
    tasks: list[Task]
    stale: list[_Stale]
    current: int
    left_out: list[str]  # not asked for, and with no result that can be used


class _Run:
    """One pass through the phases, on a locked output folder."""

    def __init__(
        self, report: RunReport, folder: OutputFolder, executor: Executor, log: MessageLog
    ) -> None:
        self._report = report
        self._survey = report.survey
        self._folder = folder
        self._executor = executor
        self._log = log
        self._observer = log.observer
        self._ledger = Ledger(self._survey)
        self._claims: dict[str, str] = {}  # a file's disk key: the task that has it in this run
        self._unusable = UnusableResults()
        self._leftovers: list[Record] = []

    def plan(self, phase: Phase, force: bool, wanted: Collection[str] | None) -> _Plan:
        """Find a phase's stale tasks. Those that are not `wanted` are used only as they stand."""
        tasks = self._tasks(phase)
        _check_names(phase, wanted or (), tasks)
        asked = {t.name for t in tasks if not t.dormant and (wanted is None or t.name in wanted)}
        others = [task for task in tasks if task.name not in asked]
        left_out = [task.name for task in others if not self._reuse(phase, task)]
        if not wanted:
            reused = [task.name for task in others if task.name not in left_out]
            self._warn_of_versions(phase, reused)
            self._warn_of_pdfs(phase, reused)
        checks = (self._check(phase, t, force) for t in tasks if t.name in asked)
        stale = [found for found in checks if found]
        self._ledger.save_hashes()
        current = len(self._survey.results(phase.name))
        return _Plan(phase, tasks, stale, current, [] if wanted else left_out)

    def carry_out(self, plans: list[_Plan]) -> None:
        """Run the stale tasks of some phases together, those of the last one first."""
        stale = [(plan.phase, item) for plan in reversed(plans) for item in plan.stale]
        self._observer.phase_started(joined([plan.phase.name for plan in plans]), len(stale))
        self._execute(stale)
        for plan in plans:
            self._conclude(plan)

    def _conclude(self, plan: _Plan) -> None:
        phase, tasks, current, left_out = plan.phase, plan.tasks, plan.current, plan.left_out
        results = self._survey.results(phase.name)
        self._survey.finished[phase.name] = {
            task.name: results[task.name] for task in tasks if task.name in results
        }
        failed = len(self._survey.failed.get(phase.name, {}))
        self._observer.phase_finished(phase.name, len(results) - current, current, failed)
        self._log.sum_up(phase)
        if left_out:
            absent = dict.fromkeys(left_out, "Not yet made from the present data.")
            self._survey.failed[phase.name] = absent
            self._log.warn(
                f"Left out, as not yet made from the present data: {phase.noun} "
                f"{listed(left_out, 30)}. Run `toolkit {phase.command}` first to include them."
            )

    def report_leftovers(self) -> None:
        """Tell of results whose inputs are gone."""
        remaining = (self._ledger.record(old.phase, old.name) for old in self._leftovers)
        if names := dict.fromkeys(record.name for record in remaining if record.outputs):
            self._log.warn(
                f"The survey no longer gives {listed(names, 10)}. The old files stay on disk and "
                "are not used; `toolkit status` lists them, and you may delete them."
            )

    def _tasks(self, phase: Phase) -> list[Task]:
        try:
            tasks = plan_phase(phase, self._survey)
        except Exception as error:
            self._log.fail(self._ledger.portable(describe(error)))
            self._observer.detail(trace(error))
            for record in self._ledger.unplanned(phase.name, ()):
                self._unusable.add(phase, record)
            return []
        for record in self._ledger.unplanned(phase.name, tasks) if phase.complete else ():
            if self._unusable.behind_record(record):  # its cause has been reported
                self._unusable.add(phase, record)
            else:
                self._leftovers.append(record)
        return tasks

    def _reuse(self, phase: Phase, task: Task) -> bool:
        """Use a result whose input files stand, whatever settings it was made with."""
        record = self._ledger.record(phase.name, task.name)
        with suppress(OSError, ToolkitError):
            recipe = self._ledger.recipe(task)
            if not task.error and not self._ledger.why_stale(record, recipe, inputs_only=True):
                self._check_claims(record)
                self._use(phase, record)
                return True
        self._unusable.add(phase, record)
        return False

    def _warn_of_versions(self, phase: Phase, reused: list[str]) -> None:
        names_by_version: dict[str, list[str]] = {}
        for name in reused:
            recipe = self._ledger.record(phase.name, name).recipe
            if recipe and recipe.version != __version__:
                names_by_version.setdefault(recipe.version, []).append(name)
        for version, names in names_by_version.items():
            self._log.warn(
                f"Shown as version {version} made it: {phase.noun} {listed(names, 30)}. "
                f"`toolkit {phase.command}` redoes it with version {__version__}."
            )

    def _warn_of_pdfs(self, phase: Phase, reused: list[str]) -> None:
        records = (self._ledger.record(phase.name, name) for name in reused)
        if names := [record.name for record in records if self._ledger.lacks_pdf(record)]:
            self._log.warn(
                f"Not yet drawn as PDF: {phase.noun} {listed(names, 30)}. Its inversion draws "
                f"the figures, so repeat `toolkit {phase.command}` with --pdf."
            )

    def _check(self, phase: Phase, task: Task, force: bool) -> _Stale | None:
        """Use a task's result if it is current, or else say why it must run."""
        record = self._ledger.record(phase.name, task.name)
        try:
            if task.error:
                raise ToolkitError(task.error)
            recipe = self._ledger.recipe(task)
            reason = self._ledger.why_stale(record, recipe)
            if force and reason in ("", NO_PDF):
                reason = "forced"
            if not reason and record.failure and not recipe.changes(record.failure.recipe):
                reason = "failed last time"
            if reason:
                return _Stale(task, recipe, reason)
            self._check_claims(record)
            self._use(phase, record)
        except Exception as error:
            self._observer.detail(trace(error))
            self._fail(phase, record, self._ledger.portable(describe(error)))
        return None

    def _execute(self, stale: list[tuple[Phase, _Stale]]) -> None:
        failures = (self._ledger.record(p.name, item.task.name).failure for p, item in stale)
        crashed = any(failure and failure.message == WORKER_LOST for failure in failures)
        is_sent = all(phase.costly and not phase.spreads for phase, _ in stale)
        executor = self._executor if stale and is_sent else Executor()
        if crashed or self._folder.found_abandoned:
            executor.expect_crashes()
        requests = [self._request(*each) for each in stale]
        with closing(executor.each(run_job, requests)) as replies:
            for index, answer in replies:
                phase, item = stale[index]
                if isinstance(answer, WorkerLostError):
                    answer = JobReply(error=str(answer))
                self._finish(phase, item, answer)
                self._observer.task_finished(phase.name, item.task.name, item.reason)

    def _request(self, phase: Phase, stale: _Stale) -> JobRequest:
        task, recipe, staging_root = stale.task, stale.recipe, self._folder.staging_root
        job = Job(
            task.name,
            task.inputs,
            task.settings,
            staging_root,
            recipe.input_hashes,
            recipe.synthetic,
            self._executor if phase.spreads else Executor(),
        )
        return JobRequest(task.action, job, pdf=self._survey.wants_pdf)

    def _finish(self, phase: Phase, stale: _Stale, answer: JobReply) -> None:
        self._observer.detail(answer.details)
        try:
            if answer.disk_error:
                raise answer.disk_error
            if answer.error:
                raise ToolkitError(answer.error)
            self._publish(phase, stale, answer)
        except Exception as error:
            if isinstance(error, OSError) and is_disk_full(error):
                raise ToolkitError(write_failure(self._folder.path, error)) from error
            self._observer.detail(trace(error))
            text = (
                write_failure(self._folder.path, error)
                if isinstance(error, OSError)
                else describe(error)
            )
            message = self._ledger.portable(text, answer.staging_dir)
            earlier = self._ledger.record(phase.name, stale.task.name)
            failure = Failure(message=message, recipe=stale.recipe)
            with suppress(OSError):  # only `status` would miss it
                commit_record(
                    self._folder, self._ledger, earlier.model_copy(update={"failure": failure})
                )
            self._fail(phase, earlier, message)

    def _publish(self, phase: Phase, stale: _Stale, answer: JobReply) -> None:
        assert answer.staging_dir is not None
        outcome = Outcome(
            json.loads(json.dumps(dict(answer.outcome.facts))),  # as a later run will read them
            tuple(self._ledger.portable(t, answer.staging_dir) for t in answer.outcome.warnings),
            tuple(self._ledger.portable(t, answer.staging_dir) for t in answer.outcome.errors),
        )
        record = Record(
            phase=phase.name,
            name=stale.task.name,
            recipe=stale.recipe,
            outputs=answer.outputs,
            outcome=outcome,
        )
        self._check_claims(record)
        earlier = self._ledger.record(phase.name, record.name)
        if stale.reason == NO_PDF and earlier.outputs.items() <= record.outputs.items():
            self._add_files(phase, earlier, record.outputs, answer.staging_dir)
            return
        copies = stage_earlier_version(self._folder.path, earlier, record, answer.staging_dir)
        for table in commit_result(
            self._folder, self._ledger, record, answer.staging_dir, editable=phase.editable
        ):
            self._observer.note(f"{self._folder.path / table} was made anew, with your edits.")
        for copy in copies:
            self._observer.note(
                f"The earlier version's {phase.noun} {record.name} is kept, with any appraisals, "
                f"in {self._folder.path / copy}. Appraise the new one anew."
            )
        self._use(phase, record)
        self._report.made.setdefault(phase.name, []).append(record.name)

    def _add_files(
        self, phase: Phase, earlier: Record, outputs: dict[str, str], staging_dir: Path
    ) -> None:
        """Publish only what a result lacked, so that its other files stay as the user left them."""
        for file in earlier.outputs:
            (staging_dir / file).unlink()
        record = earlier.model_copy(update={"outputs": outputs, "failure": None})
        record.save(staging_dir)
        self._folder.publish(staging_dir)
        self._ledger.store(record)
        self._use(phase, record)
        self._report.made.setdefault(phase.name, []).append(record.name)

    def _check_claims(self, record: Record) -> None:
        inputs = record.recipe.input_hashes if record.recipe else {}
        for file in record.outputs:
            if output_name(file) in inputs:
                raise ToolkitError(f"{file} would replace its own input. Choose another --out.")
            if owner := self._claims.get(path_key(file)):
                raise ToolkitError(
                    f"{output_name(file)} is already the file of {owner} (letter case does not "
                    "set files apart on every disk). Rename one of the two."
                )

    def _use(self, phase: Phase, record: Record) -> None:
        self._claims |= dict.fromkeys(map(path_key, record.outputs), f"{phase.noun} {record.name}")
        self._ledger.use(record.result, phase.name)

    def _fail(self, phase: Phase, record: Record, message: str) -> None:
        self._survey.failed.setdefault(phase.name, {})[record.name] = message
        self._unusable.add(phase, record)


def _check_names(phase: Phase, wanted: Collection[str], tasks: list[Task]) -> None:
    names = [task.name for task in tasks]
    for name in wanted:
        if name not in names:
            hint = did_you_mean(name, names) or f"It has {listed(names, 30) or 'none'}."
            raise ToolkitError(f"The survey has no {phase.noun} named {name}. {hint}")
