"""SURF96 dispersion files, of Herrmann's Computer Programs in Seismology.

A row is: SURF96, wave (R or L), type (C phase, U group, G attenuation), flag (X observed,
T theoretical), mode (0 is fundamental), period in s, value and error in km/s. More may follow.
"""

import re
from pathlib import Path

from toolkit._core import DispersionCurve, ToolkitError
from toolkit.methods.dispersion._read.points import Pick
from toolkit.tables import parse_number, split_fields

_ROW = re.compile(r'^[ \t"]*SURF96[ \t",;]+[A-Z][ \t",;]', re.I | re.M)
_WAVES = {"R": "Rayleigh", "L": "Love"}
_KINDS = {"C": "phase", "U": "group"}


def is_surf96(text: str) -> bool:
    """Tell whether any line is a SURF96 row."""
    return bool(_ROW.search(text))


def surf96_picks(lines: list[str], source: Path) -> list[Pick]:
    """Read every velocity, passing over comments, attenuation and a title."""
    picks: list[Pick] = []
    for number, line in enumerate(lines, 1):
        fields = split_fields(line.partition("#")[0].upper())
        if not fields or not (picks or is_surf96(line)):
            continue
        try:
            tag, wave, kind, _, mode, *numbers = fields
            period_s, velocity_km_s, error_km_s = map(parse_number, numbers[:3])
            if tag != "SURF96":
                raise ValueError
            if kind != "G":
                labels = _KINDS[kind], _WAVES[wave], int(mode)
                picks.append(Pick(f"line {number}", period_s, velocity_km_s, error_km_s, *labels))
        except (ValueError, KeyError):
            raise ToolkitError(
                f"{source}, line {number}: this is not a whole SURF96 row such as "
                "'SURF96 R C X 0 20 3.59 0.02'. Correct it, or start it with #."
            ) from None
    return picks


def write_surf96(path: Path, curve: DispersionCurve) -> None:
    """Write a curve as observations of the fundamental Rayleigh mode."""
    kind = "C" if curve.kind == "phase" else "U"
    rows = zip(curve.periods_s, curve.velocity_km_s, curve.velocity_err_km_s, strict=True)
    text = "".join(
        f"SURF96 R {kind} X 0 {period:13.7g} {velocity:11.7g} {error:11.5g}\n"
        for period, velocity, error in rows
    )
    path.write_text(text, encoding="ascii", newline="\n")
