"""From a transfer function to a sounding, its dimensionality and its selected periods."""

from dataclasses import dataclass, field, replace

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, MTSounding
from toolkit.methods.mt._process.axes import rotate_to
from toolkit.methods.mt._process.distortion import remove_distortion
from toolkit.methods.mt._process.induction import tipper_columns
from toolkit.methods.mt._process.phase_tensor import (
    Invariants,
    bahr_skew,
    invariant_errors,
    invariants,
    swift_skew,
)
from toolkit.methods.mt._process.selection import (
    Selection,
    dimensions,
    select_band,
    select_given_band,
)
from toolkit.methods.mt._process.soundings import (
    determinant_sounding,
    element_sounding,
    off_diagonal_sounding,
)
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._settings import MTSettings


@dataclass(frozen=True, eq=False)
class SiteAnalysis:
    """All that is derived from one site's impedances, period by period."""

    component: str  # what `sounding` is of
    sounding: MTSounding
    xy: MTSounding
    yx: MTSounding
    x_azimuth_deg: FloatArray  # of the axes of xy and yx
    tensor: Invariants
    tensor_err: Invariants
    swift_skew: FloatArray
    bahr_skew: FloatArray
    dimension: IntArray  # 0 where there is no phase tensor
    selection: Selection
    warnings: tuple[str, ...]
    tipper: dict[str, FloatArray] = field(default_factory=dict)  # by column of the table
    undistorted: TransferFunction | None = None  # where that was asked for


def analyse(
    transfer_function: TransferFunction,
    settings: MTSettings,
    band_s: tuple[float, float] | None = None,
) -> SiteAnalysis:
    """Analyse a site. `band_s` replaces the band that the phase tensor would give."""
    tensor = invariants(transfer_function.impedance, transfer_function.rotation_deg)
    tensor_err = invariant_errors(transfer_function)
    dimension = dimensions(tensor, tensor_err, settings)
    undistorted, remarks = None, []
    if settings.remove_distortion:  # which changes neither the determinant nor the phase tensor
        # Stricter than `dimension`, whose allowance for errors would let 2-D periods bias D.
        is_layered = (dimension == 1) & (np.abs(tensor.ellipticity) <= settings.max_ellipticity)
        undistorted, remark = remove_distortion(transfer_function, is_layered)
        remarks.append(remark)
    turned = undistorted or transfer_function
    if settings.x_azimuth_deg is not None:
        turned = rotate_to(turned, settings.x_azimuth_deg)
    elements = {name: element_sounding(turned, name) for name in ("xy", "yx")}
    if settings.component == "determinant":
        component, sounding, warnings = _average(transfer_function)
    else:
        component, sounding, warnings = settings.component, elements[settings.component], []
        if np.ptp(turned.rotation_deg) > 1:
            warnings.append("The axes of xy and yx change with period. Set x_azimuth_deg.")
    if band_s is None:
        selection = select_band(sounding, tensor, tensor_err, settings)
    else:
        selection = select_given_band(sounding, band_s)
    warnings += _unstated_errors(sounding, selection)
    return SiteAnalysis(
        component=component,
        sounding=sounding,
        xy=elements["xy"],
        yx=elements["yx"],
        x_azimuth_deg=turned.rotation_deg,
        tensor=tensor,
        tensor_err=tensor_err,
        swift_skew=swift_skew(transfer_function.impedance),
        bahr_skew=bahr_skew(transfer_function.impedance),
        dimension=dimension,
        selection=selection,
        warnings=(*transfer_function.warnings, *remarks, *warnings, *selection.warnings),
        tipper=tipper_columns(transfer_function),
        undistorted=undistorted,
    )


def analyse_sounding(
    sounding: MTSounding, reasons: list[str], band_s: tuple[float, float] | None = None
) -> SiteAnalysis:
    """Take a sounding that has no tensor as its author chose it: `reasons` rule periods out."""
    unknown = np.full_like(sounding.periods_s, np.nan)
    absent = MTSounding(sounding.periods_s, unknown, unknown, unknown, unknown)
    tensor = Invariants(unknown, unknown, unknown, unknown, unknown)
    selection = select_given_band(sounding, band_s, reasons)
    return SiteAnalysis(
        component="",
        sounding=sounding,
        xy=absent,
        yx=absent,
        x_azimuth_deg=unknown,
        tensor=tensor,
        tensor_err=tensor,
        swift_skew=unknown,
        bahr_skew=unknown,
        dimension=np.zeros(len(unknown), dtype=np.int64),
        selection=selection,
        warnings=tuple(_unstated_errors(sounding, selection)),
    )


def rule_out(analysis: SiteAnalysis, rows: BoolArray, reason: str, failure: str) -> SiteAnalysis:
    """Deselect some periods. `failure` is the cause to give if that leaves none."""
    old = analysis.selection
    if not (old.selected & rows).any():
        return analysis
    reasons = np.where(old.selected & rows, reason, old.reasons).tolist()
    new = replace(old, reasons=reasons, failure="" if "" in reasons else failure)
    return replace(analysis, selection=new)


def _unstated_errors(sounding: MTSounding, selection: Selection) -> list[str]:
    unstated = (sounding.phase_err_deg == 0) | (sounding.rho_a_err_ohm_m == 0)
    if count := np.count_nonzero(unstated & selection.selected):
        return [f"No error is stated at {count} of the selected periods; the floors will stand."]
    return []


def _average(transfer_function: TransferFunction) -> tuple[str, MTSounding, list[str]]:
    """Return the determinant or, if no period has a whole tensor, the nearest thing to it."""
    sounding = determinant_sounding(transfer_function)
    if np.isfinite(sounding.rho_a_ohm_m).any():
        return "determinant", sounding, []
    substitutes = {
        "geometric mean of xy and yx": off_diagonal_sounding(transfer_function),
        "xy": element_sounding(transfer_function, "xy"),
        "yx": element_sounding(transfer_function, "yx"),
    }
    name = next(name for name, it in substitutes.items() if np.isfinite(it.rho_a_ohm_m).any())
    warning = (
        "No period has all four impedance elements, so there is no determinant and the dimension "
        f"is unknown. The sounding is the {name}{' element' if len(name) == 2 else ''}."
    )
    return name, substitutes[name], [warning]
