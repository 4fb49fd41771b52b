"""One Schlumberger table over a buried conductor, whose second segment is 30 % too high."""

import numpy as np

from tests.methods.small_survey import start_survey
from toolkit.forward import dc_response

EARTH = ([0.004, 0.02], [200, 30, 500])
AB2_M = np.array([1.5, 2, 3, 5, 7, 10, 15, 20, 30, 20, 30, 50, 70, 100, 150, 200])
MN2_M = np.where(np.arange(16) < 9, 0.5, 5.0)


def sheet(rho_a, headings="ab2_m,mn2_m,rho_a_ohm_m", mn_m=MN2_M):
    rows = np.column_stack([AB2_M, mn_m, rho_a])
    return "\n".join([headings, *(",".join(f"{value:.7g}" for value in row) for row in rows)])


def simulate(root):
    rho_a = dc_response(*EARTH, AB2_M, MN2_M) * np.where(MN2_M > 1, 1.3, 1)
    (start_survey(root, "raw/dc") / "WELL.csv").write_text(sheet(rho_a))
