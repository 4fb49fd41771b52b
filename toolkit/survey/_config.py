"""The tables of survey.toml, gathered from the methods."""

from typing import Any

from pydantic import Field, create_model

from toolkit.contract import SettingsTable
from toolkit.engine import BaseConfig
from toolkit.interpretation import INTERPRETATION_TABLES
from toolkit.layered import InversionSettings, ModelSettings
from toolkit.maps import MapSettings
from toolkit.methods import METHODS

TABLES = (
    *(table for method in METHODS for table in method.tables),
    SettingsTable("inversion", InversionSettings, "The search, for every model."),
    SettingsTable(
        "models",
        ModelSettings,
        "One model. Any key of [inversion] may be repeated here. With no such table, each MT site "
        "takes the curve of its own name, or else the nearest path.",
        example=("GBp", {"mt": "GURE", "dispersion": "west"}),
    ),
    *INTERPRETATION_TABLES,
    SettingsTable("map", MapSettings, "Maps and sections."),
)


def _field(table: SettingsTable) -> Any:
    settings: Any = table.settings
    held = dict[str, settings] if table.example else settings
    return held, Field(default_factory=held, description=table.description)


SurveyConfig = create_model(
    "SurveyConfig", __base__=BaseConfig, **{table.key: _field(table) for table in TABLES}
)
