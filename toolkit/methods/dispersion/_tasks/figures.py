"""The action of the phase "other-curve-figures", and the exports of any curve."""

from toolkit._core import DispersionCurve
from toolkit.engine import Job, Outcome
from toolkit.methods.dispersion._plot import draw_curve
from toolkit.methods.dispersion._read.curves import read_curve_file
from toolkit.methods.dispersion._read.geopsy import write_geopsy
from toolkit.methods.dispersion._read.surf96 import write_surf96
from toolkit.tables import PERIOD, read_table


def export_curve(job: Job, stem: str, curve: DispersionCurve) -> None:
    """Write a curve as SURF96 and as Geopsy text."""
    write_surf96(job.output(f"{stem}.surf96"), curve)
    write_geopsy(job.output(f"{stem}.geopsy.txt"), curve)


def draw_other_curves(job: Job) -> Outcome:
    """Draw and export each table, unless the user has emptied it."""
    for table in job.inputs["curves"]:
        if len(read_table(table, [PERIOD], allow_empty=True)):
            stem, curve = f"dispersion/{table.stem}", read_curve_file(table).curve
            export_curve(job, stem, curve)
            title = f"Curve {job.name}"
            draw_curve(
                job.output(f"{stem}.png"), curve, {}, None, title=title, synthetic=job.synthetic
            )
    return Outcome()
