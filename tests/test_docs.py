"""The manual's examples work, its links lead somewhere, and its site describes the program."""

import doctest
import html
import json
import re
import shlex
import subprocess
import sys
import threading
import tomllib
from importlib import import_module
from inspect import cleandoc, isfunction, signature
from pathlib import Path
from typing import NamedTuple, get_origin
from urllib.parse import unquote, urlsplit

import numpy as np
import obspy
import pytest
import typer

from benchmarks.scaling import write_survey
from tests.cli.test_main import commands, toolkit
from tests.engine.toys import REPOSITORY
from tests.methods.earthquakes.fdsn_server import FdsnServer
from toolkit.inversion import load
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
    assert "docs/index.md" in {link.path for link in links("README.md")}
    listed = {f"docs/{link.path}" for link in links("docs/index.md")}
    assert set(DOCS) - listed == {"docs/index.md"}


def test_every_image_is_shown():
    shown = {link.path for page in DOCS for link in links(page)}
    assert {f"images/{path.name}" for path in REPOSITORY.glob("docs/images/*")} <= shown


@pytest.mark.parametrize("page", pages_with("python", "pycon"))
def test_python_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python", "pycon"):
        if '"samos/' in block.text:  # from here on, the real data of the first tutorial
            monkeypatch.chdir(request.getfixturevalue("tutorial").folder)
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


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Build the site as `make docs` does, and return the HTML of each page."""
    (recipe,) = re.findall(r"python (-m sphinx .*) build/manual", read("Makefile"))
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, *recipe.split(), folder]
    built = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")
    return {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]+>", "", markup))


def sections(markup):
    """The markup below each second-level heading of a built page."""
    found = re.findall(r"<h2>(.*?)<a class=.headerlink(.*?)(?=<h2>|</article>)", markup, re.S)
    return {text_of(heading): body for heading, body in found}


def terms(markup):
    """The markup of each term of a definition list, with its meaning."""
    return re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", markup, re.S)


def values_in(markup):
    """The keys written as `key` or `key = value`, with their values."""
    return {
        span.split(" = ")[0]: tomllib.loads(span).popitem()[1] if " = " in span else None
        for span in map(text_of, re.findall(r"<code.*?</code>", markup))
    }


def assert_same_values(stated, actual):
    assert set(stated) == set(actual)
    for key, value in actual.items():
        assert stated[key] == (None if value in (None, (), {}) else pytest.approx(value)), key


def test_the_site_has_every_page_and_loads_nothing_from_outside(site):
    assert {f"docs/{page}.md" for page in site} >= set(DOCS)
    for markup in site.values():
        assert re.findall(r'(?:src=|<link [^>]*href=)"(?:\w+:)?//[^"]*', markup) == []


@pytest.mark.parametrize("name", PUBLIC_MODULES)
def test_every_public_name_is_documented(name, site):
    module = import_module(name)
    for public in set(module.__all__) - {"__version__"}:
        value = getattr(module, public)
        assert f'id="{name}.{public}"' in site["python-api"]
        assert value.__doc__ and not value.__doc__.startswith(f"{public}("), public
        if isfunction(value):
            assert [p for p in signature(value).parameters if p not in value.__doc__] == [], public
        elif not value.__module__.startswith("toolkit._core"):
            for member in (member for member in vars(value) if not member.startswith("_")):
                assert getattr(value, member).__doc__, f"{public}.{member}"
                assert f'id="{name}.{public}.{member}"' in site["python-api"]


def test_the_modules_that_docs_and_comments_name_exist():
    sources = [*REPOSITORY.glob("toolkit/**/*.py"), *REPOSITORY.glob("cli/*.py")]
    code = [
        path.as_posix()
        for folder in ("toolkit", "cli", "tests", "benchmarks", "docs")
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


def test_every_command_and_flag_is_described(site):
    described = sections(site["commands"])
    for path in commands():
        words = re.findall(r"[\w-]+", text_of(described[" ".join(["toolkit", *path])]))
        assert flags_of(command_at(path)[0]) <= set(words), path


def test_every_setting_stands_with_its_default_and_meaning(site):
    stated = {}
    for heading, markup in sections(site["settings"]).items():
        stated[heading] = values_in("".join(term for term, _ in terms(markup)))
        assert [term for term, meaning in terms(markup) if len(text_of(meaning).strip()) < 2] == []
    del stated["Presets"]
    stated["[models.<name>]"] |= stated["[inversion]"]
    stated["[mt2d.profile.<name>]"] |= stated["[mt2d]"]

    def check(heading, table, prefix):
        defaults = {}
        for key, field in keys_of(table).items():
            if not (inner := table_within(field.annotation)):
                defaults[key] = None if field.is_required() else field.default
            elif heading != "[models.<name>]":
                name = prefix + key + ".<name>" * bool(get_origin(field.annotation))
                check(f"[{name}]", inner, f"{name}.")
        assert_same_values(stated.pop(heading), defaults)

    check("The top of the file", SurveyConfig, "")
    assert stated == {}


def test_every_preset_stands_with_its_values(site):
    listed = terms(sections(site["settings"])["Presets"])
    stated = {"default": {}} | {text_of(preset): values_in(keys) for preset, keys in listed}
    assert set(stated) == set(_PRESETS)
    for preset in _PRESETS:
        assert_same_values(stated[preset], preset_values(preset, KINDS))


def test_the_flags_and_keys_that_the_prose_names_exist():
    flags = {flag for path in commands() for flag in flags_of(command_at(path)[0])} | {"--help"}
    tables = [table_within(field.annotation) for field in keys_of(SurveyConfig).values()]
    keys = {key for table in (SurveyConfig, *tables) if table for key in keys_of(table)}
    for page in PAGES:
        spans = " ".join(f"`{span}`" for span in SPAN.findall(prose(page)))
        assert set(re.findall(r"`(--[\w-]+)", spans)) - flags == set(), page
        assert set(re.findall(r"`(\w+) = ", spans)) - keys == set(), page


def test_the_limits_of_the_search_are_those_stated():
    (row,) = re.findall(r"^\| The search \|(.*)", read("docs/input-files.md"), re.M)
    stated = [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", row)]
    schema = InversionSettings.model_json_schema()["properties"]
    keys = ("layers", "particles", "iterations", "trials", "archive_size")
    assert stated == [schema[key]["maximum"] for key in keys]


class SamosCentre(FdsnServer):
    """A data centre on the loopback address that holds the real records of Samos."""

    def __init__(self, survey):
        super().__init__()
        self.folder = survey / "raw/seismic/samos-2020"
        self.inventory = obspy.read_inventory(survey / "stations/inventory.xml")

    def event(self, query, reply):
        catalog = obspy.read_events(self.folder / "event.xml")
        if query["starttime"] <= catalog[0].preferred_origin().time <= query["endtime"]:
            reply.write((self.folder / "event.xml").read_bytes())

    def station(self, query, reply):
        found = obspy.Inventory()
        for code in query["station"].split(","):
            found += self.inventory.select(station=code, channel="HHZ")
        found.write(reply, format="STATIONXML")

    def dataselect(self, query, reply):
        for path in self.folder.glob(f"*.{query['station']}..{query['channel']}.*"):
            obspy.read(path).slice(query["starttime"], query["endtime"]).write(reply, "MSEED")


class Followed(NamedTuple):
    folder: Path
    printed: str


@pytest.fixture(scope="module")
def tutorial(shared, tmp_path_factory):
    """Follow the tutorial in an empty folder, with short chains."""
    start, *steps = page_commands("docs/your-survey.md")
    (settings,) = blocks("docs/your-survey.md", "toml")
    folder, printed = tmp_path_factory.mktemp("tutorial"), ""
    (folder / "SR229.edi").symlink_to(shared / "surveys/snake-river/raw/mt/SR229.edi")
    with pytest.MonkeyPatch.context() as patch, SamosCentre(shared / "surveys/samos") as centre:
        patch.chdir(folder)
        patch.setenv("no_proxy", "127.0.0.1")
        assert toolkit(*start).exit_code == 0
        text = re.sub(r'_centre = "\w+"', f'_centre = "{centre.url}"', settings.text)
        assert centre.url in text
        (folder / start[-1] / "survey.toml").write_text(text + '[map]\nformats = ["png"]\n')
        threading.Thread(target=centre.serve_forever, args=(0.01,), daemon=True).start()
        try:
            for words in steps:
                brief = ["--chains", "4", "--draws", "20"] * ("posterior" in words)
                here = ["--workers", "1"] * ("--workers" in flags_of(command_at(words)[0]))
                done = toolkit(*words, *brief, *here)
                assert done.exit_code == 0, done.stderr
                printed += done.stdout + done.stderr
        finally:
            centre.shutdown()
    return Followed(folder, " ".join(printed.split()))


def test_the_tutorial_finds_the_crust_that_it_describes(tutorial):
    processed = tutorial.folder / "samos/processed"
    for figure in re.findall(r"^\| `(\S+\.png)`", read("docs/your-survey.md"), re.M):
        assert list(processed.glob(figure.replace("<event>", "*"))), figure
    result = load(processed / "models/aegean")
    model = result.models["recommended"]
    assert result.fits
    assert model.vs_km_s[model.layer_at([18, 26])] == pytest.approx([3.2, 4.3], abs=0.1)
    assert "residuals run in one direction" in tutorial.printed
    assert "aegean: posterior" in (processed / "report.html").read_text(encoding="utf-8")


def test_the_tutorial_finds_the_conductor_that_it_describes(tutorial):
    model = load(tutorial.folder / "SR229").models["recommended"]
    assert 5 < model.resistivity_ohm_m[model.layer_at(30)] < 20
    assert (tutorial.folder / "SR229/model.png").is_file()
    assert "Required by the MT data" in tutorial.printed
    assert "not strictly 1-D" in tutorial.printed


def test_every_file_and_column_of_a_model_is_described(tmp_path):
    write_survey(tmp_path, sites=1)
    with (tmp_path / "survey.toml").open("a") as settings:
        settings.write('[map]\nformats = ["png"]\n')
    assert toolkit("invert", tmp_path, "--workers", "1").exit_code == 0
    (model,) = tmp_path.glob("processed/models/*/")
    text = prose("docs/files.md")
    words = {word for span in SPAN.findall(text) for word in re.split(r"[, ]+", span)}
    for path in model.glob("[!.]*"):
        assert path.name in words or path.suffix == ".pdf"
        if path.suffix == ".json":
            assert set(json.loads(path.read_bytes())) - words == set(), path.name
        if path.suffix == ".csv":
            columns = path.read_text(encoding="utf-8").splitlines()[0].split(",")
            general = {
                re.sub("^(utopia|compromise|simplest|recommended)_", "<model>_", c) for c in columns
            }
            assert general - words == set(), path.name


def test_every_file_of_the_tutorials_model_is_described(tutorial):
    described = SPAN.findall(prose("docs/files.md"))
    names = [path.name for path in tutorial.folder.glob("samos/processed/models/aegean/[!.]*")]
    assert "zones.csv" in names
    others = [name for name in names if name not in described and not name.endswith(".pdf")]
    assert sorted(others) == ["posterior.appraisal.json", "posterior.png"]
