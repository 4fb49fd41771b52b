"""The declaration."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.layered import DataKind
from toolkit.methods.toy._settings import MeterFitSettings, MeterSettings

_HERE = "toolkit.methods.toy"

METHOD = Method(
    "toy",
    folders={"raw/meter": "a table of readings for each station"},
    tables=(SettingsTable("meter", MeterSettings, "Reading the toy meter.", "readings"),),
    preparation=Stage(
        "prep-meter",
        (Phase("readings", "station", f"{_HERE}._tasks:plan_readings", editable=True),),
        products=("readings",),
    ),
    data=DataKind(
        key="meter",
        noun="meter station",
        origin="meter station",
        loader=f"{_HERE}._fit:MeterLoader",
        lister=f"{_HERE}._tasks:list_stations",
        phases=("readings",),
        settings=MeterFitSettings,
    ),
    report=f"{_HERE}._report:report_part",
)
