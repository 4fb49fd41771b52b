import re

import pytest

from toolkit import ToolkitError
from toolkit.survey._config import TABLES, SurveyConfig
from toolkit.survey._config_file import keys_of, read_config, table_within
from toolkit.survey._new_survey import create_survey

NAMED_TABLES = {table.key for table in TABLES if table.example}


def test_the_file_shows_the_true_defaults_and_valid_examples(tmp_path):
    path = create_survey(tmp_path / 'Çan "north"')
    defaults = SurveyConfig(name='Çan "north"')
    assert read_config(path) == defaults

    text = re.sub(r"(?m)^# (?!.*\.\.\.)", "", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    config = read_config(path)
    assert config.model_dump(exclude=NAMED_TABLES) == defaults.model_dump(exclude=NAMED_TABLES)
    assert all(getattr(config, name) for name in NAMED_TABLES)


def test_every_setting_is_shown(tmp_path):
    text = create_survey(tmp_path).read_text(encoding="utf-8")
    for field in keys_of(SurveyConfig).values():
        for key in keys_of(table) if (table := table_within(field.annotation)) else ():
            assert f"\n# {key} = " in text


def test_an_existing_file_is_not_overwritten(tmp_path):
    (tmp_path / "survey.toml").write_text("mine")
    with pytest.raises(ToolkitError, match="left as it is"):
        create_survey(tmp_path)
    assert (tmp_path / "survey.toml").read_text() == "mine"
