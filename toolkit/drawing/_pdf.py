"""The switch that gives every PNG a PDF beside it. It loads no Matplotlib."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_WANTED = ContextVar("pdf_figures", default=False)


@contextmanager
def pdf_figures(wanted: bool) -> Iterator[None]:
    """Set whether the figures drawn within are also saved as PDF."""
    token = _WANTED.set(wanted)
    try:
        yield
    finally:
        _WANTED.reset(token)


def pdf_wanted() -> bool:
    """Tell whether figures are also saved as PDF."""
    return _WANTED.get()


def with_pdf(paths: Sequence[Path]) -> list[Path]:
    """Add a PDF for each PNG, if that is wanted."""
    twins = [path.with_suffix(".pdf") for path in paths if path.suffix == ".png" and pdf_wanted()]
    return list(dict.fromkeys([*paths, *twins]))
