"""The parts of the manual that are written at build time, from the program itself."""

import json
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pygments.lexers.special import TextLexer

from toolkit.layered._settings import _PRESETS, preset_values
from toolkit.survey._config import KINDS, SurveyConfig
from toolkit.survey._config_file import keys_of, table_within
from toolkit_cli._main import app

PUBLIC_MODULES = ["toolkit.earthquakes", "toolkit.mt", "toolkit.inversion", "toolkit.forward"]


def commands() -> Iterator[str]:
    """Yield every command's help, as the terminal shows it."""

    def describe(command: Any, name: str, parent: Any) -> Iterator[str]:
        settings = command.context_settings | {"terminal_width": 84}
        context = command.context_class(command, info_name=name, parent=parent, **settings)
        yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
        for inner, child in getattr(command, "commands", {}).items():
            yield from describe(child, inner, context)

    return describe(typer.main.get_command(app), "toolkit", None)


def settings() -> Iterator[str]:
    """Yield every key of survey.toml with its default, and the presets."""
    yield "## The top of the file"
    yield from _table(SurveyConfig, "", {})
    yield "## Presets\n\nA `preset` in `[inversion]` changes defaults, so a key that you set wins."
    for preset in _PRESETS:
        if values := preset_values(preset, KINDS):
            yield f"`{preset}`\n: " + ", ".join(_assigned(*item) for item in values.items())


def _table(table: type[BaseModel], prefix: str, told: dict[str, Any]) -> Iterator[str]:
    """Yield a table's keys, less those `told` already, and then the tables within it."""
    fields = {key: field for key, field in keys_of(table).items() if key not in told}
    inner = {key: table_within(field.annotation) for key, field in fields.items()}
    for key, field in fields.items():
        if not inner[key]:
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            yield f"{_assigned(key, default)}\n: {_meaning(field)}"
    for key, within in inner.items():
        if within:
            name = prefix + key + (".<name>" if get_origin(fields[key].annotation) else "")
            yield f"## `[{name}]`\n\n{_meaning(fields[key])}"
            # Tables that only repeat another's keys say so in their description.
            repeated = {"models": keys_of(type(SurveyConfig().inversion)), "profile": fields}
            yield from _table(within, f"{name}.", repeated.get(key, {}))


def _assigned(key: str, value: Any) -> str:
    if value in (None, (), {}):
        return f"`{key}`"
    return f"`{key} = {json.dumps(value, ensure_ascii=False)}`"


def _meaning(field: FieldInfo) -> str:
    return re.sub(r"([<*\[])", r"\\\1", (field.description or "").rstrip(".")) + "."


def python_api() -> Iterator[str]:
    """Yield the directives that set the docstring of every public name."""
    yield "## toolkit\n\n```{eval-rst}\n.. autoexception:: toolkit.ToolkitError\n```"
    for module in PUBLIC_MODULES:
        members = [f".. automodule:: {module}"]
        for name in import_module(module).__all__:
            is_class = isinstance(getattr(import_module(module), name), type)
            members.append(
                f".. autoclass:: {name}\n   :members:" if is_class else f".. autofunction:: {name}"
            )
        yield f"## {module}\n\n```{{eval-rst}}\n" + "\n\n".join(members) + "\n```"


def sidebar(index: str) -> Iterator[str]:
    """Yield a group of the sidebar for each heading of the first page, from the links below it."""
    for heading, text in re.findall(r"^## (.*)\n((?s:.*?))(?=^## |\Z)", index, re.M):
        pages = "\n".join(re.findall(r"\]\(([\w-]+)\.md\)", text))
        yield f"```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```"


def _complete(_: Any, page: str, source: list[str]) -> None:
    parts = {
        "commands": commands,
        "settings": settings,
        "python-api": python_api,
        "index": lambda: sidebar(source[0]),
    }
    if page in parts:
        source[0] = "\n\n".join([source[0], *parts[page]()]) + "\n"


def _keep_bars(_: Any, kind: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """Keep |Z| an absolute value, which reStructuredText would take for a substitution."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def _hide_constructor(_: Any, kind: str, name: str, value: Any, *rest: Any) -> Any:
    """Show no arguments for the classes that only the toolkit makes."""
    takes_private = re.search(r"[( ]_", rest[1] or "")
    return ("", None) if kind == "class" and takes_private else None


def setup(sphinx: Any) -> None:
    """Join Sphinx's build."""
    sphinx.add_lexer("csv", TextLexer)
    sphinx.connect("source-read", _complete)
    sphinx.connect("autodoc-process-docstring", _keep_bars)
    sphinx.connect("autodoc-process-signature", _hide_constructor)
