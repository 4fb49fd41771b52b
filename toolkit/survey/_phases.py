"""The phases of a survey in their order, and which of them each command is after."""

from toolkit.engine import Goal, Phase

CURVE_PHASES = ("pair-curves", "path-curves", "imported-curves")
_DATA = ("events", *CURVE_PHASES, "impedances", "sites")

_SEISMIC = (
    Phase("events", "earthquake", "toolkit.methods.earthquakes._tasks.plan:plan_events"),
    Phase(
        "pair-curves",
        "pair",
        "toolkit.methods.earthquakes._tasks.plan:plan_pair_curves",
        costly=False,
        editable=True,
        gathers=("events",),
    ),
    Phase(
        "path-curves",
        "path",
        "toolkit.methods.earthquakes._tasks.plan:plan_path_curves",
        costly=False,
        editable=True,
        gathers=("events",),
    ),
    Phase(
        "imported-curves",
        "curve",
        "toolkit.methods.dispersion._tasks.plan:plan_imported_curves",
        costly=False,
        editable=True,
    ),
    Phase(
        "curve-figures", "figure of", "toolkit.methods.earthquakes._tasks.plan:plan_curve_figures"
    ),
)
_MT = (
    Phase("impedances", "site", "toolkit.methods.mt_series._tasks.plan:plan_impedances"),
    Phase("sites", "site", "toolkit.methods.mt._tasks.plan:plan_sites", editable=True),
    Phase("site-figures", "figure of", "toolkit.methods.mt._tasks.plan:plan_site_figures"),
)
_MODELS = Phase("models", "model", "toolkit.layered._tasks.plan:plan_models", awaits=_DATA)
_MODEL_FIGURES = Phase(
    "model-figures", "figures of", "toolkit.layered._tasks.plan:plan_model_figures"
)
_MAPS = (
    Phase(
        "zones",
        "zones of",
        "toolkit.interpretation._zone_plan:plan_zones",
        costly=False,
        gathers=("models",),
    ),
    Phase("maps", "map", "toolkit.maps._tasks.map_plan:plan_maps", gathers=(*_DATA, "models")),
    Phase(
        "sections", "section", "toolkit.maps._tasks.section_plan:plan_sections", gathers=("models",)
    ),
)
_REPORT = Phase("report", "report", "toolkit.report._plan:plan_report", gathers=(*_DATA, "models"))

PHASES = (*_SEISMIC, *_MT, _MODELS, _MODEL_FIGURES, *_MAPS, _REPORT)


_NO_CURVE = (
    "there is no dispersion curve. Put each earthquake's records in raw/seismic/<event>/ or curves "
    "in raw/dispersion/; processed/seismic/<event>/pairs.csv says why a pair was rejected."
)
_NO_SITE = "there is no MT site. Put transfer functions or folders of time series in raw/mt/."
_NO_DATA = (
    "there is no MT site in raw/mt/, and no dispersion curve from raw/seismic/<event>/ or "
    "raw/dispersion/. Add recordings; processed/seismic/<event>/pairs.csv says why a pair was "
    "rejected."
)
_NO_MODEL = "there is no model. It needs an MT site with selected periods, or a dispersion curve."
_NO_MAP = "nothing has a position. Add recordings, or coordinates for the sites."

GOALS = {
    "prep-seismic": Goal(_SEISMIC, products=CURVE_PHASES, lack=_NO_CURVE),
    "prep-mt": Goal(_MT, products=("sites",), lack=_NO_SITE),
    "invert": Goal(
        (_MODELS, _MODEL_FIGURES),
        before=(*_SEISMIC, *_MT),
        chosen=_MODELS,
        products=("models",),
        lack=_NO_MODEL,
    ),
    "map": Goal(
        _MAPS, before=(*_SEISMIC, *_MT, _MODELS), reused=_MODELS, products=("maps",), lack=_NO_MAP
    ),
    "report": Goal(
        (_REPORT,), before=PHASES[:-1], reused=_MODELS, products=("report",), lack=_NO_DATA
    ),
    "run": Goal(PHASES, products=(*CURVE_PHASES, "sites"), lack=_NO_DATA),
}
