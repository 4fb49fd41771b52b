import base64
import html
import io
import os
import re
import shutil
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.interpretation import interpreted as shared_run
from tests.interpretation.interpreted import ODD_SITE
from tests.maps.maps import ODD_NAME, words
from tests.release.test_stored_survey import STORED
from toolkit.drawing._report_parts import Chapter, Picture, Rank
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.report import _findings as _report_findings
from toolkit.report._fits import earlier_version_note
from toolkit.report._images import embed
from toolkit.survey import KINDS

interpreted = shared_run.interpreted

QUIET_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
SCREEN_PX = 680  # what a browser leaves of a small laptop's screen
A4_TEXT_PX = (672, 986)  # within the margins
BOTTOM = "selector => document.querySelector(selector).getBoundingClientRect().bottom"
CUT_OFF = """selector => [...document.querySelectorAll(selector)]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1)
    .map(each => each.tagName)"""
FAULTS = """() => ({
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    images: [...document.images].filter(image => !image.naturalWidth).map(image => image.alt),
    links: [...document.links].map(link => link.getAttribute("href"))
        .filter(href => href[0] != "#" || !document.getElementById(href.slice(1))),
    repeated: [...document.querySelectorAll("[id]")]
        .filter(each => document.getElementById(each.id) != each).map(each => each.id),
})"""


def text_of(survey, start="<header>", end="</main>"):
    page = (survey.out_dir / "report.html").read_text(encoding="utf-8")
    part = page[page.index(start) : page.index(end)]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET_FLAGS)


@pytest.mark.parametrize("width", [320, 1366])
def test_the_report_alone_opens_cleanly_in_a_browser(browser, interpreted, tmp_path, width):
    mailed = shutil.copy(interpreted.out_dir / "report.html", tmp_path / "mailed.html")
    page = browser.new_page(viewport={"width": width, "height": SCREEN_PX}, offline=True)
    requests, messages = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", messages.append)
    page.goto(mailed.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")

    assert [url for url in requests if not url.startswith("data:")] == [mailed.as_uri()]
    assert messages == []
    assert page.evaluate(FAULTS) == {"overflow": 0, "images": [], "links": [], "repeated": []}
    assert page.locator("img").count() == len(interpreted.figures)
    assert page.inner_text("h1") == ODD_NAME
    assert ODD_SITE in page.inner_text("#sites table")
    assert page.locator("b", has_text=re.compile("^x")).count() == 0

    # A phone has room for the verdict and the first finding, a laptop for the whole summary.
    seen = ".headlines tbody tr" if width < 600 else "#summary"
    assert page.evaluate(BOTTOM, seen) < SCREEN_PX
    assert page.evaluate(CUT_OFF, "#summary *") == []


def test_the_printed_report_opens_with_the_summary_and_hides_nothing(browser, interpreted):
    page = browser.new_page(viewport={"width": A4_TEXT_PX[0], "height": 800}, offline=True)
    page.goto((interpreted.out_dir / "report.html").as_uri())
    assert not page.locator("#settings table").is_visible()
    page.emulate_media(media="print")
    assert page.evaluate("document.querySelector('#settings table').checkVisibility()")
    assert page.evaluate(BOTTOM, "#summary") < A4_TEXT_PX[1]
    assert page.evaluate(CUT_OFF, "table, img") == []
    printed = page.pdf(format="A4")
    assert printed.count(b"/Subtype /Image") >= len(interpreted.figures)


def test_every_figure_has_its_name_as_written_and_is_marked_synthetic(interpreted):
    for name, figure in interpreted.figures.items():
        title = " ".join(figure.get_suptitle().split())
        assert "synthetic" in title, name
        if name.startswith(("maps/", interpreted.odd_folder.name)):
            assert ODD_NAME in title, name
    assert ODD_SITE in " ".join(words(interpreted.figures["maps/survey"]))
    captions = text_of(interpreted).split("Figure ")[1:]
    assert len(captions) == len(interpreted.figures)
    assert all("Synthetic data." in caption for caption in captions)


def test_the_first_screen_says_what_where_how_sure_and_what_to_distrust(interpreted):
    first = text_of(interpreted, end="</header>")
    assert "1 of 3 models does not fit its data. Do not interpret the model unfit." in first
    # The simulated layer lies at 4–8 km, on the equator at 10°E.
    top, base = re.search(r"Zone A is conductive and slow, (\S+)–(\S+) km deep", first).groups()
    assert [float(top), float(base)] == pytest.approx([4, 8], rel=0.25)
    assert "At 0.000°N 10.000°E" in first
    assert "Not yet tested: whether the data require the zone." in first
    assert re.search(r"Model plain Fits.{,14}No zone stands out: resistivity is", first)
    assert "Model unfit Does not fit No zone is read." in first
    assert "What to distrust Model unfit : No model fits the data" in first


def test_a_caption_links_to_a_pdf_that_exists(interpreted, tmp_path):
    assert "toolkit report --pdf" in text_of(interpreted)
    survey = interpreted.copy(tmp_path)
    (pdf := survey.odd_folder / "zones.pdf").write_bytes(b"%PDF")
    survey.rerun()
    page = (survey.out_dir / "report.html").read_text(encoding="utf-8")
    (link,) = re.findall(r'href="([^"#]*\.pdf)"', page)
    assert survey.out_dir / unquote(html.unescape(link)) == pdf


def test_the_findings_hold_every_warning(interpreted):
    findings = text_of(interpreted, end='<section id="data">')
    assert "suggestions" in findings
    warnings = [
        warning
        for results in interpreted.report.survey.finished.values()
        for result in results.values()
        for warning in result.outcome.warnings
    ]
    assert warnings
    assert all(warning in findings for warning in warnings)


def test_with_many_models_the_sections_and_warnings_come_before_them(interpreted, monkeypatch):
    monkeypatch.setattr(_report_findings, "MOST_UNFOLDED", 2)
    sources = interpreted.sources()
    chapters = [
        p for p in _report_findings.findings_chapter(sources, []).parts if type(p) is Chapter
    ]
    assert [each.anchor for each in chapters] == ["map", "zones", "sections", "warnings", "models"]
    (unfit,) = [group for group in chapters[-1].parts if group.title == "unfit"]
    warning = sources.results("models")["unfit"].outcome.warnings[0]
    assert unfit.folded
    assert any(warning in part.text for part in unfit.parts)


def test_methods_and_references_follow_what_was_done(interpreted):
    methods = text_of(interpreted, '<section id="methods">', '<section id="versions">')
    for used in ("1 trial of 100 particles", "1.5° in phase", "1–2 Ω·m (unfit)", "Caldwell, T. G."):
        assert used in methods
    for unused in ("McMechan", "Gamble", "Manassero", "Ratnaweera"):
        assert unused not in methods


def test_only_a_model_of_another_version_gets_a_note(interpreted):
    assert "of toolkit made this model" not in text_of(interpreted)
    (note,) = earlier_version_note(read_model_folder(STORED / "processed/models/joint", KINDS))
    assert note.alert and note.text.startswith("Version 0.1.0 of toolkit made this model")
    assert "no recommended model" in note.text and "toolkit invert" in note.text


def test_an_unchanged_survey_is_not_reported_again(interpreted, tmp_path):
    assert interpreted.copy(tmp_path).rerun().made == {}


def test_the_report_tells_of_a_bad_site_and_of_models_that_are_out_of_date(interpreted, tmp_path):
    survey = interpreted.copy(tmp_path)
    (survey.root / "raw" / "mt" / "torn.edi").write_text(">HEAD\n")
    shutil.rmtree(survey.out_dir / "models")
    survey.rerun()
    text = text_of(survey)
    assert "Error: site torn" in text
    assert "There is no model yet" in text
    assert "Zone A" not in text
    assert "Left out, as not yet made from the present data: model" in text
    assert str(tmp_path) not in text


def test_pictures_keep_a_pale_veil_and_the_least_important_give_way(tmp_path):
    pixels = np.full((200, 200, 3), 255, dtype="u1")
    pixels[100:] = 242
    Image.fromarray(pixels).save(path := tmp_path / "figure.png")
    (tmp_path / "torn.png").write_bytes(path.read_bytes()[:60])
    pictures = [Picture(path, rank.name, "", rank) for rank in reversed(Rank)]
    pictures.append(Picture(tmp_path / "torn.png", "torn", "", Rank.OVERVIEW))

    address = embed(pictures, 10**6)["WORKING"].address
    decoded = Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))
    assert np.asarray(decoded)[[50, 150], 100, 0] == pytest.approx([255, 242], abs=2)
    assert list(embed(pictures, 2 * len(address))) == ["OVERVIEW", "ZONES"]
