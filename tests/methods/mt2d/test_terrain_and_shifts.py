"""Whole inversions under hills, under the sea, and of sites that TDEM has corrected."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

from tests.cli.test_main import toolkit
from tests.methods.mt2d.test_invert_2d import QUICK, summary_of, within
from tests.methods.small_survey import start_survey
from tests.methods.static_shift.simulated import PERIODS_S, write_site
from tests.methods.tdem.simulated import EARTH, usf
from tests.methods.test_contract import blank_figure
from toolkit.forward import mt_response, mt_response_2d

HALF_SPACE = [-np.inf, np.inf, 0, np.inf, 100]
COLUMNS = ["mode", "period_s", "x_m", "rho_a_ohm_m", "phase_deg"]


@pytest.fixture(autouse=True)
def _blank_figures(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", blank_figure)


def invert(folder, rows, ground, *flags):
    rows.assign(rho_a_err_percent=2, phase_err_deg=0.6).to_csv(folder / "line.csv", index=False)
    pd.DataFrame(ground).to_csv(folder / "ground.csv", index=False)
    files = folder / "line.csv", "--topography", folder / "ground.csv", "--out", folder / "out"
    done = toolkit("invert-2d", *files, "--no-static-shift", *flags, *QUICK)
    assert done.exit_code == 0, done.stderr
    return folder / "out"


def test_hills_explain_what_they_do_to_tm(tmp_path):
    wavenumber, height_m, x_m = 2 * np.pi / 4000, 60.0, np.linspace(-12000, 12000, 241)
    # To first order and at long periods, the current thins out under a crest, and TE is unchanged.
    rows = [
        (
            mode,
            period_s,
            x,
            100 * (1 - share * wavenumber * height_m * np.cos(wavenumber * x)) ** 2,
            45,
        )
        for mode, share in (("TE", 0), ("TM", 1))
        for period_s in (10, 30, 100)
        for x in np.linspace(-2000, 2000, 9)
    ]
    ground = {"x_m": x_m, "elevation_m": 500 + height_m * np.cos(wavenumber * x_m)}
    out = invert(tmp_path, pd.DataFrame(rows, columns=COLUMNS), ground)
    assert summary_of(out)["rms"] < 0.3  # level ground gives 1, and is 9 % off
    np.testing.assert_allclose(within(out, (-2, 2), (0, 5)), 100, rtol=0.05)
    assert xr.load_dataset(out / "model.nc").surface_km.sel(distance_km=0, method="nearest") > 0.55


def test_a_sea_beside_the_line_is_not_taken_for_a_conductor(tmp_path):
    # Shallow water acts like a block of it in level ground.
    water = [0, np.inf, 0, 30, 0.3]
    found = mt_response_2d([HALF_SPACE, water], np.linspace(-6000, -1000, 6), [0.1, 1, 10])
    rows = found.to_dataframe().reset_index()[COLUMNS]
    ground = {"x_m": [-20, 20], "elevation_m": [0, -30]}
    out = invert(tmp_path, rows, ground, "--sea-ohm-m", 0.3)
    assert summary_of(out)["rms"] < 1.05
    np.testing.assert_allclose(within(out, (-6, 3), (0, 5)), 100, rtol=0.1)


def test_sites_on_the_sea_floor_see_the_rock_below(tmp_path):
    rows = [
        (m, t, x, 20, 45) for m in ("TE", "TM") for t in (10, 100) for x in range(0, 9000, 2000)
    ]
    ground = {"x_m": [0, 8000], "elevation_m": [-1000, -1000]}
    out = invert(tmp_path, pd.DataFrame(rows, columns=COLUMNS), ground, "--sea-ohm-m", 0.3)
    np.testing.assert_allclose(within(out, (0, 8), (0, 10)), 20, rtol=0.03)


def test_terrain_that_is_not_what_the_user_meant_gets_warnings(tmp_path):
    rows = [("TE", t, x, 20, 45) for t in (10, 100) for x in range(0, 9000, 2000)]
    rows = pd.DataFrame(rows, columns=COLUMNS).assign(elevation_m=100, shift_known=1)
    ground = {"x_m": [0, 8000], "elevation_m": [100, 900]}
    said = " ".join(summary_of(invert(tmp_path, rows, ground, "--sea-ohm-m", 0.3))["warnings"])
    assert "There is no sea in the model" in said
    assert "disagrees with the elevation of 2 km, 4 km, 6 km, 8 km." in said
    assert "which the mesh then adds again" in said


def test_tdem_removes_a_shift_that_all_sites_share(tmp_path):
    names = [f"A{at}" for at in range(5)]
    tables = f"[profiles.east]\nsites = {names}\n[mt2d]\nstrike_deg = 30\n"
    for at, name in enumerate(names):
        folder = start_survey(tmp_path, "raw/mt")
        write_site(folder / f"{name}.edi", 2 + 0.3 * at, 4 - 0.3 * at, east_deg=0.005 * at)
        (start_survey(tmp_path, "raw/tdem", tables) / f"{name}.usf").write_text(usf())
    done = toolkit("invert-2d", tmp_path, *QUICK)
    assert done.exit_code == 0, done.stderr
    out = tmp_path / "processed/sections/east"
    data, true_ohm_m = pd.read_csv(out / "data.csv"), mt_response(*EARTH, PERIODS_S)[0]
    assert data.shift_known.all() and not any(summary_of(out)["shifts"].values())
    np.testing.assert_allclose(
        data.rho_a_ohm_m, np.interp(data.period_s, PERIODS_S, true_ohm_m), 0.03
    )
    assert within(out, (-9, 9), (0.05, 0.14)).min() == pytest.approx(10, rel=0.4)
