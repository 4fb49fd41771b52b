"""Cut an EDI file (the SEG MT/EMAP standard of 1987) into its blocks."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.mt._read.records import cut_short, optional_number, read_numbers

_COMMENT = re.compile(r">![^!>]*![^\n>]*|>![^\n>]*|^[ \t]*[!#].*", re.M)
_KEYWORD = re.compile(r"^[ \t]*>[ \t]*(=?[A-Za-z][\w.]*)", re.M)
_OPTION = re.compile(r"(?<![\w.])([A-Za-z][\w.]*)[ \t]*=[ \t]*")
_COUNT = re.compile(r"(?<!:)//[ \t]*(\d{1,9})?")


@dataclass(frozen=True)
class Block:
    """A keyword and all the text up to the next one."""

    keyword: str  # in capitals
    text: str
    place: str  # the file and line, for messages

    @cached_property
    def options(self) -> dict[str, str]:
        """The KEY=value pairs, with keys in capitals. The first of a repeated key stands."""
        options: dict[str, str] = {}
        for line in self.text.split("\n"):
            _, *parts = _OPTION.split(line.partition("//")[0])
            for key, value in zip(parts[::2], parts[1::2], strict=True):
                options.setdefault(key.upper(), value.strip(" \t\"'"))
        return options

    def number(self, key: str, default: float = np.nan) -> float:
        """Return an option as a number, or the default if it is absent or unreadable."""
        return optional_number(self.options.get(key), default)

    def data(self) -> tuple[int | None, str]:
        """Return the declared count of values, and their text."""
        if count := _COUNT.search(self.text):
            return int(count[1]) if count[1] else None, self.text[count.end() :]
        return None, self.text.partition("\n")[2]


@dataclass(frozen=True)
class EdiFile:
    """The blocks of one file."""

    path: Path
    blocks: list[Block]

    def find(self, *keywords: str) -> Block | None:
        """Return the first block with any of these keywords."""
        return next((block for block in self.blocks if block.keyword in keywords), None)

    def options(self, keyword: str) -> dict[str, str]:
        """Return the options of a block, which may be absent."""
        block = self.find(keyword)
        return block.options if block else {}

    def sensor(self, kind: str) -> Block | None:
        """Return the sensor that the data section names, since a remote one may be listed first."""
        sensors = [block for block in self.blocks if block.keyword in ("HMEAS", "EMEAS")]
        sensors = [it for it in sensors if it.options.get("CHTYPE", "").upper() == kind]
        spectra = self.find("=SPECTRASECT")
        named = self.options("=MTSECT").get(kind, spectra.data()[1] if spectra else "")
        by_id = {channel_key(it.options.get("ID", "")): it for it in sensors[::-1]}
        found = (by_id[key] for key in map(channel_key, named.split()) if key in by_id)
        return next(found, sensors[0] if sensors else None)

    def values(self, block: Block, expected: int | None = None) -> FloatArray:
        """Read a block's numbers, with NaN for the file's EMPTY value."""
        values = read_numbers(block.data()[1], block.place)
        if expected is not None and len(values) > expected and len(set(values)) == 1:
            values = values[:expected]  # one value throughout, written to the end of its line
        if expected is not None and len(values) != expected:
            raise ToolkitError(
                f"{block.place}: >{block.keyword} holds {len(values)} values where {expected} "
                "belong, so the file is truncated or damaged. Copy or export it again."
            )
        empty = optional_number(self.options("HEAD").get("EMPTY"))
        # EMPTY=0 would take every true zero, such as a rotation angle, for a gap.
        return np.where(values == empty, np.nan, values) if empty else values


def channel_key(identifier: str) -> float | str:
    """Let 011.001 and 11.001 be one channel."""
    return optional_number(identifier, 0.0) or identifier


def split_edi(text: str, path: Path) -> EdiFile:
    """Cut the text at its keywords, and refuse a file that is cut short."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    marks = list(_KEYWORD.finditer(text))
    blocks, line, position = [], 1, 0
    for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), len(text)], strict=False):
        line += text.count("\n", position, mark.start())
        position = mark.start()
        blocks.append(Block(mark[1].upper(), text[mark.end() : end], f"{path}, line {line}"))
    edi = EdiFile(path, _without_quoted_blocks(blocks))
    if not edi.find("END"):
        _check_whole(edi)
    return edi


def _check_whole(edi: EdiFile) -> None:
    """Some programs write no >END. A cut shows in the last block, or in those that are absent."""
    first = edi.find("FREQ", "PERIOD", "SPECTRA")
    if first is None:
        raise cut_short(edi.path, "it stops before its data and the closing line >END")
    for block in edi.blocks[edi.blocks.index(first) :]:
        count, text = block.data()
        count = len(edi.values(first)) if count is None else count
        if _is_cut(block, edi) or len(read_numbers(text, block.place)) < count:
            raise cut_short(edi.path, f"it has no >END, and >{block.keyword} is not whole")
    keywords = {block.keyword for block in edi.blocks}
    forms: tuple[str, ...]
    forms = ("Z{}R", "Z{}I") if keywords & {"ZXXR", "ZXYR", "ZYXR"} else ("RHO{}", "PHS{}")
    if forms[0] == "RHO{}" and "PHASEXY" in keywords:
        forms = ("RHO{}", "PHASE{}")
    if keywords & {"ZXX.VAR", "ZXY.VAR"}:
        forms += ("Z{}.VAR",)
    elements = ["XY", "YX"] + ["XX", "YY"] * ("ZXXR" in keywords)
    absent = [
        key for name in elements for form in forms if (key := form.format(name)) not in keywords
    ]
    if absent and first.keyword != "SPECTRA":
        raise cut_short(edi.path, f"it has neither >{absent[0]} nor the closing line >END")


def _is_cut(block: Block, edi: EdiFile) -> bool:
    """Tell whether the file stops within a line, at a number shorter than all the others."""
    if block is not edi.blocks[-1] or block.text[-1:].isspace():
        return False
    words = [word.lstrip("+-") for word in block.data()[1].split()]
    return len(words) < 2 or len(words[-1]) < min(map(len, words[:-1]))


def _without_quoted_blocks(blocks: list[Block]) -> list[Block]:
    """Drop what only looks like a block: INFO is free text, and may quote another file."""
    keywords = [block.keyword for block in blocks]
    if "INFO" not in keywords:
        return blocks
    start = keywords.index("INFO") + 1
    sections = (index for index in range(start, len(blocks)) if keywords[index].startswith("="))
    if any(keyword.startswith("=") for keyword in keywords[:start]):
        return blocks
    return blocks[:start] + blocks[next(sections, start) :]
