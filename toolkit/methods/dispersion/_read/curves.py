"""Read a dispersion curve in any known format, and write ours."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from toolkit._core import DispersionCurve
from toolkit.methods.dispersion._read.geopsy import geopsy_text_picks, is_geopsy_text, target_picks
from toolkit.methods.dispersion._read.points import CurveFile, assemble_curve
from toolkit.methods.dispersion._read.surf96 import is_surf96, surf96_picks
from toolkit.methods.dispersion._read.table import table_picks
from toolkit.tables import GZIP_MAGIC, decode_text, limited_lines, read_bytes, write_table

# In a table, points of one period that differ by more belong to different modes or places.
_MAX_TABLE_SPREAD = 0.1


def read_dispersion(path: Path | str) -> DispersionCurve:
    """Read the fundamental Rayleigh mode from a dispersion file.

    Parameters
    ----------
    path
        A table by period or frequency in km/s or m/s, a SURF96 file, Geopsy text or a Dinver
        ``.target``. The content tells the format, whatever the file's ending.

    Returns
    -------
    DispersionCurve
        Phase velocities or, where the file has none, group velocities (see its ``kind``).
        Periods ascend, and repeated ones are averaged.

    Raises
    ------
    ToolkitError
        If the file cannot be read, is ambiguous or holds an impossible value.
    """
    return read_curve_file(Path(path)).curve


def read_curve_file(path: Path) -> CurveFile:
    """Read a curve as `read_dispersion` does, with warnings on what was left out or averaged."""
    data = read_bytes(path)
    if data.startswith(GZIP_MAGIC) or path.suffix.lower() == ".target":
        return assemble_curve(target_picks(data, path), path)
    text = decode_text(data, path)
    lines = limited_lines(text, path)
    if is_surf96(text):
        return assemble_curve(surf96_picks(lines, path), path)
    if is_geopsy_text(text):
        return assemble_curve(geopsy_text_picks(lines, path), path, _MAX_TABLE_SPREAD)
    picks, warnings = table_picks(text, path)
    read = assemble_curve(picks, path, _MAX_TABLE_SPREAD)
    return CurveFile(read.curve, (*warnings, *read.warnings))


def write_dispersion(
    path: Path, curve: DispersionCurve, extra_columns: Mapping[str, Iterable[Any]] | None = None
) -> None:
    """Write period_s,velocity_km_s,velocity_err_km_s. A column `kind` marks group velocities."""
    columns: dict[str, Iterable[Any]] = {
        "period_s": curve.periods_s,
        "velocity_km_s": curve.velocity_km_s,
        "velocity_err_km_s": curve.velocity_err_km_s,
    }
    if curve.kind == "group":
        columns["kind"] = ["group"] * len(curve.periods_s)
    write_table(path, {**columns, **(extra_columns or {})})
