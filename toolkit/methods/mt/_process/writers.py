"""Judge units and the sign of time from all the files of one writer. Imports nothing heavy.

Both belong to the program that wrote a file, while a static shift or phases out of quadrant
belong to one site, and can look the same.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

FIELD_UNITS = "(mV/km)/nT"
# The size of each unit of impedance, in field units; the likeliest comes first.
UNIT_SIZES = {FIELD_UNITS: 1.0, "ohm": 1e-3 / (4e-7 * math.pi), "(V/m)/T": 1e-3}
CLEAR_MAJORITY = 2 / 3

# A median outside the first range calls for other units, and outside the second for a warning.
_POSSIBLE_OHM_M = (0.02, 2e6)
_PLAUSIBLE_OHM_M = (0.1, 1e5)
_ALIKE_DECADES = 1.0
_OVERWHELMING = 0.9


@dataclass(frozen=True)
class Evidence:
    """What one file says and shows of its conventions."""

    writer: str
    declared_units: str | None
    declared_negative_time: bool | None
    median_ohm_m: float  # of the apparent resistivity, if the impedances are in field units
    negative_share: float  # of the periods, which follow exp(−iωt)

    def resistivity_ohm_m(self, units: str) -> float:
        """Return the median apparent resistivity in these units."""
        return self.median_ohm_m * UNIT_SIZES[units] ** 2

    def is_plausible(self, units: str) -> bool:
        """Tell whether these units give a resistivity that ground commonly has."""
        return _PLAUSIBLE_OHM_M[0] <= self.resistivity_ohm_m(units) <= _PLAUSIBLE_OHM_M[1]

    @property
    def usual_units(self) -> str:
        """The units to take unless the values rule them out."""
        return self.declared_units or FIELD_UNITS

    @property
    def units(self) -> str:
        """The units that the file alone suggests."""
        if _POSSIBLE_OHM_M[0] <= self.resistivity_ohm_m(self.usual_units) <= _POSSIBLE_OHM_M[1]:
            return self.usual_units
        return next(filter(self.is_plausible, UNIT_SIZES), self.usual_units)

    @property
    def shows_time(self) -> bool:
        """Whether the phases are clear about the sign of time."""
        return max(self.negative_share, 1 - self.negative_share) >= CLEAR_MAJORITY

    @property
    def negative_time(self) -> bool:
        """Whether the file alone suggests exp(−iωt)."""
        return self.negative_share > 0.5 if self.shows_time else bool(self.declared_negative_time)


@dataclass(frozen=True)
class Agreed:
    """What a writer's other files settle for one whose own values mislead or leave doubt."""

    units: str | None = None
    negative_time: bool | None = None


def judge_together(files: Mapping[str, Evidence]) -> dict[str, Agreed]:
    """Return a verdict for each file that needs one, so that no other depends on its neighbours."""
    verdicts = {}
    for name, own in files.items():
        peers = [it for key, it in files.items() if key != name and it.writer == own.writer]
        verdict = Agreed(_agreed_units(own, peers), _agreed_time(own, peers))
        if verdict != Agreed():
            verdicts[name] = verdict
    return verdicts


def _agreed_units(own: Evidence, peers: list[Evidence]) -> str | None:
    peers = [it for it in peers if it.declared_units == own.declared_units]
    votes = Counter(it.units for it in (own, *peers) if it.is_plausible(it.units))
    units = max(UNIT_SIZES, key=lambda unit: (votes[unit], unit == own.usual_units))
    alike = [it.resistivity_ohm_m(units) for it in peers if it.is_plausible(units)]
    if not alike or (units == own.units and own.is_plausible(units)):
        return None
    # No static shift is likely to equal the ratio of two units: this file was converted by hand.
    decades = abs(math.log10(own.resistivity_ohm_m(own.units) / median(alike)))
    return None if units != own.units and decades <= _ALIKE_DECADES else units


def _agreed_time(own: Evidence, peers: list[Evidence]) -> bool | None:
    peers = [it for it in peers if it.declared_negative_time == own.declared_negative_time]
    lead = sum(1 if it.negative_time else -1 for it in (own, *peers) if it.shows_time)
    if lead == 0 and (not peers or own.negative_share >= _OVERWHELMING):
        return None
    negative = lead > 0 if lead else bool(own.declared_negative_time)
    return None if negative == own.negative_time or (negative and not lead) else negative
