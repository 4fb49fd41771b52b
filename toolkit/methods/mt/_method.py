"""The declaration of MT soundings."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.mt._data_kind import SOUNDINGS
from toolkit.methods.mt._settings import MTSettings, SiteSettings

_PLAN = "toolkit.methods.mt._tasks.plan"

METHOD = Method(
    "mt",
    folders={"raw/mt": "a transfer function, or a folder of time series, for each site"},
    tables=(
        SettingsTable("mt", MTSettings, "Making soundings from MT transfer functions.", "sites"),
        SettingsTable(
            "sites",
            SiteSettings,
            "Settings for one MT site.",
            "sites",
            example=("GURE", {"latitude": 39.6, "longitude": 26.87, "periods_s": [0.001, 1]}),
        ),
    ),
    preparation=Stage(
        "prep-mt",
        (Phase("sites", "site", f"{_PLAN}:plan_sites", editable=True),),
        figures=(Phase("site-figures", "figure of", f"{_PLAN}:plan_site_figures"),),
        products=("sites",),
        lack="there is no MT site. Put transfer functions or folders of time series in raw/mt/.",
    ),
    data=SOUNDINGS,
    report="toolkit.methods.mt._report:report_part",
)
