from tests.methods.mt_series.metronix_sites import write_site
from toolkit.methods.mt_series._tasks.plan import plan_impedances
from toolkit.survey._config_file import open_survey


def test_a_time_window_concerns_its_own_site_and_must_name_one(tmp_path):
    for name in ("north", "south"):
        write_site(tmp_path / "raw/mt" / name)
    before = plan_impedances(open_survey(tmp_path))
    window = "[2021-03-04T05:00:00, 2021-03-04T05:03:00]"
    (tmp_path / "survey.toml").write_text(
        f"[time_series.windows]\nsouth = {window}\nsuoth = {window}"
    )
    north, south, misspelt = plan_impedances(open_survey(tmp_path))
    assert north == before[0]
    assert list(south.settings["estimate"]["windows"]) == ["south"]
    assert "`windows` in [time_series] names 'suoth'" in misspelt.error
