"""A new survey folder, with a survey.toml written from the settings' own descriptions."""

import json
import textwrap
from pathlib import Path
from typing import Any, Literal, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from toolkit._core import ToolkitError
from toolkit.methods import METHODS
from toolkit.survey._config import TABLES, SurveyConfig
from toolkit.survey._config_file import (
    CONFIG_FILE,
    find_config,
    keys_of,
    table_within,
    types_within,
)

FOLDERS = {
    "stations": "responses, stations.csv, GeoJSON overlays, a DEM",
    **{folder: content for method in METHODS for folder, content in method.folders.items()},
}
_EXAMPLES = {table.key: table.example for table in TABLES if table.example}
_SWITCHES = {table.key for table in TABLES if table.switch}
_WIDTH = 100
_INTRODUCTION = """\
## The settings of this survey. All are optional, and the values shown are the defaults.
## To change one, remove the # before it. Lines that start with ## explain.
## Dots stand for a value that is unset by default. Under a name that you choose, as in
## [paths.west], the values are examples, and the # before the name must go too.
"""


def create_survey(root: Path) -> Path:
    """Make the input folders and a commented survey.toml, and return the latter's path."""
    try:
        root.mkdir(parents=True, exist_ok=True)
        if existing := find_config(root):
            raise ToolkitError(f"{existing} exists and is left as it is. Name a new folder.")
        for folder in FOLDERS:
            (root / folder).mkdir(parents=True, exist_ok=True)
        text = config_template(root.resolve().name or SurveyConfig().name)
        (root / CONFIG_FILE).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise ToolkitError(
            f"Cannot make a survey in {root} ({error.strerror}). Name another folder."
        ) from error
    return root / CONFIG_FILE


def config_template(name: str) -> str:
    """Write a survey.toml that sets the name and shows every other setting as a comment."""
    blocks = [_INTRODUCTION.rstrip()]
    for key, field in keys_of(SurveyConfig).items():
        table = table_within(field.annotation)
        if key == "name":
            blocks.append(f"{_comment(field.description)}\nname = {_value(name)}")
        elif table is None:
            blocks.append(_setting(key, field))
        elif get_origin(field.annotation):
            blocks.append(_named_table(key, field, table))
        else:
            settings = [_setting(*item) for item in keys_of(table).items()]
            heading = f"# [{key}]" if key in _SWITCHES else f"[{key}]"
            blocks.append("\n".join(["", _comment(field.description), heading, *settings]))
    return "\n\n".join(blocks) + "\n"


def _named_table(key: str, field: FieldInfo, table: type[BaseModel]) -> str:
    name, example = _EXAMPLES[key]
    inherited = keys_of(type(SurveyConfig().inversion)) if key == "models" else {}
    settings = [
        _setting(inner, inner_field, example.get(inner))
        for inner, inner_field in keys_of(table).items()
        if inner not in inherited
    ]
    return "\n".join(["", _comment(field.description), f"# [{key}.{name}]", *settings])


def _setting(key: str, field: FieldInfo, example: Any = None) -> str:
    value = field.get_default(call_default_factory=True) if example is None else example
    shown = _placeholder(field.annotation) if value in (None, ()) else _value(value)
    return f"{_comment(field.description)}\n# {key} = {shown}".lstrip()


def _placeholder(annotation: Any) -> str:
    types = list(types_within(annotation))
    origins: list[Any] = [get_origin(found) for found in types]
    is_text = str in types or Literal in origins
    item = '"..."' if is_text else "..."
    return f"[{item}, {item}]" if tuple in origins else item


def _comment(text: str | None) -> str:
    sentence = f"{text.rstrip('.')}." if text else ""
    return textwrap.fill(sentence, _WIDTH, initial_indent="## ", subsequent_indent="##   ")


def _value(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)  # TOML writes these types as JSON does
