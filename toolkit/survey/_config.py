"""The tables of survey.toml, gathered from the methods."""

from typing import Any

from pydantic import Field, create_model

from toolkit.contract import SettingsTable, data_kinds
from toolkit.engine import BaseConfig
from toolkit.interpretation import INTERPRETATION_TABLES
from toolkit.layered import inversion_table, model_table
from toolkit.maps import MapSettings
from toolkit.methods import METHODS

KINDS = data_kinds(METHODS)
TABLES = (
    *(table for method in METHODS for table in method.tables),
    SettingsTable("inversion", inversion_table(KINDS), "The search, for every model."),
    SettingsTable(
        "models",
        model_table(KINDS),
        "One model. Any key of [inversion] may be repeated here. With no such table, data of "
        "one name are inverted together, or else those that lie nearest to each other.",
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
