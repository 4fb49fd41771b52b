import pytest
from pydantic import ValidationError

from toolkit.methods.earthquakes._process.periods import PERIOD_GRID_S
from toolkit.methods.earthquakes._settings import PathSettings, SeismicSettings


def test_both_forms_of_a_path_give_their_pairs():
    fan = PathSettings.model_validate({"from": "A", "to": ["B", "C"]})
    assert fan.pairs == [("A", "B"), ("A", "C")]
    assert PathSettings.model_validate(fan.model_dump()) == fan
    assert PathSettings.model_validate({"from": "A", "to": "BB"}).pairs == [("A", "BB")]
    assert PathSettings(stations=["A", "B", "C"]).pairs == [("A", "B"), ("A", "C"), ("B", "C")]


@pytest.mark.parametrize(
    "table",
    [
        {},
        {"from": "A"},
        {"to": ["A"]},
        {"from": "A", "to": ["A"]},
        {"stations": ["A"]},
        {"from": "A", "to": ["B"], "stations": ["A", "B"]},
    ],
)
def test_a_path_without_a_clear_pair_is_refused(table):
    with pytest.raises(ValidationError):
        PathSettings.model_validate(table)


def test_the_grid_holds_round_periods_and_a_range_must_meet_it():
    assert {*range(1, 61), 70, 80, 90, 100, 150, 200, 300} <= set(PERIOD_GRID_S)
    with pytest.raises(ValidationError, match="1 to 300 s"):
        SeismicSettings(periods_s=(0.01, 0.5))
