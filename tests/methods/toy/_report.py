"""Its part of the report."""

from toolkit.contract import ReportPart, chapter_if_any
from toolkit.drawing import Table


def report_part(sources):
    results = sources.results("readings")
    rows = [[name, str(result.outcome.facts["readings"])] for name, result in results.items()]
    if not rows:
        return ReportPart()
    table = Table("The stations of the toy meter.", ("Station", "Readings"), rows)
    return ReportPart(
        counts={"meter station": len(rows)},
        data=chapter_if_any("meter", "Toy meter", [table]),
        methods=["The toy meter's counts were scaled to resistivities."],
    )
