from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from toolkit.forward import lithosphere_column

REFERENCE = pd.read_csv(Path(__file__).parents[2] / "data/reference/lithosphere-columns.csv")


@pytest.mark.parametrize("lab_km", [80, 150, 250])
def test_every_property_matches_an_independent_program(lab_km):
    rows = REFERENCE[REFERENCE.lab_km == lab_km]
    found = lithosphere_column(lab_km, rows.depth_km).to_dataframe().reset_index()
    for name in REFERENCE:
        np.testing.assert_allclose(found[name], rows[name], rtol=1e-6, err_msg=name)


def test_a_list_of_depths_of_the_lab_is_a_batch():
    found = lithosphere_column([80, 250], [0, 80, 250, 410]).temperature_c
    assert found.dims == ("lab_km", "depth_km")
    np.testing.assert_allclose(found.values[:, [0, -1]], [[10, 1550]] * 2)
    np.testing.assert_allclose([found[0, 1], found[1, 2]], 1250)


@pytest.mark.parametrize(("lab", "depth"), [(0, 50), (410, 50), (np.nan, 50), (1e5, 50), (90, 5e4)])
def test_impossible_depths_are_refused(lab, depth):
    with pytest.raises(ValueError, match="km"):
        lithosphere_column(lab, depth)
