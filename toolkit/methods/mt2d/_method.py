"""The declaration of 2-D MT."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.mt2d._settings import LEAST_SITES, MT2DSettings
from toolkit.methods.mt2d._tasks.facts import FIGURES, PROFILES, SECTIONS, STARTS

_PLAN = "toolkit.methods.mt2d._tasks.plan"
_COMMAND = "invert-2d"

INVERSION = Stage(
    _COMMAND,
    (
        Phase(
            PROFILES, "2-D data of", f"{_PLAN}:plan_profiles", gathers=("sites",), command=_COMMAND
        ),
        Phase(STARTS, "2-D search of", f"{_PLAN}:plan_starts", command=_COMMAND),
        Phase(
            SECTIONS,
            "2-D section",
            f"{_PLAN}:plan_2d_sections",
            gathers=(STARTS,),
            command=_COMMAND,
        ),
    ),
    figures=(
        # Among the figures, so that `map` and `report` do not wait for what can never be inverted.
        Phase("2d-declined", "profile", f"{_PLAN}:plan_declined", costly=False),
        Phase(FIGURES, "figures of the 2-D section", f"{_PLAN}:plan_figures"),
    ),
    products=(SECTIONS,),
    lack=f"there is no 2-D section. It needs {LEAST_SITES} or more MT sites along a line, listed "
    'in survey.toml as in [profiles.north] sites = ["A01", "A02", ...].',
    needs=("prep-mt", "prep-soundings", "static-shift"),
)

METHOD = Method(
    "mt2d",
    tables=(SettingsTable("mt2d", MT2DSettings, "The 2-D inversion of each profile.", SECTIONS),),
    inversion=INVERSION,
    report="toolkit.methods.mt2d._report:report_part",
)
