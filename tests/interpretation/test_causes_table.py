import numpy as np
import pytest

from toolkit._core.errors import ToolkitError
from toolkit._core.types import LayeredModel
from toolkit.interpretation._causes import Cause, possible_causes
from toolkit.interpretation._causes_table import read_causes
from toolkit.interpretation._settings import InterpretationSettings
from toolkit.interpretation._zone_plan import DEFAULT_CAUSES
from toolkit.interpretation._zones import find_zones


def suggested(top_km, rho, vs):
    layers = np.array([[300, rho, 300], [3.4, vs, 3.6]], dtype=float)
    sensed = dict.fromkeys(("resistivity", "vs"), (top_km / 100, 9 * top_km))
    model = LayeredModel(np.array([top_km, top_km]), *layers)
    (zone,) = find_zones(model, sensed, InterpretationSettings())
    return "; ".join(possible_causes(zone, read_causes(DEFAULT_CAUSES)))


def test_the_default_suggestions_follow_depth_and_character():
    assert "clay cap" in suggested(0.3, 4, 3.4)
    assert "clay cap" not in suggested(0.3, 50, 3.4) + suggested(10, 4, 3.4)
    assert "melt" in suggested(10, 50, 3.0)
    assert "graphite" not in suggested(10, 50, 3.0)
    assert "granitoid" in suggested(5, 5000, 3.4)


def test_a_table_from_a_spreadsheet_is_read(tmp_path):
    path = tmp_path / "causes.csv"
    text = "Cause;Resistivity;Velocity;Max top (m)\r\nkil örtüsü;Conductive;;1500,5\r\n"
    path.write_text(text, encoding="utf-16")
    assert read_causes(path) == [
        Cause("kil örtüsü", "conductive", max_top_km=pytest.approx(1.5005))
    ]


@pytest.mark.parametrize(
    ("row", "cause"), [("brine,low,any,,", "'low' is unknown"), ("brine,any,any,5,2", "Swap")]
)
def test_a_faulty_row_is_named(tmp_path, row, cause):
    path = tmp_path / "causes.csv"
    path.write_text(f"cause,resistivity,velocity,min_top_km,max_top_km\n{row}\n")
    with pytest.raises(ToolkitError, match=f"line 2.*{cause}"):
        read_causes(path)
