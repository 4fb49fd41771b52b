"""Catch a reversed, mistimed or glitched station, by what the others on its line predict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.earthquakes._process.conditioning import runs
from toolkit.methods.earthquakes._process.direction import BENDING
from toolkit.methods.earthquakes._process.progress import Track, untracked
from toolkit.methods.earthquakes._process.reference import Guide
from toolkit.methods.earthquakes._process.ridge import Ridge
from toolkit.methods.earthquakes._process.smoothing import LOG_STEP

_NEAREST = 6  # stations that may bear witness
_LEAST_BAND = round(0.4 / LOG_STEP)
_CRUST_SHARE = 0.4  # of the reference's spread: how much neighbouring paths may truly differ
_MANTLE_PERIOD_S = 30.0  # shorter waves can be slowed a tenth by a basin alone
_LEAST_CLOCK_ERROR_S = 0.5
# A clock or a reversal leaves the wave's shape alone. Beyond these, it is another wave.
_MOST_UNLIKENESS, _MOST_MISFIT = 0.8, 3.0
_UNLIKE = "a waveform unlike its neighbours', as from a glitch or a faulty sensor"

_Lines = Mapping[str, Mapping[str, Ridge]]


@dataclass(frozen=True)
class _Fault:
    reversed: bool = False
    late_s: float = 0.0
    certain: bool = True

    def __str__(self) -> str:
        clock = f"a timing error of {self.late_s:+.1f} s" if self.late_s else ""
        fault = " and ".join(filter(None, ("reversed polarity" * self.reversed, clock)))
        return fault if self.certain else f"either {fault} or an unlike crust on its way"


@dataclass(frozen=True, eq=False)
class _Evidence:
    """A station's phase, less what a pair of other stations predicts for it."""

    witness: Ridge
    omega: FloatArray
    residual_rad: FloatArray
    noise_rad: FloatArray
    spread_rad: FloatArray  # the noise, with what the crust may add
    travel_s: float
    unlikeness: float  # of the station's amplitude spectrum to its partner's

    def misfit(self, fault: _Fault, scale_rad: FloatArray) -> float:
        """The RMS of what a fault leaves unexplained, apart from whole cycles."""
        left = self.residual_rad - np.pi * fault.reversed - self.omega * fault.late_s
        left -= 2 * np.pi * round(np.average(left, weights=scale_rad**-2) / (2 * np.pi))
        return float(np.sqrt(np.mean((left / scale_rad) ** 2)))

    def clock_error(self, is_reversed: bool) -> _Fault:
        """Fit a constant delay."""
        left = self.residual_rad - np.pi * is_reversed
        intercept = np.polyfit(self.omega, left, 1, w=1 / self.spread_rad)[1]
        left -= 2 * np.pi * round(intercept / (2 * np.pi))
        weights = (self.omega / self.spread_rad) ** 2
        return _Fault(is_reversed, float(np.average(left / self.omega, weights=weights)))

    @cached_property
    def diagnosis(self) -> _Fault | None:
        """Return the simplest fault that explains the residual, if the crust cannot."""
        reversal, delay = _Fault(reversed=True), self.clock_error(False)
        # A crust delays each period differently, and a clock delays them all alike.
        slight = self.misfit(_Fault(), self.noise_rad)
        if slight > 3 and self._broad:
            least_s = max(_LEAST_CLOCK_ERROR_S, 0.01 * self.travel_s)
            for fault in (reversal, delay) if abs(delay.late_s) > least_s else (reversal,):
                if self.misfit(fault, self.noise_rad) < slight / 6:
                    return replace(fault, certain=self._conclusive)
        if (gross := self.misfit(_Fault(), self.spread_rad)) > 2.5:
            faults = (reversal, delay, self.clock_error(True))
            misfits = np.array([self.misfit(fault, self.spread_rad) for fault in faults])
            simplest = int(np.argmin(misfits * (1, 1.5, 3)))
            if misfits[simplest] < max(min(1.5, gross / 3), gross / 20):
                return replace(faults[simplest], certain=self._conclusive)
        return None

    @property
    def _broad(self) -> bool:
        return bool(self.omega.max() > 2.5 * self.omega.min())

    @property
    def _conclusive(self) -> bool:
        return self._broad and bool(2 * np.pi / self.omega.min() >= _MANTLE_PERIOD_S)

    def keeps_shape(self, fault: _Fault) -> bool:
        """Tell whether the wave is like the partner's, once the fault is undone."""
        alike = self.unlikeness < max(_MOST_UNLIKENESS, 2 * self.witness.unlikeness)
        return alike and self.misfit(fault, self.spread_rad) < _MOST_MISFIT

    def vote(self, fault: _Fault) -> int:
        """Return 1 if the fault explains the residual clearly better than none, -1 if worse."""
        sound, faulty = (self.misfit(case, self.spread_rad) for case in (_Fault(), fault))
        return int(faulty < 0.6 * sound) - int(sound < 0.6 * faulty)


@dataclass(frozen=True)
class _SupportedFault:
    fault: _Fault
    witnesses: list[Ridge]
    unlike: bool


def find_faulty_stations(
    ridges: Sequence[Ridge], reference: Guide, track: Track = untracked
) -> dict[str, str]:
    """Return the reason to reject each station that its neighbours show to be faulty."""
    lines: dict[str, dict[str, Ridge]] = {}  # each station's partners, the nearest first
    for ridge in sorted(ridges, key=lambda ridge: ridge.pair.spacing_km):
        first, second = ridge.pair.first, ridge.pair.second
        lines.setdefault(first, {})[second] = lines.setdefault(second, {})[first] = ridge
    codes = dict.fromkeys(code for r in ridges for code in (r.pair.first, r.pair.second))

    @cache  # a rejection changes the evidence on few other stations
    def compare(code: str, link: Ridge, witness: Ridge) -> _Evidence | None:
        return _compare(code, link, witness, reference)

    @cache
    def examine(code: str, trios: tuple[tuple[Ridge, Ridge], ...]) -> _SupportedFault | None:
        return _best_supported_fault([item for trio in trios if (item := compare(code, *trio))])

    faulty: dict[str, str] = {}
    while True:
        left = track("checking stations", [code for code in codes if code not in faulty])
        supported = {code: found for code in left if (found := examine(code, _trios(code, lines)))}
        if not supported:
            return faulty
        faulty |= (blamed := _blame(supported, reference))
        for code in blamed:
            for partner in lines.pop(code):
                del lines[partner][code]


def _trios(code: str, lines: _Lines) -> tuple[tuple[Ridge, Ridge], ...]:
    """List a station's links to its nearest partners, each with a partner's pair with a third."""
    links: dict[Ridge, Ridge] = {}
    for partner, link in islice(lines[code].items(), _NEAREST):
        for third, witness in islice(lines[partner].items(), _NEAREST):
            if third != code:
                links.setdefault(witness, link)
    return tuple((link, witness) for witness, link in links.items())


def _compare(code: str, link: Ridge, witness: Ridge, reference: Guide) -> _Evidence | None:
    """Set the link from a station to a partner against the partner's pair with a third."""
    stretches = runs(link.followed & witness.kept & (witness.phase_rad > 1))
    band = max(stretches, key=lambda run: run.stop - run.start, default=slice(0, 0))
    if band.stop - band.start < _LEAST_BAND:
        return None
    ratio = link.pair.spacing_km / witness.pair.spacing_km
    predicted_rad = ratio * witness.phase_rad[band]
    omega = 2 * np.pi / link.periods_s[band]
    sideways_km = link.pair.offset_km - ratio * witness.pair.offset_km
    turn_rad = np.hypot(link.direction.turn_err_rad, link.direction.turn_rad / 2)[band]
    turned_rad = omega / reference.velocity_km_s[band] * sideways_km * turn_rad
    turned_rad = np.hypot(turned_rad, BENDING * link.direction.turn_rad[band] * predicted_rad)
    noise_rad = np.sqrt(
        link.phase_err_rad[band] ** 2 + (ratio * witness.phase_err_rad[band]) ** 2 + turned_rad**2
    )
    return _Evidence(
        witness,
        omega,
        np.unwrap(link.phase_rad[band] - predicted_rad) * (1 if code == link.pair.second else -1),
        noise_rad,
        np.hypot(noise_rad, _CRUST_SHARE * reference.spread[band] * predicted_rad),
        travel_s=float(np.median(predicted_rad / omega)),
        unlikeness=link.unlikeness,
    )


def _best_supported_fault(evidence: list[_Evidence]) -> _SupportedFault | None:
    """Return the fault that most witnesses support, if few contradict it."""
    by_precision = sorted(evidence, key=lambda item: np.median(item.spread_rad / item.omega))
    supported = []
    for fault in filter(None, (item.diagnosis for item in by_precision)):
        votes = [item.vote(fault) for item in evidence]
        if votes.count(1) > 2 * votes.count(-1):
            backing = [item for item, vote in zip(evidence, votes, strict=True) if vote == 1]
            unlike = 2 * sum(item.keeps_shape(fault) for item in backing) < len(backing)
            supported.append(_SupportedFault(fault, [item.witness for item in backing], unlike))
    return max(
        supported, key=lambda found: (len(found.witnesses), found.fault.certain), default=None
    )


def _blame(supported: Mapping[str, _SupportedFault], reference: Guide) -> dict[str, str]:
    """Pick the best-supported fault. Three stations alone may accuse one another equally."""
    accused = max(supported, key=lambda code: len(supported[code].witnesses))
    witnesses = supported[accused].witnesses
    involved = {accused} | {code for w in witnesses for code in (w.pair.first, w.pair.second)}
    doubts = {
        code: np.mean([_oddness(witness, reference) for witness in found.witnesses])
        + 6 * bool(found.fault.late_s)  # exactly half a cycle is no coincidence
        for code, found in supported.items()
        if code in involved and len(found.witnesses) == len(witnesses)
    }
    suspects = sorted(code for code in doubts if doubts[code] < min(doubts.values()) + 5)
    found = supported[suspects[0]]
    if not (found.fault.certain or found.unlike):
        # A station that is in every witnessing pair may as well be the faulty one.
        shared = set.intersection(*({w.pair.first, w.pair.second} for w in found.witnesses))
        suspects = sorted(shared.union(suspects))
    if len(suspects) == 1:
        return {suspects[0]: f"has {_UNLIKE if found.unlike else found.fault}"}
    names = f"{', '.join(suspects[:-1])} and {suspects[-1]}"
    kind = "a glitch or a faulty sensor" if found.unlike else "reversed polarity or a timing error"
    return dict.fromkeys(suspects, f"may have {kind}: {names} disagree, and no station decides")


def _oddness(ridge: Ridge, reference: Guide) -> float:
    """The χ² of a ridge against the reference."""
    expected_rad = ridge.phase_at(reference.velocity_km_s)
    spread_rad = np.hypot(expected_rad * reference.spread, ridge.phase_err_rad)
    return float(np.mean(((ridge.phase_rad - expected_rad) / spread_rad)[ridge.kept] ** 2))
