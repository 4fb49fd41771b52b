import gzip
import io
import re
import tarfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from toolkit import ToolkitError
from toolkit._core.types import DispersionCurve
from toolkit.methods.dispersion._read.curves import (
    read_curve_file,
    read_dispersion,
    write_dispersion,
)
from toolkit.methods.dispersion._read.geopsy import write_geopsy
from toolkit.methods.dispersion._read.surf96 import write_surf96

GEOPSY = "# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |\n"
GPDC = "# 2 Rayleigh dispersion mode(s)\n# Mode 0\n"
# 200 ± 20 m/s at 10 Hz and 250 ± 25 m/s at 5 Hz, in each format.
FORMS = [
    "period_s,velocity_km_s,velocity_err_km_s\n0.2,0.25,0.025\n0.1,0.2,0.02",
    "#Frequency,Velocity,Velstd\n5,250,25\n10,200,20",
    "f (Hz);c (m/s);Error (%)\n5;250;10\n10;200;10\n20;;",
    "T\tPhase velocity (km/s)\tsigma (m/s)\n0,1\t0,2\t20\n0,2\t0,25\t25",
    "period,group_velocity,group_err,c,dc\n0.1,0.1,0.05,0.2,0.02\n0.2,0.1,0.05,0.25,0.025",
    "f,v,sd,mode,wave\n5,250,25,0,R\n10,200,20,0,R\n10,400,9,1,R\n10,210,9,0,Love",
    "f,v,sd,selected\n5,250,25,1\n7,900,1,0\n10,200,20,1\n10,200,20,1",
    "My curve\nSURF96 R C X 0 0.2 0.25 0.025 9.9\nsurf96 r c x 0 0,1 0,2 0,02\n"
    "SURF96 L C X 0 1 3 1\nSURF96 R U X 0 1 3 1\nSURF96 R C X 1 1 3 1\nSURF96 R G X 0 1 1e-4 0",
    # Half the difference between the slownesses at 225 and 275 m/s, and at 180 and 220 m/s.
    GEOPSY + "5 0.004 0.000404040404 1\n10 0.005 0.000505050505 1\n20 0.006 0 0",
    # The mean of 1.1 and 1 / 0.9.
    GEOPSY + "5 0.004 1.1055555556 1 1\n10 0.005 1.1055555556 1 1\n20 0.006 1.1 1 0",
    "5 0.004 1.1055555556\n10 0.005 1.1055555556",
]


def modal_curve(points, wave="Rayleigh", index=0, extra=""):
    mode = f"<slowness>Phase</slowness><polarization>{wave}</polarization><index>{index}</index>"
    rows = "".join(
        f"<StatPoint><x>{x}</x><mean>{mean}</mean><stddev>1.1055555556</stddev>"
        f"<valid>{valid}</valid></StatPoint>"
        for x, mean, valid in points
    )
    return f"<ModalCurve>{extra}<Mode>{mode}</Mode>{rows}</ModalCurve>"


OTHER = [(7, 0.001, "true")]
CONTENTS = (
    '<Dinver><TargetList><DispersionTarget type="dispersion">'
    + modal_curve(OTHER, "Love")
    + modal_curve(OTHER, index=1)
    + modal_curve(OTHER, extra="<enabled>false</enabled>")
    + modal_curve([(5, 0.004, "true"), (8, 0, "false"), (10, 0.005, "true")])
    + '</DispersionTarget><ModalCurveTarget type="ellipticity">'
    + modal_curve(OTHER)
    + "</ModalCurveTarget></TargetList></Dinver>"
)


def target(contents=CONTENTS, names=("contents.xml",)):
    packed, data = io.BytesIO(), contents.encode("utf-16")
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name in names:
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return gzip.compress(packed.getvalue(), mtime=0)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("curves") / "a.txt"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_curve_file(path)

    return read


def columns(curve):
    return np.array([curve.periods_s, curve.velocity_km_s, curve.velocity_err_km_s])


@pytest.mark.parametrize("content", [*FORMS, target()], ids=range(len(FORMS) + 1))
def test_every_format_gives_the_same_curve(read, content):
    curve = read(content).curve
    assert_allclose(columns(curve), [[0.1, 0.2], [0.2, 0.25], [0.02, 0.025]], rtol=1e-8)
    assert curve.kind == "phase"


def test_gpdc_output_gives_every_mode(read):
    result = read(
        GPDC + "5 0.004\n# Mode 1\n5 0.002\n# 1 Love dispersion mode(s)\n# Mode 0\n5 0.003"
    )
    assert_allclose(columns(result.curve), [[0.2], [0.25], [0]])
    others = [(c.wave, c.mode, c.velocity_km_s[0]) for c in result.curves[1:]]
    assert others == [("love", 0, pytest.approx(1 / 3)), ("rayleigh", 1, 0.5)]


@pytest.mark.parametrize(
    "content",
    ["period_s,group_velocity_km_s\n9,3", "T,v,type\n9,3,Rayleigh group", "SURF96 R U X 0 9 3 0"],
)
def test_group_velocities_are_marked(read, content):
    result = read(content)
    assert result.curve.kind == "group"
    assert "not phase velocities" in result.warnings[0]


def test_very_slow_velocities_are_not_taken_for_slownesses(read):
    assert read("# frequency velocity\n10 0.025").curve.velocity_km_s == pytest.approx([0.025])


def test_three_decimals_after_a_comma_are_settled_by_the_range(read):
    assert read("period_s\tvelocity_km_s\n20\t3,590").curve.velocity_km_s == pytest.approx([3.59])
    assert read("period_s\tvelocity_m_s\n20\t3,590").curve.velocity_km_s == pytest.approx([3.59])


@pytest.mark.parametrize(
    ("rows", "velocity", "error"),
    [
        ([(3.0, 0.1), (3.05, 0.2)], 3.01, 125**-0.5),
        ([(3.0, 0.01), (3.2, 0.01)], 3.1, 0.1),
        ([(3.0, 0), (3.2, 0)], 3.1, 0),
    ],
)
def test_repeated_periods_are_averaged(read, rows, velocity, error):
    result = read("".join(f"SURF96 R C X 0 20 {v} {e}\n" for v, e in rows))
    assert_allclose(columns(result.curve), [[20], [velocity], [error]])
    assert "averaged" in result.warnings[0]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("period,velocity,spread\n9,3,0.1", "If one of ['spread'] holds them"),
        ("period,c,u,error\n9,3,2.8,0.1", "If one of ['error'] holds them"),
        ("Group velocities\nperiod,velocity\n9,3", "read as Rayleigh group velocities"),
        ("Group 4\nperiod,velocity\n9,3", "read as phase velocities"),
        ("# Love wave\nperiod,velocity\n9,3", "read as Love phase velocities"),
        ("# Love or Rayleigh\nperiod,velocity\n9,3", "mentions Love waves"),
        ("T,v,mode\n9,3,1", "number the modes from 0"),
        ("T,v,wave\n9,3,R\n9,3,L\n9,4,L", "Its Love phase velocities were left out"),
        ("period,velocity,error\n9,3,0.1\n10,3.", "no error (1 of 2)"),
        ("period,velocity\n9,3\n10,nan", "no velocity were passed over (1 of 2)"),
    ],
)
def test_doubts_are_voiced(read, content, warning):
    assert warning in read(content).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("period_s,velocity_km_s\n0.1,200", "line 2: velocity_km_s '200' is impossible"),
        ("period_s,velocity_m_s\n20,3.5", "If the values are in km/s"),
        ("period,velocity\n1,200\n2,300\n3,0.4", "line 4"),
        ("period_s,velocity_km_s,error\n20,3.5,35", "line 2: the error is larger"),
        ("period_s,c\n20,3.5\n20,4.4", "line 2 and line 3"),
        ("# period slowness\n0.1 0.005", "no velocity among"),
        ("period,rho,phase\n20,100,45", "no velocity among"),
        ("period_s,scholte_velocity\n20,3.5", "no velocity among"),
        ("period_s,c,component\n20,3.5,NN", "line 2: the component 'NN'"),
        ("period_s,c,mode\n20,3.5,-1", "line 2: the mode '-1'"),
        ("Higher mode\nperiod_s,c\n20,3.5", "not of which"),
        ("period_s,c,wave\n20,3.5,Scholte", "line 2: the wave 'Scholte'"),
        ("20 3.5\n30 3.7", "no header names the columns"),
        ("MFT96 A U 0 20 3.5 0.1", "line 1: the wave is not stated"),
        ("SURF96 R C X 0 20 3500 1", "line 1: a velocity of 3500 km/s"),
        ("SURF96 R C X 0 20 3.5 -1", "line 1: the error is negative"),
        ("SURF96 R C X 0 20 3.5 0.1\nSURF96 R C X 0 30 3.", "line 2: this is not a whole"),
        (GEOPSY + "5 0.004 0.05 1", "line 2: 0.05 is neither"),
        (GEOPSY + "5 -0.004", "line 2: a Geopsy point"),
        (GEOPSY + "5 0.004\n" + GEOPSY + "7 0.002", "line 4: a second curve"),
        (GPDC + "5 0.004\n" + GPDC + "5 0.0041", "line 6: a second curve"),
        (target()[:200], "not a whole Dinver target"),
        (target(names=["other.xml"]), "not a whole Dinver target"),
        (target("", names=["a"] * 101), "limit of 100 members"),
        (gzip.compress(bytes(10**6)) * 51, "50 MB unpacked"),
        (target('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "entities"),
        (target(CONTENTS.replace("</Mode>", "</Mode><Mode/>")), "assigned to 2 modes"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "archive",
)
def test_faults_are_named(read, content, message):
    with pytest.raises(ToolkitError, match=rf"a\.txt.*{re.escape(message)}"):
        read(content)


@pytest.mark.parametrize("write", [write_dispersion, write_surf96, write_geopsy])
@pytest.mark.parametrize("name", ["a.txt", "LOVE-TT.txt"])
@pytest.mark.parametrize(
    "own", [("phase", "rayleigh", 0), ("group", "rayleigh", 0), ("group", "love", 2)]
)
def test_what_is_written_reads_back(tmp_path, write, name, own):
    values = np.array([[0.002, 1 / 3, 150], [0.0812345, 1.5, 4.25], [0.004, 0, 0.001]])
    write(tmp_path / name, DispersionCurve(*values, *own))
    curve = read_curve_file(tmp_path / name).curve
    assert_allclose(columns(curve), values, rtol=1e-6)
    assert (curve.kind, curve.wave, curve.mode) == own


@given(
    st.sampled_from([*FORMS, CONTENTS]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 4),
            st.sampled_from([*'\n,;.-# "0', "e308", "e-320", "nan", ""]) | st.text(max_size=2),
        ),
        max_size=3,
    ),
)
@settings(max_examples=500)
def test_a_damaged_file_gives_a_sound_curve_or_our_error(read, original, edits):
    text = original
    for place, length, new in edits:
        start = int(place * len(text))
        text = text[:start] + new + text[start + length :]
    with suppress(ToolkitError):
        values = columns(read(target(text) if original == CONTENTS else text).curve)
        assert np.isfinite(values).all()
        assert (np.diff(values[0], prepend=0) > 0).all()
        assert ((values[1] >= 0.0099) & (values[1] <= 10.01) & (values[2] >= 0)).all()


@given(st.integers(0, 600), st.binary(max_size=8))
def test_a_damaged_archive_gives_the_curve_or_our_error(read, start, new):
    data = gzip.decompress(target())
    with suppress(ToolkitError):
        result = read(gzip.compress(data[:start] + new + data[start + len(new) :]))
        assert_allclose(result.curve.periods_s, [0.1, 0.2])


@pytest.mark.parametrize("name", ["example.csv", "example_dv2.txt", "example_dv3.txt"])
def test_geopsy_exports_match_the_table_they_were_made_from(shared, name):
    folder = shared / "formats" / "dispersion"
    frequency, velocity, error = np.loadtxt(folder / "example.csv", delimiter=",")[::-1].T
    expected = [1 / frequency, velocity / 1000, error / 1000]
    assert_allclose(columns(read_dispersion(folder / name)), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ["tar1_2.10.1_dinver", "tar1_3.4.2_dinver", "tar_v2", "tar_v3"])
def test_real_targets(shared, name):
    path = shared / "formats" / "dispersion" / f"from_{name}.target"
    with tarfile.open(path) as archive:
        text = archive.extractfile("contents.xml").read().decode("utf-16")
    points = np.array(re.findall(r"<x>(.*)</x>\s*<mean>(.*)</mean>", text), float)[::-1]
    curve = read_dispersion(path)
    assert_allclose(columns(curve)[:2], [1 / points[:, 0], 1e-3 / points[:, 1]])
    assert_allclose(curve.velocity_err_km_s, 0.05 * curve.velocity_km_s, rtol=1e-4)


def test_real_gpdc_output(shared):
    path = shared / "formats" / "dispersion" / "from_geopsy_dc.txt"
    frequency, slowness = np.loadtxt(path)[::-1].T
    assert_allclose(columns(read_dispersion(path)), [1 / frequency, 1e-3 / slowness, 0 * slowness])


@pytest.mark.parametrize(("name", "kind"), [("nnall.dsp", "phase"), ("surf.disp", "group")])
def test_real_surf96_files(shared, name, kind):
    path = shared / "formats" / "dispersion" / name
    wanted = ["R", {"phase": "C", "group": "U"}[kind]]
    rows = [line.split() for line in path.read_text().splitlines()]
    period, velocity, error = np.array([row[5:8] for row in rows if row[1:3] == wanted], float).T
    curve = read_dispersion(path)
    assert curve.kind == kind
    assert_allclose(curve.periods_s, np.unique(period))
    means = [np.average(velocity, weights=(period == at) / error**2) for at in np.unique(period)]
    assert_allclose(curve.velocity_km_s, means, rtol=1e-3)


def test_the_manuals_two_tables_give_one_curve(read):
    page = (Path(__file__).parents[3] / "docs" / "input-files.md").read_text(encoding="utf-8")
    clean, saved = re.findall(r"```csv\n(.*?)```", page, re.S)
    assert_allclose(columns(read(saved).curve), np.loadtxt(clean.split()[1:], delimiter=",").T)
