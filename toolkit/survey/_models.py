"""The actions of the layered inversion, given the kinds of data that the methods declare."""

from toolkit.contract import data_kinds
from toolkit.engine import Job, Outcome
from toolkit.layered import draw_model, invert_model
from toolkit.methods import METHODS


def invert(job: Job) -> Outcome:
    """Invert one model."""
    return invert_model(data_kinds(METHODS), job)


def draw(job: Job) -> Outcome:
    """Draw one model."""
    return draw_model(data_kinds(METHODS), job)
