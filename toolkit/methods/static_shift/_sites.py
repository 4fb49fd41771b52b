"""An MT site as the static shift sees it, and its corrected files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import FloatArray, Location, safe_name
from toolkit.methods.mt import (
    MODE_COLUMNS,
    OUTSIDE,
    SHIFT_COLUMN,
    THREE_D,
    TWO_D,
    analyse_file,
    rotate_to,
    write_edi,
)
from toolkit.methods.static_shift._facts import Shift
from toolkit.tables import PERIOD, Column, Table, parse_number, read_table, write_table

CURVES = {"sounding": "rho_a_ohm_m", **MODE_COLUMNS}
# Each column that a shift changes: the curve whose factor applies, and the power of that.
_SCALED = {
    **{name: (curve, 1.0) for curve, name in CURVES.items()},
    **{name.replace("_ohm", "_err_ohm"): (curve, 1.0) for curve, name in CURVES.items()},
    "bostick_rho_ohm_m": ("sounding", 1.0),
    "bostick_depth_km": ("sounding", 0.5),
}
_COLUMNS = (
    PERIOD,
    *(Column(name, required=False, blank=True) for name in (*_SCALED, "x_azimuth_deg")),
    Column("selected", kind="flag", required=False),
    Column("reason", kind="text", required=False, blank=True),
)


@dataclass(frozen=True)
class Site:
    """A site's table, and the file that it was made of."""

    name: str
    table_path: Path
    source: Path
    reading: Mapping[str, Any]  # the settings that its file is read with
    location: Location | None

    @cached_property
    def table(self) -> Table:
        """Its rows, as the user may have edited them."""
        return read_table(self.table_path, _COLUMNS)

    def logarithms(self, curve: str) -> tuple[FloatArray, FloatArray]:
        """Return ln period and ln ρa where they are sound, whether the earth is layered or not."""
        table = self.table
        reasons = table["reason"] if "reason" in table else [""] * len(table)
        sound = (table.array("selected", 1) == 1) | np.isin(reasons, (TWO_D, THREE_D, OUTSIDE))
        periods_s, rho_a = table.array("period_s"), table.array(CURVES[curve])
        rows = np.flatnonzero(sound & (rho_a > 0))
        rows = rows[np.argsort(periods_s[rows])]
        return np.log(periods_s[rows]), np.log(rho_a[rows])


def write_corrected(site: Site, shift: Shift, folder: Path, prefix: str, synthetic: bool) -> Shift:
    """Write the site's table and tensor without the shift, and add their names to it."""
    stem, table = safe_name(site.name), site.table
    (folder / "corrected").mkdir(parents=True, exist_ok=True)
    columns: dict[str, Any] = {
        heading: [_number_or_text(row[at]) for row in table.grid.rows]
        for at, heading in enumerate(table.grid.headings)
    }
    for name, (curve, power) in _SCALED.items():
        if name in table:
            columns[table.headings[name]] = (
                table.array(name) / (getattr(shift, curve) or 1) ** power
            )
    columns[SHIFT_COLUMN] = [shift.sounding] * len(table)
    write_table(folder / f"corrected/{stem}.csv", columns, digits=8)
    found: dict[str, Any] = {"location": site.location, "table": f"{prefix}corrected/{stem}.csv"}
    tensors = analyse_file(site.source, site.reading).transfer_function
    if tensors and shift.xy and shift.yx:
        # The factors belong to the electric dipoles along the table's axes at its shortest period.
        azimuth_deg = float(table.array("x_azimuth_deg", 0)[table.array("period_s").argmin()])
        if np.abs((tensors.rotation_deg - azimuth_deg + 180) % 360 - 180).max() > 1e-3:
            tensors = rotate_to(tensors, azimuth_deg)
        rows = np.sqrt([[shift.xy], [shift.yx]])
        corrected = replace(
            tensors,
            impedance=tensors.impedance / rows,
            impedance_err=tensors.impedance_err / rows,
            location=site.location,
        )
        write_edi(folder / f"corrected/{stem}.edi", site.name, corrected, synthetic)
        found |= {"edi": f"{prefix}corrected/{stem}.edi", "x_azimuth_deg": azimuth_deg}
    return shift.model_copy(update=found)


def _number_or_text(cell: str) -> float | str:
    try:
        return parse_number(cell)
    except ValueError:
        return cell
