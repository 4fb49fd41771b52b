"""The dispersion curves in the report."""

from pathlib import PurePosixPath

from toolkit._core import counted
from toolkit.contract import (
    DASH,
    MOST_UNFOLDED,
    Cues,
    Harm,
    ReportPart,
    Sources,
    anchor,
    band_text,
    chapter_if_any,
)
from toolkit.drawing import Cell, Group, Part, Rank, Table
from toolkit.methods.dispersion._data_kind import CURVE_PHASES
from toolkit.methods.dispersion._tasks.facts import CurveFacts
from toolkit.tables import PERIOD, Column, read_table

_COLUMNS = (PERIOD, Column("velocity_km_s", blank=True))
CUES: Cues = {
    Harm.BIAS: (
        "but the model has no water",
        "The curve is that of soil",
        "more than the uppermost mantle has",
        "too high for the uppermost mantle",
        "The Love and Rayleigh waves conflict",
    ),
    Harm.LIMIT: ("or the curve's scatter is assumed",),
}
_CURVE_KINDS = {
    "joined-curves": "joined",
    "path-curves": "path",
    "pair-curves": "pair",
    "noise-curves": "noise",
    "imported-curves": "imported",
}
_CURVE_HEADINGS = ("Curve", "Kind", "Points", "Periods (s)", "Velocities (km/s)", "In models")


def report_part(sources: Sources) -> ReportPart:
    """List the curves, whether measured or imported."""
    counts = {
        phase: sum(
            len(CurveFacts(**r.outcome.facts).tables) for r in sources.results(phase).values()
        )
        for phase in CURVE_PHASES
    }
    imported = counted(counts["imported-curves"], "dispersion curve")
    return ReportPart(
        counts={"dispersion curve": sum(counts.values())},
        cues=CUES,
        data=chapter_if_any("curves", "Dispersion curves", _curves(sources)),
        methods=[f"The survey takes {imported} from other sources."]
        * bool(sources.results("imported-curves")),
    )


def _curves(sources: Sources) -> list[Part]:
    results = [
        (kind, r) for phase, kind in _CURVE_KINDS.items() for r in sources.results(phase).values()
    ]
    rows: list[list[str | Cell]] = []
    groups: list[Part] = []
    for kind, result in results:
        name, facts = result.name, CurveFacts(**result.outcome.facts)
        tables = {f: read_table(sources.files[f], _COLUMNS, allow_empty=True) for f in facts.tables}
        if not any(tables.values()):
            rows.append([name, kind, Cell("none accepted", alert=True), DASH, DASH, DASH])
            continue
        users = [
            model for model, used in sources.model_facts.items() if name in used.names("curve")
        ]
        link = anchor(f"{kind}-curve", name)
        rank = Rank.DATA if kind == "path" else Rank.WORKING
        pictures: list[Part] = []
        measured = []
        for file, own in facts.tables.items():
            if not (table := tables[file]):
                continue
            measured.append(f"{own.words if facts.others else own.kind} velocity")
            spans = (band_text(table.array(column.name)) for column in _COLUMNS)
            described = f"{kind}, {measured[-1]}"
            rows.append(
                [Cell(name, link), described, str(len(table)), *spans, ", ".join(users) or DASH]
            )
            figure = str(PurePosixPath(file).with_suffix(".png"))
            caption = f"{own.words} velocities of {name}."
            pictures += sources.picture(figure, caption, rank, result.synthetic)
        folded = len(results) > MOST_UNFOLDED and (kind != "path" or len(groups) >= MOST_UNFOLDED)
        groups.append(Group(link, name, ", ".join([kind, *measured]), pictures, folded))
    listing = Table("The dispersion curves.", _CURVE_HEADINGS, rows, (2, 3, 4))
    return [listing, *sources.map_pictures("velocities"), *groups] if rows else []
