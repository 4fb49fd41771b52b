"""Choose the periods that a 1-D inversion may use, and say why each of the others is out."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import BoolArray, FloatArray, IntArray, MTSounding
from toolkit.methods.mt._process.layered_fit import layered_residuals
from toolkit.methods.mt._process.phase_tensor import Invariants
from toolkit.methods.mt._process.soundings import bostick
from toolkit.methods.mt._settings import MTSettings

MISSING = "missing element"
OUT_OF_QUADRANT = "phase out of quadrant"
NOISY = "large error"
OUTLIER = "outlier"
TWO_D = "2-D"
THREE_D = "3-D"
OUTSIDE = "outside the band"
UNKNOWN_UNITS = "unknown units"
BY_USER = "set aside by the user"

_ROUNDING = 1e-5  # a limit copied from the table takes in the period that it was rounded from
_SIGMAS = 2 * 2**0.5  # standard deviations; at 2, chance alone would break a band of many periods
_MAX_RESISTIVITY_ERROR = 0.5
_MAX_PHASE_ERROR_DEG = 20.0
_OUTLIER_SIGMAS = 3.0
_MIN_PERIODS = 5
_MIN_DECADES = 0.5
_AMPLE_DECADES = 1.5
_WORTHWHILE_GAIN = 1.5  # by which a looser test must widen a short band
_UPPER_CRUST_KM = 5.0
_MAX_FAILURES_IN_A_ROW = 2
_FAILURE_COST = 1.5
_FLAW_COST = 0.25  # small, so that a band carries on beyond the dead band


@dataclass(frozen=True, eq=False)
class Selection:
    """The verdict on each period, and on the site."""

    reasons: list[str]  # why each period is out; empty for a selected one
    warnings: tuple[str, ...] = ()
    failure: str = ""  # why none is selected

    @property
    def selected(self) -> BoolArray:
        return np.array([not reason for reason in self.reasons])


def dimensions(tensor: Invariants, errors: Invariants, settings: MTSettings) -> IntArray:
    """Return the lowest dimension that each period allows within its errors; 0 if unknown."""
    skewed = _beyond_error(tensor.skew_deg, errors.skew_deg) > settings.max_skew_deg
    split = _beyond_error(tensor.ellipticity, errors.ellipticity) > settings.max_ellipticity
    return np.select([np.isnan(tensor.skew_deg), skewed, split], [0, 3, 2], 1)


def select_band(
    sounding: MTSounding, tensor: Invariants, errors: Invariants, settings: MTSettings
) -> Selection:
    """Take the 1-D band or, where that is short or deep, the band of small skew."""
    flaws = _flaws(sounding)
    sound = flaws == ""
    dimension = dimensions(tensor, errors, settings)
    skew_deg = _beyond_error(tensor.skew_deg, errors.skew_deg)
    limit_deg = settings.max_skew_deg
    tests = {
        None: dimension <= 1,
        limit_deg: dimension <= 2,
        2 * limit_deg: ~(skew_deg > 2 * limit_deg),
    }
    chosen, accepted_skew_deg = np.zeros_like(sound), None
    for skew_limit_deg, passes in tests.items():
        band = _best_band(sounding.periods_s, passes, sound)
        if _is_worth_loosening(sounding, sound, chosen, band):
            chosen, accepted_skew_deg = band, skew_limit_deg
    passes = tests[accepted_skew_deg]
    within = np.zeros_like(sound)
    if chosen.any():
        within, chosen, flaws = _review_outliers(sounding, chosen, passes, flaws)
    # Outside the band, structure is the likelier cause of what no layered earth fits.
    structural = ~passes & (sound | (~within & (flaws == OUTLIER)))
    reasons = np.select(
        [chosen, structural & (dimension == 3), structural, flaws != ""],
        ["", THREE_D, TWO_D, flaws],
        OUTSIDE,
    ).tolist()
    if not chosen.any():
        return Selection(reasons, failure=_no_band(reasons))
    return Selection(reasons, _cautions(sounding, chosen, sound, accepted_skew_deg))


def _review_outliers(
    sounding: MTSounding, band: BoolArray, passes: BoolArray, flaws: np.ndarray
) -> tuple[BoolArray, BoolArray, np.ndarray]:
    """Fit the band alone, since 3-D periods beyond it can pull a fit off its good ends.

    Returns the band's whole span, its selected periods and the flaws as they now stand.
    """
    eligible = passes & ((flaws == "") | (flaws == OUTLIER))
    stretch = np.cumsum(~eligible)  # one number for each unbroken row of eligible periods
    first, last = stretch[band][[0, -1]]
    span = ((stretch > first) & (stretch <= last)) | ((stretch == first) & eligible)
    reviewed = flaws.copy()
    reviewed[span & eligible] = _flaws(sounding.select(span & eligible))
    selected = span & eligible & (reviewed == "")
    for step in (1, -1):
        _drop_stranded_start(selected[::step], reviewed[::step] == OUTLIER)
    if _useful_decades(sounding.periods_s[selected]):
        return span, selected, reviewed
    return span, band, flaws


def _drop_stranded_start(selected: BoolArray, outliers: BoolArray) -> None:
    """Deselect a few first periods that more outliers cut off: any curve can bend to reach them."""
    inside = np.flatnonzero(selected)
    for count in range(1, min(len(inside), _MIN_PERIODS)):
        if outliers[inside[count - 1] : inside[count]].sum() > count:
            selected[inside[:count]] = False


def _cautions(
    sounding: MTSounding, chosen: BoolArray, sound: BoolArray, skew_limit_deg: float | None
) -> tuple[str, ...]:
    first, last = (float(f"{period:.3g}") for period in sounding.periods_s[chosen][[0, -1]])
    cautions = []
    if skew_limit_deg is not None:
        cautions.append(
            f"The site is not strictly 1-D. Selected {first:g}–{last:g} s, where the skew is "
            f"within {skew_limit_deg:g}°: a layered model is only an average of the ground there."
        )
    if _is_buried(sounding, chosen, sound):
        depth_km = bostick(sounding.select(chosen))[0][0]
        cautions.append(
            f"The periods below {first:g} s are not 1-D, so the selected resistivities may be "
            f"shifted. The shortest selected period averages the top {float(f'{depth_km:.2g}'):g} "
            "km or so, within which it parts layers poorly."
        )
    return tuple(cautions)


def _is_worth_loosening(
    sounding: MTSounding, sound: BoolArray, strict: BoolArray, loose: BoolArray
) -> bool:
    """Prefer a looser test's band only where it mends a short or buried one."""
    strict_decades, loose_decades = (
        _useful_decades(sounding.periods_s[b]) for b in (strict, loose)
    )
    if not strict_decades or not loose_decades:
        return loose_decades > 0
    much_wider = loose_decades > _WORTHWHILE_GAIN * strict_decades
    if _is_buried(sounding, strict, sound):
        return much_wider or not _is_buried(sounding, loose, sound)
    return much_wider and strict_decades < _AMPLE_DECADES


def _is_buried(sounding: MTSounding, band: BoolArray, sound: BoolArray) -> bool:
    """Tell whether a band leaves out a decade of good shorter periods, or the upper crust."""
    skipped_decades = np.log10(sounding.periods_s[band][0] / sounding.periods_s[sound][0])
    deep = bostick(sounding)[0][band][0] > _UPPER_CRUST_KM
    return bool(skipped_decades > (0.5 if deep else 1))


def select_given_band(
    sounding: MTSounding, band_s: tuple[float, float] | None, ruled_out: list[str] | None = None
) -> Selection:
    """Take the user's band, whatever its dimension, without its flawed periods.

    With `ruled_out`, someone has screened the periods already, and only the impossible ones go too.
    """
    periods_s = sounding.periods_s
    low_s, high_s = band_s or (0, np.inf)
    inside = (periods_s >= low_s * (1 - _ROUNDING)) & (periods_s <= high_s * (1 + _ROUNDING))
    reasons = np.full(len(inside), OUTSIDE, dtype=object)
    if ruled_out is None:
        reasons[inside] = _flaws(sounding.select(inside))
    else:
        impossible = _impossible(sounding)
        reasons[inside] = np.where(impossible == "", ruled_out, impossible)[inside]
    if "" in reasons:
        return Selection(reasons.tolist())
    failure = "no period is selected and has a phase between 0° and 90°. Check the table"
    if band_s:
        failure = (
            f"no usable period lies in periods_s = [{low_s:g}, {high_s:g}]; the data span "
            f"{periods_s[0]:g}–{periods_s[-1]:g} s. Widen the band"
        )
    return Selection(reasons.tolist(), failure=failure)


def _impossible(sounding: MTSounding) -> np.ndarray:
    out_of_quadrant = (sounding.phase_deg <= 0) | (sounding.phase_deg >= 90)
    kinds = np.select([np.isnan(sounding.rho_a_ohm_m), out_of_quadrant], [1, 2])
    return np.array(["", MISSING, OUT_OF_QUADRANT], dtype=object)[kinds]


def _flaws(sounding: MTSounding) -> np.ndarray:
    """Name what makes each period unfit for any layered model; empty where nothing does."""
    flaws = _impossible(sounding)
    noisy = (sounding.rho_a_err_ohm_m > _MAX_RESISTIVITY_ERROR * sounding.rho_a_ohm_m) | (
        sounding.phase_err_deg > _MAX_PHASE_ERROR_DEG
    )
    flaws[noisy & (flaws == "")] = NOISY
    sound = flaws == ""
    if sound.sum() >= _MIN_PERIODS:
        wild = layered_residuals(sounding.select(sound)) > _OUTLIER_SIGMAS
        flaws[np.flatnonzero(sound)[wild]] = OUTLIER
    return flaws


def _beyond_error(values: FloatArray, errors: FloatArray) -> FloatArray:
    return np.abs(values) - _SIGMAS * np.nan_to_num(errors)


def _best_band(periods_s: FloatArray, passes: BoolArray, sound: BoolArray) -> BoolArray:
    """Mark the best run, or a fair one at shorter periods, which less of the ground distorts."""
    band = _best_run(passes, sound)
    above = _best_run(passes, sound & (np.cumsum(band) == 0))
    shallower = _useful_decades(periods_s[above])
    return above if shallower > _useful_decades(periods_s[band]) / 2 else band


def _best_run(passes: BoolArray, sound: BoolArray) -> BoolArray:
    """Mark the passing periods of the run in which they most outweigh the others."""
    gains = np.where(sound, np.where(passes, 1.0, -_FAILURE_COST), -_FLAW_COST)
    best, best_score = slice(0, 0), 0.0
    start, score, failures = 0, 0.0, 0
    for index, gain in enumerate(gains):
        failures = 0 if gain > 0 else failures + int(sound[index])
        score += gain
        if score <= 0 or failures > _MAX_FAILURES_IN_A_ROW:
            start, score = index + 1, 0.0
        elif score > best_score:
            best, best_score = slice(start, index + 1), score
    run = np.zeros_like(passes)
    run[best] = True
    return run & passes & sound


def _useful_decades(periods_s: FloatArray) -> float:
    """Return the width of a band, or 0 if it is too small to invert."""
    if len(periods_s) < _MIN_PERIODS:
        return 0.0
    decades = float(np.log10(periods_s[-1] / periods_s[0]))
    return decades if decades >= _MIN_DECADES else 0.0


def _no_band(reasons: list[str]) -> str:
    kinds = sorted(set(reasons) - {OUTSIDE}, key=lambda kind: (-reasons.count(kind), kind))
    counts = ", ".join(f"{kind}: {reasons.count(kind)}" for kind in kinds)
    return (
        f"no {_MIN_PERIODS} periods over half a decade suit a layered model "
        f"({counts or 'usable'} of {len(reasons)} periods). "
        "To invert it all the same, set periods_s for the site or edit the column selected"
    )
