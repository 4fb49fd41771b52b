"""The declaration of dispersion curves, wherever they were measured."""

from toolkit.contract import Method, Stage
from toolkit.engine import Phase
from toolkit.methods.dispersion._data_kind import CURVES

_PLAN = "toolkit.methods.dispersion._tasks.plan"

METHOD = Method(
    "dispersion",
    folders={"raw/dispersion": "curves measured elsewhere"},
    preparation=Stage(
        "prep-seismic",
        (
            Phase(
                "imported-curves",
                "curve",
                f"{_PLAN}:plan_imported_curves",
                costly=False,
                editable=True,
            ),
        ),
        figures=(Phase("other-curve-figures", "figures of", f"{_PLAN}:plan_other_figures"),),
        products=("imported-curves",),
        lack="there is no dispersion curve. Put each earthquake's records in raw/seismic/<event>/ "
        "or curves in raw/dispersion/.",
    ),
    data=CURVES,
    report="toolkit.methods.dispersion._report:report_part",
)
