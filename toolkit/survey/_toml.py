"""TOML as people type it, also in a word processor or with a decimal comma."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toolkit._core import ToolkitError

_MOST_REPAIRS = 2000
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„‟«»″", '"')
    | dict.fromkeys("‘’‚‛", "'")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u2060", "")
    | dict.fromkeys("−–", "-")
)
_DOUBLE_QUOTES = str.maketrans(dict.fromkeys("“”„‟«»″", '"'))
_TEXT_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*'|#.*)""")
_WORD = r"[\w-]*[^\W\x00-\x7f][\w-]*"  # with a letter that TOML allows only in quotes


def parse_toml(text: str, source: Path | str) -> dict[str, Any]:
    """Parse TOML. A line that is refused is mended where it can be read in only one way."""
    lines = text.split("\n")
    for _ in range(_MOST_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines))
        except RecursionError:
            break
        except ValueError as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
            last = len("\n".join(lines).rstrip().split("\n"))
            index = (int(place[1]) if place and place[1] else last) - 1
            line = lines[index]
            mended = next((new for repair in _REPAIRS if (new := repair(line)) != line), None)
            if mended is None:
                cause = str(error)[: place.start() if place else 100]
                raise ToolkitError(
                    f"{source}, line {index + 1}: cannot read {line.strip()[:80]!r} "
                    f"({cause[0].lower()}{cause[1:]}). {_remedy(cause)}"
                ) from None
            lines[index] = mended
    raise ToolkitError(f"{source}: this is not TOML. `toolkit init` writes a file to start from.")


def _outside_text(change: Callable[[str], str]) -> Callable[[str], str]:
    def repair(line: str) -> str:
        parts = _TEXT_OR_COMMENT.split(line)
        return "".join(part if index % 2 else change(part) for index, part in enumerate(parts))

    return repair


def _replace(pattern: str, new: str | Callable[[re.Match[str]], str]) -> Callable[[str], str]:
    return _outside_text(lambda part: re.sub(pattern, new, part))


def _semicolon_list(part: str) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", part).replace(";", ",") if ";" in part else part


_REPAIRS: tuple[Callable[[str], str], ...] = (
    lambda line: re.sub(r'"[^"“”]*\\[^"“”]*"', lambda m: m[0].replace("\\", "/"), line),
    lambda line: line.translate(_DOUBLE_QUOTES),
    lambda line: "" if line.startswith("```") else line,  # pasted from Markdown
    _outside_text(lambda part: part.translate(_TYPOGRAPHY)),
    _replace(r"(?i)(?<==)(\s*)(true|false)\b", lambda match: match[0].lower()),
    # 1,000 might be a thousand, so it is left for the user to settle.
    _replace(r"(=\s*[+-]?(?:0(?=,)|\d+(?!,\d{3}\s*$))),(\d+(?:[eE][+-]?\d+)?\s*)$", r"\1.\2"),
    _outside_text(_semicolon_list),
    _replace(r"([=\[,]\s*[+-]?)\.(?=\d)", r"\g<1>0."),
    _replace(r"(?<![\w.])(\d+)\.(?=\s*(?:[,\]]|$))", r"\1.0"),
    _replace(rf"(^\s*\[?\s*|\.)({_WORD})(?=\s*[.\]=])", r'\1"\2"'),
)


def _remedy(cause: str) -> str:
    if "twice" in cause or "overwrite" in cause:
        return "It is given twice: keep one."
    return (
        'Write key = value, with text in quotes ("GURE"), numbers with a decimal point and no '
        "thousands separator, and lists in brackets ([8, 60])."
    )
