import pytest

from cli._running import print_fits
from toolkit.layered._tasks.facts import ModelFacts


@pytest.mark.parametrize(
    ("preferred_fits", "verdict"), [(True, "yes"), (None, "yes"), (False, "no (simplest does)")]
)
def test_the_table_judges_the_model_that_it_shows(capsys, preferred_fits, verdict):
    facts = ModelFacts(
        folder="a", fits=True, preferred="recommended", preferred_fits=preferred_fits
    )
    print_fits({"a": facts})
    assert verdict in capsys.readouterr().out
