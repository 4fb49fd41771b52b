import pytest

from tests.engine.toys import Toy, contents


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path, a="1 2", b="10 20")
    toy.run()
    return toy


def unusual(toy):
    return {key: value for key, value in toy.status().items() if value != ("current", "")}


def test_a_new_survey_is_stale_and_nothing_is_written(tmp_path):
    toy = Toy(tmp_path, a="1")
    assert toy.status() == {("tables", "a"): ("stale", "not made yet")}
    assert not toy.out.exists()


def test_staleness_runs_downstream_and_no_further(toy):
    assert len(toy.status()) == 5
    assert unusual(toy) == {}
    toy.write(a="3")
    before = contents(toy.out)
    assert unusual(toy) == {
        ("tables", "a"): ("stale", "raw/toy/a.txt changed"),
        ("sums", "a"): ("stale", "waits for table a"),
        ("total", "total"): ("stale", "waits for table a"),
    }
    assert contents(toy.out) == before


def test_a_new_input_unsettles_what_gathers_its_kind(toy):
    toy.write(c="3")
    assert unusual(toy) == {
        ("tables", "c"): ("stale", "not made yet"),
        ("total", "total"): ("stale", "may change with table c"),
    }


def test_a_changed_setting_is_named(toy):
    (toy.root / "survey.toml").write_text('name = "Other"')
    assert toy.status()["sums", "a"] == ("stale", "setting label.text changed")


def test_an_edit_is_shown_and_what_it_feeds_is_stale_until_run(toy):
    (toy.out / "toy/a.csv").write_text("period_s,value,selected\n1,0.3,1\n")
    assert toy.status()["sums", "a"] == ("stale", "processed/toy/a.csv changed")
    toy.run()
    assert unusual(toy) == {("tables", "a"): ("edited", "toy/a.csv")}


def test_a_missing_output_does_not_count_as_a_failure_downstream(toy):
    (toy.out / "toy/a.csv").unlink()
    assert toy.status()["tables", "a"] == ("stale", "toy/a.csv missing")
    assert toy.status()["sums", "a"] == ("stale", "waits for table a")


def test_a_failure_stands_until_its_input_changes(toy):
    toy.write(a="refuse")
    toy.run()
    assert unusual(toy) == {
        ("tables", "a"): ("failed", "raw/toy/a.txt: refused. Mend it."),
        ("sums", "a"): ("stale", "waits for table a"),
    }
    toy.write(a="3")
    assert toy.status()["tables", "a"] == ("stale", "raw/toy/a.txt changed")


def test_a_removed_input_is_reported_with_the_files_it_leaves(toy):
    toy.input("a").unlink()
    found = unusual(toy)
    assert found["tables", "a"] == ("stale", "its input is gone, so these are not used: toy/a.csv")
    assert found["total", "total"] == ("stale", "processed/sums/a/sum.txt removed")


def test_a_result_that_failed_in_part_still_serves_downstream(toy):
    toy.write(a="1 partial")
    toy.run()
    assert unusual(toy) == {("tables", "a"): ("failed", "in part: One part is unreadable.")}
