"""Plan the 3-D model and its figures."""

from dataclasses import asdict
from typing import Any

from toolkit._core import ToolkitError
from toolkit.engine import Survey, Task
from toolkit.methods.dispersion import CURVE_PHASES, list_curves
from toolkit.methods.lithosphere._settings import require_sites
from toolkit.methods.mt import plan_sites
from toolkit.methods.mt2d import placed_sites, tensor_inputs

MODEL, FIGURES = "lithosphere", "lithosphere-figures"
SOURCES = ("sites", *CURVE_PHASES)
FOLDER = NAME = "lithosphere"
SUMMARY = f"{FOLDER}/summary.json"
_TASKS = "toolkit.methods.lithosphere._tasks"


def plan_model(survey: Survey) -> list[Task]:
    """Plan it where [lithosphere] is set. Elsewhere, an earlier `invert-3d` is still shown."""
    asked = "lithosphere" in survey.config.model_fields_set
    if not asked and not (survey.out_dir / SUMMARY).is_file():
        return []
    placed, action = placed_sites(survey), f"{_TASKS}.invert:invert"
    try:
        require_sites(len(placed), "with a position and impedances")
    except ToolkitError as error:
        return [Task(NAME, action, error=str(error), dormant=not asked)]
    inputs, sites = tensor_inputs(survey, placed, {task.name: task for task in plan_sites(survey)})
    curves: list[dict[str, Any]] = []
    for name, offer in list_curves(survey).items():
        if offer.stands_alone and offer.files:
            inputs[f"curve {name}"] = tuple(survey.out_dir / table for table in offer.files)
            segments = [[asdict(end) for end in segment] for segment in offer.segments]
            curves.append({"name": name, "segments": segments})
    settings = {
        "sites": sites,
        "curves": curves,
        "absent": [name for name in survey.results("sites") if name not in placed],
        "lithosphere": survey.config.lithosphere.with_preset().model_dump(mode="json"),
    }
    return [Task(NAME, action, inputs, settings, dormant=not asked)]


def plan_figures(survey: Survey) -> list[Task]:
    """Plan the model's figures."""
    settings = {"survey": survey.config.name, "suffixes": survey.config.map.suffixes}
    return [
        Task(
            name,
            f"{_TASKS}.draw:draw",
            {"model": tuple(survey.out_dir / output for output in result.outputs)},
            settings,
        )
        for name, result in survey.results(MODEL).items()
    ]
