"""The manual's examples work, its links lead somewhere, and its tables match the program."""

import doctest
import json
import re
import shlex
import tomllib
from importlib import import_module
from inspect import cleandoc, isfunction, signature
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import typer

from benchmarks.scaling import SETTINGS, write_site
from tests.cli.test_main import commands, toolkit
from tests.engine.toys import REPOSITORY
from toolkit.layered._settings import _PRESETS, InversionSettings, preset_values
from toolkit.methods.dispersion._read.curves import read_curve_file
from toolkit.methods.earthquakes._read.event import read_earthquake
from toolkit.survey._config import KINDS, SurveyConfig
from toolkit.survey._config_file import keys_of, read_config, table_within
from toolkit_cli._main import app

DOCS = sorted(path.relative_to(REPOSITORY).as_posix() for path in REPOSITORY.glob("docs/*.md"))
PAGES = ["README.md", "raw/README.md", "stations/README.md", "processed/README.md", *DOCS]
FENCE = re.compile(r"^(<!-- not run: .+ -->\n)? *```(\w*)\n((?s:.*?))^ *```$", re.M)
SPAN = re.compile(r"`([^`]+)`")
PUBLIC_MODULES = [
    "toolkit",
    *(f"toolkit.{name}" for name in ("earthquakes", "mt", "forward", "inversion")),
]
ROOT_COMMAND = typer.main.get_command(app)


class Block(NamedTuple):
    excuse: str
    language: str
    text: str


def read(page):
    return (REPOSITORY / page).read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


def blocks(page, *languages):
    found = map(Block._make, FENCE.findall(read(page)))
    return [block for block in found if block.language in languages]


def pages_with(*languages):
    return [page for page in PAGES if blocks(page, *languages)]


def section(page, heading):
    """The text below a heading, down to the next one of its level."""
    return read(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def command_lines(text):
    """The arguments of each line that starts the program."""
    pattern = r"^ *(?:\$ )?(?:\S*(?:bin/|Scripts\\))?toolkit (.*)"
    lines = re.findall(pattern, text.replace("\\\n", ""), re.M)
    return [shlex.split(re.split(r"[|>&;]", line)[0], comments=True) for line in lines]


def page_commands(page):
    shell = blocks(page, "sh", "bash", "console", "powershell", "bat")
    return [words for block in shell for words in command_lines(block.text)]


def command_at(words):
    """The command that some arguments start with, and the rest of them."""
    command = ROOT_COMMAND
    while words and words[0] in getattr(command, "commands", {}):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def flags_of(command):
    return {flag for each in command.params for flag in each.opts if flag.startswith("-")}


def parse(words):
    """Raise a usage error where the program would."""
    command, rest = command_at([w for w in words if w not in {"-h", "--help", *GLOBAL_FLAGS}])
    if hasattr(command, "commands"):
        assert rest == [], "there is no such command"
    else:
        command.make_context("toolkit", list(rest))


GLOBAL_FLAGS = flags_of(ROOT_COMMAND)


def links(page):
    text = SPAN.sub("", prose(page))
    targets = re.findall(r"\]\(([^)\s]+)", text) + re.findall(r'(?:src|href)="([^"]+)"', text)
    return [link for link in map(urlsplit, targets) if not link.scheme]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def values_in(text):
    """The keys written as `key` or `key = value`, with their values."""
    return {
        span.split(" = ")[0]: tomllib.loads(span).popitem()[1] if " = " in span else None
        for span in SPAN.findall(text)
    }


def defaults(table):
    fields = keys_of(table).items()
    return {key: None if field.is_required() else field.default for key, field in fields}


def assert_same_values(stated, actual):
    assert set(stated) == set(actual)
    for key, value in actual.items():
        assert stated[key] == (None if value in (None, (), {}) else pytest.approx(value)), key


def first_cells(text):
    return " ".join(re.findall(r"^\| (`[^|]+)\|", text, re.M))


@pytest.mark.parametrize("page", PAGES)
def test_links_and_images_resolve(page):
    broken = []
    for link in links(page):
        source = REPOSITORY / page
        target = source.parent / unquote(link.path) if link.path else source
        if not target.exists() or (link.fragment and unquote(link.fragment) not in anchors(target)):
            broken.append(link.geturl())
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(DOCS) - {link.path for link in links("README.md")} == set()


@pytest.mark.parametrize("page", pages_with("python", "pycon"))
def test_python_examples_run(page, tmp_path, monkeypatch, request):
    if any("../shared/" in block.text and not block.excuse for block in blocks(page, "python")):
        (tmp_path / "shared").symlink_to(request.getfixturevalue("shared"))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    names = {"__name__": "__main__"}
    for block in blocks(page, "python", "pycon"):
        if block.text.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(block.text, names, page, page, 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs
        else:
            code = compile(block.text, page, "exec")
            if not block.excuse:
                exec(code, names)


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(REPOSITORY).with_suffix("").parts)
        for path in sorted(REPOSITORY.glob("toolkit/**/*.py"))
        if ">>> " in path.read_text(encoding="utf-8")
    ],
)
def test_docstring_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_public_name_is_documented(module):
    page = read("docs/python-api.md")
    rows = re.findall(rf"^\| `{re.escape(module)}\.(\w+`[^|]*)\|", page, re.M)
    listed = {name for row in rows for name in SPAN.findall(f"`{row}")}
    module = import_module(module)
    assert listed <= set(module.__all__)
    # A method may describe a forward function of its own on its own page.
    manual = "".join(map(read, DOCS))
    assert [name for name in module.__all__ if name not in listed and name not in manual] == []
    for name in set(module.__all__) - {"__version__"}:
        value = getattr(module, name)
        assert value.__doc__ and not value.__doc__.startswith(f"{name}("), name
        if isfunction(value):
            assert [p for p in signature(value).parameters if p not in value.__doc__] == [], name
        elif not value.__module__.startswith("toolkit._core"):
            for member in (member for member in vars(value) if not member.startswith("_")):
                assert getattr(value, member).__doc__ and member in manual, f"{name}.{member}"


def test_the_modules_that_docs_and_comments_name_exist():
    sources = [*REPOSITORY.glob("toolkit/**/*.py"), *REPOSITORY.glob("cli/*.py")]
    code = [
        path.as_posix()
        for folder in ("toolkit", "cli", "tests", "benchmarks")
        for path in REPOSITORY.glob(f"{folder}/**/*.py")
    ]
    named = {
        name
        for text in (*map(prose, PAGES), *(path.read_text(encoding="utf-8") for path in sources))
        for name in re.findall(r"(?<![\w/<>*.])(?:\w+/)+\w+\.py\b", text)
    }
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in code)] == []


@pytest.mark.parametrize("page", pages_with("toml"))
def test_toml_examples_are_accepted(page, tmp_path):
    for block in blocks(page, "toml"):
        tomllib.loads(block.text)  # with none of our repairs
        is_event = block.text.startswith("# event.toml")
        path = tmp_path / ("event.toml" if is_event else "survey.toml")
        path.write_text(block.text, encoding="utf-8")
        assert read_earthquake([path]) if is_event else read_config(path).model_fields_set


def test_the_tidy_and_the_untidy_table_give_the_same_curve(tmp_path):
    tidy, untidy = blocks("docs/input-files.md", "csv")
    for block in (tidy, untidy):
        (tmp_path / "curve.csv").write_text(block.text, encoding="utf-8")
        curve = read_curve_file(tmp_path / "curve.csv").curve
        columns = curve.periods_s, curve.velocity_km_s, curve.velocity_err_km_s
        np.testing.assert_allclose(columns, [[10, 20], [3.125, 3.59], [0.03, 0.04]])


@pytest.mark.parametrize("page", PAGES)
def test_commands_parse(page):
    for words in page_commands(page):
        parse(words)
    # Within a sentence a command has placeholders, so only its name and flags are checked.
    for span in SPAN.findall(prose(page)):
        if span.startswith("toolkit "):
            command, rest = command_at(span.split()[1:])
            assert command is not ROOT_COMMAND or rest[0].startswith("-"), span
            flags = set(re.findall(r"(?<![\w-])--[\w-]+", span))
            assert flags <= {"--help", *GLOBAL_FLAGS, *flags_of(command)}, span


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_the_examples_of_the_help_parse(path):
    examples = cleandoc(command_at(path)[0].help).partition("Example")[2]
    lines = command_lines(re.sub(r"(?<=\S)  +.*", "", examples))
    assert lines
    for words in lines:
        parse(words)


def test_every_command_and_flag_is_described():
    text = "".join(map(read, DOCS))
    words = {word for span in SPAN.findall(FENCE.sub("", text)) for word in span.split()}
    words |= {word for page in DOCS for line in page_commands(page) for word in line}
    for path in commands():
        assert {*path, *flags_of(command_at(path)[0])} - words == set()


def test_every_setting_stands_with_its_default():
    page = "docs/settings.md"
    stated = {
        "inversion": values_in(first_cells(section(page, "`[inversion]`"))),
        "models": values_in(first_cells(section(page, "`[models.<name>]`"))),
    }
    # A row "| `[table]` | `key = default`, ... |" may stand on any page.
    for text in map(read, DOCS):
        for table, keys in re.findall(r"^\| `\[(\w+)[.<\w>]*\]` \|(.*?)\|", text, re.M):
            stated[table] = stated.get(table, {}) | values_in(keys)
    stated["models"] |= stated["inversion"]
    top = defaults(SurveyConfig)
    for name, field in keys_of(SurveyConfig).items():
        if table := table_within(field.annotation):
            assert_same_values(stated.pop(name), defaults(table))
            del top[name]
    assert stated == {}
    assert_same_values(values_in(first_cells(section(page, "The top of the file"))), top)


def test_every_preset_stands_with_its_values():
    rows = re.findall(r"^\| `(\w+)` \|(.*?)\|", section("docs/settings.md", "Presets"), re.M)
    stated = {"default": {}} | {preset: values_in(keys) for preset, keys in rows}
    assert set(stated) == set(_PRESETS)
    for preset in _PRESETS:
        assert_same_values(stated[preset], preset_values(preset, KINDS))


def test_the_limits_of_the_search_are_those_stated():
    (row,) = re.findall(r"^\| The search \|(.*)", read("docs/input-files.md"), re.M)
    stated = [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", row)]
    schema = InversionSettings.model_json_schema()["properties"]
    keys = ("layers", "particles", "iterations", "trials", "archive_size")
    assert stated == [schema[key]["maximum"] for key in keys]


@pytest.fixture(scope="module")
def guided_model(tmp_path_factory):
    """Follow the guide with one simulated site and a small search; return the model's folder."""
    start, *steps = page_commands("docs/your-survey.md")
    folder = tmp_path_factory.mktemp("guide")
    root = folder / start[-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert toolkit(*start).exit_code == 0
        write_site(root, 0, np.random.default_rng(0))
        model = '[models.GBp]\nmt = "S000"\ndispersion = "S000"\n[map]\nformats = ["png"]\n'
        (root / "survey.toml").write_text(SETTINGS + model)
        for words in steps:
            brief = ["--chains", "4", "--draws", "20"] * ("posterior" in words)
            here = ["--workers", "1"] * ("--workers" in flags_of(command_at(words)[0]))
            done = toolkit(*words, *brief, *here)
            assert done.exit_code == 0, done.stderr
    return root / "processed/models/GBp"


def test_the_guide_ends_in_a_report_with_both_appraisals(guided_model):
    report = (guided_model.parents[1] / "report.html").read_text(encoding="utf-8")
    assert "the zone at 5–10 km" in report
    assert "GBp: posterior" in report


def test_every_file_and_column_of_a_model_is_described(guided_model):
    text = prose("docs/files.md")
    words = {word for span in SPAN.findall(text) for word in re.split(r"[, ]+", span)}
    for path in guided_model.glob("[!.]*"):
        is_appraisal = path.name.startswith(("zone-", "posterior"))
        assert path.name in words or is_appraisal or path.suffix == ".pdf"
        if path.suffix == ".json":
            assert set(json.loads(path.read_bytes())) - words == set(), path.name
        if path.suffix == ".csv" and path.name != "zones.csv":
            columns = path.read_text(encoding="utf-8").splitlines()[0].split(",")
            general = {
                re.sub("^(utopia|compromise|simplest|recommended)_", "<model>_", c) for c in columns
            }
            assert general - words == set(), path.name
