"""Choose a coil's table among those that claim to be its own."""

from collections.abc import Iterable, Sequence

from toolkit.methods.mt_series._process.response_table import ResponseTable
from toolkit.methods.mt_series._read.coil_calibration import Calibration, Coil, family
from toolkit.methods.mt_series._read.coil_checks import departure_from_model, difference

_NOTABLE_DIFFERENCE = 0.03


def choose_table(
    coil: Coil, calibrations: Sequence[Calibration], warnings: list[str]
) -> ResponseTable | None:
    """Return the least doubtful of a coil's tables, the earliest of equals, and voice any doubt."""
    fitting = _distinct(entry for entry in calibrations if entry.fits(coil))
    if not fitting:
        return None
    model = family(coil.model)
    flaws = {entry: departure_from_model(entry.table, model, coil.chopper_on) for entry in fitting}
    best = min(fitting, key=lambda entry: (entry.doubt_rank, bool(flaws[entry])))
    used = f"coil {coil.model} #{coil.serial} takes its table from {best.source}"
    warnings += [
        f"{used}, but {flaw}" for flaw in (best.doubt, best.table.flaw, flaws[best]) if flaw
    ]
    for rival in (*fitting, *(entry for entry in calibrations if entry.is_headed_for(coil))):
        apart = 0.0 if rival is best else difference(best.table, rival.table)
        if apart > _NOTABLE_DIFFERENCE:
            warnings.append(
                f"{used}. {rival.source} also names that coil, but differs by up to {apart:.0%} "
                "and is not used; correct or remove the wrong one"
            )
    return best.table


def near_misses(coil: Coil, calibrations: Iterable[Calibration]) -> list[str]:
    """Say why each table that bears the coil's number is not taken for it."""
    causes: dict[str, str] = {}
    for entry in calibrations:
        if entry.is_headed_for(coil):
            causes[entry.source] = (
                f"is headed {coil.serial} but named for coil {entry.serial}; rename it if it is "
                f"coil {coil.serial}'s"
            )
        elif entry.serial == coil.serial and not entry.is_of_model(coil):
            causes[entry.source] = f"is for an {entry.model}"
        elif entry.serial == coil.serial:
            causes[entry.source] = "has no rows marked for that chopper state"
    return [f"{source} {cause}." for source, cause in causes.items()]


def _distinct(calibrations: Iterable[Calibration]) -> list[Calibration]:
    """Drop copies, of which every run's XML holds one."""
    kept: dict[tuple[bytes, bytes, int], Calibration] = {}
    for entry in calibrations:
        table = entry.table
        key = table.amplitudes.tobytes(), table.phases_rad.tobytes(), entry.doubt_rank
        kept.setdefault(key, entry)
    return list(kept.values())
