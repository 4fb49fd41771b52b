"""The report's chapters on how well the models fit, and on their appraisals."""

from collections.abc import Mapping

from toolkit import __version__
from toolkit.contract import DASH, MOST_UNFOLDED, Sources, anchor, band_text
from toolkit.drawing import Cell, Chapter, Group, Items, Paragraph, Part, Rank, Table
from toolkit.layered import DataSet, SavedModel

_MOST_ABREAST = 2  # data sets whose columns fit across the page
_CAPTION = (
    "Misfits of the model to interpret. The normalised RMS is 1 where the noise is as large as the "
    "errors used, and less where their floors exceed it."
)
_FIGURES = {
    "model": (
        Rank.FITS,
        "The data of {} with the models' responses, and the models. Simplest is the smoothest that "
        "fits within the errors, utopia the closest fit, noise and all, and compromise lies "
        "between the front's ends. The band shows the spread of the Pareto front, and is not a "
        "confidence interval.",
    ),
    "pareto": (Rank.WORKING, "The Pareto front of {}, and the course of the search."),
    "trials": (Rank.WORKING, "The spread of the independent trials of {}."),
}


def fits_chapter(sources: Sources) -> list[Chapter]:
    """Tabulate the misfits, and show each model against its data."""
    if not sources.models:
        return []
    parts = [_table(sources.models), *sources.section_pictures("fits")]
    folded = len(sources.models) > MOST_UNFOLDED
    for name, saved in sources.models.items():
        statement = saved.summary.get("front", {}).get("compatibility")
        own: list[Part] = [Paragraph(statement)] if statement else []
        own += earlier_version_note(saved)
        for stem, (rank, caption) in _FIGURES.items():
            file = f"{sources.model_facts[name].folder}/{stem}.png"
            own += sources.picture(file, caption.format(name), rank, saved.synthetic)
        note = "fits its data" if saved.preferred_fits else "does not fit its data"
        parts.append(Group(anchor("fit", name), name, note, own, folded))
    return [Chapter("fits", "Fits", parts)]


def earlier_version_note(saved: SavedModel) -> list[Part]:
    """Say so if another version of the program made a model."""
    made_by = saved.summary.get("versions", {}).get("toolkit", __version__)
    if made_by == __version__:
        return []
    text = f"Version {made_by} of toolkit made this model, and {__version__} this report."
    if "recommended" not in saved.models:
        text += (
            f" That earlier version had no recommended model, so the {saved.summary['preferred']} "
            "one is shown" + ", which understates contrasts" * saved.preferred_fits + "."
        )
    return [Paragraph(f"{text} The command toolkit invert makes it anew.", alert=True)]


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


def _table(models: Mapping[str, SavedModel]) -> Table:
    """Give each model a row or, where the data sets are many, one for each of its own."""
    held = {name: {d.name: d for d in saved.setup.data_sets} for name, saved in models.items()}
    fullest_first = sorted(held.values(), key=len, reverse=True)
    every = {key: data for own in fullest_first for key, data in own.items()}
    rows: list[list[str | Cell]] = []
    if len(every) > _MOST_ABREAST or any(data.suffix for data in every.values()):
        for name, saved in models.items():
            for data in saved.setup.data_sets:
                band, phi, rms = _cells(saved, data)
                cells = [data.label, f"{data.axis.word}s {band} {data.axis.unit}", phi, rms]
                rows.append(_row(name, saved, cells))
        headings = ("Model", "Layers", "Data set", "Range", "φ", "RMS", "Model fits")
        return Table(_CAPTION, headings, rows, (1, 4, 5))
    for name, saved in models.items():
        columns = zip(*(_cells(saved, held[name].get(key)) for key in every), strict=True)
        rows.append(_row(name, saved, [cell for column in columns for cell in column]))
    titles = [
        f"{d.label[0].upper()}{d.label[1:]} {d.axis.word}s ({d.axis.unit})" for d in every.values()
    ]
    titles += [f"{measure} {data.label}" for measure in ("φ", "RMS") for data in every.values()]
    return Table(_CAPTION, ("Model", "Layers", *titles, "Fits"), rows, range(1, len(titles) + 2))


def _cells(saved: SavedModel, data: DataSet | None) -> tuple[str, ...]:
    """Return a data set's range, φ and RMS."""
    if data is None:
        return DASH, DASH, DASH
    scores = saved.summary["models"][saved.summary["preferred"]]
    return band_text(data.points), *(
        f"{scores[f'{key}_{data.name}']:.2f}" for key in ("phi", "rms")
    )


def _row(name: str, saved: SavedModel, cells: list[str]) -> list[str | Cell]:
    fits = "yes" if saved.preferred_fits else Cell("no", alert=True)
    return [Cell(name, anchor("fit", name)), str(len(saved.preferred.tops_km)), *cells, fits]
