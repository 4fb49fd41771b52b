import ast
from importlib import import_module

import pytest

from tests.engine.toys import REPOSITORY
from tests.interpretation import interpreted as shared_run
from tests.maps.maps import ODD_NAME
from toolkit._core.location import Location
from toolkit.contract._report_part import Harm, Headline, ReportPart, area_text
from toolkit.engine._tasks import Job
from toolkit.interpretation import _zone_tasks
from toolkit.methods import METHODS
from toolkit.methods.earthquakes import _report as earthquakes
from toolkit.methods.lithosphere import _report as lithosphere
from toolkit.methods.mt._report import NOT_LAYERED
from toolkit.report import _layered_headlines
from toolkit.report._first_screen import MOST_DOUBTS, first_screen, share_out
from toolkit.report._fits import fits_chapter
from toolkit.report._warnings import LAYERED_CUES, NO_MODEL, NOT_MADE, ranked_messages

interpreted = shared_run.interpreted

SOUND_3D = {
    "fits": True,
    "rms_by_data": {"mt": 1.0},
    "r_hat": 1.01,
    "surrogate_error": 0.1,
    "sites": 9,
    "lab_km": {"least": 80, "greatest": 150, "band": 20},
    "conductors": {"columns": 0, "depth_km": None},
}


def screen_of(sources):
    return first_screen(sources, ranked_messages(sources))


def spoil_recommended(saved):
    """Leave the Pareto front fitting, and the model to interpret not."""
    assert saved.summary["fits"] and saved.preferred_fits
    saved.summary["models"]["recommended"]["phi_mt"] = 1e3
    return saved


def test_a_recommended_model_that_misses_its_data_is_never_said_to_fit(interpreted):
    sources = interpreted.sources()
    spoil_recommended(sources.models[ODD_NAME])
    first = screen_of(sources)
    assert first.alert and first.verdict.startswith("2 of 3 models do not fit their data")
    (line,) = [each for each in first.headlines if ODD_NAME in each.subject]
    assert (line.fits, line.found) == (False, "No zone is read.")
    table, *others = fits_chapter(sources)[0].parts
    assert [row[-1].text for row in table.rows if row[0].text == ODD_NAME] == ["no"]
    (group,) = [each for each in others if getattr(each, "title", "") == ODD_NAME]
    assert group.note == "does not fit its data"


def test_no_zone_is_read_from_such_a_model(interpreted, tmp_path, monkeypatch):
    saved = spoil_recommended(interpreted.sources().models[ODD_NAME])
    monkeypatch.setattr(_zone_tasks, "open_model", lambda files: saved)
    outcome = _zone_tasks.interpret_model(Job("a", {"model": ()}, {"folder": "a"}, tmp_path))
    assert outcome.facts == {"zones": [], "interpreted": False}


def test_many_models_share_a_line(interpreted, monkeypatch):
    monkeypatch.setattr(_layered_headlines, "MOST_NAMED", 2)
    fitting, unfit = screen_of(interpreted.sources()).headlines
    assert (fitting.subject, fitting.fits, unfit.fits) == ("2 layered models", True, False)
    assert "A conductive and slow zone in 1" in fitting.found and "No zone in 1." in fitting.found
    assert fitting.where.startswith("within 5.6 km of")  # half of 0.1° of the equator


def test_doubts_are_ranked_by_harm_and_each_kind_comes_once(interpreted):
    sources = interpreted.sources()
    stored = sources._results
    for name, site in stored["sites"].items():
        site["outcome"]["warnings"] = [
            "No error is stated at 3 of the selected periods; the floors will stand.",
            *(f"Something {word} happened." for word in ("new", "odd", "else")),
            f"The site is not strictly 1-D. Selected 1–{len(name)} s.",
        ]
    for name, warning in {
        "plain": "vs_km_s rests on its upper bound (5), so the bound and not the data decides it.",
        ODD_NAME: "No model fits the data. That is of the front: the recommended model does fit.",
        "unfit": "No model fits the data within their errors. Try more layers.",
    }.items():
        stored["models"][name]["outcome"]["warnings"] = [warning]
    first = screen_of(sources)
    assert len(first.doubts) == MOST_DOUBTS
    misfit, bound, layering, _ = first.doubts
    assert misfit.subject == "Model unfit"
    assert misfit.text == "No model fits the data within their errors."
    assert bound.subject == "Model plain"
    assert (layering.text, layering.others) == ("The site is not strictly 1-D.", 2)
    assert [each.doubtful for each in first.headlines if each.fits] == [False, True]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"fits": False, "rms_by_data": {"mt": 4.2}}, "RMS 4.20 for MT. Its bands do not hold."),
        ({"r_hat": 1.8}, "did not converge"),
        ({"surrogate_error": 2.0}, "only rough"),
    ],
)
def test_a_3d_model_quotes_no_band_that_does_not_hold(change, said):
    assert "20 km wide" in lithosphere._headline(SOUND_3D, []).sure
    line = lithosphere._headline(SOUND_3D | change, [])
    assert line.doubtful and said in line.sure and "20 km" not in line.sure


def test_a_large_model_that_does_not_fit_is_named_in_the_verdict(interpreted):
    sources = interpreted.sources()
    line = lithosphere._headline(SOUND_3D | {"fits": False}, [])
    sources.method_parts.append(ReportPart(headlines=[line]))
    verdict = "2 of 4 models do not fit their data. Do not interpret the 3-D model, model unfit."
    assert screen_of(sources).verdict == verdict
    assert line.found.startswith("Nothing to rely on.")


def test_every_method_gets_a_line_before_any_gets_a_second():
    def lines(letter, count, fits):
        words = dict.fromkeys(("anchor", "found", "where", "sure"), "")
        return [Headline(subject=f"{letter}{n}", fits=fits, **words) for n in range(count)]

    shown, more = share_out([lines("a", 5, True), lines("b", 1, None), lines("c", 3, False)])
    assert [each.subject for each in shown] == ["a0", "a1", "a2", "c0", "c1", "b0"]
    assert [each.subject for each in more] == ["a3", "a4", "c2"]


def test_an_area_may_span_the_date_line():
    text = area_text([Location(0, 179.5), None, Location(0, -178.5)])
    assert text.split() == ["within", "110", "km", "of", "0.00°N", "179.50°W"]


def test_every_cue_is_still_in_some_warning():
    """A reworded warning would silently lose its rank."""
    files = (
        f for f in REPOSITORY.glob("toolkit/**/*.py") if "report" not in f"{f.parent.name}{f.name}"
    )
    strings = "\n".join(
        node.value
        for file in files
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    modules = [import_module(method.report.split(":")[0]) for method in METHODS]
    tables = [LAYERED_CUES, {Harm.LIMIT: (*NOT_LAYERED, NO_MODEL, NOT_MADE)}]
    tables += [module.CUES for module in modules]
    tables.append({Harm.ROUTINE: [earthquakes._BODY_WAVES]})
    cues = [cue for table in tables for own in table.values() for cue in own]
    assert [cue for cue in cues if cue not in strings] == []
