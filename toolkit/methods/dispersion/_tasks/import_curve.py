"""The action of the phase "imported-curves"."""

from toolkit._core import DispersionCurve, ToolkitError, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.curves import read_curve_file, write_dispersion
from toolkit.methods.dispersion._tasks.facts import CurveFacts
from toolkit.methods.dispersion._tasks.publish import publish_curves


def import_curve(job: Job) -> Outcome:
    """Rewrite the curves of one name, measured elsewhere, as our own tables."""
    curves: dict[CurveType, DispersionCurve] = {}
    origins: dict[CurveType, str] = {}
    warnings: list[str] = []
    for path in job.inputs["curve"]:
        read = read_curve_file(path)
        warnings += read.warnings
        for curve in read.curves:
            if (own := CurveType.of(curve)) in curves:
                raise ToolkitError(
                    f"{path}: {origins[own]} also holds the {own.words} velocities of "
                    f"{job.name!r}. Keep one, or rename the other."
                )
            curves[own], origins[own] = curve, path.name
    if list(curves) == [CurveType("group")] and job.inputs["curve"][0].stem == job.name:
        # Stored surveys have a lone curve of group velocities under the plain name.
        table = f"dispersion/{safe_name(job.name)}.csv"
        write_dispersion(job.output(table), curves[CurveType("group")])
        facts = CurveFacts(table=table, kind="group")
    else:
        facts = publish_curves(job, curves.values())
    return Outcome(facts.model_dump(mode="json"), (*warnings, *job.settings.get("warnings", ())))
