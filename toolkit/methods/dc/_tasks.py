"""The actions that turn a table of DC soundings into our tables and figures."""

from typing import Any

import numpy as np

from toolkit.engine import Job, Outcome
from toolkit.methods.dc._read import read_dc
from toolkit.methods.dc._sounding import DCSounding, geometric_factor_m
from toolkit.methods.soundings import site_values, write_soundings


def prepare(job: Job) -> Outcome:
    """Write dc/<site>.csv for each sounding of a file."""
    mn = site_values(job.settings, job.name, job.name).get("mn")
    return write_soundings(job, read_dc(job.inputs["file"][0], job.name, mn), _columns)


def draw(job: Job) -> Outcome:
    """Draw a sounding from its table, as the user may have edited it."""
    from toolkit.methods.dc._plot import draw_dc_sounding

    (sounding,) = read_dc(job.inputs["table"][0], job.name)
    draw_dc_sounding(job.output(job.settings["figure"]), sounding, job.synthetic)
    return Outcome()


def _columns(sounding: DCSounding) -> dict[str, Any]:
    errors = sounding.rho_a_err_ohm_m
    return {
        # First, since it tells the rows apart where AB/2 repeats, and edits go by it.
        "geometric_factor_m": geometric_factor_m(sounding.ab2_m, sounding.mn2_m),
        "ab2_m": sounding.ab2_m,
        "mn2_m": sounding.mn2_m,
        "rho_a_ohm_m": sounding.rho_a_ohm_m,
        "rho_a_err_ohm_m": np.where(errors > 0, errors, np.nan),
        "segment": sounding.segment,
        "selected": sounding.selected,
        "reason": sounding.reasons,
    }
