"""The rows of ModEM and MARE2DEM data files, by site. Planning lists them, so no NumPy here."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.tables import parse_number, read_text

_MODEM = re.compile(r"^[ \t]*>[ \t]*(Full_Impedance|Off_Diagonal_Impedance)", re.I | re.M)
_MARE2DEM = re.compile(r"^[ \t]*Format:\s*EMData_2", re.I | re.M)
_MODEM_HEADER_LINES = 6
_MODEM_BLOCKS = ("full_impedance", "off_diagonal_impedance", "full_vertical_components")
_MODEM_ELEMENTS = {"ZXX": "xx", "ZXY": "xy", "ZYX": "yx", "ZYY": "yy", "TX": "zx", "TY": "zy"}
_OTHER_SUFFIXES = (".edi", ".xml", ".zmm", ".zrr", ".zss", ".j", ".avg", ".csv")
_UTM = re.compile(r"(\d+)\s*([a-z])\s+(\S+)\s+(\S+)\s+(\S+)", re.I)
MARE2DEM_TYPES = {
    103: ("xy", "rho"), 123: ("xy", "log10_rho"), 104: ("xy", "phase"),
    105: ("yx", "rho"), 125: ("yx", "log10_rho"), 106: ("yx", "phase"),
    113: ("xy", "real"), 114: ("xy", "imag"), 115: ("yx", "real"), 116: ("yx", "imag"),
    133: ("zy", "real"), 134: ("zy", "imag"), 135: ("zy", "size"), 136: ("zy", "phase"),
}  # fmt: skip

_Line = tuple[str, list[str]]  # its place, for messages, and its words


@dataclass
class DataSite:
    """One site of such a file, in the file's own axes and units."""

    x_m: float
    y_m: float
    z_m: float  # down
    x_azimuth_deg: float
    latitude_longitude: tuple[str, str] | None = None
    utm_origin: tuple[int, bool, float, float] | None = None  # zone, is south, north, east
    units: str = "ohm"
    time_sign: str = "+"
    # By period and element, then by quantity as in MARE2DEM_TYPES: the value and its error.
    rows: dict[tuple[float, str], dict[str, tuple[float, float]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def is_inversion_data(text: str) -> bool:
    """Tell whether this is ModEM or MARE2DEM data."""
    return bool(_MODEM.search(text) or _MARE2DEM.search(text))


def member_names(path: Path) -> list[str]:
    """Name the sites of a file that holds several. A damaged file's own task reports it."""
    if path.suffix.lower() in _OTHER_SUFFIXES:
        return []
    try:
        text = read_text(path)
        names = list(parse_data_sites(text, path)) if is_inversion_data(text) else []
    except ToolkitError:
        return []
    return names if len(names) > 1 else []


@lru_cache(maxsize=2)  # each of a file's sites is a task of its own
def parse_data_sites(text: str, path: Path) -> Mapping[str, DataSite]:
    """Return the sites that have data, by name."""
    lines = [(f"{path}, line {n}", line) for n, line in enumerate(text.split("\n"), start=1)]
    sites = _modem(lines) if _MODEM.search(text) else _mare2dem(lines, path)
    if not any(site.rows for site in sites.values()):
        raise ToolkitError(f"{path}: it holds no MT data of a site. Export it again.")
    return {name: site for name, site in sites.items() if site.rows}


def _numbers(place: str, words: Sequence[str], count: int) -> list[float]:
    try:
        if len(words) != count:
            raise ValueError(f"{len(words)} numbers stand where {count} belong")
        return [parse_number(word) for word in words]
    except ValueError as cause:
        raise ToolkitError(
            f"{place}: the line is damaged or cut short ({cause}). Correct it, or export the "
            "file again."
        ) from None


def _modem(lines: Sequence[tuple[str, str]]) -> dict[str, DataSite]:
    sites: dict[str, DataSite] = {}
    warnings = []
    conventions: dict[str, object] = {}
    for header, rows in _modem_blocks(lines):
        place, kind = header[0][0], "".join(header[0][1])
        if kind.lower() not in _MODEM_BLOCKS:
            warnings.append(f"The file's block {kind[:40]} is not read.")
            continue
        if len(header) != _MODEM_HEADER_LINES:
            raise ToolkitError(f"{place}: a ModEM block starts with six lines of >. Correct them.")
        sign, units = "-" if "-" in "".join(header[1][1]) else "+", "".join(header[2][1])
        (azimuth_deg,) = _numbers(header[3][0], header[3][1][:1], 1)
        stated = {"sign": sign, "axes": azimuth_deg} | (
            {} if "ertical" in kind else {"units": units}
        )
        if any(conventions.setdefault(key, value) != value for key, value in stated.items()):
            raise ToolkitError(
                f"{place}: this block's sign of time, units or axes differ from an earlier one's. "
                "Write them alike."
            )
        codes = set()
        for place, words in rows:
            numbers = _numbers(place, words[:1] + words[4:7] + words[8:], 7)
            period_s, x_m, y_m, z_m, real, imag, error = numbers
            if (element := _MODEM_ELEMENTS.get(words[7].upper())) is None:
                raise ToolkitError(f"{place}: {words[7][:20]!r} is no component. Correct it.")
            site = sites.setdefault(words[1], DataSite(x_m, y_m, z_m, azimuth_deg))
            if abs(site.x_m - x_m) + abs(site.y_m - y_m) > 1:
                raise ToolkitError(f"{place}: two places bear the code {words[1]}. Rename one.")
            site.latitude_longitude = words[2], words[3]
            site.rows[period_s, element] = {"real": (real, error), "imag": (imag, error)}
            codes.add(words[1])
        if len(codes) < (announced := _numbers(header[5][0], header[5][1][:2], 2)[1]):
            warnings.append(f"{kind} has {len(codes)} of {announced:g} sites: it may be truncated.")
    for site in sites.values():
        site.units, site.time_sign = str(conventions.get("units")), str(conventions["sign"])
        site.warnings += warnings
    return sites


def _modem_blocks(lines: Sequence[tuple[str, str]]) -> list[tuple[list[_Line], list[_Line]]]:
    blocks: list[tuple[list[_Line], list[_Line]]] = []
    for place, line in lines:
        if line.lstrip().startswith(">"):
            if not blocks or blocks[-1][1] or len(blocks[-1][0]) == _MODEM_HEADER_LINES:
                blocks.append(([], []))
            blocks[-1][0].append((place, line.lstrip()[1:].split()))
        elif blocks and (words := line.split()) and not words[0].startswith("#"):
            blocks[-1][1].append((place, words))
    return blocks


def _mare2dem(lines: Sequence[tuple[str, str]], path: Path) -> dict[str, DataSite]:
    values, blocks = _mare2dem_blocks(lines)
    if not {"mtfrequencies", "mtreceivers", "data"} <= blocks.keys():
        raise ToolkitError(
            f"{path}: this MARE2DEM file lacks MT frequencies, receivers or data. Export it again."
        )
    strike_deg, origin = 0.0, None
    stated = next((text for key, text in values.items() if key.startswith(("utm", "origin"))), "")
    if utm := _UTM.search(stated):
        north_m, east_m, strike_deg = _numbers(f"{path}, UTM origin", utm.groups()[2:], 3)
        if 1 <= int(utm[1]) <= 60 and utm[2].upper() in "NS" and east_m:
            origin = int(utm[1]), utm[2].upper() == "S", north_m, east_m
    frequencies_hz = [_numbers(place, words, 1)[0] for place, words in blocks["mtfrequencies"]]
    sites = dict(_receivers(blocks["mtreceivers"], strike_deg, origin))
    if len(sites) < len(blocks["mtreceivers"]):
        raise ToolkitError(f"{path}: two receivers have one name. Rename one.")
    receivers = list(sites.values())
    for place, words in blocks["data"]:
        kind, frequency, _, receiver, value, error = _numbers(place, words, 6)
        if kind < 100:  # controlled source, with its own receivers
            continue
        if not (1 <= frequency <= len(frequencies_hz) and 1 <= receiver <= len(receivers)):
            raise ToolkitError(f"{place}: its frequency or receiver is not listed. Correct it.")
        site, frequency_hz = receivers[int(receiver) - 1], frequencies_hz[int(frequency) - 1]
        if int(kind) in MARE2DEM_TYPES and frequency_hz > 0:
            element, quantity = MARE2DEM_TYPES[int(kind)]
            site.rows.setdefault((1 / frequency_hz, element), {})[quantity] = value, error
        else:
            site.warnings.append(f"Data of type {kind:g}, or at no frequency, are not read.")
    return sites


def _receivers(
    rows: Sequence[_Line], strike_deg: float, origin: tuple[int, bool, float, float] | None
) -> Iterator[tuple[str, DataSite]]:
    for number, (place, words) in enumerate(rows, start=1):
        x_m, y_m, z_m, theta_deg = _numbers(place, words[:4], 4)
        site = DataSite(x_m, y_m, z_m, strike_deg, utm_origin=origin)
        if theta_deg:
            site.warnings.append(f"Theta = {theta_deg:g}° is not applied: xy is taken as TE.")
        is_named = len(words) > 8 or re.search(r"^[^-+.\d]|[^-+.\deE]", words[-1])
        yield words[-1] if is_named else f"RX{number:02}", site


def _mare2dem_blocks(
    lines: Sequence[tuple[str, str]],
) -> tuple[dict[str, str], dict[str, list[_Line]]]:
    values, places = {}, {}
    blocks: dict[str, list[_Line]] = {}
    key = ""
    for place, line in lines:
        name, colon, value = re.split("[!%]", line)[0].partition(":")
        if colon:
            key = re.sub(r"[\s#]", "", name.lower())
            values[key], places[key] = value, place
        elif name.strip():
            blocks.setdefault(key, []).append((place, name.split()))
    for key in blocks.keys() & {"mtfrequencies", "mtreceivers", "data"}:
        if [len(blocks[key])] != _numbers(places[key], values[key].split(), 1):
            raise ToolkitError(
                f"{places[key]}: {values[key].strip()} rows are announced, but {len(blocks[key])} "
                "follow. The file is truncated or edited; correct the count, or export it again."
            )
    return values, blocks
