"""What each appraisal found, in sentences that can go into a report."""

from collections.abc import Mapping, Sequence

import numpy as np

from toolkit._core import joined
from toolkit.layered._appraisal.gauss_newton import Baseline
from toolkit.layered._appraisal.posterior import (
    CONVERGED_R_HAT,
    ENOUGH_SAMPLES,
    Posterior,
    PosteriorSettings,
)
from toolkit.layered._appraisal.sweeps import Row
from toolkit.layered._appraisal.zone_test import DataGroup, Verdict, ZoneTest, replacement_test
from toolkit.layered._data_set import RESISTIVITY, VS
from toolkit.layered._inversion import Inversion
from toolkit.layered._investigation import PROPERTY_NAMES
from toolkit.layered._residuals import swinging_curves

_WORDS = {RESISTIVITY: ("resistivity", "Ω·m"), VS: ("Vs", "km/s")}
_LEAST_CONTRAST_KEPT = 0.2  # of the tested model's, for the simplest to count as having the zone


def of_noise(rows: Sequence[Row]) -> list[str]:
    """Say how much noise the fit withstands."""
    failing = [row["noise_percent"] for row in rows if not row["fits"]]
    last = rows[-1]
    if not failing:
        outcome = f"The data are fitted within their errors up to {last['noise_percent']} % noise."
    elif failing[0] == 0:
        outcome = "The data are not fitted within their errors even with no added noise."
    else:
        outcome = (
            f"At {failing[0]} % added noise the data are no longer fitted within their errors."
        )
    return [
        outcome,
        f"At {last['noise_percent']} % the front lies a generational distance of "
        f"{last['generational_distance']:.2g} from the noise-free one, whose extent is 1.",
    ]


def of_zone(test: ZoneTest, group: DataGroup, verdict: Verdict) -> str:
    """Say what one group of data makes of a zone."""
    name, effect = group.quantity, test.effects[group.name]
    (word, unit), old, new = _WORDS[name], test.zone_values[name], test.new_values[name]
    data = f"the {group.label} data"
    replaced = (
        f"Replacing {_figure(old)} by {_figure(new)} {unit} takes the RMS misfit from "
        f"{effect.rms:.2f} to {effect.rms_replaced:.2f} ({effect.change_percent:+,.0f} %)"
    )
    if not effect.matters:
        return f"Not required by {data}. {replaced}, which is within the errors."
    if verdict.required is None:
        return f"Not decided by {data}, which are not fitted even with the zone. {replaced}."
    held = f"{word} held at or {'above' if old <= new else 'below'} {_figure(new)} {unit}"
    if not verdict.required:
        return f"Not required by {data}. {replaced}, but with {held} other layers make up for it."
    reach = (
        "No model without it fits, however rough."
        if verdict.however_rough
        else "Only a much rougher model can do without it."
    )
    return (
        f"Required by {data}. {replaced}. Inverted again with {held}, χ² is "
        f"{verdict.chi2_rise:.0f} higher at equal roughness. {reach}"
    )


def zone_cautions(
    inversion: Inversion,
    test: ZoneTest,
    verdicts: Sequence[tuple[DataGroup, Verdict]],
    investigation_km: Mapping[str, tuple[float, float]],
) -> list[str]:
    """Say where a verdict means less than it seems to."""
    cautions = []
    for group, verdict in verdicts:
        name, word = group.quantity, _WORDS[group.quantity][0]
        top_km, base_km = investigation_km[PROPERTY_NAMES[name]]
        if test.top_km >= base_km or test.base_km <= top_km:
            cautions.append(
                f"The zone lies outside the depths where {word} is resolved, "
                f"{top_km:.3g}–{base_km:.3g} km."
            )
        elif verdict.required and test.top_km > 0:
            simplest = replacement_test(
                inversion, test.top_km, test.base_km, {name: None}, inversion.plainest_name
            )
            kept, whole = (
                np.log(t.zone_values[name] / t.new_values[name]) for t in (simplest, test)
            )
            if kept * np.sign(whole) < _LEAST_CONTRAST_KEPT * abs(whole):
                cautions.append(
                    f"The data limit the zone's {word}, but do not require a contrast with the "
                    "rock above: the simplest model that fits has all but none."
                )
    return list(dict.fromkeys(cautions))


def of_baseline(inversion: Inversion, baseline: Baseline) -> list[str]:
    """Compare the baseline's fit with the swarm's."""
    problem = inversion.problem

    def misfits(costs: Sequence[float]) -> str:
        pairs = zip(problem.data_sets, costs, strict=False)
        return joined([f"{phi:.2g} ({data_set.label})" for data_set, phi in pairs])

    fits = (baseline.objectives[:-1] <= problem.tolerable_misfits).all()
    return [
        f"Gauss–Newton {'fits' if fits else 'does not fit'} the data within their errors, with "
        f"φ = {misfits(baseline.objectives.tolist())}. The utopia model has "
        f"{misfits(inversion.costs('utopia').tolist())}."
    ]


def of_posterior(
    inversion: Inversion, posterior: Posterior, settings: PosteriorSettings
) -> tuple[list[str], list[str]]:
    """Return statements of the prior and of convergence, and any warnings."""
    r_hat, samples = posterior.convergence
    measured = f"R-hat is at most {r_hat:.3f} and the effective sample size at least {samples:.0f}"
    steps = {
        RESISTIVITY: f"{settings.rho_step_decades:g} decades in resistivity",
        VS: f"{settings.vs_step_percent:g} % in Vs",
    }
    statements = [
        f"The likelihood is {'L1' if settings.likelihood == 'l1' else 'Gaussian'}. The prior is "
        "the inversion's bounds, with Gaussian steps between layers of "
        f"{' and '.join(steps[name] for name in posterior.problem.space.properties)}, and "
        f"thicknesses within a factor {settings.thickness_factor:g} of nominal (one sigma each)."
    ]
    warnings = []
    if posterior.converged:
        statements.append(f"The chains have converged: over the depth profiles, {measured}.")
    else:
        warnings.append(
            f"The chains have NOT converged, so do not quote their band: {measured}, where under "
            f"{CONVERGED_R_HAT} and over {ENOUGH_SAMPLES} are needed. Raise --draws above "
            f"{posterior.chains.draws.shape[1]}."
        )
    if not inversion.fits:
        warnings.append("No model fits these data within their errors, so the band is too narrow.")
    if swinging := swinging_curves(
        inversion.problem.data_sets, inversion.member(inversion.preferred_name)
    ):
        warnings.append(
            f"The {joined(swinging)} residuals run in one direction over several periods, while "
            "the posterior takes errors as independent. It may show such a swing as structure: "
            "distrust what it has and the recommended model lacks."
        )
    return statements, warnings


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
