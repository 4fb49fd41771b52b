"""The declaration of the estimate of MT impedances."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.mt_series._settings import TimeSeriesSettings

METHOD = Method(
    "mt_series",
    tables=(
        SettingsTable(
            "time_series",
            TimeSeriesSettings,
            "Estimating impedances from MT time series.",
            "impedances",
        ),
    ),
    preparation=Stage(
        "prep-mt",
        (Phase("impedances", "site", "toolkit.methods.mt_series._tasks.plan:plan_impedances"),),
    ),
    report="toolkit.methods.mt_series._report:report_part",
)
