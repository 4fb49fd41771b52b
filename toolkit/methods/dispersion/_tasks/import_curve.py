"""The action of the phase "imported-curves"."""

from toolkit._core import safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion._read.curves import read_curve_file, write_dispersion
from toolkit.methods.dispersion._tasks.facts import CurveFacts


def import_curve(job: Job) -> Outcome:
    """Rewrite a curve measured elsewhere as our own table."""
    read = read_curve_file(job.inputs["curve"][0])
    table = f"dispersion/{safe_name(job.name)}.csv"
    write_dispersion(job.output(table), read.curve)
    facts = CurveFacts(table=table, kind=read.curve.kind)
    return Outcome(
        facts.model_dump(mode="json"), (*read.warnings, *job.settings.get("warnings", ()))
    )
