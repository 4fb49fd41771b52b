"""A kind of task, and what a command brings up to date."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pkgutil import resolve_name

from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Task


@dataclass(frozen=True)
class Phase:
    """One kind of task, and how the engine treats it."""

    name: str
    noun: str  # what one task is called in a message
    planner: str | Callable[[Survey], list[Task]]  # by name, so that it loads only when needed
    costly: bool = True  # worth sending to another process
    spreads: bool = False  # its task stays in this process, and sends calls to `job.executor`
    beside: bool = False  # it needs nothing of the phase before it, so their tasks run together
    editable: bool = False  # users delete rows of its tables and change `selected`
    gathers: tuple[str, ...] = ()  # phases whose change can add inputs to an existing task
    awaits: tuple[str, ...] = ()  # phases without whose results its planner refuses a task
    complete: bool = True  # its planner lists every task, so any other result is left over
    command: str = "invert"  # what makes its results, where other commands only reuse them

    def plan(self, survey: Survey) -> list[Task]:
        """List the phase's tasks."""
        if isinstance(self.planner, str):
            return resolve_name(self.planner)(survey)
        return self.planner(survey)


@dataclass(frozen=True)
class Goal:
    """What a command brings up to date."""

    phases: tuple[Phase, ...]  # its own, which `--force` redoes
    before: tuple[Phase, ...] = ()  # those that it builds on
    reused: tuple[Phase, ...] = ()  # those of `before` that are never run, only used where valid
    chosen: Phase | None = None  # one of `phases` that `--only` narrows
    products: tuple[str, ...] = ()  # phases of which one must give something
    lack: str = "there is no input."  # what to tell the user if none does

    def groups(self) -> list[list[Phase]]:
        """Put its phases in order, with those that run together in one list."""
        groups: list[list[Phase]] = []
        for phase in (*self.before, *self.phases):
            if not (phase.beside and groups):
                groups.append([])
            groups[-1].append(phase)
        return groups

    def is_met(self, survey: Survey, only: Collection[str] = ()) -> bool:
        """Tell whether anything came out: quality control may leave a task with no product."""
        return any(
            result.outputs
            and all(result.outcome.facts.get(key, True) for key in ("table", "folder"))
            for phase in self.products
            for name, result in survey.results(phase).items()
            if not only or name in only
        )
