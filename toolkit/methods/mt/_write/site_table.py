"""Write mt/<site>.csv."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import MTSounding
from toolkit.methods.mt._process.analysis import SiteAnalysis
from toolkit.methods.mt._process.soundings import bostick
from toolkit.tables import write_table

_DIGITS = 8


def write_site_table(path: Path, analysis: SiteAnalysis) -> None:
    """Write one row a period. What is missing or not stated is nan."""
    write_table(path, site_columns(analysis), _DIGITS)


def site_columns(analysis: SiteAnalysis) -> dict[str, Any]:
    """Return the table's columns by name."""
    tensor, errors, sounding = analysis.tensor, analysis.tensor_err, analysis.sounding
    depth_km, resistivity_ohm_m = bostick(sounding)
    return {
        "period_s": sounding.periods_s,
        **_sounding_columns(sounding, "rho_a", "phase"),
        "phi_min_deg": tensor.phi_min_deg,
        "phi_min_err_deg": errors.phi_min_deg,
        "phi_max_deg": tensor.phi_max_deg,
        "phi_max_err_deg": errors.phi_max_deg,
        "skew_deg": tensor.skew_deg,
        "skew_err_deg": errors.skew_deg,
        "ellipticity": tensor.ellipticity,
        "ellipticity_err": errors.ellipticity,
        "strike_deg": tensor.azimuth_deg,
        "strike_err_deg": errors.azimuth_deg,
        "dimension": [dimension or np.nan for dimension in analysis.dimension],
        "selected": analysis.selection.selected,
        "reason": analysis.selection.reasons,
        "swift_skew": analysis.swift_skew,
        "bahr_skew": analysis.bahr_skew,
        "bostick_depth_km": depth_km,
        "bostick_rho_ohm_m": resistivity_ohm_m,
        "x_azimuth_deg": analysis.x_azimuth_deg % 360,
        **_sounding_columns(analysis.xy, "rho_xy", "phase_xy"),
        **_sounding_columns(analysis.yx, "rho_yx", "phase_yx"),
        **analysis.tipper,
    }


def _sounding_columns(sounding: MTSounding, rho: str, phase: str) -> dict[str, Iterable[Any]]:
    return {
        f"{rho}_ohm_m": sounding.rho_a_ohm_m,
        f"{rho}_err_ohm_m": np.where(
            sounding.rho_a_err_ohm_m > 0, sounding.rho_a_err_ohm_m, np.nan
        ),
        f"{phase}_deg": sounding.phase_deg,
        f"{phase}_err_deg": np.where(sounding.phase_err_deg > 0, sounding.phase_err_deg, np.nan),
    }
