"""The table of one pair's picks in one earthquake, kept and dropped."""

from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve
from toolkit.methods.earthquakes._process.picks import Picks
from toolkit.methods.earthquakes._process.ridge import Drop
from toolkit.tables import PERIOD, Column, read_table, write_table

_STATUS = Column("status", kind="text", required=False)


def status(reason: str) -> str:
    """Return the word in the `status` column of every seismic table."""
    return "rejected" if reason else "accepted"


def write_picks(path: Path, picks: Picks) -> None:
    """Write every period, with the reason where its pick was dropped."""
    reasons = [Drop(why).reason for why in picks.drops]
    columns = {
        "period_s": picks.periods_s,
        "velocity_km_s": picks.velocity_km_s,
        "velocity_err_km_s": picks.velocity_err_km_s,
        "noise_err_km_s": picks.noise_err_km_s,
        "coherence": picks.coherence,
    }
    write_table(path, {**columns, "status": map(status, reasons), "reason": reasons}, digits=6)


def read_accepted(path: Path, error_column: str = "velocity_err_km_s") -> DispersionCurve:
    """Read the accepted rows of a table of picks, or all of a curve's table. None may be left."""
    values = (
        Column("velocity_km_s", blank=True),
        Column(error_column, required=False, blank=True),
    )
    table = read_table(path, (PERIOD, *values, _STATUS), allow_empty=True)
    curve = DispersionCurve(
        table.array("period_s"), table.array("velocity_km_s"), table.array(error_column, 0.0)
    )
    if "status" not in table:
        return curve
    return curve.select(np.array([word == status("") for word in table["status"]], dtype=bool))
