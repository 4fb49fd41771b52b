"""Plan the phase "zones": one task for each model."""

import json
from contextlib import suppress
from pathlib import Path

from toolkit.engine import Result, Survey, Task
from toolkit.layered import ModelFacts

CAUSES_FILE = "causes.csv"
DEFAULT_CAUSES = Path(__file__).parents[1] / "interpretation" / CAUSES_FILE

_APPRAISAL = ".appraisal.json"
_THRESHOLDS = {"min_resistivity_ratio", "min_vs_contrast_percent"}


def plan_zones(survey: Survey) -> list[Task]:
    """Plan the zones of each saved model, which follow its appraisals and the table of causes."""
    thresholds = survey.config.interpretation.model_dump(mode="json", include=_THRESHOLDS)
    causes = (causes_file(survey),)
    return [
        Task(
            name,
            "toolkit.interpretation._zone_tasks:interpret_model",
            {
                "model": model_files(survey, result),
                "appraisals": appraisal_records(survey.out_dir / folder),
                "causes": causes,
            },
            {"folder": folder, "thresholds": thresholds, "suffixes": survey.config.map.suffixes},
        )
        for name, result in survey.results("models").items()
        if (folder := ModelFacts(**result.outcome.facts).folder)
    ]


def causes_file(survey: Survey) -> Path:
    """Return the survey's own table of causes, or else the default."""
    own = (path for path in sorted(survey.root.iterdir()) if path.name.lower() == CAUSES_FILE)
    return next(own, DEFAULT_CAUSES)


def model_files(survey: Survey, model: Result) -> tuple[Path, ...]:
    """List what an inversion wrote."""
    return tuple(survey.out_dir / output for output in model.outputs)


def appraisal_records(folder: Path) -> tuple[Path, ...]:
    """List the records that `toolkit appraise` has left in a model's folder."""
    return tuple(sorted(folder.glob(f"[!.]*{_APPRAISAL}")))


def appraisal_figures(folder: Path) -> tuple[Path, ...]:
    """List the pictures that those records name. A damaged record is its reader's to report."""
    names: set[str] = set()
    for record in appraisal_records(folder):
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            names.update(json.loads(record.read_bytes())["figures"])
    return tuple(path for path in sorted(folder.glob("*.png")) if path.name in names)
