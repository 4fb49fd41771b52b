"""The tipper in geographic axes, and its induction arrows."""

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._process.transfer_function import PART_OF_ERROR, TransferFunction

ARROW_COLUMNS = (
    *("arrow_real_length", "arrow_real_azimuth_deg"),
    *("arrow_imag_length", "arrow_imag_azimuth_deg"),
)


def tipper_columns(transfer_function: TransferFunction) -> dict[str, FloatArray]:
    """Return the site table's columns; none without a tipper.

    Both arrows are reversed, after Parkinson, so that the real one points at a conductor.
    """
    north = rotate_to(transfer_function, 0.0)
    if north.tipper is None or north.tipper_err is None:
        return {}
    tipper = np.where(np.isnan(north.tipper), complex(np.nan, np.nan), north.tipper)
    columns = {}
    for axis, values, errors in zip(("north", "east"), tipper.T, north.tipper_err.T, strict=True):
        columns[f"tipper_{axis}_real"], columns[f"tipper_{axis}_imag"] = values.real, values.imag
        columns[f"tipper_{axis}_err"] = PART_OF_ERROR * errors
    for part, (x, y) in (("real", -tipper.real.T), ("imag", -tipper.imag.T)):
        columns[f"arrow_{part}_length"] = np.hypot(x, y)
        columns[f"arrow_{part}_azimuth_deg"] = np.degrees(np.arctan2(y, x)) % 360
    return columns
