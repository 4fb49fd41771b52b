"""The words by which cells, titles and the names of files tell a curve's wave, kind and mode."""

import re
from pathlib import Path
from typing import Any

from toolkit._core import ToolkitError
from toolkit.methods.dispersion._naming import CurveType
from toolkit.tables import fold

Labels = dict[str, Any]  # those fields of a `CurveType` that something states

_SPELLINGS = {
    ("kind", "phase"): ("phase", "ph", "c", "faz", "phv"),
    ("kind", "group"): ("group", "gr", "grp", "u", "grup", "grv"),
    ("wave", "rayleigh"): ("rayleigh", "ray", "rayl", "r", "zz", "rr"),
    ("wave", "love"): ("love", "lov", "l", "tt", "sh", "transverse"),
}
_WORDS = {word: dict([label]) for label, words in _SPELLINGS.items() for word in words}
_PAIRED = re.compile(r"(r|l|rayleigh|love)(?:wave|disp)?(c|u|ph|gr|phase|group)?")
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}
_ORDINAL = rf"({'|'.join(_ORDINALS)}|\d{{1,3}}(?=st|nd|rd|th))(?:st|nd|rd|th)?"
_HIGHER = r"(?:overtone|higher ?mode)"
_MODE = re.compile(
    rf"(?:fund(?:amental)?|fm|temel)(?:mode?)?|{_ORDINAL}(?:{_HIGHER}|higher)"
    rf"|(?:(r|l|rayleigh|love)|m|mode|{_HIGHER})?(\d{{1,3}})"
)
_TAG = re.compile(r"(.+)\.(rayleigh|love)-(phase|group)(?:-(\d{1,3}))?")
BAYHUNTER_STEM = re.compile(r"(?:(.*)[_.-])?([rl]disp(?:ph|gr))", re.I)


def cell_labels(cell: str) -> Labels:
    """Read the wave and the kind from a cell such as "Love group", "R" or "ldispph"."""
    labels: Labels = {}
    for word in map(fold, re.split(r"[\s_/,-]+", cell)):
        paired = _PAIRED.fullmatch(word)
        for part in paired.groups() if paired else (word,):
            labels |= _WORDS.get(part, {})
    return labels


def component_labels(cell: str) -> Labels:
    """Read the wave from a component or a channel. North and east hold both waves."""
    word = fold(cell)
    if re.fullmatch(r"transverse|tangential|love|sh|t|tt|([a-z][hlnp]t){1,2}", word):
        return {"wave": "love"}
    if re.fullmatch(r"vertical|radial|rayleigh|v|[zr]{1,2}|([a-z][hlnp][zr]){1,2}", word):
        return {"wave": "rayleigh"}
    return {}


def mode_labels(cell: str) -> Labels:
    """Read a cell such as "0", "L1", "fundamental" or "first overtone"."""
    if re.match(r"-|\d+[.,]0*[1-9]", cell):
        return {}
    if not (found := _MODE.fullmatch(fold(re.sub(r"[.,]0*$", "", cell)))):
        return {}
    ordinal, wave, number = found.groups()
    return {"mode": _count(ordinal or number or "0"), **_WORDS.get(wave, {})}


def _count(word: str) -> int:
    return _ORDINALS.get(word) or int(word)


def split_name(path: Path) -> tuple[str, Labels]:
    """Part a file's stem from an ending such as ".love-group" or BayHunter's "_ldispgr"."""
    if found := _TAG.fullmatch(path.stem):
        return found[1], {"wave": found[2], "kind": found[3], "mode": int(found[4] or 0)}
    if found := BAYHUNTER_STEM.fullmatch(path.stem):
        return found[1] or path.stem, cell_labels(found[2])
    return path.stem, {}


def mentioned(text: str) -> Labels:
    """Find what a title or a name says beyond doubt. An overtone of no stated number is mode −1."""
    plain = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    words = plain.lower()
    labels: Labels = {}
    is_love = re.search(r"\blove(wave)?s?\d*\b|\btransverse\b", words)
    is_love = is_love or re.search(r"\b(TT|([BHLES]HT){1,2})\b", plain)
    is_rayleigh = re.search(r"rayleigh|\b(zz|rr|[bhles]hz)\b", words)
    if bool(is_love) != bool(is_rayleigh):
        labels = _WORDS["love" if is_love else "rayleigh"].copy()
    group = r"\bgro?up ?(vel|speed|slow|disp|h[ıi]z)|(love|rayleigh|wave) gro?up\b"
    if re.search(group, words) and not re.search(r"\b(phase|faz)", words):
        labels["kind"] = "group"
    higher = re.search(rf"(?:{_ORDINAL} )?{_HIGHER}(?: ?(\d)\b)?", words)
    if higher and "fundamental" not in words:
        labels["mode"] = _count(higher[1] or higher[2] or "-1")
    return labels


def assumed_type(source: Path, title: str, stated: set[str]) -> tuple[CurveType, list[str]]:
    """Take what a file's content leaves unstated from its title or its name, and say so."""
    if named := split_name(source)[1]:
        return CurveType(**named), []
    hints = mentioned(source.stem) | mentioned(title)
    assumed = CurveType(**{key: value for key, value in hints.items() if key not in stated})
    if assumed.mode < 0:
        raise ToolkitError(
            f"{source}: its name or title speaks of a higher mode, but not of which. "
            "Give it in a table's column named mode, where 0 is the fundamental."
        )
    note = (
        f"by its name or title, it is read as {assumed.words} velocities. "
        "A table's columns wave, kind and mode overrule that."
    )
    return assumed, [note] * (assumed != CurveType())


def name_misleads(path: Path) -> bool:
    """Tell whether a file of this name must state its curve's type, whatever that is."""
    return CurveType(**(split_name(path)[1] or mentioned(path.stem))) != CurveType()
