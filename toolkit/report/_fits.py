"""The report's chapters on how well the models fit, and on their appraisals."""

from toolkit.contract import DASH, MOST_UNFOLDED, Sources, anchor, band_text, without_empty_columns
from toolkit.drawing import Cell, Chapter, Group, Items, Paragraph, Part, Rank, Table
from toolkit.layered import SavedModel

_HEADINGS = (
    *("Model", "Layers", "MT periods (s)", "Dispersion periods (s)"),
    *("φ MT", "φ dispersion", "RMS MT", "RMS dispersion", "Fits"),
)
_CAPTION = (
    "Misfits of each simplest model or, where none fits, of the utopia model. At the noise level "
    "the normalised RMS is 1."
)
_FIGURES = {
    "model": (
        Rank.FITS,
        "The data of {} with the models' responses, and the models. The band shows the spread of "
        "the Pareto front, and is not a confidence interval.",
    ),
    "pareto": (Rank.WORKING, "The Pareto front of {}, and the course of the search."),
    "trials": (Rank.WORKING, "The spread of the independent trials of {}."),
}


def fits_chapter(sources: Sources) -> list[Chapter]:
    """Tabulate the misfits, and show each model against its data."""
    if not sources.models:
        return []
    rows = [_row(name, saved) for name, saved in sources.models.items()]
    table = without_empty_columns(Table(_CAPTION, _HEADINGS, rows, range(1, 8)))
    parts = [table, *sources.section_pictures("fits")]
    for name, saved in sources.models.items():
        statement = saved.summary.get("front", {}).get("compatibility")
        own: list[Part] = [Paragraph(statement)] if statement else []
        for stem, (rank, caption) in _FIGURES.items():
            file = f"{sources.model_facts[name].folder}/{stem}.png"
            own += sources.picture(file, caption.format(name), rank, saved.synthetic)
        note = "fits its data" if saved.summary["fits"] else "does not fit its data"
        parts.append(Group(anchor("fit", name), name, note, own, len(rows) > MOST_UNFOLDED))
    return [Chapter("fits", "Fits", parts)]


def appraisals_chapter(sources: Sources) -> list[Chapter]:
    """Show what `toolkit appraise` found for the present models."""
    if not sources.models:
        return []
    parts: list[Part] = []
    folded = sum(map(len, sources.appraisals.values())) > MOST_UNFOLDED
    for name, appraisals in sources.appraisals.items():
        folder, synthetic = sources.model_facts[name].folder, sources.models[name].synthetic
        for number, appraisal in enumerate(appraisals):
            own: list[Part] = [Items(appraisal.statements)]
            own += [Paragraph(text, alert=True) for text in appraisal.warnings]
            for file in appraisal.figures:
                caption = f"{appraisal.title}."
                own += sources.picture(f"{folder}/{file}", caption, Rank.ZONES, synthetic)
            identifier = anchor(f"appraisal-{number}", name)
            subject = appraisal.title.removeprefix(f"{name}: ")
            parts.append(Group(identifier, name, subject, own, folded))
    lacking = (
        "No present model has been appraised, so no zone has been shown to be required, and no "
        "value has an uncertainty. The command toolkit appraise tests both."
    )
    return [Chapter("appraisals", "Appraisals", parts or [Paragraph(lacking)])]


def _row(name: str, saved: SavedModel) -> list[str | Cell]:
    scores = saved.summary["models"][saved.summary["preferred"]]
    misfits = (scores.get(key) for key in ("phi_mt", "phi_rwd", "rms_mt", "rms_rwd"))
    return [
        Cell(name, anchor("fit", name)),
        str(len(saved.preferred.tops_km)),
        *(band_text(data.periods_s) if data else DASH for data in (saved.sounding, saved.curve)),
        *(DASH if misfit is None else f"{misfit:.2f}" for misfit in misfits),
        "yes" if saved.summary["fits"] else Cell("no", alert=True),
    ]
