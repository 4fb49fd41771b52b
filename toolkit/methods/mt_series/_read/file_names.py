"""How time-series files are known. Apart from their readers, so that planning needs no NumPy."""

import re
from collections import Counter
from pathlib import Path

METRONIX_SUFFIXES = (".ats", ".atss")
MASK_SUFFIXES = (".atmm", ".atm")
METRONIX_NOTE_SUFFIXES = (".json", ".xml", ".txt", ".cal", *MASK_SUFFIXES)
CALIBRATION_SUFFIXES = (".txt", ".cal")
MTH5_SUFFIXES = (".h5", ".hdf5", ".mth5")
MINISEED_SUFFIXES = (".mseed", ".miniseed", ".msd", ".ms")
PHOENIX_SUFFIX = re.compile(r"\.td_\d+k?", re.I)
RECORDING_NOTES = ("empower_recmeta.json", "recmeta.json")
ANTENNA_FILE = re.compile(r".*ant.*\.cal", re.I)

METRONIX, MTH5, PHOENIX, ZONGE, MINISEED, LEMI_424, COLUMNS = (
    "Metronix", "MTH5", "Phoenix MTU-5C", "Zonge Z3D", "miniSEED", "LEMI-424", "columns",
)  # fmt: skip
HEAD_BYTES = 16384
MIN_ROWS = 10  # fewer rows of numbers are somebody's notes

_BY_SUFFIX = {
    **dict.fromkeys(METRONIX_SUFFIXES, METRONIX),
    **dict.fromkeys(MTH5_SUFFIXES, MTH5),
    **dict.fromkeys(MINISEED_SUFFIXES, MINISEED),
    ".z3d": ZONGE,
}
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")
_LEMI_424_ROW = re.compile(r"^\d{4}( +\d\d){5}( +\S+){12}", re.M)
_MARKS = "\xff\xfe\xef\xbb\xbf"  # the bytes of byte-order marks


def series_format(path: Path, has_columns: bool = False) -> str | None:
    """Name a time series' format. `has_columns`: the settings name a bare table's columns."""
    if PHOENIX_SUFFIX.fullmatch(path.suffix):
        return PHOENIX
    return _BY_SUFFIX.get(path.suffix.lower()) or text_format(path, has_columns)


def text_format(path: Path, has_columns: bool) -> str | None:
    """Tell rows of samples from notes and coil tables."""
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return None
    text = _head(path).replace("−".encode().decode("latin-1"), "-")
    if _LEMI_424_ROW.search(text):
        return LEMI_424
    lines = text.splitlines()
    is_table = Counter(numbers_in(line) > 3 for line in lines)[True] >= MIN_ROWS
    return COLUMNS if is_table and (has_columns or any(map(is_heading, lines))) else None


def is_heading(line: str) -> bool:
    """Tell whether a line names both horizontal magnetic components."""
    return all(re.search(rf"(?<![a-z])[hb]_?{axis}(?![a-z])", line, re.I) for axis in "xy")


def is_companion(path: Path, kind: str) -> bool:
    """Tell whether the reader of this format may need the file."""
    name = path.name.lower()
    if kind == PHOENIX:
        return name in RECORDING_NOTES or name.endswith((".scal", ".scal.json"))
    if kind == ZONGE:
        return bool(ANTENNA_FILE.fullmatch(name))
    if kind == MINISEED:
        return is_station_xml(path)
    return kind == METRONIX and path.suffix.lower() in METRONIX_NOTE_SUFFIXES


def is_station_xml(path: Path) -> bool:
    """Tell StationXML from other XML."""
    return path.suffix.lower() == ".xml" and "FDSNStationXML" in _head(path)


def numbers_in(line: str) -> int:
    """Count a row's numbers; 0 for a line of prose."""
    if "," in line:  # blanks then also stand within cells, as in 21 Jun 2020 or 0.5 s
        line = re.sub(r"(?<=\d) (?=[A-Za-z])|(?<=[A-Za-z]) (?=\d{4} )", "", line)
    fields = re.split(r"[\s;]+", line.strip())
    if len(fields) == 1 or (len(fields) == 2 and ":" in line):  # a date and a time have a blank
        fields = line.split(",")
    count = sum(bool(re.match(r'\s*"?[-+]?[.,]?\d', field)) for field in fields)
    return count if 2 * count > len(fields) else 0


def _head(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES).replace(b"\0", b"").decode("latin-1").lstrip(_MARKS)
    except OSError:
        return ""
