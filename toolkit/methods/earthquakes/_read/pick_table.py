"""The table of one pair's picks in one earthquake, kept and dropped."""

from pathlib import Path

import numpy as np

from toolkit._core import DispersionCurve, FloatArray
from toolkit.methods.earthquakes._process.picks import Picks
from toolkit.methods.earthquakes._process.ridge import Drop
from toolkit.tables import PERIOD, Column, read_table, write_table

_STATUS = Column("status", kind="text", required=False)
_TURN, _TURN_ERR = (Column(f"off_great_circle{end}_deg", required=False) for end in ("", "_err"))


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
    turns = {_TURN.name: picks.turn_deg.round(3), _TURN_ERR.name: picks.turn_err_deg.round(3)}
    verdicts = {"status": map(status, reasons), "reason": reasons}
    write_table(path, {**columns, **verdicts, **turns}, digits=6)


def read_turns(path: Path) -> tuple[FloatArray, FloatArray] | tuple[None, None]:
    """Read the direction of each accepted pick, and its error. Older tables have none."""
    table = read_table(path, (_STATUS, _TURN, _TURN_ERR), allow_empty=True)
    if _TURN.name not in table or _TURN_ERR.name not in table:
        return None, None
    kept = np.array([word == status("") for word in table["status"]], dtype=bool)
    return table.array(_TURN.name)[kept], table.array(_TURN_ERR.name)[kept]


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
