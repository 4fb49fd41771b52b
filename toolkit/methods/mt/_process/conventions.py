"""Bring a file's impedances to our units, time convention and polarity, by what the data show."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray
from toolkit.methods.mt._process.phase_tensor import determinant, phase_tensor
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._process.writers import (
    CLEAR_MAJORITY,
    FIELD_UNITS,
    UNIT_SIZES,
    Agreed,
    Evidence,
)
from toolkit.methods.mt._settings import MTSettings

_MAX_VOTING_ERROR = 0.3  # of the complex element


@dataclass(frozen=True)
class Declared:
    """What a file says of itself, which may be wrong."""

    units: str | None = None  # a key of UNIT_SIZES
    negative_time: bool | None = None  # exp(−iωt)
    writer: str = ""  # the format, and the program and author where it names them
    in_ohm_m: bool = False  # it gives resistivities, so there is no unit to doubt


def gather_evidence(transfer_function: TransferFunction, declared: Declared) -> Evidence:
    """Sum up what a file, as it stands, shows of its units and its sign of time."""
    off_diagonal = _off_diagonal(transfer_function.impedance)
    resistivity = 0.2 * transfer_function.periods_s[:, None] * np.abs(off_diagonal) ** 2
    # The phase tensor's trace has the sign of the convention, whatever the distortion or polarity.
    trace = np.trace(phase_tensor(transfer_function.impedance), axis1=1, axis2=2)
    tangents = np.nansum(np.sign(off_diagonal.real * off_diagonal.imag), axis=1)
    return Evidence(
        f"{declared.writer}, resistivities" if declared.in_ohm_m else declared.writer,
        declared.units,
        declared.negative_time,
        max(float(np.nanmedian(resistivity)), 1e-100),
        _negative_share(np.where(np.isnan(trace), tangents, trace), _voters(transfer_function)),
    )


def standardise(
    transfer_function: TransferFunction,
    declared: Declared,
    settings: MTSettings | None = None,
    agreed: Agreed | None = None,
) -> TransferFunction:
    """Convert units, time convention and polarity, with a warning for each change not asked for.

    The user's settings come first, then the writer's other files, then the file itself.
    """
    settings, agreed = settings or MTSettings(), agreed or Agreed()
    evidence = gather_evidence(transfer_function, declared)
    units, unit_warnings = _units(evidence, declared, settings, agreed)
    negative_time, time_warnings = _time(evidence, settings, agreed)
    old, size = transfer_function, UNIT_SIZES[units]
    new = replace(
        old,
        impedance=(old.impedance.conj() if negative_time else old.impedance) * size,
        impedance_err=old.impedance_err * size,
        tipper=old.tipper.conj() if negative_time and old.tipper is not None else old.tipper,
        warnings=(*old.warnings, *unit_warnings, *time_warnings),
    )
    # Phases that were left out of quadrant say nothing of polarity.
    overruled = evidence.shows_time and negative_time != evidence.negative_time
    return _repair_polarity(new) if settings.repair_polarity and not overruled else new


def units_in_doubt(
    evidence: Evidence, declared: Declared, settings: MTSettings, agreed: Agreed
) -> bool:
    """Tell whether nothing decides between a resistivity too high to believe and other units."""
    if settings.impedance_units or agreed.units or declared.units or declared.in_ohm_m:
        return False
    units = evidence.units
    return not evidence.is_plausible(units) and evidence.resistivity_ohm_m(units) > 1


def _units(
    evidence: Evidence, declared: Declared, settings: MTSettings, agreed: Agreed
) -> tuple[str, list[str]]:
    stated = FIELD_UNITS if declared.in_ohm_m else settings.impedance_units
    units = stated or agreed.units or evidence.units
    usual, warnings = evidence.usual_units, []
    if not stated and units != usual:
        cause = (
            "As in the other files of its writer,"
            if agreed.units
            else (f"{_median_in(evidence, usual)}, so")
        )
        warnings.append(
            f"{cause} the impedances were read as {units}: "
            f"{evidence.resistivity_ohm_m(units):.3g} Ω·m. Check the units and the calibration; "
            "impedance_units overrules this."
        )
    elif not stated and units != FIELD_UNITS:
        warnings.append(f"Impedances were converted from {units}.")
    if not evidence.is_plausible(units):
        remedy = "Check the units and the calibration."
        if agreed.units and not stated:
            remedy = (
                "The other files of its writer are in these units, so the site is probably shifted "
                "or distorted. If its units do differ, set impedance_units for it."
            )
        warnings.append(f"{_median_in(evidence, units)}, which hardly any ground has. {remedy}")
    return units, warnings


def _median_in(evidence: Evidence, units: str) -> str:
    median_ohm_m = evidence.resistivity_ohm_m(units)
    return f"In {units}, the median apparent resistivity is {median_ohm_m:.2g} Ω·m"


def _time(evidence: Evidence, settings: MTSettings, agreed: Agreed) -> tuple[bool, list[str]]:
    forms = {False: "exp(+iωt)", True: "exp(−iωt)"}
    own, share = evidence.negative_time, evidence.negative_share
    shown = f"{max(share, 1 - share):.0%} of the phases follow {forms[own]}"
    if settings.time_sign:
        negative = settings.time_sign == "-"
        against = evidence.shows_time and negative != own
        return negative, [f"{shown}, against the setting time_sign."] if against else []
    if agreed.negative_time is not None:
        doubt = f"{shown}, but the" if evidence.shows_time else "The"
        return agreed.negative_time, [
            f"{doubt} other files of its writer follow {forms[agreed.negative_time]}, and so the "
            "site was read. Its phases may be out of quadrant from distortion or noise; if its "
            "convention does differ, set time_sign for it."
        ]
    if not own:
        wrong = "The file declares exp(−iωt), but its phases follow exp(+iωt)."
        return False, [wrong] if evidence.declared_negative_time else []
    cause = shown if evidence.shows_time else "The file declares exp(−iωt)"
    if evidence.declared_negative_time is False:
        cause = f"The file declares exp(+iωt), but {cause}"
    return True, [f"{cause}, so the impedances were conjugated; time_sign overrules this."]


def _repair_polarity(old: TransferFunction) -> TransferFunction:
    voters = _voters(old)
    # Both are positive in the first quadrant, where Zxy and −Zyx belong.
    xy, yx = (_off_diagonal(old.impedance) * [1, -1] * (1 - 1j)).real.T
    # Rotation or distortion can turn one element over, but only a reversed channel turns det Z.
    handedness = determinant(old.impedance).imag
    handedness = np.where(np.isnan(handedness), xy * yx, handedness)
    signs = np.ones(2)
    if _negative_share(handedness, voters) >= CLEAR_MAJORITY:
        signs[int(_negative_share(yx, voters) >= _negative_share(xy, voters))] = -1
        warning = (
            f"{'Zxy' if signs[0] < 0 else 'Zyx'} lies in the opposite quadrant, as from one "
            f"reversed sensor. {'Ex' if signs[0] < 0 else 'Ey'} was turned over; if it was a "
            "coil instead, the sounding is still right but azimuths and skews are mirrored."
        )
    elif _negative_share(np.nansum([xy, yx], axis=0), voters) >= CLEAR_MAJORITY:
        signs[:] = -1
        warning = "Zxy and Zyx lie in the opposite quadrants, so the polarity was reversed."
    else:
        return old
    warnings = (*old.warnings, f"{warning} repair_polarity = false turns this off.")
    return replace(old, impedance=old.impedance * signs[:, None], warnings=warnings)


def _off_diagonal(impedance: ComplexArray) -> ComplexArray:
    return impedance[:, [0, 1], [1, 0]]


def _voters(transfer_function: TransferFunction) -> BoolArray:
    """Leave out periods too noisy to show a quadrant, unless that is most of them."""
    errors = transfer_function.impedance_err[:, [0, 1], [1, 0]]
    noisy = errors > _MAX_VOTING_ERROR * np.abs(_off_diagonal(transfer_function.impedance))
    voters = ~(noisy[:, 0] | noisy[:, 1])
    return voters if voters.mean() >= 0.25 else np.ones_like(voters)


def _negative_share(values: FloatArray, voters: BoolArray) -> float:
    votes = values[voters & np.isfinite(values) & (values != 0)]
    return float(np.mean(votes < 0)) if votes.size else 0.5
