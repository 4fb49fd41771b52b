"""Plan the import of the curves in raw/dispersion/, and the figures of further curves."""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from toolkit._core import ToolkitError, disk_key, listed, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.dispersion._data_kind import CURVE_PHASES
from toolkit.methods.dispersion._read.labels import split_name
from toolkit.methods.dispersion._tasks.facts import CurveFacts
from toolkit.tables import read_text

_FOLDER = "raw/dispersion"
_ACTION = "toolkit.methods.dispersion._tasks.import_curve:import_curve"
_DRAWING = "toolkit.methods.dispersion._tasks.figures:draw_other_curves"
# The phase "curve-figures" draws the fundamental Rayleigh curve of these, over its parts.
_DRAWN_WITH_PARTS = ("pair-curves", "path-curves", "imported-curves")

_CURVE_SUFFIXES = (".csv", ".tsv", ".dsp", ".disp", ".surf96", ".target")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")
_STRAY_NAME = re.compile(
    r"(read_?me|licen[cs]e|copying|citation)(\W|_|$)|synthetic\.txt$|~\$|.*~$"
    r"|.*_[12]_AMP$"
    r"|.*\.(md|rst|pdf|docx?|odt|rtf|html?|png|jpe?g|gif|tiff?|svg|e?ps|zip|7z|rar"
    r"|bak|orig|tmp|log|db|ini|json|toml|ya?ml|py|ipynb|m|sh|bat|param|report)$",
    re.I,
)
_ARCHIVE_SUFFIXES = (".zip", ".7z", ".rar")
_NUMBER = r"[-+]?[.,]?\d[\d.eE+-]{0,40}"
_DATA_ROW = re.compile(
    rf'^[ \t"]*((SURF|MFT)96|{_NUMBER}[ \t,;"]+{_NUMBER}([\s,;"]|$))', re.M | re.I
)


def plan_imported_curves(survey: Survey) -> list[Task]:
    """Plan one task a name: a file's stem, less an ending that tells its type of curve."""
    folder = survey.root / _FOLDER
    files = [path for path in survey.files(_FOLDER) if path.parent == folder]
    marker = tuple(path for path in files if path.name == SYNTHETIC_MARKER)
    by_name: dict[str, list[Path]] = {}
    for path in filter(_may_be_curve, files):
        # AFTAN's .0 is the draft of its .1.
        if not (path.name.endswith("_DISP.0") and path.with_suffix(".1") in files):
            by_name.setdefault(_name(path), []).append(path)
    collisions = name_collisions(by_name)
    measured = _measured_names(survey)
    tasks: list[Task] = []
    unread = _unread(survey.files(_FOLDER), folder, by_name)
    for name, paths in by_name.items():
        # A workbook beside a curve of its name is where that curve was saved from.
        paths = [path for path in paths if path.suffix.lower() not in _WORKBOOK_SUFFIXES] or paths
        cause = collisions.get(name)
        if len({path.stem for path in paths}) < len(paths):
            cause = f"each would be the curve {name!r}. Keep one, or rename the others."
        elif clash := measured.get(disk_key(name)):
            cause = f"the survey also measures a curve named {clash!r}. Rename the file."
        named = " and ".join(f"{_FOLDER}/{path.name}" for path in paths)
        inputs = {"curve": tuple(paths), "marker": marker}
        settings = {"warnings": [unread]} if unread else {}
        tasks.append(Task(name, _ACTION, inputs, settings, cause and f"{named}: {cause}"))
    if unread and not tasks:
        return [Task(_FOLDER, "", error=unread)]
    return tasks


def plan_other_figures(survey: Survey) -> list[Task]:
    """Plan the figures and exports of each name's other curves, from their edited tables."""
    tables: dict[str, list[Path]] = {}
    for phase in CURVE_PHASES:
        for name, result in survey.results(phase).items():
            facts = CurveFacts(**result.outcome.facts)
            drawn = facts.table if phase in _DRAWN_WITH_PARTS else None
            if not result.outcome.facts.get("undrawn"):
                own = (survey.out_dir / table for table in facts.tables if table != drawn)
                tables.setdefault(name, []).extend(own)
    return [Task(name, _DRAWING, {"curves": tuple(own)}) for name, own in tables.items() if own]


def _name(path: Path) -> str:
    return unicodedata.normalize("NFC", split_name(path)[0])


def _unread(files: tuple[Path, ...], folder: Path, curves: Collection[str]) -> str:
    """Tell of curves in folders, other than versions of those in use, and of archives."""
    names = [
        f"{_FOLDER}/{path.relative_to(folder).as_posix()}"
        for path in files
        if _name(path) not in curves
        if path.suffix.lower() in _ARCHIVE_SUFFIXES
        or (path.parent != folder and _may_be_curve(path))
    ]
    remedy = f"Move or unpack the curves that you want into {_FOLDER}/ itself."
    return f"{listed(names)}: not read, as folders and archives are not. {remedy}" if names else ""


def _may_be_curve(path: Path) -> bool:
    """Pass over documents and notes. What is doubtful is tried, so that its fault is reported."""
    if _STRAY_NAME.match(path.name):
        return False
    if path.suffix.lower() in _CURVE_SUFFIXES:
        return True
    try:
        text = read_text(path)
    except ToolkitError:
        return True
    has_heading = re.search(r"^\W{0,9}(period|freq)", text, re.M | re.I)
    return bool(not text.strip() or has_heading or _DATA_ROW.search(text))


def _measured_names(survey: Survey) -> dict[str, str]:
    names = [*survey.results("pair-curves"), *survey.results("path-curves")]
    return {disk_key(name): name for name in names}
