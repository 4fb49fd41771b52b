"""Every figure as PDF, by `pdf_figures` or --pdf."""

import os

import pytest

from tests.cli.test_main import toolkit
from tests.engine.toys import Toy, contents, make_table, plan_sums, plan_tables
from toolkit.drawing import drawing, pdf_figures, pdf_wanted
from toolkit.engine import Goal, Phase, Task


def draw_table(job):
    with drawing([job.output(f"toy/{job.name}.png")], title="", synthetic=False, height_in=0.2):
        pass
    if "varies" in job.inputs["periods"][0].read_text():
        job.output("toy/chance.txt").write_bytes(os.urandom(8))
    return make_table(job)


def plan_drawn_tables(survey):
    return [Task(t.name, f"{__name__}:draw_table", t.inputs) for t in plan_tables(survey)]


TABLES = Phase("tables", "table", plan_drawn_tables, editable=True)
SUMS = Phase("sums", "sum", plan_sums)
GOAL = Goal((TABLES, SUMS))


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path, a="1 2 3")
    toy.run(GOAL)
    return toy


def results(toy):
    return {name: data for name, data in contents(toy.out).items() if name[0] != "."}


def test_turning_it_on_adds_the_pdf_and_touches_nothing_else(toy):
    table = toy.out / "toy/a.csv"
    table.write_text(table.read_text().replace("0.333", "0.444"))  # no rerun could carry this
    (toy.out / "toy/a.png").write_bytes(b"retouched")
    toy.run(GOAL)
    before = results(toy)
    (toy.root / "survey.toml").write_text("pdf_figures = true")

    report = toy.run(GOAL)

    after = results(toy)
    assert after.pop("toy/a.pdf").startswith(b"%PDF")
    assert after == before
    assert (report.made, report.warnings) == ({"tables": ["a"]}, [])
    assert toy.run(GOAL).made == {}


def test_turned_off_it_redoes_nothing_and_leaves_no_outdated_pdf(toy):
    with pdf_figures(True):
        toy.run(GOAL)
    assert toy.run(GOAL).made == {}
    assert (toy.out / "toy/a.pdf").exists()
    toy.write(a="1 2")
    toy.run(GOAL)
    assert not (toy.out / "toy/a.pdf").exists()


def test_a_result_that_comes_out_differently_is_replaced_along_with_its_figure(tmp_path):
    toy = Toy(tmp_path, a="1 varies")
    toy.run(GOAL)
    before = results(toy)
    with pdf_figures(True):
        toy.run(GOAL)
    assert results(toy)["toy/chance.txt"] != before["toy/chance.txt"]


def test_a_result_that_is_only_reused_is_kept_and_said_to_have_no_pdf(toy):
    with pdf_figures(True):
        report = toy.run(Goal((SUMS,), before=(TABLES,), reused=(TABLES,)))
    assert report.made == {}
    assert list(report.survey.results("sums")) == ["a"]
    assert [w.split(".")[0] for w in report.warnings] == ["Not yet drawn as PDF: table a"]


def test_the_flag_gives_each_figure_of_several_methods_a_pdf_and_inverts_nothing(tmp_path):
    tables = {
        "dispersion/A": ["period_s,velocity_km_s", *(f"{8 + 4 * n},3.{n}" for n in range(8))],
        "dc/A": ["ab2_m,mn2_m,rho_a_ohm_m", *(f"{2**n},0.2,{100 + 9 * n}" for n in range(8))],
    }
    for name, rows in tables.items():
        (tmp_path / "raw" / name).parent.mkdir(parents=True)
        (tmp_path / f"raw/{name}.csv").write_text("\n".join(rows))
    quick = "[inversion]\nparticles = 12\niterations = 5\ntrials = 1\nrefine = false\n"
    (tmp_path / "survey.toml").write_text(f'{quick}[map]\nformats = ["png"]')
    out = tmp_path / "processed"
    done = toolkit("run", tmp_path, "--workers", "1")
    assert done.exit_code == 0, done.stderr
    assert not list(out.rglob("*.pdf"))

    done = toolkit("run", tmp_path, "--workers", "1", "--pdf")

    figures = {path.with_suffix("") for path in out.rglob("*.png")}
    assert {path.relative_to(out).parts[0] for path in figures} >= {"dispersion", "dc", "models"}
    assert {path.with_suffix("") for path in out.rglob("*.pdf")} == figures
    assert "models:" not in done.stderr
    assert not pdf_wanted()
