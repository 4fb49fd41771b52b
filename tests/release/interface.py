"""Describe all that users' programs and settings files rely on. Run it to print that as JSON."""

import dataclasses
import inspect
import json
import re
from importlib import import_module

import typer

from tests.release.private import SurveyConfig, app

PUBLIC_MODULES = ("toolkit", "toolkit.forward", "toolkit.inversion")


def commands(command=None, name="toolkit"):
    """Map each command to its arguments in order, and to its flags by every spelling."""
    command = command or typer.main.get_command(app)
    own = {"arguments": [], "flags": {}}
    for parameter in command.params:
        described = {
            "required": parameter.required,
            "default": _plain(parameter.default),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "choices": _choices(parameter, typer.Context(command)),
        }
        if parameter.param_type_name == "argument":
            own["arguments"].append(described)
        else:
            described["values"] = 0 if parameter.is_flag else parameter.nargs
            own["flags"] |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], described)
    found = {name: own}
    for word, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {word}")
    return found


def _choices(parameter, context):
    """Read them from the help, since Typer's versions store them differently."""
    shown = parameter.get_help_record(context)
    listed = re.search(r"[\[<{](\w[\w-]*(?:\|[\w-]+)+)[\]>}]", shown[0] if shown else "")
    return listed[1].split("|") if listed else []


def settings():
    """Map each key of survey.toml to its default and choices. A * stands for the user's name."""
    schema = SurveyConfig.model_json_schema()
    found = {}

    def alternatives(node):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        if "anyOf" not in node:
            return [node]
        return [each for part in node["anyOf"] for each in alternatives(part)]

    def visit(node, key, required=False):
        choices = []
        for each in alternatives(node):
            for name, child in each.get("properties", {}).items():
                visit(child, f"{key}.{name}".lstrip("."), name in each.get("required", ()))
            named = [each.get("additionalProperties"), *each.get("patternProperties", {}).values()]
            for child in filter(lambda child: isinstance(child, dict), named):
                visit(child, f"{key}.*")
            for part in (each, *alternatives(each.get("items", {}))):
                choices += part.get("enum", [part["const"]] if "const" in part else [])
        if not any(each.get("type") == "object" for each in alternatives(node)):
            found[key] = {"required": required, "default": node.get("default"), "choices": choices}

    visit(schema, "")
    return found


def names():
    """Map each public name, and each member of a public class, to its parameters."""
    found = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(value)
            if dataclasses.is_dataclass(value):
                fields = [field.name for field in dataclasses.fields(value)]
                for member in sorted({*fields, *dir(value)}):
                    if not member.startswith("_"):
                        found[f"{path}.{member}"] = _parameters(getattr(value, member, None))
    return found


def _parameters(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return None
    return [
        {
            "name": parameter.name,
            "kind": parameter.kind.name,
            "required": parameter.default is parameter.empty and "VAR" not in parameter.kind.name,
            "default": None if parameter.default is parameter.empty else _plain(parameter.default),
        }
        for parameter in inspect.signature(value).parameters.values()
    ]


def _plain(value):
    return json.loads(json.dumps(value, default=str))


if __name__ == "__main__":
    parts = {"commands": commands(), "settings": settings(), "names": names()}
    print(json.dumps(parts, indent=1))
