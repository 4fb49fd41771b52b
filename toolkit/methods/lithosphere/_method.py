"""The declaration of the 3-D inversion."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.lithosphere._settings import LithosphereSettings
from toolkit.methods.lithosphere._tasks.plan import FIGURES, MODEL, SOURCES

_PLAN = "toolkit.methods.lithosphere._tasks.plan"
_COMMAND = "invert-3d"

METHOD = Method(
    "lithosphere",
    tables=(
        SettingsTable(
            "lithosphere",
            LithosphereSettings,
            "The 3-D inversion of an array, which takes minutes to hours. `toolkit run` does it "
            "only if you remove the # before this table's name.",
            MODEL,
            switch=True,
        ),
    ),
    inversion=Stage(
        _COMMAND,
        (
            Phase(
                MODEL,
                "3-D model of the",
                f"{_PLAN}:plan_model",
                spreads=True,
                gathers=SOURCES,
                command=_COMMAND,
            ),
        ),
        figures=(Phase(FIGURES, "figures of the", f"{_PLAN}:plan_figures"),),
        products=(MODEL,),
        lack="there is no 3-D model. It needs an array of MT sites in raw/mt/.",
        needs=("prep-seismic", "prep-mt", "prep-soundings", "static-shift"),
    ),
    report="toolkit.methods.lithosphere._report:report_part",
)
