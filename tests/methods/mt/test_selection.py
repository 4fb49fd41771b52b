from dataclasses import replace

import numpy as np
import pytest

from tests.methods.mt.earths import PERIODS, draws, layered, site, tensor
from toolkit.methods.mt._process.analysis import analyse
from toolkit.methods.mt._settings import MTSettings

SHORT = PERIODS <= 1.001


def select(transfer_function, band_s=None, **settings):
    return analyse(transfer_function, MTSettings(**settings), band_s).selection


def with_noise(transfer_function, seed):
    return replace(transfer_function, impedance=draws(transfer_function, 1, seed)[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_band_ends_where_the_earth_turns_three_dimensional(seed):
    found = select(with_noise(site(tensor(layered(), 15 * ~SHORT, 8 * ~SHORT)), seed))
    assert found.selected.tolist() == SHORT.tolist()
    assert set(found.reasons) == {"", "3-D"}
    assert found.warnings == ()


def test_a_two_dimensional_end_is_left_out_of_a_wide_band():
    found = select(site(tensor(layered(), 20 * ~SHORT)))
    assert found.reasons == ["" if short else "2-D" for short in SHORT]


def test_noise_within_its_errors_is_not_structure():
    assert select(with_noise(site(tensor(layered()), error=0.08), 0)).selected.mean() > 0.9


def test_tiny_errors_do_not_fail_a_practically_layered_earth():
    assert select(site(tensor(layered(), 2, 1), error=1e-5)).selected.all()


def test_one_skewed_period_does_not_cut_the_band():
    found = select(site(tensor(layered(), 0, 10 * (np.arange(37) == 15))))
    assert np.flatnonzero(~found.selected).tolist() == [15]


@pytest.mark.parametrize("factor", [0.05, 0.7, 1.4, 20, np.exp(0.45j)])
@pytest.mark.parametrize("wild", [[0], [20], [19, 20, 21], [36]])
def test_dead_band_points_go_and_their_neighbours_stay(factor, wild):
    z = layered()
    z[wild] *= factor
    found = select(site(tensor(z)))
    assert np.flatnonzero(~found.selected).tolist() == wild
    assert {found.reasons[index] for index in wild} <= {"outlier", "phase out of quadrant"}


def test_a_period_stranded_beyond_outliers_goes_with_them():
    z = layered()
    z[1:4] *= [2, 0.5, 2]
    assert np.flatnonzero(~select(site(tensor(z))).selected).tolist() == [0, 1, 2, 3]


def test_a_jump_in_the_three_dimensional_part_costs_the_band_nothing():
    short = PERIODS < 0.1
    z = layered() * np.where(short, 1, 2)
    found = select(site(tensor(z, 0, 10 * ~short)))
    assert found.reasons == ["" if inside else "3-D" for inside in short]


def test_each_flaw_is_named():
    z = layered()
    z[5] = z[5].conj()
    start = site(tensor(z))
    start.impedance[9, 1, 1] = np.nan
    start.impedance_err[12] *= 60
    named = {index: why for index, why in enumerate(select(start).reasons) if why}
    assert named == {5: "phase out of quadrant", 9: "missing element", 12: "large error"}


@pytest.mark.parametrize(("skew_deg", "limit"), [(1, "within 3°"), (5, "within 6°")])
def test_a_site_that_is_nowhere_layered_falls_back_with_a_warning(skew_deg, limit):
    found = select(site(tensor(layered(), 20, skew_deg), error=0.002))
    assert found.selected.all()
    assert limit in found.warnings[0]


def test_a_band_beneath_structure_comes_with_a_warning():
    found = select(site(tensor(layered(), 0, 12 * SHORT)))
    assert found.selected.tolist() == (~SHORT).tolist()
    assert "may be shifted" in found.warnings[0]


def test_the_band_above_structure_is_preferred_to_a_somewhat_wider_one_below():
    found = select(site(tensor(layered(), 0, 12 * ((PERIODS > 0.11) & (PERIODS < 0.9)))))
    assert found.selected.tolist() == (PERIODS < 0.11).tolist()


def test_the_user_can_overrule_a_refusal():
    skewed = site(tensor(layered(), 10, 12))
    assert "3-D: 37" in select(skewed).failure
    assert select(skewed, (0, 1)).selected.tolist() == SHORT.tolist()
    assert select(skewed, max_skew_deg=15, max_ellipticity=1).selected.all()
    assert "0.001–1000 s" in select(skewed, (2000, 3000)).failure
