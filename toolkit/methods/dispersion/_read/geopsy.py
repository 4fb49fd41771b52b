"""Geopsy's dispersion curves: text exports, gpdc's output and Dinver's .target archives.

All hold frequency in Hz and slowness in s/m. For a relative velocity error c, version 2 stores the
slowness deviation p c / (1 − c²), and version 3 the factor ((1 + c) + 1 / (1 − c)) / 2.
"""

import gzip
import io
import math
import re
import tarfile
import zlib
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

from toolkit._core import DispersionCurve, ToolkitError
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.labels import assumed_type, cell_labels, name_misleads
from toolkit.methods.dispersion._read.points import Pick
from toolkit.tables import MAX_TEXT_BYTES, decode_text, parse_number, parse_xml_text, split_fields

MAX_ARCHIVE_MEMBERS = 100

_HEADER = re.compile(
    r"^\W{0,9}frequency \(hz\)\W{1,9}slowness \(s/m\)|^\W{0,9}\d+ \w+ dispersion mode", re.I | re.M
)
_NUMERIC_ROW = re.compile(r'[ \t"]*[-+]?[.,]?\d[\d.,eE+-]*([\s;"]|$)')
_OTHER_QUANTITY = re.compile(r"peri|vel|km|m/s|wavelength|\b[tcv]\b", re.I)
_GROUP_NOTE = "# Group slowness"
# Under this, a second column is slowness in s/m: as km/s it would be slower than any ground.
_MAX_BARE_SLOWNESS_S_M = 0.03


def is_geopsy_text(text: str) -> bool:
    """Recognise Geopsy's comments or, where they were stripped, its slownesses."""
    if _HEADER.search(text):
        return True
    lines = text.split("\n", 200)[:200]
    if any(_OTHER_QUANTITY.search(line) for line in lines):
        return False
    rows = map(split_fields, lines)
    try:
        slownesses = [parse_number(row[1]) for row in rows if row and not row[0].startswith("#")]
    except (ValueError, IndexError):
        return False
    return bool(slownesses) and all(0 < value < _MAX_BARE_SLOWNESS_S_M for value in slownesses)


def geopsy_text_picks(lines: list[str], source: Path) -> tuple[list[Pick], list[str]]:
    """Read the valid points, with the wave and mode that the comments above them give."""
    picks: list[Pick] = []
    title = " ".join(line for line in lines if "curve name" in line.lower())
    is_labelled = any("dispersion mode" in line.lower() for line in lines)
    own, notes = (CurveType(), []) if is_labelled else assumed_type(source, title, set())
    blocks: set[CurveType] = set()
    starts_block = True
    for number, line in enumerate(lines, 1):
        place = f"line {number}"
        if not _NUMERIC_ROW.match(line):
            remark = " ".join(split_fields(line)).lower()
            if remark and picks and not remark.startswith("#"):
                raise _bad_point(source, place)
            if found := re.search(r"(rayleigh|love) dispersion mode", remark):
                own = own._replace(mode=0, **cell_labels(found[1]))
            elif found := re.fullmatch(r"# ?mode (\d{1,3})", remark):
                own = own._replace(mode=int(found[1]))
            elif remark == _GROUP_NOTE.lower():
                own = own._replace(kind="group")
            starts_block |= bool(found or _HEADER.search(line) or "curve name" in remark)
            continue
        if starts_block and own in blocks:
            raise ToolkitError(
                f"{source}, {place}: a second curve starts here, and nothing says which it is. "
                "Export each curve alone, or save them as a Dinver target."
            )
        blocks.add(own)
        starts_block = False
        if pick := _read_point(split_fields(line.partition("#")[0]), source, place):
            picks.append(replace(pick, type=own))
    return picks, notes


def _read_point(fields: list[str], source: Path, place: str) -> Pick | None:
    """Convert frequency, slowness and, if given, deviation, weight and validity."""
    words = [{"true": "1", "false": "0"}.get(field.lower(), field) for field in fields]
    try:
        frequency_hz, slowness_s_m, *rest = map(parse_number, words[:5])
    except ValueError:
        raise _bad_point(source, place) from None
    if 0 in rest[1:]:
        return None
    deviation = rest[0] if rest else 0.0
    if min(frequency_hz, slowness_s_m) <= 0 or deviation < 0:
        raise _bad_point(source, place)
    if deviation >= 1:
        relative = 2 * (deviation - 1) / (deviation + math.hypot(deviation - 1, 1))
    elif deviation < 2 * slowness_s_m:
        ratio = deviation / slowness_s_m
        relative = 2 * ratio / (1 + math.hypot(2 * ratio, 1))
    else:
        raise ToolkitError(
            f"{source}, {place}: {deviation:g} is neither a deviation of this slowness in s/m "
            "nor a factor of 1 or more. Export the curve from Geopsy again."
        )
    velocity_km_s = 1e-3 / slowness_s_m
    return Pick(place, 1 / frequency_hz, velocity_km_s, relative * velocity_km_s)


def _bad_point(source: Path, place: str) -> ToolkitError:
    return ToolkitError(
        f"{source}, {place}: a Geopsy point needs a positive frequency and slowness, and a "
        "deviation that is not negative. Correct or delete it."
    )


def target_picks(data: bytes, source: Path) -> list[Pick]:
    """Read the enabled dispersion curves of a .target, a gzipped tar that holds contents.xml."""
    root = parse_xml_text(decode_text(_unpack_contents(data, source), source), source)
    picks = []
    curves = root.iterfind(".//*[@type='dispersion']/ModalCurve")
    for number, curve in enumerate(curves, 1):
        if _word(curve, "enabled") != "false":
            picks += _modal_curve_picks(curve, source, f"curve {number}")
    return picks


def _unpack_contents(data: bytes, source: Path) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            unpacked = stream.read(MAX_TEXT_BYTES + 1)
        if len(unpacked) > MAX_TEXT_BYTES:
            raise _over_limit(source)
        with tarfile.open(fileobj=io.BytesIO(unpacked), mode="r:") as archive:
            members = list(islice(archive, MAX_ARCHIVE_MEMBERS + 1))
            if len(members) > MAX_ARCHIVE_MEMBERS or any(m.size > MAX_TEXT_BYTES for m in members):
                raise _over_limit(source)
            for member in members:
                is_contents = member.isfile() and member.name.split("/")[-1] == "contents.xml"
                if is_contents and (contents := archive.extractfile(member)):
                    return contents.read()
    except (OSError, EOFError, ValueError, RecursionError, zlib.error, tarfile.TarError):
        pass
    raise ToolkitError(
        f"{source}: this is not a whole Dinver target, which is an archive with a contents.xml. "
        "Save the target again or, if it is a compressed table, unpack it."
    )


def _over_limit(source: Path) -> ToolkitError:
    return ToolkitError(
        f"{source}: the archive is over the limit of {MAX_ARCHIVE_MEMBERS} members or "
        f"{MAX_TEXT_BYTES / 1e6:g} MB unpacked. Save the dispersion target alone."
    )


def _word(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip().lower()


def _modal_curve_picks(curve: Element, source: Path, place: str) -> list[Pick]:
    modes = {
        (
            "group" if _word(mode, "slowness") == "group" else "phase",
            _word(mode, "polarization") or _word(mode, "polarisation"),
            _word(mode, "index"),
        )
        for mode in curve.iterfind("Mode")
    }
    if len(modes) != 1 and (not modes or any(mode[1:] == ("rayleigh", "0") for mode in modes)):
        raise ToolkitError(
            f"{source}, {place}: it is assigned to {len(modes)} modes. Assign it to one in Dinver."
        )
    kind, wave, index = min(modes)
    is_known = len(modes) == 1 and wave in ("rayleigh", "love") and re.fullmatch(r"\d{1,3}", index)
    own = CurveType(mode=int(index) if is_known else -1, **cell_labels(f"{wave} {kind}"))
    picks = []
    for number, point in enumerate(curve.iterfind("*[x]"), 1):
        defaults = {"x": "", "mean": "", "stddev": "0", "weight": "1"}
        fields = [_word(point, tag) or default for tag, default in defaults.items()]
        if _word(point, "valid") == "false":
            continue
        if pick := _read_point(fields, source, f"{place}, point {number}"):
            picks.append(replace(pick, type=own))
    return picks


def write_geopsy(path: Path, curve: DispersionCurve, comment: str = "") -> None:
    """Write a curve as Geopsy 3 text, with frequencies ascending."""
    lines = [f"# {' '.join(comment.split())}"] if comment else []
    if curve.kind == "group":
        lines.append(_GROUP_NOTE)
    if not CurveType.of(curve).is_fundamental_rayleigh or name_misleads(path):
        lines += [f"# 1 {curve.wave.capitalize()} dispersion mode(s)", f"# Mode {curve.mode}"]
    lines.append("# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |")
    rows = zip(curve.periods_s, curve.velocity_km_s, curve.velocity_err_km_s, strict=True)
    for period_s, velocity_km_s, error_km_s in sorted(rows, reverse=True):
        relative = min(error_km_s / velocity_km_s, 0.99)  # the factor has a pole at 1
        factor = (1 + relative + 1 / (1 - relative)) / 2
        lines.append(f"{1 / period_s:.12g} {1e-3 / velocity_km_s:.12g} {factor:.12g} 1 1")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
