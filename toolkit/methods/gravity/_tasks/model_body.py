"""Invert for one simple body, and write it with the spread of its answers."""

import numpy as np

from toolkit._core import FloatArray, joined, rounded
from toolkit.methods.gravity._fit.bodies import Body, BodyFit
from toolkit.methods.gravity._fit.shapes import MASS_NAMES, SHAPES
from toolkit.methods.gravity._plot.models import draw_body
from toolkit.methods.gravity._tasks.modelling import Made, Modelling
from toolkit.tables import write_table

_RIVAL_SCORE = 6.0  # a smaller lead by Schwarz's criterion is no strong evidence
_WORDS = {"across": "position", "along": "position", "top": "depth"}


def model_body(work: Modelling) -> Made:
    """Fit the named shape, or every shape and keep the best."""
    settings, stations = work.settings, work.stations.straightened()
    trend = "plane" if settings.trend == "auto" else settings.trend
    shapes = SHAPES if settings.shape == "auto" else (settings.shape,)
    fits = [BodyFit(stations, shape, trend, settings.seed) for shape in shapes]
    run_length = min(fits, key=lambda fit: fit.chi2).run_length
    fits.sort(key=lambda fit: fit.score(run_length))
    body, worst = fits[0].body(), fits[0].score(run_length) + _RIVAL_SCORE
    if rivals := [fit.shape for fit in fits[1:] if fit.score(run_length) < worst]:
        work.notes.append(
            f"A {joined(rivals, 'or')} fits about as well as the {body.shape}, and the spread does "
            "not allow for that. Set the shape from what is known of the geology."
        )
    if body.at_limit:
        words = list(dict.fromkeys(_WORDS.get(name, name) for name in body.at_limit))
        work.notes.append(f"The {body.shape}'s {joined(words)} ran to the limit of the search.")
    nearest = np.hypot(
        *(stations.points - [body.answers[n][0] for n in ("easting_m", "northing_m")]).T
    )
    below_m = body.answers["depth_m"] + stations.elevation_m[np.argmin(nearest)]
    answers = (
        work.on_the_map(body.answers) | {"below_ground_m": below_m} | _sizes(work, body, below_m)
    )
    row = {name: float(values[0]) for name, values in answers.items()}
    spread = {
        f"{name}_p{share}": float(np.percentile(values[1:], share))
        for name, values in answers.items()
        for share in (10, 90)
    }
    cells = {"shape": body.shape} | row | spread
    write_table(work.output("body.csv"), {name: [value] for name, value in cells.items()}, 9)
    write_table(
        work.output("body-answers.csv"), {n: values[1:] for n, values in answers.items()}, 9
    )
    draw_body(work.canvas("body.png"), body, stations)
    details = {
        "body": cells,
        "trend": trend,
        "shapes": {fit.shape: {"rms": round((fit.chi2 / len(stations)) ** 0.5, 4)} for fit in fits},
    }
    doubt_m = (spread["below_ground_m_p90"] - spread["below_ground_m_p10"]) / 2
    finding = (
        f"a {body.shape} is centred {rounded(below_m[0], 3)} m under the ground "
        f"(±{rounded(doubt_m, 1)} m holds 80 % of the answers)"
    )
    remedy = "One body of this shape may be too simple; its spread is widened to match."
    return Made(body.response, body.trend, finding, remedy, details)


def _sizes(work: Modelling, body: Body, below_m: FloatArray) -> dict[str, FloatArray]:
    """Turn mass into size at the middle contrast. The data do not tell one from the other."""
    bounds = work.settings.density_kg_m3
    if not bounds or work.stations.field != "gravity":
        return {}
    mass = body.answers[MASS_NAMES[body.shape]]
    if body.shape == "dyke":
        if not bounds[0] <= mass[0] <= bounds[1]:
            work.notes.append(
                f"The best dyke has {mass[0]:.0f} kg/m³, outside the given contrasts."
            )
        return {}
    same_sign = [bound for bound in bounds if bound * mass[0] > 0 or body.shape == "fault"]
    if not any(same_sign):
        work.notes.append("The body's contrast has the opposite sign to the one given.")
        return {}
    size = np.abs(mass / np.mean([bound for bound in same_sign if bound]))
    if body.shape in ("sheet", "fault"):
        return {"thickness_m": size}
    radius_m = np.cbrt(0.75 * size / np.pi) if body.shape == "sphere" else np.sqrt(size / np.pi)
    if radius_m[0] > below_m[0]:
        work.notes.append(f"With this contrast the {body.shape} would stand out of the ground.")
    return {"radius_m": radius_m}
