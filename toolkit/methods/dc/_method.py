"""The declaration of DC soundings."""

from toolkit.contract import Method, SettingsTable
from toolkit.methods.dc._data_kind import DC_FILES, DC_SOUNDINGS
from toolkit.methods.dc._settings import DCSettings, DCSiteSettings

METHOD = Method(
    "dc",
    folders={"raw/dc": "Schlumberger and Wenner soundings, as tables"},
    tables=(
        SettingsTable("dc", DCSettings, "Reading DC soundings.", "dc"),
        SettingsTable(
            "dc_sites",
            DCSiteSettings,
            "Settings for one DC file or sounding.",
            "dc",
            example=("V01", {"latitude": 39.6, "longitude": 26.87}),
        ),
    ),
    preparation=DC_FILES.stage,
    data=DC_SOUNDINGS,
    report="toolkit.methods.dc._report:report_part",
)
