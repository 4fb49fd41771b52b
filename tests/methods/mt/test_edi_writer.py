from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods.mt.mt_files import ERRORS, IMPEDANCE, PERIODS
from toolkit._core.location import Location
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._read.transfer_functions import read_transfer_function
from toolkit.methods.mt._write.edi import write_edi

TIPPER = np.outer(np.arange(1, 7), [0.01 + 0.02j, -0.03j])
PLACE = Location(-0.1246, -26.87, 120.0)
SITE = TransferFunction(
    PERIODS, IMPEDANCE, ERRORS, np.zeros(6), PLACE, tipper=TIPPER, tipper_err=abs(TIPPER) / 9
)


def test_gaps_rotation_and_the_synthetic_mark_survive(tmp_path):
    gappy = IMPEDANCE.copy()
    gappy[1, 0, 0] = np.nan
    written = replace(SITE, impedance=gappy, rotation_deg=np.full(6, 30.0))
    write_edi(tmp_path / "a.edi", 'x"\n>END', written, synthetic=True)
    found = read_transfer_function(tmp_path / "a.edi")
    assert_allclose(found.impedance, gappy, rtol=1e-8)
    assert_allclose(found.tipper_err, SITE.tipper_err, rtol=1e-8)
    assert_allclose(found.rotation_deg, 30)
    assert (found.location, found.warnings) == (PLACE, ())
    assert "SYNTHETIC" in (tmp_path / "a.edi").read_text()


@pytest.mark.parametrize("site", [SITE, replace(SITE, tipper=None, location=None)])
def test_mtpy_reads_back_the_same_values(tmp_path, site):
    from mtpy import MT

    write_edi(tmp_path / "a.edi", "Güre/1", site, synthetic=True)
    found = MT(tmp_path / "a.edi")
    found.read(get_elevation=False)
    assert_allclose(found.period, PERIODS)
    assert_allclose(found.Z.z, IMPEDANCE, rtol=1e-7)
    assert_allclose(found.Z.z_error, ERRORS, rtol=1e-7)
    if site.location:
        assert_allclose(found.Tipper.tipper[:, 0], TIPPER, rtol=1e-7)
        assert (found.latitude, found.longitude) == pytest.approx((-0.1246, -26.87))
