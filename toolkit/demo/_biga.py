"""The simulated Biga survey: its nominal geometry and its true crusts."""

import numpy as np

from toolkit._core import LayeredModel, Location

# Nominal positions near the namesake places; the surveyed ones are not published.
STATIONS = {
    "BOZC": Location(39.84, 26.05, 0.0),
    "ECEA": Location(40.19, 26.35, 0.0),
    "BUHA": Location(39.47, 27.02, 0.0),
    "STEP": Location(39.38, 27.70, 0.0),
    "DEMI": Location(39.04, 28.70, 0.0),
}
MT_SITES = {"GURE": Location(39.60, 26.87, 0.0), "KULC": Location(39.88, 26.85, 0.0)}
NORCIA = Location(42.83, 13.11)

# Conductive and slow at 5-10 km.
GURE_CRUST = LayeredModel(
    thickness_km=np.array([1.0, 4.0, 5.0, 10.0, 12.0]),
    resistivity_ohm_m=np.array([300.0, 1500.0, 80.0, 1000.0, 1000.0, 500.0]),
    vs_km_s=np.array([3.3, 3.45, 2.75, 3.4, 3.6, 4.4]),
)
# Conductive and slow at 10-20 km.
KULC_CRUST = LayeredModel(
    thickness_km=np.array([1.0, 4.0, 5.0, 10.0, 12.0]),
    resistivity_ohm_m=np.array([1500.0, 5000.0, 5000.0, 200.0, 2000.0, 500.0]),
    vs_km_s=np.array([3.3, 3.5, 3.6, 2.75, 3.9, 4.4]),
)
SITE_CRUSTS = {"GURE": GURE_CRUST, "KULC": KULC_CRUST}
PATH_CRUSTS = {"BOZC": GURE_CRUST, "ECEA": KULC_CRUST}
MODEL_CRUSTS = {"GBp": GURE_CRUST, "KEp": KULC_CRUST}
