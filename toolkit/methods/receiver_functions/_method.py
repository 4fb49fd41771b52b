"""The declaration of receiver functions, measured here or elsewhere."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.receiver_functions._data_kind import RECEIVER_FUNCTIONS
from toolkit.methods.receiver_functions._settings import ReceiverFunctionSettings
from toolkit.methods.receiver_functions._tasks.facts import EVENTS, FOLDER, STATIONS

_PLAN = "toolkit.methods.receiver_functions._tasks.plan"

METHOD = Method(
    "receiver_functions",
    folders={f"raw/{FOLDER}": "receiver functions made elsewhere, a folder or table a station"},
    tables=(
        SettingsTable(
            "receiver_functions",
            ReceiverFunctionSettings,
            "Measuring and stacking P receiver functions.",
            STATIONS,
        ),
    ),
    preparation=Stage(
        "prep-seismic",
        (
            Phase(EVENTS, "P waves of", f"{_PLAN}:plan_events", gathers=("events",)),
            Phase(STATIONS, "station", f"{_PLAN}:plan_stations", editable=True, gathers=(EVENTS,)),
        ),
        products=(STATIONS,),
    ),
    data=RECEIVER_FUNCTIONS,
    report="toolkit.methods.receiver_functions._report:report_part",
)
