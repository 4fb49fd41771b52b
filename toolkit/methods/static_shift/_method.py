"""The declaration of the static shift. It prepares data, since inversions use its results."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.static_shift._settings import StaticShiftSettings

_PLAN = "toolkit.methods.static_shift._plan"
_DATA = ("impedances", "sites", "tdem")

METHOD = Method(
    "static_shift",
    tables=(
        SettingsTable(
            "static_shift", StaticShiftSettings, "Static shift without TDEM.", "static-shift"
        ),
    ),
    preparation=Stage(
        "static-shift",
        (
            Phase("shift-fits", "static shift of", f"{_PLAN}:plan_fits", gathers=_DATA),
            Phase(
                "static-shift",
                "static shift",
                f"{_PLAN}:plan_factors",
                gathers=(*_DATA, "shift-fits"),
            ),
        ),
        products=("static-shift",),
        lack="no MT site has a static shift. Put TDEM soundings of the sites' names or places in "
        "raw/tdem/, or give --median.",
    ),
    report="toolkit.methods.static_shift._report:report_part",
)
