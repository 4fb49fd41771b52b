"""The action that writes the report."""

import json
from collections.abc import Iterator, Mapping
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from toolkit import __version__
from toolkit._core import joined, listed
from toolkit.contract import Sources
from toolkit.drawing import Chapter, Group, Paragraph, Part, Table
from toolkit.engine import Job, Outcome
from toolkit.interpretation import INTERPRETATION_TABLES
from toolkit.methods import METHODS
from toolkit.report._findings import findings_chapter
from toolkit.report._first_screen import first_screen
from toolkit.report._fits import appraisals_chapter, fits_chapter
from toolkit.report._methods import methods_chapters
from toolkit.report._page import write_report
from toolkit.report._plan import REPORT_FILE
from toolkit.report._sources import SurveySources
from toolkit.report._warnings import ranked_messages

_LIBRARIES = ("numpy", "scipy", "numba", "obspy", "pyproj", "matplotlib", "cartopy", "xarray")


def make_report(job: Job) -> Outcome:
    """Write report.html."""
    sources = SurveySources(job)
    data = [chapter for part in sources.method_parts for chapter in part.data]
    messages = ranked_messages(sources)
    chapters = [
        findings_chapter(sources, messages),
        Chapter("data", "Data used and rejected", data),
        *fits_chapter(sources),
        *appraisals_chapter(sources),
        *methods_chapters(sources),
        _record_chapter(sources),
    ]
    left_out = write_report(
        job.output(REPORT_FILE),
        sources.config["name"],
        first_screen(sources, messages),
        chapters,
        sources.pdfs,
        job.synthetic,
    )
    warning = (
        "The report only names the figures that it has no room for or cannot read: "
        f"{listed(left_out)}."
    )
    return Outcome(warnings=(warning,) if left_out else ())


def _record_chapter(sources: Sources) -> Chapter:
    """Say what it takes to repeat the work."""
    summaries = {name: saved.summary for name, saved in sources.models.items()}
    versions = [f"toolkit {__version__}", *_installed()]
    parts: list[Part] = [Paragraph(f"This report was made with {joined(versions)}.")]
    inverted_with = {
        ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
        for summary in summaries.values()
    }
    if summaries:
        seeds = _by_value({name: summary["seed"] for name, summary in summaries.items()})
        parts.append(
            Paragraph(
                f"The models were inverted with {'; or '.join(sorted(inverted_with))}. "
                f"Random seed: {seeds}. Each model's summary.json holds the SHA-256 of its inputs."
            )
        )
    if rows := [*_survey_settings(sources), *_inversion_settings(summaries)]:
        table = Table("The settings used, by their keys in survey.toml.", ("Key", "Value"), rows)
        parts.append(Group("settings", "Settings", "", [table], folded=True))
    return Chapter("versions", "Versions and seed", parts)


def _installed() -> Iterator[str]:
    for library in _LIBRARIES:
        try:
            yield f"{library} {version(library)}"
        except PackageNotFoundError:
            continue


def _survey_settings(sources: Sources) -> Iterator[tuple[str, str]]:
    for table in (
        *(table for method in METHODS for table in method.tables),
        *INTERPRETATION_TABLES,
    ):
        if sources.results(table.phase):
            for key, value in sources.config[table.key].items():
                if value not in ([], {}):
                    yield f"{table.key}.{key}", _text(value)


def _inversion_settings(summaries: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    settings = {name: summary["settings"] for name, summary in summaries.items()}
    for key in dict.fromkeys(key for own in settings.values() for key in own):
        values = {name: own.get(key) for name, own in settings.items()}
        if any(value not in (None, {}) for value in values.values()):
            yield f"inversion.{key}", _by_value(values)


def _by_value(values: Mapping[str, Any]) -> str:
    """Give the one value that all models share, or else each value with its models."""
    names: dict[str, list[str]] = {}
    for name, value in values.items():
        names.setdefault(_text(value), []).append(name)
    if len(names) == 1:
        return next(iter(names))
    return "; ".join(f"{text} ({', '.join(own)})" for text, own in names.items())


def _text(value: Any) -> str:
    return "unset" if value is None else json.dumps(value, ensure_ascii=False)
