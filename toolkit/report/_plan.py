"""Plan the phase "report": one task, which is told all that the other phases left."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from toolkit.engine import Phase, Survey, Task
from toolkit.interpretation import DEFAULT_CAUSES, appraisal_figures, appraisal_records, causes_file
from toolkit.layered import ModelFacts, model_places
from toolkit.methods import METHODS

REPORT_FILE = "report.html"

# Models keep their own settings, and a table that shapes no result must not redo the report.
_UNREPORTED = {"inversion", "models"} | {
    table.key for method in METHODS for table in method.tables if not table.phase
}
_READ_SUFFIXES = (".png", ".csv", ".json")


def plan_report(earlier: Sequence[Phase], survey: Survey) -> list[Task]:
    """Plan the report, if there is any result to tell of."""
    phases = [phase.name for phase in earlier]
    results = {phase: list(found.values()) for phase in phases if (found := survey.results(phase))}
    if not results:
        return []
    files = [
        survey.out_dir / output
        for found in results.values()
        for result in found
        for output in result.outputs
        if output.endswith(_READ_SUFFIXES)
    ]
    files += _appraisal_files(survey)
    settings = {
        "config": survey.config.model_dump(mode="json", exclude=_UNREPORTED, exclude_none=True),
        "nouns": [(phase.name, phase.noun) for phase in earlier],
        "results": {phase: {r.name: asdict(r) for r in found} for phase, found in results.items()},
        "failed": {phase: survey.failed[phase] for phase in phases if survey.failed.get(phase)},
        "files": [path.relative_to(survey.out_dir).as_posix() for path in files],
        "pdfs": [
            path.relative_to(survey.out_dir).as_posix()
            for path in files
            if path.suffix == ".png" and path.with_suffix(".pdf").is_file()
        ],
        "places": {name: at and asdict(at) for name, (_, at) in model_places(survey).items()},
        "own_causes": causes_file(survey) != DEFAULT_CAUSES,
    }
    action = "toolkit.report._write:make_report"
    return [Task("report", action, {"files": tuple(files)}, settings)]


def _appraisal_files(survey: Survey) -> list[Path]:
    files: list[Path] = []
    for result in survey.results("models").values():
        if folder := ModelFacts(**result.outcome.facts).folder:
            files += appraisal_records(survey.out_dir / folder)
            files += appraisal_figures(survey.out_dir / folder)
    return files
