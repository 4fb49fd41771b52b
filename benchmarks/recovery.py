"""How closely the model that users are told to interpret recovers known crusts from noisy data."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks._crusts import CASES, Crust, random_crust, reference

SEEDS, RANDOM_CRUSTS = 10, 21


def recover(label: str, crusts: Sequence[Crust], first_seed: int) -> list[list[float]]:
    """Print and return the errors of the preferred model, with noise at the stated errors."""
    errors, utopia, kinds = [], [], Counter[str]()
    for seed, crust in enumerate(crusts, first_seed):
        inversion = crust.noisy(seed).invert(seed=seed)
        preferred = inversion.findings()["preferred"]
        kinds[preferred if inversion.fits else f"{preferred}, no fit"] += 1
        errors.append(crust.errors(inversion.models[preferred]).tolist())
        utopia.append(crust.errors(inversion.models["utopia"]))
    print(
        f"{label}: median {np.median(errors, axis=0).round(2)}, "
        f"worst {np.max(errors, axis=0).round(2)} of {dict(kinds)}; "
        f"utopia's median {np.median(utopia, axis=0).round(2)}",
        flush=True,
    )
    return errors


if __name__ == "__main__":
    print("RMS errors of log10 ρ and of Vs in km/s, over the top 25 km")
    groups = {case: [reference(case)] * SEEDS for case in CASES}
    groups["random crusts"] = [random_crust(seed) for seed in range(RANDOM_CRUSTS)]
    every: list[list[float]] = []
    for label, crusts in groups.items():
        every += recover(label, crusts, len(every))
    median, worst = np.median(every, axis=0).round(2), np.max(every, axis=0).round(2)
    print(f"All {len(every)} runs: median {median}, worst {worst}")
