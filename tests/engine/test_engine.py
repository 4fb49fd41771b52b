import json
import shutil

import pytest

from tests.engine.toys import ALL, SUMS, TABLES, TOTAL, Toy, contents
from toolkit import ToolkitError
from toolkit.engine import Executor, Task, _ledger
from toolkit.engine._phases import Goal, Phase
from toolkit.engine._run import run_survey
from toolkit.survey._config_file import open_survey

EVERYTHING = {"tables": ["a", "b"], "sums": ["a", "b"], "total": ["total"]}
LIKE_MAP = Goal((TOTAL,), before=(TABLES, SUMS), reused=(SUMS,))
LIKE_INVERT = Goal((SUMS,), before=(TABLES,), chosen=SUMS)


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path / "survey", a="1 2", b="10 20")
    assert toy.run().made == EVERYTHING
    assert toy.total == 33
    return toy


def test_an_unchanged_survey_is_not_redone_unless_forced(toy):
    assert toy.run().made == {}
    assert toy.run(force=True).made == EVERYTHING


def test_a_changed_input_redoes_only_what_follows_from_it(toy):
    toy.write(b="10 30")
    assert toy.run().made == {"tables": ["b"], "sums": ["b"], "total": ["total"]}
    assert toy.total == 43


def test_a_result_that_comes_out_the_same_stops_the_chain(toy):
    toy.write(b="10   20")
    assert toy.run().made == {"tables": ["b"]}


def test_a_setting_redoes_the_tasks_that_use_it(toy):
    (toy.root / "survey.toml").write_text('name = "Other"')
    assert toy.run().made == {"sums": ["a", "b"]}


def test_a_new_version_redoes_everything(toy, monkeypatch):
    monkeypatch.setattr(_ledger, "__version__", "99")
    assert toy.run().made == EVERYTHING


def test_a_deleted_output_is_made_again(toy):
    (toy.out / "sums/a/label.txt").unlink()
    assert toy.run().made == {"sums": ["a"]}


def test_a_copied_survey_and_a_moved_output_stay_current(toy, tmp_path):
    shutil.copytree(toy.root, tmp_path / "copy", copy_function=shutil.copyfile)
    assert Toy(tmp_path / "copy").run().made == {}
    toy.out.rename(tmp_path / "elsewhere")
    assert run_survey(open_survey(toy.root, tmp_path / "elsewhere"), ALL).made == {}


def test_nothing_stored_names_this_machine(toy, tmp_path):
    toy.write(a="1 warn", b="refuse")
    report = toy.run()
    assert report.warnings == ["raw/toy/a.txt: odd."]
    assert report.errors == ["raw/toy/b.txt: refused. Mend it."]
    assert report.survey.results("sums")["a"].outcome.facts == {"inputs": ["processed/toy/a.csv"]}
    assert not any(str(tmp_path).encode() in data for data in contents(toy.out).values())


def test_messages_of_current_results_are_repeated_and_shared_ones_said_once(toy):
    toy.write(a="1 warn partial", b="2 partial")
    first, second = toy.run(), toy.run()
    assert second.made == {}
    assert first.warnings == second.warnings == ["raw/toy/a.txt: odd."]
    assert first.errors == second.errors == ["table a, b: One part is unreadable."]


def test_a_short_name_is_not_mistaken_for_part_of_a_word(toy):
    toy.write(a="1 partial")
    assert toy.run().errors == ["table a: One part is unreadable."]


@pytest.mark.parametrize(
    ("word", "message"),
    [("refuse", "refused"), ("bug", "ZeroDivisionError"), ("escape", "outside the output")],
)
def test_a_failed_task_keeps_its_files_stops_no_other_and_is_not_used(toy, word, message):
    before = (toy.out / "toy/a.csv").read_bytes()
    toy.write(a=f"5 {word}", b="10 30")
    for _ in range(2):  # tried again each time
        report = toy.run()
        assert len(report.errors) == 1
        assert message in report.errors[0]
        assert report.warnings == []
    assert (toy.out / "toy/a.csv").read_bytes() == before
    assert toy.total == 40
    assert not list(toy.root.rglob("escaped"))

    toy.write(a="1 2")
    assert toy.run().made == {"total": ["total"]}
    assert toy.total == 43


def test_a_planner_that_fails_gives_one_message(toy):
    def plan(_):
        raise ToolkitError("No plan.")

    report = toy.run(Goal((Phase("tables", "table", plan), SUMS, TOTAL)))
    assert (report.errors, report.warnings) == (["No plan."], [])


def test_a_result_whose_input_is_gone_stays_but_is_not_used(toy):
    toy.input("a").unlink()
    (warning,) = toy.run().warnings
    assert "no longer gives a." in warning
    assert toy.total == 30
    (toy.out / "toy/a.csv").unlink()
    shutil.rmtree(toy.out / "sums/a")
    assert toy.run().warnings == []


def test_a_file_that_is_no_longer_made_goes_and_unknown_files_stay(toy):
    toy.write(a="1 extra")
    toy.run()
    assert (toy.out / "toy/a.extra").exists()
    (toy.out / "sums/a/mine.txt").write_text("mine")
    toy.write(a="3")
    assert toy.run().warnings == []
    assert not (toy.out / "toy/a.extra").exists()
    assert (toy.out / "sums/a/mine.txt").read_text() == "mine"


def test_a_second_claim_to_a_file_is_refused(toy):
    toy.write(b="10 steal")
    (error,) = toy.run().errors
    assert "toy/a.csv is already the file of table a" in error
    assert toy.total == 3


def test_names_that_differ_by_case_are_refused(toy):
    (toy.root / "raw/toy/more").mkdir()
    (toy.root / "raw/toy/more/A.txt").write_text("7")
    (error,) = toy.run().errors
    assert "toy/A.csv is already the file of table a" in error


def test_two_tasks_of_one_name_are_refused(toy):
    (toy.root / "raw/toy/a.dat").write_text("7")
    (error,) = toy.run().errors
    assert error.startswith("table a: Two inputs")


def test_a_file_taken_over_by_another_task_is_not_mistaken_for_an_edit(toy):
    toy.input("a").unlink()
    toy.write(b="10 20 steal")
    assert toy.run().errors == []
    toy.write(a="1 2", b="10 20")
    toy.run()
    toy.run()
    assert toy.total == 33


def test_the_synthetic_mark_passes_downstream(toy):
    (toy.root / "raw/toy/made").mkdir()
    (toy.root / "raw/toy/made/c.txt").write_text("4")
    (toy.root / "raw/toy/made/SYNTHETIC.txt").write_text("")
    survey = toy.run().survey
    marks = {name: result.synthetic for name, result in survey.results("sums").items()}
    assert marks == {"a": False, "b": False, "c": True}
    assert survey.results("total")["total"].synthetic

    (toy.root / "survey.toml").write_text("synthetic = true")
    assert toy.run().made["sums"] == ["a", "b"]


def test_a_reused_phase_leaves_out_results_whose_data_changed(toy):
    toy.write(a="5")
    (toy.root / "survey.toml").write_text('name = "Other settings do not matter"')
    report = toy.run(LIKE_MAP)
    assert report.made == {"tables": ["a"], "total": ["total"]}
    assert toy.total == 30
    (warning,) = report.warnings
    assert "Left out" in warning
    assert "sum a." in warning


def test_only_and_force_apply_to_the_goals_own_tasks(toy):
    assert toy.run(LIKE_INVERT, only=["b"], force=True).made == {"sums": ["b"]}
    with pytest.raises(ToolkitError, match=r"no sum named B\. Did you mean b\?"):
        toy.run(LIKE_INVERT, only=["B"])


def test_a_damaged_record_is_redone_and_a_newer_one_refused(toy):
    records = list((toy.out / ".state/records").iterdir())
    for path in records:
        path.write_text("{")
    report = toy.run()
    assert (report.made, report.warnings) == (EVERYTHING, [])
    records[0].write_text(json.dumps({"format": 2}))
    with pytest.raises(ToolkitError, match="newer version"):
        toy.run()


def test_messages_name_the_output_folder_that_was_given(toy, tmp_path):
    survey = open_survey(toy.root, tmp_path / "other")
    run_survey(survey, ALL)
    (tmp_path / "other/toy/a.csv").write_text("nonsense")
    (error,) = run_survey(survey, ALL).errors
    assert error.startswith(str(tmp_path / "other/toy/a.csv"))


def test_phases_beside_each_other_share_the_workers_and_keep_their_results_apart(tmp_path):
    class Counting(Executor):
        def each(self, function, items):
            batches.append([item.job.name for item in items])
            return super().each(function, items)

    def plan_one(survey):
        return [Task("total", "tests.engine.toys:make_total", {"sums": ()})]

    batches, toy = [], Toy(tmp_path, a="1 2", b="refuse")
    goal = Goal((TABLES, Phase("total", "total", plan_one, beside=True)))
    report = run_survey(open_survey(toy.root), goal, executor=Counting())
    assert batches == [["total", "a", "b"]]
    assert report.made == {"total": ["total"], "tables": ["a"]}
    assert {phase: list(names) for phase, names in report.survey.failed.items()} == {
        "tables": ["b"]
    }
