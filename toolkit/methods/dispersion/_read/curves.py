"""Read dispersion curves in any known format, and write ours."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from toolkit._core import DispersionCurve, ToolkitError, joined
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.bare_columns import bare_picks
from toolkit.methods.dispersion._read.geopsy import geopsy_text_picks, is_geopsy_text, target_picks
from toolkit.methods.dispersion._read.labels import name_misleads
from toolkit.methods.dispersion._read.points import CurveFile, assemble_curves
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
        A table by period or frequency in km/s or m/s, a file of SURF96, MFT96, AFTAN or
        BayHunter, Geopsy text or a Dinver ``.target``.

    Returns
    -------
    DispersionCurve
        Phase velocities or, where the file has none, group velocities (see its ``kind``).
        Periods ascend, and repeated ones are averaged.

    Raises
    ------
    ToolkitError
        If the file cannot be read, is ambiguous, holds an impossible value or lacks that mode.
    """
    read = read_curve_file(Path(path))
    if not CurveType.of(read.curve).is_fundamental_rayleigh:
        held = joined([CurveType.of(curve).words for curve in read.curves])
        raise ToolkitError(
            f"{path}: it holds only {held} velocities. Give those of the fundamental Rayleigh mode."
        )
    return read.curve


def read_curve_file(path: Path) -> CurveFile:
    """Read every curve of a file, with warnings on what was assumed, left out or averaged."""
    data = read_bytes(path)
    if data.startswith(GZIP_MAGIC) or path.suffix.lower() == ".target":
        return assemble_curves(target_picks(data, path), path)
    text = decode_text(data, path)
    lines = limited_lines(text, path)
    if is_surf96(text):
        picks, notes = surf96_picks(lines, path)
        return assemble_curves(picks, path, notes)
    if bare := bare_picks(lines, path):
        return assemble_curves(bare[0], path, bare[1])
    is_geopsy = is_geopsy_text(text)
    picks, notes = geopsy_text_picks(lines, path) if is_geopsy else table_picks(text, path)
    return assemble_curves(picks, path, notes, _MAX_TABLE_SPREAD)


def write_dispersion(
    path: Path, curve: DispersionCurve, extra_columns: Mapping[str, Iterable[Any]] | None = None
) -> None:
    """Write period_s,velocity_km_s,velocity_err_km_s, and wave, kind and mode where needed."""
    columns: dict[str, Iterable[Any]] = {
        "period_s": curve.periods_s,
        "velocity_km_s": curve.velocity_km_s,
        "velocity_err_km_s": curve.velocity_err_km_s,
    }
    labels = ["kind"] * (curve.kind == "group")
    if not CurveType.of(curve).is_fundamental_rayleigh or name_misleads(path):
        labels = ["wave", "kind", "mode"]
    columns |= {label: [getattr(curve, label)] * len(curve.periods_s) for label in labels}
    write_table(path, {**columns, **(extra_columns or {})})
