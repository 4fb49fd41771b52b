"""Names and numbers as they stand in a sentence."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from toolkit._core.names import disk_key


def listed(names: Iterable[str], most: int = 3) -> str:
    """Join names for a message, counting those that are too many to spell out."""
    names = list(names)
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names)


def rounded(value: float, digits: int = 2) -> str:
    """Write so many significant figures, with no exponent."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 site" or "3 sites"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def joined(words: Sequence[str], last: str = "and") -> str:
    """Such as "A, B and C"."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def did_you_mean(name: str, known: Iterable[str], quoted: bool = False) -> str:
    """Ask about the known name that is nearest in any letter case; nothing if none is near."""
    by_key = {disk_key(each): each for each in sorted(known)}
    for key in get_close_matches(disk_key(name), by_key, n=1):
        return f"Did you mean {repr(by_key[key]) if quoted else by_key[key]}?"
    return ""
