"""The declaration of gravity."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.gravity._settings import GravitySettings

_PLAN = "toolkit.methods.gravity._tasks.plan"

METHOD = Method(
    "gravity",
    folders={
        "raw/gravity": "tables of gravity, or Scintrex CG-5 and CG-6 files",
        "raw/magnetic": "tables of magnetic profiles",
        "raw/self-potential": "tables of self-potential profiles",
    },
    tables=(
        SettingsTable("gravity", GravitySettings, "Reducing and inverting gravity.", "anomalies"),
    ),
    preparation=Stage(
        "prep-gravity",
        (Phase("anomalies", "anomalies of", f"{_PLAN}:plan_anomalies"),),
        figures=(Phase("gravity-grids", "grids of", f"{_PLAN}:plan_grids"),),
        products=("anomalies",),
        lack="there is no gravity. Put tables or a meter's files in raw/gravity/.",
    ),
    inversion=Stage(
        "invert-gravity",
        (Phase("gravity-models", "model of", f"{_PLAN}:plan_models", command="invert-gravity"),),
        products=("gravity-models",),
        lack="there is no model. It needs anomalies at 10 places or more, in raw/gravity/.",
        needs=("prep-gravity",),
    ),
    report="toolkit.methods.gravity._report:report_part",
)
