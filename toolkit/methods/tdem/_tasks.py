"""The actions that turn a TDEM file into tables and figures."""

from typing import Any

from toolkit.engine import Job, Outcome
from toolkit.methods.soundings import site_values, write_soundings
from toolkit.methods.tdem._read.files import read_transients
from toolkit.methods.tdem._read.table import gate_columns
from toolkit.methods.tdem._settings import TDEMSettings
from toolkit.methods.tdem._sounding import Transient


def prepare(job: Job) -> Outcome:
    """Write tdem/<site>.csv for each sounding of a file."""

    def settings(name: str) -> TDEMSettings:
        stated = site_values(job.settings, job.name, name)
        return TDEMSettings(**{key: stated.get(key) for key in TDEMSettings.model_fields})

    return write_soundings(
        job, read_transients(job.inputs["file"][0], job.name, settings), _columns
    )


def draw(job: Job) -> Outcome:
    """Draw a sounding from its table, as the user may have edited it."""
    from toolkit.methods.tdem._plot import draw_transient

    (sounding,) = read_transients(job.inputs["table"][0], job.name)
    draw_transient(job.output(job.settings["figure"]), sounding, job.synthetic)
    return Outcome()


def _columns(sounding: Transient) -> dict[str, Any]:
    measured = list(gate_columns(sounding).items())
    choice = {"selected": sounding.selected, "reason": sounding.reasons}
    return {"gate": range(1, len(sounding.gates) + 1), **dict(measured[:4]), **choice} | dict(
        measured
    )
