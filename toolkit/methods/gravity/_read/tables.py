"""Tables of stations: anomalies, observed gravity, UBC observations and lists of marks."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray, ToolkitError
from toolkit.methods.gravity._read.readings import STATION, station_name
from toolkit.methods.gravity._stations import Stations
from toolkit.tables import (
    ELEVATION,
    LATITUDE,
    LONGITUDE,
    Column,
    Table,
    is_comment,
    parse_number,
    parse_table,
    read_table,
    read_text,
    split_fields,
)

VALUE_COLUMNS = {
    "gravity": ("gravity_mgal", "gravity_err_mgal"),
    "magnetic": ("magnetic_nt", "magnetic_err_nt"),
    "self-potential": ("potential_mv", "potential_err_mv"),
}
_ERROR_WORDS = ("err", "error", "sd", "std", "sigma", "uncertainty")
_LARGEST_M = 1e8
# Name, remark, latitude, longitude, height, gravity, its error and its gradient.
_OESGN_ROW = re.compile(r"(.{10}).{24}(\d\d\.\d{4} )([ \d]\d\.\d{4} )(.{8})(.{7})(.{3})(.{4}).*")


def _quantity(name: str, *words: str, **limits: float) -> Column:
    """Declare a column whose unit, the end of its name, may be left out of its heading."""
    stem, _, unit = name.rpartition("_")
    aliases = tuple(word + ending for word in (stem, *words) for ending in ("", unit, f"in{unit}"))
    return Column(name, aliases, required=False, blank=True, **limits)  # type: ignore[arg-type]


def _length(name: str, *words: str) -> Column:
    return Column(name, words, required=False, blank=True, minimum=-_LARGEST_M, maximum=_LARGEST_M)


_PLACES = (
    replace(STATION, required=False, blank=True),
    _length("easting_m", "east", "x", "utm_e", "utm_x", "doğu", "sağa"),
    _length("northing_m", "north", "y", "utm_n", "utm_y", "kuzey", "yukarı"),
    _length("distance_m", "dist", "position", "mesafe"),
    replace(LONGITUDE, required=False, blank=True),
    replace(LATITUDE, required=False, blank=True),
    replace(ELEVATION, aliases=(*ELEVATION.aliases, "z", "h", "kot")),
)
_VALUES = (
    _quantity("gravity_mgal", "g", "gz", "grav", "gravite", "gravity_anomaly"),
    _quantity("residual_mgal", "residual_anomaly"),
    _quantity("bouguer_mgal", "bouguer_anomaly", "complete_bouguer", "cba", "ba"),
    _quantity("observed_mgal", "observed_gravity", "gobs"),
    _quantity("free_air_mgal", "free_air_anomaly", "faa"),
    _quantity("magnetic_nt", "tmi", "total_field", "magnetic_anomaly"),
    _quantity("potential_mv", "sp", "self_potential"),
    _quantity("anomaly_mgal"),
)
_FIELDS = {"magnetic_nt": "magnetic", "potential_mv": "self-potential"}
_ERRORS = {
    field: _quantity(error, *_ERROR_WORDS, *(value.split("_")[0] + word for word in _ERROR_WORDS))
    for field, (value, error) in VALUE_COLUMNS.items()
}
_GRADIENT = Column(
    "gradient_mgal_m", ("gradient",), required=False, blank=True, minimum=-1, maximum=1
)


@dataclass(frozen=True, eq=False)
class Listing:
    """Stations as a file gives them. A value that it lacks is NaN."""

    source: str
    names: list[str]
    columns: dict[str, FloatArray]
    kind: str = ""  # the heading that the "value" column stood under
    lines: list[int] = field(default_factory=list)

    def __getitem__(self, name: str) -> FloatArray:
        return self.columns.get(name, np.full(len(self.names), np.nan))

    @property
    def field(self) -> str:
        return _FIELDS.get(self.kind, "gravity")

    def has(self, *names: str) -> bool:
        """Tell whether any station has all of these."""
        return bool(np.isfinite([self[name] for name in names]).all(axis=0).any())

    def require(self, name: str, noun: str) -> None:
        """Refuse the first station that lacks a value."""
        for at in np.flatnonzero(np.isnan(self[name]))[:1]:
            place = f"{self.source}, line {self.lines[at]}" if self.lines else self.source
            who = f"station {self.names[at]}" if self.names[at] else "the station"
            raise ToolkitError(f"{place}: {who} has no {noun}. Give its {name}, or delete the row.")

    def taking(self, kept: np.ndarray) -> "Listing":
        """Return the stations of some indices."""
        return replace(
            self,
            names=[self.names[at] for at in kept],
            columns={name: values[kept] for name, values in self.columns.items()},
            lines=[self.lines[at] for at in kept if self.lines],
        )


def parse_listing(text: str, path: Path) -> Listing:
    """Read a table of one field's values, or a UBC observation file."""
    if ubc := _parse_ubc(text, path):
        return ubc
    if _is_network_list(text):
        raise ToolkitError(
            f"{path}: this is a list of base stations. Move it to stations/gravity.tab, or give it "
            "with --stations."
        )
    table = _parse(text, path, (*_PLACES, *_VALUES, *_ERRORS.values()))
    kind = next((column.name for column in _VALUES if column.name in table), None)
    if kind is None:
        raise ToolkitError(
            f"{path}: there is no column gravity_mgal, magnetic_nt or potential_mv among "
            f"{', '.join(repr(each[:40]) for each in table.grid.headings[:12])}. Rename one."
        )
    error = _ERRORS[_FIELDS.get(kind, "gravity")].name
    listing = _listing(table, {"value": kind, "error": error}, kind)
    sums = [c for key, c in listing.columns.items() if key != "error" and np.abs(c[:-1]).sum() > 0]
    is_sum = len(table) > 3 and len(sums) > 1 and all(np.isclose(c[-1], c[:-1].sum()) for c in sums)
    if is_sum or listing.names[-1].lower() in ("total", "sum", "mean", "average", "toplam"):
        raise table.error(
            len(table) - 1, "this row sums up the others, and is no station. Delete it."
        )
    return listing


def read_marks(path: Path) -> Listing:
    """Read the places of a meter's stations, and any known gravity and vertical gradient."""
    text = read_text(path)
    if _is_network_list(text):
        return _parse_oesgn(text, path)
    table = _parse(text, path, (STATION, *_PLACES[1:], _VALUES[0], _ERRORS["gravity"], _GRADIENT))
    renamed = {"value": "gravity_mgal", "error": "gravity_err_mgal", "gradient": _GRADIENT.name}
    marks = _listing(table, renamed, "")
    for row, name in enumerate(marks.names):
        if marks.names.index(name) != row:
            raise table.error(row, f"station {name} is listed twice. Keep one row.")
    return marks


def read_stations(path: Path, field: str) -> Stations:
    """Read an anomaly.csv of ours, from which the user may have deleted rows."""
    value, error = VALUE_COLUMNS[field]
    names = ("easting_m", "northing_m", "elevation_m", value, error)
    table = read_table(path, [Column(name, positive=name == error) for name in names])
    easting_m, northing_m, elevation_m, values, errors = map(table.array, names)
    return Stations(easting_m, northing_m, elevation_m, values, errors, field)


def _parse(text: str, path: Path, columns: tuple[Column, ...]) -> Table:
    try:
        return parse_table(text, path, columns)
    except ToolkitError as error:
        cause = re.search("no header names the columns|the file is empty", str(error))
        if not cause or columns[0].required:
            raise
        raise ToolkitError(
            f"{path}: {cause[0]}. Put the values under a line "
            "such as 'easting_m,northing_m,elevation_m,gravity_mgal' or 'distance_km,gravity_mgal'."
        ) from None


def _listing(table: Table, renamed: dict[str, str], kind: str) -> Listing:
    wanted = {column.name: column.name for column in _PLACES[1:]} | renamed
    columns = {key: table.array(name) for key, name in wanted.items() if name in table}
    names = table["station"] if "station" in table else [""] * len(table)
    return Listing(str(table.source), [*map(station_name, names)], columns, kind, table.grid.lines)


def _parse_ubc(text: str, path: Path) -> Listing | None:
    """Read a count, then rows of easting, northing, elevation, anomaly and perhaps its error."""
    lines = enumerate((re.split("[!#]", line)[0] for line in text.split("\n")), start=1)
    rows = {number: fields for number, line in lines if (fields := split_fields(line))}
    count, *numbers = rows or [0]
    if not numbers or len(rows[count]) != 1 or not rows[count][0].isdecimal():
        return None
    if not re.match(r"[-+.\d]", rows[numbers[0]][0]) or len(rows[numbers[0]]) not in (4, 5):
        return None
    values = []
    for number in numbers:
        try:
            if len(rows[number]) != len(rows[numbers[0]]):
                raise ValueError
            values.append([parse_number(cell) for cell in rows[number]])
        except ValueError:
            raise ToolkitError(
                f"{path}, line {number}: a UBC row is easting, northing, elevation, anomaly and "
                "error. Correct it."
            ) from None
    if len(values) != int(rows[count][0]):
        raise ToolkitError(
            f"{path}: it announces {rows[count][0]} stations and holds {len(values)}. "
            "Copy it again if it is cut short, or correct the count."
        )
    keys = ("easting_m", "northing_m", "elevation_m", "value", "error")
    columns = dict(zip(keys, np.transpose(values), strict=False))
    return Listing(str(path), [""] * len(values), columns, "gravity_mgal", numbers)


def _is_network_list(text: str) -> bool:
    """Tell whether this is the fixed-width list of the Austrian base network, OESGN."""
    return bool(_OESGN_ROW.match(text.lstrip("\n")))


def _parse_oesgn(text: str, path: Path) -> Listing:
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        if match := _OESGN_ROW.match(line):
            rows.append(match.groups())
        elif re.search(r"\d\d\.\d{4}\W+\d+\.\d{4}", line) and not is_comment(line):
            raise ToolkitError(f"{path}, line {number}: its columns have shifted. Copy it again.")
    try:
        numbers = [[float(c) if c.strip() else math.nan for c in row[1:]] for row in rows]
    except ValueError:
        raise ToolkitError(f"{path}: its columns have shifted. Copy the list again.") from None
    latitude, longitude, *thousandths = np.transpose(numbers)
    keys = ("elevation_m", "value", "error", "gradient")
    columns = dict(zip(keys, np.divide(thousandths, 1e3), strict=True))
    columns["value"] += 980_000
    columns |= {"latitude": latitude, "longitude": longitude}
    return Listing(str(path), [station_name(row[0]) for row in rows], columns)
