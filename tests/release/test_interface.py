"""A program or a settings file written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.release import interface

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))
_ORDERED = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def assert_accepts_as_much(name, old, new):
    assert new["default"] == old["default"] or old["required"], name
    assert new["required"] <= old["required"], name
    assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), name
    assert new.get("repeats", False) >= old.get("repeats", False), name
    assert new.get("values") == old.get("values"), name


def test_every_command_and_flag_is_offered(released):
    offered = interface.commands()
    assert released["commands"].keys() - offered.keys() == set()
    for command, old in released["commands"].items():
        new, count = offered[command], len(old["arguments"])
        assert old["flags"].keys() - new["flags"].keys() == set(), command
        for flag, described in new["flags"].items():
            if flag in old["flags"]:
                assert_accepts_as_much(f"{command} {flag}", old["flags"][flag], described)
            else:
                assert not described["required"], f"{command} {flag}"
        for pair in zip(old["arguments"], new["arguments"][:count], strict=True):
            assert_accepts_as_much(command, *pair)
        assert not any(added["required"] for added in new["arguments"][count:]), command


def test_every_setting_is_offered_with_its_default(released):
    offered = interface.settings()
    assert released["settings"].keys() - offered.keys() == set()
    for key, old in released["settings"].items():
        assert_accepts_as_much(key, old, offered[key])


def test_every_public_name_takes_the_same_calls(released):
    offered = interface.names()
    assert released["names"].keys() - offered.keys() == set()
    for name, old in released["names"].items():
        if old is None:
            continue
        new = {parameter["name"]: parameter for parameter in offered[name]}
        ordered = [parameter["name"] for parameter in old if parameter["kind"] in _ORDERED]
        assert list(new)[: len(ordered)] == ordered, name
        for parameter in old:
            now = new.pop(parameter["name"])
            assert now["kind"] in (parameter["kind"], "POSITIONAL_OR_KEYWORD"), (name, now)
            assert parameter["required"] or now["default"] == parameter["default"], (name, now)
            assert now["required"] <= parameter["required"], (name, now)
        assert not any(added["required"] for added in new.values()), name
