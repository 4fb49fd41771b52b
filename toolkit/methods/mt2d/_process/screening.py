"""Which rows are inverted, and with what errors."""

from dataclasses import replace

import numpy as np

from toolkit._core import BoolArray, FloatArray, counted
from toolkit.methods.mt2d._data import TIPPER, TM, ProfileData, UnsuitableError
from toolkit.methods.mt2d._settings import LEAST_SITES, MODES, SectionSettings

_USUAL_FLOORS = (10.0, 2.9, 0.05)
_LEAST_FLOORS = (1.0, 0.29, 0.005)  # about what the mesh can be trusted to
_WILD = 4.0  # errors, of at least 5 % of |Z|
_NEIGHBOURS, _NEAR_DECADES = 5, 1.0


def require_sites(count: int) -> None:
    """Refuse a profile that is too short."""
    if count < LEAST_SITES:
        raise UnsuitableError(
            f"it has usable data at {counted(count, 'position')}, and a 2-D section needs "
            f"{LEAST_SITES} or more. Add sites."
        )


def in_band(periods_s: FloatArray, settings: SectionSettings) -> BoolArray:
    """Mark the periods that the user allows, also where a limit is a rounded one of them."""
    low_s, high_s = settings.periods_s or (0, np.inf)
    return (periods_s >= low_s * (1 - 1e-3)) & (periods_s <= high_s * (1 + 1e-3))


def wild_points(curve: ProfileData) -> BoolArray:
    """Mark what lies far off a robust line through the nearest periods of one site and mode."""
    decades, wild = np.log10(curve.period_s), np.zeros(len(curve.mode), bool)
    first, second = np.triu_indices(_NEIGHBOURS, 1)
    sound = np.flatnonzero(curve.errors[:, 0] < 0.25) if curve.errors.size else np.array([], int)
    for row in np.flatnonzero(curve.used):
        others = sound[sound != row]
        near = others[np.argsort(np.abs(decades[others] - decades[row]))[:_NEIGHBOURS]]
        offsets, values = decades[near] - decades[row], curve.values[near]
        if len(set(offsets)) == _NEIGHBOURS and np.abs(offsets).max() < _NEAR_DECADES:
            runs = (offsets[first] - offsets[second])[:, None]
            slope = np.median((values[first] - values[second]) / runs, axis=0)
            expected = np.median(values - offsets[:, None] * slope, axis=0)
            limit = _WILD * np.fmax(curve.errors[row], 0.05)
            wild[row] = (np.abs(curve.values[row] - expected) > limit).any()
    return wild


def first_quadrant(data: ProfileData) -> tuple[ProfileData, list[str]]:
    """Bring the phases of a table to 45° over a half-space, whatever its convention."""
    values, warnings = data.values.copy(), []
    for mode in sorted(set(data.mode) - {TIPPER}):
        rows = (data.mode == mode) & np.isfinite(values[:, 1])
        phases = values[rows, 1]
        if np.sin(2 * phases).sum() < 0:
            phases = -phases
            warnings.append(
                f"The {MODES[mode]} phases follow exp(−iωt), so their sign was changed."
            )
        if np.cos(phases - np.pi / 4).sum() < 0:
            phases = phases + np.pi
            if mode != TM:
                warnings.append("The TE phases were turned by 180°. Check that TE is not TM.")
        values[rows, 1] = (phases + np.pi) % (2 * np.pi) - np.pi
    if any("exp" in text for text in warnings):
        values[data.mode == TIPPER, 1] *= -1
    return replace(data, values=values), warnings


def screen(
    data: ProfileData, settings: SectionSettings, own_errors: bool
) -> tuple[ProfileData, list[str]]:
    """Apply the band, the modes and the floors. `own_errors` are meant for a 2-D inversion."""
    data = data.select(np.isfinite(data.values).sum(axis=1) > 0)
    asked = in_band(data.period_s, settings) & np.isin(np.array(MODES)[data.mode], settings.modes)
    if not asked.any() and len(asked):
        raise UnsuitableError(
            f"no data are of the chosen modes and band; they span {data.period_s.min():.3g}–"
            f"{data.period_s.max():.3g} s. Widen periods_s or modes."
        )
    data = data.select(asked)
    phases, impedance = data.values[:, 1], data.mode != TIPPER
    # On the sea floor, a 2-D coast does turn phases out of their quadrant.
    impossible = impedance & ((phases <= 0) | (phases >= np.pi / 2)) & ~(data.elevation_m < 0)
    data = data.leave_out(impossible, "phase out of quadrant")
    require_sites(len(set(data.x_m[data.used])))
    if not (data.used & impedance & np.isfinite(data.values[:, 0])).any():
        raise UnsuitableError("no apparent resistivity is left to set the scale. Add TE or TM.")
    stated = (settings.rho_floor_percent, settings.phase_floor_deg, settings.tipper_floor)
    unstated = ~(data.errors > 0) & np.isfinite(data.values)
    usual = _floors(data, stated, _USUAL_FLOORS)
    floors = np.where(unstated | (not own_errors), usual, _floors(data, stated, _LEAST_FLOORS))
    warnings = []
    if own_errors and (count := int(unstated[data.used].sum())):
        rho, phase, _ = (
            usual if v is None else v for v, usual in zip(stated, _USUAL_FLOORS, strict=True)
        )
        warnings.append(
            f"No error is stated for {counted(count, 'value')}; {rho:g} % and {phase:g}° were "
            "taken. Give errors or floors: they decide how much structure the section has."
        )
    return replace(data, errors=np.fmax(data.errors, floors)), warnings


def _floors(
    data: ProfileData, stated: tuple[float | None, ...], defaults: tuple[float, ...]
) -> FloatArray:
    rho, phase, tipper = (
        default if value is None else max(value, least / 10)
        for value, default, least in zip(stated, defaults, _LEAST_FLOORS, strict=True)
    )
    return np.where((data.mode == TIPPER)[:, None], tipper, [rho / 200, np.radians(phase)])
