"""How a task publishes its curves under one name."""

from collections.abc import Iterable, Sequence

from toolkit._core import DispersionCurve, Location, safe_name
from toolkit.engine import Job
from toolkit.methods.dispersion._naming import CurveType
from toolkit.methods.dispersion._read.curves import write_dispersion
from toolkit.methods.dispersion._tasks.facts import CurveFacts, OtherCurve


def publish_curves(
    job: Job, curves: Iterable[DispersionCurve], segments: Sequence[tuple[Location, Location]] = ()
) -> CurveFacts:
    """Write at most one curve of each type under the task's name. Empty ones are passed over."""
    facts = CurveFacts(table=None, segments=list(segments))
    stem = f"dispersion/{safe_name(job.name)}"
    for curve in sorted(curves, key=lambda curve: CurveType.of(curve).rank):
        if not len(curve.periods_s):
            continue
        if (own := CurveType.of(curve)) == CurveType():
            facts.table = table = f"{stem}.csv"
        else:
            table = f"{stem}.{own.tag}.csv"
            facts.others.append(OtherCurve(table=table, **own._asdict()))
        write_dispersion(job.output(table), curve)
    return facts
