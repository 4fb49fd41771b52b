"""The 3-D model in the report."""

import json
from collections.abc import Iterator
from typing import Any

from toolkit._core import Location, counted, joined, rounded
from toolkit.contract import Cues, Harm, Headline, ReportPart, Sources, area_text, chapter_if_any
from toolkit.drawing import Group, Items, Paragraph, Part, Rank
from toolkit.methods.lithosphere._settings import MOST_R_HAT
from toolkit.methods.lithosphere._tasks.plan import FIGURES, FOLDER, MODEL, NAME, SUMMARY
from toolkit.tables import Column, read_table, read_text

_OVERVIEWS = 4
_ROUGH = 0.5  # errors, of the surrogate
_SITES_FILE = f"{FOLDER}/sites.csv"
_POSITION = (Column("latitude"), Column("longitude"))
CUES: Cues = {
    Harm.MISFIT: ("The model does not fit",),
    Harm.UNSETTLED: ("chains have not converged", "stand-in for MT misses"),
    Harm.BIAS: (
        "so the model is in doubt there",
        "and the model has none",
        "errors on average",
        "The curves need a mantle",
        "The LAB is at its limit",
        "conductors may be outside it",
        "hardly narrow the LAB's prior",
    ),
    Harm.LIMIT: ("so this is MT alone", "lie along one line", "Their errors were multiplied"),
}
_WORKS = {
    "Manassero et al. 2021": "Manassero, M. C., Afonso, J. C., Zyserman, F., Zlotnik, S. and "
    "Fomin, I. (2021). A reduced order approach for probabilistic inversions of 3D magnetotelluric "
    "data II: joint inversion of MT and surface-wave data. Journal of Geophysical Research: Solid "
    "Earth 126, e2021JB021962. doi:10.1029/2021JB021962",
}
_LAWS = (
    "The bands hold only if the mantle is dry peridotite that obeys the laws used, apart from the "
    "conductors. Melt, water or another composition would move the LAB beyond them."
)


def report_part(sources: Sources) -> ReportPart:
    """Tell of the LAB, the fit and the chains."""
    if not (result := sources.results(MODEL).get(NAME)):
        return ReportPart()
    summary = json.loads(read_text(sources.files[SUMMARY]))
    parts: list[Part] = [Paragraph(" ".join(_account(summary)), alert=not _is_sound(summary))]
    parts += [Items([*summary["warnings"], _LAWS])]
    if drawn := sources.results(FIGURES).get(NAME):
        figures, pages = drawn.outcome.facts["figures"], list[Part]()
        for file, caption in figures[:_OVERVIEWS]:
            parts += sources.picture(file, caption, Rank.OVERVIEW, result.synthetic)
        for file, caption in figures[_OVERVIEWS:]:
            pages += sources.picture(file, caption, Rank.FITS, result.synthetic)
        parts.append(Group("lithosphere-fits", "The fit at each site", "", pages, True))
    return ReportPart(
        headlines=[_headline(summary, _sites(sources))],
        cues=CUES,
        findings=chapter_if_any("lithosphere", "The lithosphere in 3-D", parts),
        methods=list(_methods(summary)),
        works=_WORKS,
    )


def _is_sound(summary: dict[str, Any]) -> bool:
    exact = (summary["surrogate_error"] or 0) <= _ROUGH
    return bool(summary["fits"] and summary["r_hat"] < MOST_R_HAT and exact)


def _headline(summary: dict[str, Any], sites: list[Location]) -> Headline:
    lab, conductors = summary["lab_km"], summary["conductors"]
    base = f"base of the lithosphere (LAB) is at {lab['least']:.0f}–{lab['greatest']:.0f} km"
    found = f"The {base}."
    if depths_km := conductors["depth_km"]:
        found += (
            f" Mantle conductors in {counted(conductors['columns'], 'column')}, at "
            f"{depths_km[0]:.0f}–{depths_km[1]:.0f} km."
        )
    bands = f"80 % bands are about {lab['band']:.0f} km wide, if the mantle is dry peridotite."
    if not summary["fits"]:
        found, bands = f"Nothing to rely on. In the attempt, the {base}.", "Its bands do not hold."
    elif not summary["r_hat"] < MOST_R_HAT:
        bands = "The chains did not converge, so the bands do not hold."
    elif not _is_sound(summary):
        bands = "Its bands are only rough."
    return Headline(
        subject="3-D model",
        anchor="lithosphere",
        found=found,
        where=f"{counted(summary['sites'], 'site')} {area_text(sites)}",
        sure=f"RMS {_misfits(summary)}. {bands}",
        fits=summary["fits"],
        doubtful=not _is_sound(summary),
        rests_on=[(MODEL, NAME)],
    )


def _sites(sources: Sources) -> list[Location]:
    table = read_table(sources.files[_SITES_FILE], _POSITION)
    return list(map(Location, table["latitude"], table["longitude"]))


def _misfits(summary: dict[str, Any]) -> str:
    words = {"mt": "MT", "curves": "the curves"}
    return joined([f"{rms:.2f} for {words[name]}" for name, rms in summary["rms_by_data"].items()])


def _account(summary: dict[str, Any]) -> Iterator[str]:
    north, east = summary["columns"]
    yield (
        f"The model has {north} × {east} columns of {summary['column_km']:g} km, and "
        f"{summary['unknowns']:,} unknowns. The best one has an RMS of {_misfits(summary)}, over "
        f"{summary['values']:,} values."
    )
    yield (
        f"After {summary['steps']:,} steps of {summary['chains']} chains, the worst R-hat is "
        f"{summary['r_hat']:.3f}, and the least effective number of draws "
        f"{rounded(summary['effective_draws'])}."
    )
    if summary["surrogate_error"] is not None:
        yield (
            "At fresh draws, the chains' stand-in for MT misses full solutions by "
            f"{summary['surrogate_error']:.2f} of the errors (RMS)."
        )
    if depths_km := summary["conductors"]["depth_km"]:
        yield (
            "The mantle conducts better than its temperature explains in "
            f"{counted(summary['conductors']['columns'], 'column')}, between {depths_km[0]:.0f} "
            f"and {depths_km[1]:.0f} km."
        )


def _methods(summary: dict[str, Any]) -> Iterator[str]:
    settings, periods_s = summary["settings"], summary["periods_s"]
    data = [
        f"MT tensors at {rounded(periods_s[0])}–{rounded(periods_s[-1])} s (3-D finite volumes)"
    ] * settings["use_mt"] + [counted(summary["curves"], "dispersion curve")] * bool(
        summary["curves"]
    )
    yield (
        f"For the 3-D model, {joined(data)} were inverted for the depth of the 1250 °C isotherm in "
        f"each column (Manassero et al. 2021), with {settings['likelihood'].capitalize()} errors."
    )
    mt = settings["use_mt"]
    free = {
        "kriged conductors in the mantle": mt and settings["nodes"],
        "the crust's resistivity": mt and not settings["crust_resistivity_ohm_m"],
        "each site's distortion": mt and settings["distortion"],
        "the Moho": summary["curves"] and not settings["moho_km"],
        "the crust's Vs": summary["curves"] and not settings["crust_vs_km_s"],
        "a shared correction of the mantle's Vs": summary["curves"]
        and settings["mantle_vs_error_percent"],
    }
    if solved := [name for name, is_free in free.items() if is_free]:
        yield f"Also solved for: {joined(solved)}."
    if mt and settings["sea_depth_km"]:
        yield f"The sea deepens to {settings['sea_depth_km']:g} km over 100 km from the coast."
    if settings["preset"] == "paper":
        yield "The posterior was drawn by that paper's cascaded chain, on a reduced basis."
    else:
        yield (
            "From the Gauss–Newton best model, the posterior was drawn by cascaded Metropolis and "
            "Hamiltonian moves" + ", with MT expanded in the cells' conductivities" * mt + "."
        )
