"""The declaration of ambient-noise correlation."""

from toolkit.contract import Method, SettingsTable, Stage
from toolkit.engine import Phase
from toolkit.methods.noise._settings import NoiseSettings

_PLAN = "toolkit.methods.noise._tasks.plan"
_CURVES = "toolkit.methods.noise._tasks.curve_plan"

METHOD = Method(
    "noise",
    folders={"raw/noise": "continuous records, or finished correlations as SAC"},
    tables=(
        SettingsTable(
            "noise", NoiseSettings, "Measuring dispersion curves from ambient noise.", "noise-pairs"
        ),
    ),
    preparation=Stage(
        "prep-seismic",
        (
            Phase("noise-files", "noise files of", f"{_PLAN}:plan_files"),
            Phase("noise-days", "day", f"{_PLAN}:plan_days", gathers=("noise-files",)),
            Phase(
                "noise-pairs",
                "noise pair",
                f"{_PLAN}:plan_pairs",
                gathers=("noise-files", "noise-days"),
            ),
            Phase(
                "noise-curves",
                "noise curve",
                f"{_CURVES}:plan_noise_curves",
                costly=False,
                editable=True,
            ),
            Phase(
                "joined-curves",
                "joined curve",
                f"{_CURVES}:plan_joined_curves",
                editable=True,
                gathers=("pair-curves", "path-curves", "noise-curves"),
            ),
        ),
        products=("noise-pairs",),
        lack="Continuous records, or their correlations, go in raw/noise/.",
    ),
    report="toolkit.methods.noise._report:report_part",
)
