"""How a run tells its caller what is happening."""


class Observer:
    """Hears of a run as it goes. This one stays silent; the command line has its own."""

    def phase_started(self, phase: str, stale: int) -> None:
        """A phase is planned, and its stale tasks are about to run."""

    def task_finished(self, phase: str, name: str, reason: str) -> None:
        """A task that was stale for the given reason has ended, well or not."""

    def phase_finished(self, phase: str, made: int, current: int, failed: int) -> None:
        """All tasks of a phase have ended."""

    def note(self, message: str) -> None:
        """Something is worth knowing."""

    def warning(self, message: str) -> None:
        """Something deserves a look."""

    def error(self, message: str) -> None:
        """An input could not be processed."""

    def detail(self, message: str) -> None:
        """Something that only helps to find a fault, such as a traceback."""
