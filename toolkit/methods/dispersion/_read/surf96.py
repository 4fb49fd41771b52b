"""SURF96 and MFT96 files, of Herrmann's Computer Programs in Seismology.

A SURF96 row is: SURF96, wave (R or L), type (C phase, U group, G attenuation), flag (X observed,
T theoretical), mode (0 is fundamental), period in s, value and error in km/s. More may follow.
An MFT96 row has no flag. Until it is picked, its wave may be A and its mode is −1; the peak's rank
is then the third number from its COMMENT:, and the channel the second word after it.
"""

import re
from pathlib import Path

from toolkit._core import DispersionCurve, ToolkitError
from toolkit.methods.dispersion._naming import CurveType, Kind, Wave
from toolkit.methods.dispersion._read.labels import component_labels
from toolkit.methods.dispersion._read.points import Pick
from toolkit.tables import parse_number, split_fields

_ROW = re.compile(r'^[ \t"]*(SURF|MFT)96[ \t",;]+[A-Z][ \t",;]', re.I | re.M)
_WAVES: dict[str, Wave] = {"R": "rayleigh", "L": "love"}
_KINDS: dict[str, Kind] = {"C": "phase", "U": "group"}
# A distance of 10,000 km fills its field, and touches the error before it.
_TOUCHING = re.compile(r"(\.\d{5})(?=\d{5}\.)")
_EXAMPLES = {"SURF96": "SURF96 R C X 0 20 3.59 0.02", "MFT96": "MFT96 R U 0 20 2.95 0.1"}


def is_surf96(text: str) -> bool:
    """Tell whether any line is a SURF96 or MFT96 row."""
    return bool(_ROW.search(text))


def surf96_picks(lines: list[str], source: Path) -> tuple[list[Pick], list[str]]:
    """Read every velocity, passing over comments, attenuation and a title."""
    picks: list[Pick] = []
    started = unpicked = False
    for number, line in enumerate(lines, 1):
        row, _, comment = line.partition("#")[0].upper().partition("COMMENT:")
        fields, place = split_fields(_TOUCHING.sub(r"\1 ", row)), f"line {number}"
        if not fields or not (started := started or is_surf96(line)):
            continue
        try:
            tag, letter, kind, *rest = fields
            mode, *numbers = rest[{"SURF96": 1, "MFT96": 0}[tag] :]
            period_s, velocity_km_s, error_km_s = map(parse_number, numbers[:3])
            if tag == "MFT96" and mode == "-1":
                unpicked, mode = True, "0"
                if comment and numbers[-3] != "1":
                    continue
            if kind != "G":
                wave = _wave_by_channel(comment, source, place) if letter == "A" else _WAVES[letter]
                own = CurveType(_KINDS[kind], wave, int(mode))
                picks.append(Pick(place, period_s, velocity_km_s, error_km_s, own))
        except (ValueError, KeyError):
            tag = "MFT96" if fields[0] == "MFT96" else "SURF96"
            raise ToolkitError(
                f"{source}, {place}: this is not a whole {tag} row such as "
                f"'{_EXAMPLES[tag]}'. Correct it, or start it with #."
            ) from None
    note = (
        "no mode was picked, so each period's largest peak is taken for the fundamental. "
        "Check the curve, or pick it in do_mft."
    )
    return picks, [note] * unpicked


def _wave_by_channel(comment: str, source: Path, place: str) -> Wave:
    if labels := component_labels("".join(comment.split()[1:2])):
        return labels["wave"]
    raise ToolkitError(f"{source}, {place}: the wave is not stated. Replace its A by R or L.")


def write_surf96(path: Path, curve: DispersionCurve) -> None:
    """Write a curve as observations."""
    labels = f"{curve.wave[0].upper()} {'C' if curve.kind == 'phase' else 'U'} X {curve.mode}"
    rows = zip(curve.periods_s, curve.velocity_km_s, curve.velocity_err_km_s, strict=True)
    text = "".join(
        f"SURF96 {labels} {period:13.7g} {velocity:11.7g} {error:11.5g}\n"
        for period, velocity, error in rows
    )
    path.write_text(text, encoding="ascii", newline="\n")
