"""Account for what lies in the folders of raw/mt/ and is not read as a time series."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from toolkit.engine import Job, Outcome
from toolkit.methods.mt_series._read.file_names import (
    CALIBRATION_SUFFIXES,
    HEAD_BYTES,
    MIN_ROWS,
    MINISEED,
    MTH5,
    PHOENIX,
    ZONGE,
    is_companion,
    numbers_in,
)

_LOGGER_ENDINGS = {
    "Phoenix MTU-5": r"ts[2-5lhn]|tbl",
    "LEMI-423": r"b423",
    "NIMS or undecimated Phoenix": r"bin",
    "full SEED": r"seed",
}
_TRANSFER_SUFFIXES = (".edi", ".zmm", ".zrr", ".zss", ".avg", ".j")
_ARCHIVE = re.compile(r"\.(zip|tar|t?gz|bz2|xz|7z|rar)", re.I)
_PAPERWORK = re.compile(
    r"\.(md|rst|pdf|docx?|odt|rtf|html?|png|jpe?g|heic|gif|tiff?|svg|e?ps|km[lz]|gpx|bak|orig|tmp"
    r"|log|ini|cfg|toml|ya?ml|py|ipynb|m|sh|bat|.*~)",
    re.I,
)
# Headers, spreadsheets and other makers' calibrations: worth a word, but no recordings.
_METADATA = re.compile(r"\.(json|xml|xlsx?|ods|db|sql3?|s?cal|rxcal|cl[bc]|rsp|atmm?)", re.I)
_COIL_WORD = re.compile(r"magnetometer|chop|(mfs|shft?|fgs)[-_ ]?\d\d", re.I)
_COIL_XML = re.compile(r"(mfs|shf|fgs).*\.xml$", re.I)
_MARKS = "\xff\xfe\xef\xbb\xbf"  # the bytes of byte-order marks

# What a file is, where that is not a logger's name.
_NOTE, _TABLE, _OTHER, _UNKNOWN, _PACKED, _TRANSFER, _NUMBERS = (
    "note", "table", "other", "unknown", "packed", "transfer", "numbers",
)  # fmt: skip
_READ = "Metronix, Phoenix MTU-5C, Zonge Z3D, LEMI-424, miniSEED, MTH5 and columns of text are read"
_PHOENIX_EXTRAS = re.compile(r"(config|stats|backend|.*recmeta)\.json.*|.*\.rxcal(\.json)?", re.I)


def is_coil_table(path: Path) -> bool:
    """Tell from a file's name and first lines whether it is a coil's calibration."""
    return path.suffix.lower() in (*CALIBRATION_SUFFIXES, ".xml") and _kind(path) == _TABLE


def strays(
    folder: str, files: Sequence[Path], series: Mapping[Path, str]
) -> tuple[str | None, str | None]:
    """Return an error if a folder holds data that are not read, or else perhaps a warning."""
    formats, is_site = set(series.values()), bool(series)
    by_kind: dict[str, list[Path]] = {}
    for path in files:
        if path in series or _PHOENIX_EXTRAS.fullmatch(path.name):
            continue
        kind = _kind(path)
        if any(is_companion(path, it) for it in (PHOENIX, ZONGE, MINISEED)):
            kind = _TABLE
        if not (kind == _OTHER and any(is_companion(path, it) for it in formats)):
            by_kind.setdefault(kind, []).append(path)
    # Beside an MTH5 file, a logger's files are most likely what it was made from.
    if MTH5 not in formats and (logger := next((n for n in _LOGGER_ENDINGS if n in by_kind), None)):
        return (
            f"{folder}: {logger} recordings are not read ({_listed(by_kind[logger])}). {_READ}; "
            "convert these with the mth5 package."
        ), None
    if not is_site and (error := _why_no_site(by_kind)):
        return f"{folder}: {error}", None
    unread = [p for kind, paths in by_kind.items() if kind not in (_NOTE, _TABLE) for p in paths]
    if unread:
        return None, f"{folder}: not read: {_listed(unread)}"
    if not is_site and _TABLE not in by_kind:
        held = f"no time series, only {_listed(files)}" if files else "no files"
        return None, f"{folder} gives no site: it holds {held}"
    return None, None


def report_strays(job: Job) -> Outcome:
    """Pass on the warning that planning found."""
    return Outcome(warnings=(job.settings["warning"],))


def _why_no_site(by_kind: dict[str, list[Path]]) -> str | None:
    if _TRANSFER in by_kind:
        return (
            "a folder here is for one site's time series, and this has none. "
            f"Move {by_kind[_TRANSFER][0].name} and other transfer functions up into raw/mt/."
        )
    if _PACKED in by_kind:
        return f"archives are not opened. Unpack {_listed(by_kind[_PACKED])}."
    if found := by_kind.get(_NUMBERS):
        return (
            f"text files of numbers need headings ({_listed(found)}). Head a time series' columns "
            "as in time_s, ex_mv_km, hx_nt, or give columns under [time_series.layouts.<site>]. "
            "A sounding's table belongs in raw/mt/ itself."
        )
    if found := by_kind.get(_UNKNOWN):
        return f"the format of {_listed(found)} is not known. {_READ}. Convert or move them."
    return None


def _kind(path: Path) -> str:
    suffix = path.suffix.lower()
    for logger, ending in _LOGGER_ENDINGS.items():
        if re.fullmatch(ending, suffix[1:]):
            return logger
    for pattern, kind in ((_PAPERWORK, _NOTE), (_ARCHIVE, _PACKED)):
        if pattern.fullmatch(suffix):
            return kind
    if suffix in _TRANSFER_SUFFIXES:
        return _TRANSFER
    if _COIL_XML.match(path.name):
        return _TABLE
    if _METADATA.fullmatch(suffix) and suffix not in (".xml", ".cal"):
        return _OTHER
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError:
        return _UNKNOWN
    return _kind_by_content(path, head)


def _kind_by_content(path: Path, head: bytes) -> str:
    suffix = path.suffix.lower()
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or suffix in CALIBRATION_SUFFIXES
    text = (head.replace(b"\0", b"") if is_wide else head).decode("latin-1").lstrip(_MARKS)
    if suffix == ".xml":
        return _TRANSFER if "<EM_TF" in text else _OTHER
    widths = Counter(filter(None, map(numbers_in, text.splitlines())))
    is_short_and_numbered = len(head) < HEAD_BYTES and path.stem.isdecimal()
    is_named = is_short_and_numbered or _COIL_WORD.search(f"{path.stem} {text}")
    if suffix in CALIBRATION_SUFFIXES and is_named and 2 * widths[3] > widths.total():
        return _TABLE
    if suffix == ".cal":
        return _OTHER
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        return _UNKNOWN
    if widths.total() >= MIN_ROWS:
        return _NUMBERS
    return _NOTE if suffix in (".txt", "") else _OTHER if text.strip() else _UNKNOWN


def _listed(paths: Sequence[Path], shown: int = 3) -> str:
    more = f" and {len(paths) - shown} more" if len(paths) > shown else ""
    return ", ".join(path.name for path in paths[:shown]) + more
