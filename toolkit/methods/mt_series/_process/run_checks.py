"""Say where a site's runs do not tell one story, since their average would hide it."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from toolkit.methods.mt_series._process.assembly import Estimates, listed_periods
from toolkit.methods.mt_series._process.recording import ELECTRIC
from toolkit.methods.mt_series._process.run_selection import Setup

_DISAGREEING_ERRORS = 4.0
_DISAGREEING_SHARE = 0.1  # of the row's size
_DISAGREEING_BANDS = 3
_NAMED = 3


def run_warnings(by_setup: Mapping[Setup, Estimates]) -> list[str]:
    """Name the runs that gave no impedance, and those that contradict each other."""
    warnings = []
    idle = [it.name for it, found in by_setup.items() if not any(k[1] in ELECTRIC for k in found)]
    if idle:
        more = f" and {len(idle) - _NAMED} more" if len(idle) > _NAMED else ""
        warnings.append(
            f"no period could be estimated from {', '.join(idle[:_NAMED])}{more}: too short, "
            "too noisy, or outside the coils' calibration"
        )
    for output in ELECTRIC:
        clashes = _clashes(by_setup, output)
        if clashes and len(bands := max(clashes.values(), key=len)) >= _DISAGREEING_BANDS:
            one, other = max(clashes, key=lambda pair: len(clashes[pair]))
            warnings.append(
                f"{one.name} and {other.name} disagree on the row of {output} at "
                f"{listed_periods(bands)}. Check their dipole lengths, gains and noise, and "
                "leave the wrong one out"
            )
    return warnings


def _clashes(
    by_setup: Mapping[Setup, Estimates], output: str
) -> dict[tuple[Setup, Setup], set[int]]:
    clashes = defaultdict(set)
    for (one, first), (other, second) in combinations(by_setup.items(), 2):
        for key in (key for key in first.keys() & second.keys() if key[1] == output):
            a, b = first[key], second[key]
            error = np.sqrt(a.variances.sum() + b.variances.sum())
            size = np.linalg.norm(a.values + b.values) / 2
            allowed = max(_DISAGREEING_ERRORS * error, _DISAGREEING_SHARE * size)
            if np.linalg.norm(a.values - b.values) > allowed:
                clashes[one, other].add(key[0])
    return clashes
