"""Opening a survey folder and reading its survey.toml."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from toolkit._core import ToolkitError, did_you_mean
from toolkit.engine import INPUT_DIRS, OUTPUT_DIR, BaseConfig, Survey
from toolkit.survey._config import SurveyConfig
from toolkit.survey._toml import parse_toml
from toolkit.tables import read_wording

CONFIG_FILE = "survey.toml"
_MAX_CONFIG_BYTES = 1_000_000

_Place = tuple[str | int, ...]  # the keys that lead to a value


class _SettingError(Exception):
    def __init__(self, place: _Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def open_survey(root: Path, out_dir: Path | None = None) -> Survey:
    """Read a survey folder's settings. Nothing is written."""
    if root.name == CONFIG_FILE and root.is_file():
        root = root.parent
    if not root.is_dir():
        cause = "is a file, not a survey folder" if root.exists() else "does not exist"
        raise ToolkitError(f"{root} {cause}. Give the folder that holds raw/ and {CONFIG_FILE}.")
    config_path = find_config(root)
    if not config_path and not any((root / folder).is_dir() for folder in INPUT_DIRS):
        raise ToolkitError(
            f"{root.resolve()} is not a survey: it has no {CONFIG_FILE}, raw/ or stations/. "
            "Name the survey's folder, or start one with `toolkit init`."
        )
    config = read_config(config_path) if config_path else SurveyConfig()
    root = root.resolve()
    out_dir = (out_dir or root / OUTPUT_DIR).resolve()
    if any(out_dir.is_relative_to((root / folder).resolve()) for folder in INPUT_DIRS):
        raise ToolkitError(f"{out_dir} lies among the survey's inputs. Choose another --out.")
    return Survey(root, out_dir, config)


def find_config(root: Path) -> Path | None:
    """Find survey.toml in any letter case, and refuse to overlook one that Notepad renamed."""
    if (root / CONFIG_FILE).exists():
        return root / CONFIG_FILE
    names = {path.name.lower(): path for path in sorted(root.iterdir())}
    if CONFIG_FILE not in names and (renamed := names.get(f"{CONFIG_FILE}.txt")):
        raise ToolkitError(f"{renamed} would not be read. Rename it to {CONFIG_FILE}.")
    return names.get(CONFIG_FILE)


def read_config(path: Path) -> BaseConfig:
    """Read a survey.toml, whose keys may be in any letter case."""
    text = read_wording(path, _MAX_CONFIG_BYTES)
    try:
        return _validate(parse_toml(text, path))
    except _SettingError as error:
        line = _line_of(error.place, text)
        raise ToolkitError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def with_settings(config: BaseConfig, changes: Mapping[str, Any]) -> BaseConfig:
    """Return a checked copy with nested changes, such as `{"inversion": {"seed": 1}}`."""
    try:
        return _validate(_merged(config.model_dump(exclude_unset=True, by_alias=True), changes))
    except _SettingError as error:
        raise ToolkitError(str(error)) from None


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged


def _validate(values: dict[str, Any]) -> BaseConfig:
    try:
        return SurveyConfig.model_validate(_respell(values, SurveyConfig, ()))
    except ValidationError as error:
        # Of a value's alternatives, the one of the same type says best what is wrong.
        first = min(error.errors(), key=lambda e: e["type"].endswith(("_type", "literal_error")))
        raise _SettingError(first["loc"], _explain(first)) from None


def _fold(key: str) -> str:
    return re.sub(r"[\s-]+", "_", re.sub("[İı]", "i", key).strip().lower())


def keys_of(table: type[BaseModel]) -> dict[str, Any]:
    """Return a table's fields by their keys in the file."""
    return {field.alias or name: field for name, field in table.model_fields.items()}


def types_within(annotation: Any) -> Iterator[Any]:
    """Yield a type and all that it is built from."""
    yield annotation
    for argument in get_args(annotation):
        yield from types_within(argument)


def table_within(annotation: Any) -> type[BaseModel] | None:
    """Return the table that a field holds, alone or by name, if it holds one."""
    classes = (t for t in types_within(annotation) if isinstance(t, type) and not get_origin(t))
    return next((found for found in classes if issubclass(found, BaseModel)), None)


def _respell(value: Any, annotation: Any, place: _Place) -> Any:
    """Spell keys and choices as the settings do. The names that users chose stay as they are."""
    types = list(types_within(annotation))
    table = table_within(annotation)
    if isinstance(value, dict):
        if named := next((t for t in types if get_origin(t) is dict), None):
            inner = get_args(named)[1]
            return {name: _respell(item, inner, (*place, name)) for name, item in value.items()}
        return _respell_table(value, table, place) if table else value
    if isinstance(value, list):
        return [_respell(item, annotation, (*place, index)) for index, item in enumerate(value)]
    if isinstance(value, bool) and bool not in types and (int in types or float in types):
        raise _SettingError(place, f"{_label(place)} needs a number, not true or false.")
    if isinstance(value, str):
        choices = (choice for t in types if get_origin(t) is Literal for choice in get_args(t))
        return next((choice for choice in choices if _fold(str(choice)) == _fold(value)), value)
    return value


def _respell_table(values: dict[str, Any], table: type[BaseModel], place: _Place) -> dict[str, Any]:
    fields = keys_of(table)
    spelt = {}
    for written, value in values.items():
        key = _fold(written)
        if key not in fields:
            raise _SettingError((*place, written), _unknown_key(written, table, place))
        is_table = get_origin(fields[key].annotation) is dict
        if is_table and not isinstance(value, dict) and f"{key}s" in fields:
            cause = f"{_label((*place, key))} is the name of a table. Did you mean {key}s?"
            raise _SettingError((*place, written), cause)
        if key in spelt:
            raise _SettingError((*place, written), f"{_label((*place, key))} is given twice.")
        spelt[key] = _respell(value, fields[key].annotation, (*place, key))
    return spelt


def _unknown_key(written: str, table: type[BaseModel], place: _Place) -> str:
    key, known = _fold(written), list(keys_of(table))
    homes = ["the top of the file, above every table"] if key in keys_of(SurveyConfig) else []
    for name, field in keys_of(SurveyConfig).items():
        if (other := table_within(field.annotation)) and key in keys_of(other):
            homes.append(f"[{name}.<name>]" if get_origin(field.annotation) else f"[{name}]")
    longer = next((f"Did you mean {k}?" for k in known if k.startswith(f"{key}_")), "")
    hints = [close] if (close := did_you_mean(key, known) or longer) else []
    hints += [f"As spelt, it belongs in {' or '.join(homes)}."] if homes else []
    where = f" in [{'.'.join(map(str, place))}]" if place else ""
    hint = " ".join(hints) or f"The keys are {', '.join(known)}."
    return f"unknown key {written!r}{where}. {hint}"


def _label(place: _Place) -> str:
    *tables, key = [part for part in place if isinstance(part, str)] or ["the file"]
    return f"{key} in [{'.'.join(tables)}]" if tables else key


def _explain(error: Mapping[str, Any]) -> str:
    place, kind = error["loc"], error["type"]
    # pydantic adds the names of types and validators to the place.
    label = _label(
        tuple(p for p in place if not re.search(r"\[|^(constrained-)?(str|int|float)$", str(p)))
    )
    if kind == "missing" and isinstance(place[-1], str):
        return f"{label} is missing. Add it."
    if kind == "model_type" and len(place) == 2:
        return f"{label} needs a table with a name: write [{place[0]}.NAME] above it."
    if kind in ("model_type", "dict_type"):
        return f"{label} must be a table. Write its name in brackets, with its keys below it."
    advice = {
        "missing": "it needs more values",
        "tuple_type": "write a list in brackets",
        "string_type": "write text in quotes",
    }.get(kind, error["msg"].removeprefix("Value error, ").replace("Input should", "it should"))
    if kind == "too_long":
        advice = f"it takes at most {error['ctx']['max_length']} values; a decimal mark is a point"
    value = "" if isinstance(error["input"], dict) else f" cannot be {str(error['input'])[:60]}"
    return f"{label}{value}: {advice.rstrip('.')}."


def _line_of(place: _Place, text: str) -> int | None:
    """Find the line that sets a key, or else the one that opens its table."""
    wanted = [_fold(part) for part in place if isinstance(part, str)]
    table: list[str] = []
    best, best_depth = None, 0
    for number, line in enumerate(text.split("\n"), start=1):
        match = re.match(r"\s*(?:\[([^\[\]]+)\]\s*(?:#|$)|([^=#\[]+)=)", line)
        if not match:
            continue
        keys = [_fold(part.strip(" \t\"'“”")) for part in (match[1] or match[2]).split(".")]
        table = keys if match[1] else table
        path = keys if match[1] else table + keys
        depth = min(len(path), len(wanted))
        if path[:depth] == wanted[:depth] and depth > best_depth:
            best, best_depth = number, depth
    return best
