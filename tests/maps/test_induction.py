import numpy as np
import pytest

from toolkit.engine import Job
from toolkit.maps._tasks import induction
from toolkit.tables import write_table

PAGE = {"suffixes": [".png"], "survey": "A", "width_mm": 175}


def draw(folder, dimension, length):
    columns = {"period_s": [2, 5, 20], "strike_deg": [30] * 3, "dimension": [dimension] * 3}
    for part, azimuth_deg in (("real", 120), ("imag", 300)):
        columns[f"arrow_{part}_length"] = [length] * 3
        columns[f"arrow_{part}_azimuth_deg"] = [azimuth_deg] * 3
    write_table(folder / "A.csv", columns)
    site = {"name": "A", "location": {"latitude_deg": 39.5, "longitude_deg": 27.0}}
    settings = {"sites": [site], "period_s": 5, "page": PAGE}
    job = Job("induction", {"sites": (folder / "A.csv",)}, settings, folder)
    return [figure["file"] for figure in induction.map_induction(job).facts["figures"]]


def test_a_layered_earth_without_a_tipper_has_neither_figure(tmp_path):
    assert draw(tmp_path, 1, np.nan) == []


def test_tensor_and_arrows_give_one_strike_over_a_2d_earth(tmp_path, monkeypatch):
    seen, draw_roses = {}, induction.draw_roses
    monkeypatch.setattr(
        induction, "draw_roses", lambda page, found: seen.update(found) or draw_roses(page, found)
    )
    files = draw(tmp_path, 2, 0.3)
    assert files == ["maps/induction-arrows.png", "maps/strike-roses.png"]
    assert all((tmp_path / name).is_file() for name in files)
    assert np.array([it[1] for it in seen.values()]) % 180 == pytest.approx(30)
