"""A survey whose earlier results are laid down by hand, for the tests of the maps."""

from pkgutil import resolve_name

import numpy as np

from toolkit._core.types import DispersionCurve
from toolkit.engine._survey import Survey
from toolkit.engine._tasks import Job, Outcome, Result
from toolkit.maps._tasks.map_plan import plan_maps
from toolkit.methods.dispersion._read.curves import write_dispersion
from toolkit.methods.dispersion._tasks.facts import CurveFacts
from toolkit.methods.mt._tasks.facts import SiteFacts
from toolkit.survey._config import SurveyConfig

PERIODS_S = np.array([8.0, 10, 15, 20, 30])


def new_survey(root, **config):
    (root / "processed").mkdir(exist_ok=True)
    return Survey(root, root / "processed", SurveyConfig.model_validate(config))


def add(survey, phase, name, facts, outputs=()):
    facts = facts if isinstance(facts, dict) else facts.model_dump(mode="json")
    survey.finished.setdefault(phase, {})[name] = Result(name, tuple(outputs), Outcome(facts))


def add_site(survey, name, location):
    add(survey, "sites", name, SiteFacts(table=f"{name}.site.csv", location=location))


def flat_curve(velocity_km_s):
    return DispersionCurve(PERIODS_S, np.full(5, float(velocity_km_s)), np.full(5, 0.03))


def add_curve(survey, phase, name, velocity_km_s, **facts):
    write_dispersion(survey.out_dir / f"{name}.csv", flat_curve(velocity_km_s))
    add(survey, phase, name, CurveFacts(table=f"{name}.csv", **facts))


def run_map(survey, name):
    (task,) = [task for task in plan_maps(survey) if task.name == name]
    return resolve_name(task.action)(Job(name, task.inputs, task.settings, survey.out_dir))
