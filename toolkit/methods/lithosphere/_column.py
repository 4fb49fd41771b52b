"""A column of dry mantle, from the depth of its 1250 °C isotherm (Manassero et al. 2021).

docs/lithosphere.md lists where the printed laws had to be mended or completed.
"""

import numpy as np
import xarray as xr
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from toolkit._core import FloatArray

BASE_KM = 410.0
_SURFACE_C, _LAB_C, _BASE_C = 10.0, 1250.0, 1550.0
_KELVIN = 273.15
_GAS_J_MOL_K = 8.314463
_BOLTZMANN_EV_K = 8.617333e-5
_EV_PER_GPA_CM3_MOL = 1 / 96.48533
_FREQUENCY_EXPONENT = 0.26
_VOLUMES = np.array([0.56, 0.182, 0.108, 0.15])  # olivine, the two pyroxenes, garnet
# Activation enthalpies in eV, as polynomials of each mineral's iron content (Table A1).
_OLIVINE_EV = polyval(0.10, (1.64, 0.246, -4.85, 3.26))
_ORTHOPYROXENE_EV = polyval(0.107, (1.90, -2.77, 2.61, -1.09))
_CLINOPYROXENE_EV = polyval(0.0584, (2.07, -2.77, 2.61, -1.09))
_GARNET_EV = polyval(0.168, (2.60, -15.33, 80.40, -194.6, 202.6, -75.0))


def lithosphere_column(lab_km: ArrayLike, depth_km: ArrayLike) -> xr.Dataset:
    """Compute the state of dry mantle under a lithosphere of a given thickness.

    Temperature runs straight from 10 °C at the surface to 1250 °C at the lithosphere's base (LAB),
    and on through 1550 °C at 410 km. Velocities are anelastic, at 50 s for grains of 5 mm. The
    conductivity is the geometric mean of the Hashin–Shtrikman bounds of four minerals. The laws
    are those of Manassero et al. (2021), and know no crust, melt, water or phase change.

    Parameters
    ----------
    lab_km
        The depth of the LAB, or a list of them.
    depth_km
        The depths at which values are wanted.

    Returns
    -------
    xarray.Dataset
        `temperature_c`, `pressure_gpa`, `density_kg_m3`, `vp_km_s`, `vs_km_s` and
        `resistivity_ohm_m` over `depth_km`, and first over `lab_km` if that is a list. The
        resistivity has no cap, though real cold mantle is never as resistive as dry minerals.

    Raises
    ------
    ValueError
        If a LAB is not between 0 and 410 km, or a depth not between 0 and 660 km.

    Examples
    --------
    >>> lithosphere_column(150, [75, 150]).temperature_c.values
    array([ 630., 1250.])
    """
    lab, depth = np.asarray(lab_km, dtype=float), np.atleast_1d(np.asarray(depth_km, dtype=float))
    if lab.ndim > 1 or not ((lab > 0) & (lab < BASE_KM)).all():
        raise ValueError("lab_km must be a depth, or a list of depths, between 0 and 410 km")
    if depth.ndim > 1 or not ((depth >= 0) & (depth <= 660)).all():
        raise ValueError("depth_km must be a list of depths from 0 to 660 km")
    axes = ("lab_km",) * lab.ndim + ("depth_km",)
    state = mantle_state(lab[..., None], depth)
    return xr.Dataset(
        {name: (axes, values) for name, values in state.items()}, {"lab_km": lab, "depth_km": depth}
    )


def mantle_state(lab_km: FloatArray, depth_km: FloatArray) -> dict[str, FloatArray]:
    """Return each property at LABs and depths that broadcast together."""
    celsius = np.where(
        depth_km < lab_km,
        _SURFACE_C + (_LAB_C - _SURFACE_C) * depth_km / lab_km,
        _LAB_C + (_BASE_C - _LAB_C) * (depth_km - lab_km) / (BASE_KM - lab_km),
    )
    pascals = 0.99 * polyval(1e3 * depth_km + 0 * lab_km, (-1.284278e8, 3.2206e4, 4.4773e-3))
    pascals = pascals.clip(min=0.0)
    gpa, kelvin = pascals / 1e9, celsius + _KELVIN
    creep = 50 / 5000 * np.exp(-(424_000 + 1.3e-5 * pascals) / (_GAS_J_MOL_K * kelvin))
    relaxation = 750 * creep**_FREQUENCY_EXPONENT / np.tan(_FREQUENCY_EXPONENT * np.pi / 2)
    return {
        "temperature_c": celsius,
        "pressure_gpa": gpa,
        "density_kg_m3": 3355 * (1 - 3.6e-5 * (celsius - _SURFACE_C) + 1.1e-11 * pascals),
        "vp_km_s": (7.85 - 5.1e-4 * (celsius - 800) + 0.110 * gpa) * (1 - 2 / 9 * relaxation),
        "vs_km_s": (4.52 - 3.3e-4 * (celsius - 800) + 0.03 * gpa) * (1 - relaxation / 2),
        "resistivity_ohm_m": 1 / _conductivity(kelvin, gpa),
    }


def _conductivity(kelvin: FloatArray, gpa: FloatArray) -> FloatArray:
    def activated(enthalpy_ev: ArrayLike) -> FloatArray:
        return np.exp(np.negative(enthalpy_ev) / (_BOLTZMANN_EV_K * kelvin))

    work = gpa * _EV_PER_GPA_CM3_MOL
    garnet = 1036 * (1 - 0.044 * gpa) * activated(_GARNET_EV + 2.5 * work)
    minerals = np.stack(
        [
            10**2.70 * activated(_OLIVINE_EV + 0.68 * work) + 10**4.73 * activated(2.31),
            10**3.00 * activated(_ORTHOPYROXENE_EV),
            10**3.25 * activated(_CLINOPYROXENE_EV),
            garnet + 10**4.96 * activated(2.05),
        ],
        axis=-1,
    )
    lower, upper = (
        1 / (_VOLUMES / (minerals + 2 * host[..., None])).sum(axis=-1) - 2 * host
        for host in (minerals.min(axis=-1), minerals.max(axis=-1))
    )
    return np.sqrt(lower * upper)
