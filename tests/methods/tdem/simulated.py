"""One USF file over a buried conductor."""

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit.forward import tdem_response

EARTH = ([0.04, 0.1], [100, 10, 300])
TIMES_S = np.geomspace(3e-5, 5e-3, 16)


def usf(voltage=None, header="", array="CENTRAL LOOP TEM", units="V/AM2", times_s=TIMES_S):
    """A 100 m loop with a ramp of 20 µs, from whose start the file counts."""
    if voltage is None:
        voltage = tdem_response(*EARTH, times_s, 100, 2e-5)
    rows = [
        f"{t + 2e-5:.6E}, {v:.6E}, {0.02 * abs(v):.6E}"
        for t, v in zip(times_s, voltage, strict=True)
    ]
    return (
        f"//USF: Universal Sounding Format\n//END\n/ARRAY: {array}\n/LOOP_SIZE: 100, 100\n"
        f"/VOLTAGE_UNITS: {units}\n/SWEEP_NUMBER: 1\n/RAMP_TIME: 2E-5\n{header}/END\n"
        "TIME, VOLTAGE, ERROR_BAR\n" + "\n".join(rows) + "\n/END\n"
    )


def simulate(root):
    (start_survey(root, "raw/tdem") / "LOOP.usf").write_text(usf())
