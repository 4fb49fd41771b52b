"""How a long measurement lets its caller count the steps."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Track(Protocol):
    """Hands out a step's items, and may tell someone how many are done."""

    def __call__(self, step: str, items: Sequence[Item], /) -> Iterable[Item]: ...


def untracked(_step: str, items: Sequence[Item]) -> Iterable[Item]:
    """Tell no one."""
    return items
