"""Read EMTF XML (Kelbert 2020): the data, the position and the axes, and no other metadata."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from toolkit._core import ComplexArray, ToolkitError
from toolkit.methods.mt._process.conventions import Declared
from toolkit.methods.mt._process.writers import UNIT_SIZES
from toolkit.methods.mt._read.records import (
    Record,
    cut_short,
    declared_negative_time,
    declared_units,
    optional_number,
    read_location,
    read_numbers,
    several_soundings,
)
from toolkit.tables import parse_xml_text

_CHANNELS = {"ex": 0, "ey": 1, "hz": 2, "hx": 0, "hy": 1}
_NAMED_CHANNELS = {
    **{f"z{row}{column}": (f"e{row}", f"h{column}") for row in "xy" for column in "xy"},
    "tx": ("hz", "hx"),
    "ty": ("hz", "hy"),
}
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_USED_SECTIONS = ("Location", "Orientation", "SignConvention", "SiteLayout", "Data")


def read_emtf_xml(text: str, path: Path) -> Record:
    """Read every <Period> of <Data>."""
    root = _parse(text, path)
    if len(root.findall("data")) > 1 or len(re.findall(r"</EM_TF\s*>", text, re.I)) > 1:
        raise several_soundings(path)
    data = root.find("data")
    periods = [] if data is None else data.findall("period")
    if data is None or not periods:
        raise ToolkitError(f"{path}: it has no <Data> with a <Period>. Download it again.")
    record = Record(np.array([_period_s(period) for period in periods]))
    if len(periods) < (count := optional_number(data.get("count"), 0)):
        record.warnings.append(f"The file announces {count:g} periods but holds {len(periods)}.")
    for index, period in enumerate(periods):
        place = f"{path}, period {period.get('value')}"
        for tag, rows in (("z", slice(0, 2)), ("t", slice(2, 3))):
            record.values[index, rows] = _matrix(period, tag, place)[rows]
            record.variances[index, rows] = _variances(period, tag, place)[rows].real
    sign = declared_negative_time(root.findtext(".//signconvention") or "")
    program = (root.findtext(".//creatingapplication") or "").strip()
    record.declared = Declared(_common_units(root, periods, record), sign, f"XML, {program[:80]}")
    _read_site(root, record)
    _note_quality(root, record)
    return record


def _common_units(root: Element, periods: list[Element], record: Record) -> str | None:
    """Bring every period to the first unit that is declared, there or in <DataTypes>."""
    stated = [next((z.get("units", "") for z in period.iter("z")), "") for period in periods]
    general = [it.get("units", "") for it in root.iter("datatype") if it.get("name") == "Z"]
    common = next(filter(None, map(declared_units, stated + general)), None)
    for index, units in enumerate(map(declared_units, stated)):
        if units and common:
            size = UNIT_SIZES[units] / UNIT_SIZES[common]
            record.values[index, :2] *= size
            record.variances[index, :2] *= size**2
    return common


def _note_quality(root: Element, record: Record) -> None:
    low_s, high_s = (optional_number(root.findtext(f".//good{e}period")) for e in ("from", "to"))
    outside = np.count_nonzero((record.periods_s < low_s) | (record.periods_s > high_s))
    if low_s < high_s and outside:
        record.warnings.append(
            f"The file's author rates only {low_s:g}–{high_s:g} s as good, and {outside} periods "
            "lie outside. Set periods_s to keep to that band."
        )


def _parse(text: str, path: Path) -> Element:
    """Parse with tags in small letters. Markup that is broken only in free text is passed over."""
    if not re.search(r"</EM_TF\s*>", text, re.I):
        raise cut_short(path, "it stops before the closing tag </EM_TF>")
    try:
        root = parse_xml_text(_BARE_AMPERSAND.sub("&amp;", text), path)
    except ToolkitError:
        if "<!ENTITY" in text:
            raise
        sections = "".join(_section(text, tag) for tag in _USED_SECTIONS)
        root = parse_xml_text(f"<EM_TF>{_BARE_AMPERSAND.sub('&amp;', sections)}</EM_TF>", path)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def _section(text: str, tag: str) -> str:
    start = re.search(rf"<{tag}[\s>]", text, re.I)
    end = re.compile(rf"</{tag}\s*>", re.I).search(text, start.end()) if start else None
    return text[start.start() : end.end()] if start and end else ""


def _period_s(period: Element) -> float:
    value = optional_number(period.get("value"))
    return 1 / value if value and period.get("units", "").lower() == "hz" else value


def _matrix(period: Element, tag: str, place: str) -> ComplexArray:
    matrix = np.full((3, 2), complex(np.nan, np.nan))
    for value in (value for child in period if child.tag == tag for value in child):
        output, source = _NAMED_CHANNELS.get(value.get("name", "").lower(), ("", ""))
        output, source = value.get("output", output).lower(), value.get("input", source).lower()
        parts = read_numbers(value.text or "", place)
        if output not in _CHANNELS or source not in ("hx", "hy", "ex", "ey") or not parts.size:
            continue
        if len(parts) > 2 or (len(parts) == 1 and "." not in tag and np.isfinite(parts[0])):
            raise ToolkitError(f"{place}: {value.text!r:.60} is not a complex number. Correct it.")
        matrix[_CHANNELS[output], _CHANNELS[source]] = complex(*parts)
    return matrix


def _variances(period: Element, tag: str, place: str) -> ComplexArray:
    """Return the complex variances. Older converters wrote half of them beside the covariances."""
    signal = np.diag(_matrix(period, f"{tag}.invsigcov", place))
    residual = np.append(np.diag(_matrix(period, f"{tag}.residcov", place)), np.nan)
    if tag == "t":
        residual[2] = _hz_residual(period, place)
    product, stated = np.outer(residual, signal), _matrix(period, f"{tag}.var", place)
    halved = np.abs(2 * stated.real - product.real) < 0.01 * product.real
    return np.where(np.isnan(stated) | halved, product, stated)


def _hz_residual(period: Element, place: str) -> float:
    values = (value for child in period if child.tag == "t.residcov" for value in child)
    parts = read_numbers(next((value.text or "" for value in values), ""), place)
    return float(parts[0]) if parts.size else np.nan


def _read_site(root: Element, record: Record) -> None:
    # A remote site has a <Location> too, deeper in the tree.
    site = root.find("site")
    site = root if site is None else site
    record.location = read_location(
        site.findtext("location/latitude"),
        site.findtext("location/longitude"),
        site.findtext("location/elevation"),
        record.warnings,
    )
    elevation = site.find("location/elevation")
    in_feet = elevation is not None and elevation.get("units", "").lower() in ("ft", "feet")
    if in_feet and elevation is not None and record.location:
        height_m = 0.3048 * optional_number(elevation.text)
        record.location = replace(record.location, elevation_m=height_m if height_m < 9e3 else None)
    orientation = site.find("orientation")
    if orientation is not None and "orthogonal" in (orientation.text or "").lower():
        record.rotation_deg[:] = optional_number(orientation.get("angle_to_geographic_north"), 0)
        return
    layout = root.find("sitelayout")
    sensors = () if layout is None else layout.iterfind("*/*")
    azimuths = {s.get("name", "").lower(): optional_number(s.get("orientation")) for s in sensors}
    record.sensor_azimuths_deg = {name: a for name, a in azimuths.items() if np.isfinite(a)}
