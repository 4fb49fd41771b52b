"""All that the commands print. Text is never read as markup, since much of it is the user's."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_BAR_STEPS = 10
_BAR_PAUSE_S = 2
_LONGEST_SILENCE_S = 15
_UNLIMITED_WIDTH = 10_000


@dataclass
class _Verbosity:
    quiet: bool = False
    verbose: bool = False


verbosity = _Verbosity()


def note(message: str) -> None:
    """Tell what is going on, unless --quiet."""
    if not verbosity.quiet:
        _say(message)


def detail(message: str) -> None:
    """Tell what only --verbose asks for."""
    if verbosity.verbose and message:
        _say(message, style="dim")


def warn(message: str) -> None:
    """Give a warning. --quiet keeps these, since they bear on whether a result can be trusted."""
    _say(message, "warning: ", "yellow")


def error(message: str) -> None:
    """Report an input that could not be processed."""
    _say(message, "error: ", "bold red")


def result(*lines: str) -> None:
    """Print findings to standard output."""
    print("\n".join(map(_printable, lines)))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    title: str = "",
    numbers: Sequence[int] = (),
) -> None:
    """Print a table to standard output. The columns in `numbers` align to the right."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="right" if index in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    console = _console(stderr=False)
    if not console.is_terminal:  # one row a line, for grep
        console.width = _UNLIMITED_WIDTH
    with console.capture() as captured:
        console.print(table)
    lines = [_printable(title)] * bool(title) + captured.get().splitlines()
    print("\n".join(line.rstrip() for line in lines))


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a progress bar on standard error, and yield the function that advances it."""
    if verbosity.quiet or not total:
        yield lambda: None
    elif not sys.stderr.isatty():
        yield _logged_progress(label, total)
    else:
        from rich import progress as bars

        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
        )
        with bars.Progress(
            *columns, console=_terminal(), transient=True, refresh_per_second=2
        ) as bar:
            task = bar.add_task(_printable(label), total=total)
            yield lambda: bar.advance(task)


@contextmanager
def share_done(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar in per cent, and yield the function that is told the share done so far."""
    with progress(label, 100) as advance:
        shown = 0

        def report(share: float) -> None:
            nonlocal shown
            while shown < round(100 * share):
                shown += 1
                advance()

        yield report


def _logged_progress(label: str, total: int) -> Callable[[], None]:
    """Advance by lines, a few in all, where standard error is a file."""
    done, shown_steps, shown_at = 0, 0, time.monotonic()

    def advance() -> None:
        nonlocal done, shown_steps, shown_at
        done += 1
        steps = done * _BAR_STEPS // total
        pause_s = _BAR_PAUSE_S if steps > shown_steps else _LONGEST_SILENCE_S
        if done < total and time.monotonic() - shown_at > pause_s:
            shown_steps, shown_at = steps, time.monotonic()
            _say(f"{label} [{'#' * steps:.<{_BAR_STEPS}}] {done}/{total}")

    return advance


def _console(*, stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


@cache
def _terminal() -> "Console":
    """The one console that the bar and the messages share, so that they do not overprint."""
    return _console(stderr=True)


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("?", text)


def _say(message: str, prefix: str = "", style: str = "") -> None:
    if not sys.stderr.isatty():
        print(prefix + _printable(message), file=sys.stderr, flush=True)
        return
    from rich.text import Text

    text = Text.assemble((prefix, style), (_printable(message), "" if prefix else style))
    _terminal().print(text, soft_wrap=True)
