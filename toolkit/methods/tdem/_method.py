"""The declaration of TDEM soundings."""

from toolkit.contract import Method, SettingsTable
from toolkit.methods.tdem._data_kind import TDEM_FILES, TRANSIENTS
from toolkit.methods.tdem._settings import TDEMSettings, TDEMSiteSettings

METHOD = Method(
    "tdem",
    folders={"raw/tdem": "TDEM soundings: USF, TEM-FAST text, Zonge AVG or tables"},
    tables=(
        SettingsTable("tdem", TDEMSettings, "Reading TDEM files.", "tdem"),
        SettingsTable(
            "tdem_sites",
            TDEMSiteSettings,
            "Settings for one TDEM file or sounding.",
            "tdem",
            example=("T01", {"latitude": 39.6, "longitude": 26.87, "ramp_s": 5e-5}),
        ),
    ),
    preparation=TDEM_FILES.stage,
    data=TRANSIENTS,
    report="toolkit.methods.tdem._report:report_part",
)
