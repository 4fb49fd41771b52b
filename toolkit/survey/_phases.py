"""The phases of a survey in their order, and which of them each command is after."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from toolkit._core import joined
from toolkit.contract import Stage
from toolkit.engine import Goal, Phase
from toolkit.layered import plan_model_figures, plan_models
from toolkit.methods import METHODS
from toolkit.report import plan_report

_PREPARATIONS = [method.preparation for method in METHODS if method.preparation]
_INVERSIONS = [method.inversion for method in METHODS if method.inversion]


def _goal(stages: list[Stage]) -> Goal:
    """Join the shares that the methods have in one command."""
    return Goal(
        (*(p for stage in stages for p in stage.phases), *(p for s in stages for p in s.figures)),
        products=tuple(name for stage in stages for name in stage.products),
        lack=_sentences(*(stage.lack for stage in stages), *(stage.hint for stage in stages)),
    )


def _sentences(*texts: str) -> str:
    return " ".join(filter(None, texts))


_PREPARING = {
    command: _goal([stage for stage in _PREPARATIONS if stage.command == command])
    for command in dict.fromkeys(stage.command for stage in _PREPARATIONS)
}


def _prepared(commands: Iterable[str]) -> tuple[Phase, ...]:
    return tuple(phase for command in commands for phase in _PREPARING[command].phases)


_PREPARED = _prepared(_PREPARING)
_DATA = tuple(phase.name for stage in _PREPARATIONS for phase in stage.phases)
_ACTIONS = "toolkit.survey._models"
_MODELS = Phase("models", "model", partial(plan_models, f"{_ACTIONS}:invert"), awaits=_DATA)
_MODEL_FIGURES = Phase(
    "model-figures", "figures of", partial(plan_model_figures, f"{_ACTIONS}:draw")
)
# Too slow for `map` and `report` to start.
_INVERTED = (_MODELS, *(phase for stage in _INVERSIONS for phase in stage.phases))
_FIGURES = (_MODEL_FIGURES, *(phase for stage in _INVERSIONS for phase in stage.figures))
_MODELLED = tuple(phase.name for phase in _INVERTED)
_MAPS = (
    Phase("zones", "zones of", "toolkit.interpretation._zone_plan:plan_zones", gathers=("models",)),
    Phase("maps", "map", "toolkit.maps._tasks.map_plan:plan_maps", gathers=(*_DATA, *_MODELLED)),
    Phase(
        "sections",
        "section",
        "toolkit.maps._tasks.section_plan:plan_sections",
        beside=True,
        gathers=_MODELLED,
    ),
)
_REPORTED = (*_PREPARED, *_INVERTED, *_FIGURES, *_MAPS)
_REPORT = Phase("report", "report", partial(plan_report, _REPORTED), gathers=(*_DATA, *_MODELLED))

PHASES = (*_REPORTED, _REPORT)

_NO_DATA = _sentences(
    "there are no usable data. Put recordings in "
    f"{joined([f'{folder}/' for method in METHODS for folder in method.folders], 'or')}.",
    *(stage.hint for stage in _PREPARATIONS),
)
_NO_MODEL = "there is no model. It needs a sounding with selected points, or a curve."
_NO_MAP = "nothing has a position. Add recordings, or coordinates for the sites."

GOALS = {
    **_PREPARING,
    **{
        stage.command: replace(
            _goal([stage]), before=_prepared(stage.needs), chosen=stage.phases[0]
        )
        for stage in _INVERSIONS
    },
    "invert": Goal(
        (_MODELS, _MODEL_FIGURES),
        before=_PREPARED,
        chosen=_MODELS,
        products=("models",),
        lack=_NO_MODEL,
    ),
    "map": Goal(
        _MAPS, before=(*_PREPARED, *_INVERTED), reused=_INVERTED, products=("maps",), lack=_NO_MAP
    ),
    "report": Goal(
        (_REPORT,), before=_REPORTED, reused=_INVERTED, products=("report",), lack=_NO_DATA
    ),
    "run": Goal(PHASES, products=_goal([*_PREPARATIONS, *_INVERSIONS]).products, lack=_NO_DATA),
}
