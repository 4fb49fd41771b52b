"""Read the .avg files of Zonge's MTEdit."""

import re
from pathlib import Path

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._read.records import (
    SAME_AZIMUTH_DEG,
    Record,
    complex_variance,
    cut_short,
    optional_number,
    read_location,
    read_numbers,
    several_soundings,
    turn_deg,
)

_Rows = list[dict[str, float]]

_COMPONENT = re.compile(r"[zt]([xyz][xy])r?")
_ACCEPTED = 2  # in the column Skp; MTEdit writes 0 or 1 for an estimate that is to be skipped


def read_avg_file(text: str, path: Path) -> Record:
    """Read each component's rows. Skipped rows stay missing."""
    options, components = _split(text, path)
    _check_whole(components, path)
    frequencies = np.unique([row["freq"] for rows in components.values() for row in rows])
    with np.errstate(divide="ignore", over="ignore"):
        record = Record(1 / frequencies)
    for name, rows in components.items():
        for row in rows:
            if row.get("skp", _ACCEPTED) >= _ACCEPTED and row["freq"] > 0:
                size = row["z.mag"]
                if name[0] != "z" and row.get("ares.mag", 0) > 0:
                    size = np.sqrt(5 * row["freq"] * row["ares.mag"])  # whatever $Unit.E says
                record.put(
                    int(np.searchsorted(frequencies, row["freq"])),
                    name,
                    size * np.exp(1j * row["z.phz"] / 1e3),
                    float(complex_variance(np.abs(size * row.get("z.perr", np.nan) / 1e3))),
                )
    in_ohm_m = all("ares.mag" in row for name in ("xy", "yx") for row in components.get(name, ()))
    record.declared = Declared(writer="AVG", in_ohm_m=in_ohm_m)
    _read_axes(options, record)
    if options.get("survey.type", "").startswith("cs"):
        record.warnings.append("These are controlled-source data. Leave out the near field.")
    record.location = read_location(
        options.get("gps.lat"), options.get("gps.lon"), None, record.warnings
    )
    return record


def _read_axes(options: dict[str, str], record: Record) -> None:
    """Take the heading of $Rx.HPR, unless $Ch.Azimuth has a sensor elsewhere."""
    north = optional_number(options.get("rx.hpr", "").partition(",")[0], 0.0)
    record.rotation_deg[:] = north
    usual = {"hx": north, "hy": north + 90, "ex": north, "ey": north + 90}
    turns = {
        name: turn_deg(azimuth, optional_number(options.get(f"azimuth of {name}"), azimuth))
        for name, azimuth in usual.items()
    }
    if max(map(abs, turns.values())) > SAME_AZIMUTH_DEG:
        record.sensor_azimuths_deg = {name: usual[name] + turns[name] for name in usual}
        record.warnings.append("$Ch.Azimuth differs from $Rx.HPR, and was taken for the axes.")


def _split(text: str, path: Path) -> tuple[dict[str, str], dict[str, _Rows]]:
    options: dict[str, str] = {}
    components: dict[str, _Rows] = {}
    headings: list[str] = []
    rows: _Rows = []
    channels: list[str] = []
    for number, line in enumerate(map(str.strip, text.lower().split("\n")), start=1):
        if line.startswith("$"):
            key, _, value = (part.strip() for part in line[1:].partition("="))
            options.setdefault(key, value)
            if key == "ch.cmp":
                channels = value.split(",")
            elif key == "ch.azimuth":
                for channel, azimuth in zip(channels, value.split(","), strict=False):
                    options.setdefault(f"azimuth of {channel.strip()}", azimuth)
            elif key == "rx.cmp":
                rows = []
                if component := _COMPONENT.fullmatch(value):
                    if component[1] in components:
                        raise several_soundings(path)
                    components[component[1]] = rows
        elif "freq" in line and "z.mag" in line:
            headings = re.split(r"[,;\s]+", line.rstrip(",;"))
        elif headings and re.match(r"[\d.+-]", line):
            cells = re.sub(r",\s+", " ", line) if "." not in line else line.replace(",", " ")
            values = read_numbers(cells, f"{path}, line {number}")
            if len(values) != len(headings):
                raise cut_short(path, f"line {number} does not have {len(headings)} values")
            rows.append(dict(zip(headings, values, strict=True)))
    every = [row for rows in components.values() for row in rows]
    if not every or not all({"freq", "z.mag", "z.phz"} <= set(row) for row in every):
        raise ToolkitError(
            f"{path}: it has no $Rx.Cmp with the columns Freq, Z.mag and Z.phz. "
            "Save it from a current MTEdit, or export an EDI file."
        )
    return options, components


def _check_whole(components: dict[str, _Rows], path: Path) -> None:
    """The format has no count and no closing line, but the components share their frequencies."""
    if "xx" in components and "yy" not in components:
        raise cut_short(path, "it stops before the component Zyy")
    *earlier, last = ([row["freq"] for row in rows] for rows in components.values())
    if earlier and all(len(last) < len(other) and last == other[: len(last)] for other in earlier):
        raise cut_short(path, "its last component has fewer rows than the others")
