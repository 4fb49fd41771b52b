"""The same inversion again with more noise, or with other numbers of layers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit._core import FloatArray
from toolkit.layered._data_set import RESISTIVITY, VS, by_quantity
from toolkit.layered._inversion import Inversion, Setup, find_front
from toolkit.layered._investigation import depth_of_investigation_km, united
from toolkit.layered._profiles import PERCENTILE_COLUMNS
from toolkit.layered._space import ModelSpace
from toolkit.optimize import generational_distance, normalised

NOISE_PERCENTS = (0, 5, 10, 20, 40)
LAYER_COUNTS = (8, 12, 16, 20, 24, 28)
WIDTH_COLUMNS = {RESISTIVITY: "envelope_width_decades", VS: "envelope_width_km_s"}

Case = tuple[Setup, ModelSpace | None]
Row = dict[str, float]

_NO_REAL_GAIN = 1.1  # a model within this factor of the best is as good


def invert_case(case: Case) -> Inversion:
    """Run one case of a sweep. A function of one argument, so that any executor can map it."""
    return find_front(*case)


def noise_cases(inversion: Inversion, percents: Sequence[float], seed: int) -> list[Case]:
    """Add the same Gaussian draw at each level, as a percentage of each curve's own spread.

    The errors and bounds stay as they were, so that the misfits can be compared.
    """
    return [(_noisy(inversion.setup, p / 100.0, seed), inversion.problem.space) for p in percents]


def layer_cases(inversion: Inversion, counts: Sequence[int]) -> list[Case]:
    """Change the number of layers. Bounds of single layers cannot follow, and are dropped."""
    setup = inversion.setup
    return [
        (replace(setup, settings=setup.settings.model_copy(update=changes)), None)
        for changes in ({"layers": count, "layer": {}} for count in counts)
    ]


def measure(inversion: Inversion, reference: Inversion) -> Row:
    """Return a case's utopia misfits, its distance from a reference front and its envelope."""
    misfits = inversion.front.costs[inversion.chosen["utopia"]]
    data_sets, like = inversion.problem.data_sets, _comparable_costs(reference)
    row = {f"phi_{d.name}": float(phi) for d, phi in zip(data_sets, misfits, strict=False)}
    costs = _comparable_costs(inversion)
    row["generational_distance"] = generational_distance(normalised(costs, like), normalised(like))
    model = reference.member(reference.preferred_name)
    for name, group in by_quantity(reference.problem.data_sets).items():
        sensed_km = united(depth_of_investigation_km(data_set, model) for data_set in group)
        low, high = (PERCENTILE_COLUMNS[name].format(p) for p in (10, 90))
        envelope = inversion.envelope
        widths = np.interp(
            np.linspace(*sensed_km, 400), envelope["depth_km"], envelope[high] - envelope[low]
        )
        row[WIDTH_COLUMNS[name]] = float(widths.mean())
    return row | {
        "fits": inversion.fits,
        "rms": inversion.rms(inversion.plainest_name),
        "total_steps": float(costs[inversion.chosen[inversion.plainest_name], -1]),
    }


def recommend_layers(counts: Sequence[int], rows: Sequence[Row]) -> tuple[int, str]:
    """Choose the fewest layers that more would not improve on, and say why."""
    fitting = {n: row["total_steps"] for n, row in zip(counts, rows, strict=True) if row["fits"]}
    scores = fitting or {n: row["rms"] for n, row in zip(counts, rows, strict=True)}
    count = min(n for n, score in scores.items() if score <= _NO_REAL_GAIN * min(scores.values()))
    if fitting:
        return count, (
            f"{count} layers are recommended: they are the fewest that fit the data with a model "
            "no more than 10 % rougher than any number of layers needs."
        )
    return count, (
        f"No number of layers fits the data. {count} are the fewest that come within 10 % of the "
        f"best normalised RMS, {min(scores.values()):.2f}, so look to the data, not the layering."
    )


def _comparable_costs(inversion: Inversion) -> FloatArray:
    """Give roughness as the sum of the steps, whose mean would fall with every further layer."""
    costs = inversion.front.costs.copy()
    costs[:, -1] *= inversion.setup.settings.layers - 1
    return costs


def _noisy(setup: Setup, level: float, seed: int) -> Setup:
    generator = np.random.default_rng(seed)
    return replace(setup, data_sets=tuple(d.with_noise(level, generator) for d in setup.data_sets))
