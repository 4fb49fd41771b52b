"""The declaration of the two-station measurement."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.earthquakes._fetch.settings import FetchSettings
from toolkit.methods.earthquakes._settings import PathSettings, SeismicSettings

_PLAN = "toolkit.methods.earthquakes._tasks.plan"

METHOD = Method(
    "earthquakes",
    folders={"raw/seismic": "a folder of waveforms for each earthquake"},
    tables=(
        SettingsTable(
            "seismic",
            SeismicSettings,
            "Measuring dispersion curves from earthquake records.",
            "events",
        ),
        SettingsTable(
            "paths",
            PathSettings,
            "A path combines the curves of several station pairs.",
            "events",
            example=("west", {"from": "BOZC", "to": ["BUHA", "STEP"]}),
        ),
        SettingsTable("fetch", FetchSettings, "What `toolkit fetch` downloads."),
    ),
    preparation=Stage(
        "prep-seismic",
        (
            Phase("events", "earthquake", f"{_PLAN}:plan_events"),
            Phase(
                "pair-curves",
                "pair",
                f"{_PLAN}:plan_pair_curves",
                costly=False,
                editable=True,
                gathers=("events",),
            ),
            Phase(
                "path-curves",
                "path",
                f"{_PLAN}:plan_path_curves",
                costly=False,
                editable=True,
                gathers=("events",),
            ),
        ),
        figures=(Phase("curve-figures", "figure of", f"{_PLAN}:plan_curve_figures"),),
        products=("pair-curves", "path-curves"),
        hint="processed/seismic/<event>/pairs.csv says why a pair was rejected.",
    ),
    report="toolkit.methods.earthquakes._report:report_part",
)
