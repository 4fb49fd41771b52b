import csv
import math
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toolkit import ToolkitError
from toolkit.tables._columns import ELEVATION, LATITUDE, LONGITUDE, PERIOD, Column
from toolkit.tables._table import parse_table, read_table, write_table

VELOCITY = Column("velocity_km_s", ("c",), positive=True, maximum=10)
ERROR = Column("velocity_err_km_s", required=False, blank=True, minimum=0)
NAME = Column("station", kind="text")
CURVE = [PERIOD, VELOCITY, ERROR]
STATIONS = [NAME, LATITUDE, LONGITUDE, ELEVATION, Column("selected", kind="flag", required=False)]


@pytest.mark.parametrize(
    "text",
    [
        "period_s,velocity_km_s\n2.5,3.125\n20,3.59\n",
        "PERİOD_S;VELOCİTY_KM_S\n2,5;3,125\n20;3,590",
        "sep=;\nperiod_s;velocity_km_s;;\n;;;\n2,5;3,125;;\n\n20;3,59;;\n;;;",
        "period_s\tvelocity_km_s\n2,5\t3,125\n20\t3,59",
        '"period_s","velocity_km_s"\n"2,5","3,125"\n"20","3,59"',
        "Period (s)  Velocity [km/s]\n--- ---\n  2.5  3.125 # good\n 20 3.59",
        "Period in s   Velocity in km/s\n2.5   3.125\n20    3.59",
        "# period, c\n2.5 3.125\n# a remark\n20\t3.59",
        "| period | c |\n|---|---|\n| 2.5 | 3.125 |\n| 20 | 3.59 |",
        "Period, by Ayşe\n2016,10\nperiod_s,velocity_km_s\n2.5,3.125\n20,3.59",
        "Biga;;\n39,6;26,8;\nperiod_s;velocity_km_s\n2,5;3,125\n20;3,59",
        "# frequency,velocity\nperiod,velocity\n2.5,3.125\nperiod,velocity\n20,3.59",
        ",Velocity (m/s),Frequency (Hz)\n0,3125,0.4\n1,3590,5e-2",
        "period;velocity\nms;m/s\n2.500,0;3.125,0\n20 000;3590",
        'period_s,note,c\n2.5,"two\nlines, quoted",3.125\n20,5" pipe,3.59',
        "frequency_hz,period_s,c\n0.4,2.5,3.125\n0.1,20,3.59",
    ],
)
def test_saved_forms_give_the_clean_values(text):
    table = parse_table(text, "a.csv", CURVE)
    assert table["period_s"] == pytest.approx([2.5, 20])
    assert table["velocity_km_s"] == pytest.approx([3.125, 3.59])
    assert table.array("velocity_err_km_s", 0).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.csv: the file is empty"),
        ("5,3\n6,3.1", "no header"),
        ("period_s,c\n", "no rows"),
        ("period_s,speed\n5,3", "no column velocity_km_s among 'period_s', 'speed'"),
        ("period_s,c (ft/s)\n5,3", "unit in the heading 'c (ft/s)' is not known"),
        ("period_s,c,c\n5,3,4", "both 'c' and 'c'"),
        ("Title\nperiod_s,c\n\n5,3\n6,abc", "line 5: c 'abc' is not a number"),
        ("period_s,c\n#REF!,3", "line 2: period_s '#REF!' is not a number"),
        ("period_s,c\n5,", "line 2: c has no value"),
        ("period_s,c\n5,3,1", "line 2: 3 cells stand under 2 headings. If some commas"),
        ("period_s,velocity_km_s\n5,3100", "in m/s, name the column velocity_m_s"),
        ("frequency,c\n0,3", "line 2: frequency '0' is impossible"),
        ("period_s,c,velocity_err_km_s\n5,3,-0.1", "cannot be negative"),
        ("period_s c velocity_err_km_s\n5 0.1", "spaces do not show which is missing"),
        ("period_s\tc\n1,250\t3.5", "could be 1.25 or 1250"),
        ("period_s;c\n1.250;3,5", "could be 1.25 or 1250"),
        ('period_s,c\n5,"3\n6,3', "line 2: a quotation mark is never closed"),
        pytest.param("period_s,c\n" + "5,3\n" * 200_001, "limit of 200,000 rows", id="rows"),
        pytest.param("period_s,c" + "," * 9000 + "\n5,3" * 600, "5,000,000 cells", id="cells"),
        pytest.param("period_s,c\n" + "5" * 100_001, "limit of 100,000 characters", id="line"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ToolkitError, match=re.escape(message)):
        parse_table(text, "a.csv", CURVE)


def test_stations_with_angles_feet_and_flags():
    text = "Station;Enlem;Long (°W);Elev (ft);Selected\nNA;39°30';26 15;100;DOĞRU\n007;-1,5;0;;0"
    table = parse_table(text, "a.csv", STATIONS)
    assert table["station"] == ["NA", "007"]
    assert (table["latitude"], table["longitude"]) == ([39.5, -1.5], [-26.25, 0])
    np.testing.assert_allclose(table.array("elevation_m"), [30.48, math.nan])
    assert table["selected"] == [True, False]


def test_longitudes_wrap_and_latitudes_do_not():
    assert parse_table("station,lat,lon\nA,0,350", "a.csv", STATIONS)["longitude"] == [-10]
    with pytest.raises(ToolkitError, match="line 2: lat '100' is impossible"):
        parse_table("station,lat,lon\nA,100,0", "a.csv", STATIONS)


def test_a_table_can_be_read_without_naming_its_columns():
    grid = parse_table("# note\nMy site\nperiod_s;selected\n1,5;0\n2;1", "a.csv").grid
    assert (grid.headings, grid.rows) == (["period_s", "selected"], [["1,5", "0"], ["2", "1"]])


def test_the_writer_gives_plain_csv(tmp_path):
    columns = {"a": np.array([1 / 3, -0.0]), "b": np.array([True, False]), "c": [None, "Güre, x"]}
    write_table(tmp_path / "a.csv", columns)
    assert (tmp_path / "a.csv").read_bytes().decode() == 'a,b,c\n0.3333333333,1,\n0,0,"Güre, x"\n'


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@SUM(1)", "a;=1", '"=1', "#1", "'=x"])
def test_a_name_is_no_formula_and_reads_back(tmp_path, name):
    write_table(tmp_path / "a.csv", {"station": [name], "period_s": [1]})
    with (tmp_path / "a.csv").open() as file:
        cell = list(csv.reader(file))[1][0]
    assert not any(part.startswith(tuple('=+-@"')) for part in cell.split(";"))
    assert read_table(tmp_path / "a.csv", [NAME, PERIOD])["station"] == [name]


@given(
    st.lists(st.tuples(st.floats(1e-4, 1e5), st.floats(0.01, 9)), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), (" ", ".")]),
    st.sampled_from([".3f", ".6g", ".4e", "r"]),
)
@settings(max_examples=300)
def test_a_table_gives_its_numbers_or_is_called_ambiguous(rows, dialect, style):
    separator, mark = dialect
    cells = [[repr(x + 1e-3) if style == "r" else f"{x + 1e-3:{style}}" for x in r] for r in rows]
    lines = [separator.join(row).replace(".", mark) for row in [["period_s", "c"], *cells]]
    try:
        table = parse_table("\n".join(lines), "a.csv", CURVE)
    except ToolkitError as error:
        assert "could be" in str(error)
        assert separator in "\t " and mark == ","
    else:
        assert table["period_s"] == [float(row[0]) for row in cells]
        assert table["velocity_km_s"] == [float(row[1]) for row in cells]


_PIECES = [*',;\t |"\n\n#.-°:', "station", "lat", "lon", "selected", "1", "95", "1e999", "(m)", "N"]


@given(
    st.sampled_from(
        ["", "station,lat,lon\n", "# station lat lon selected\n", "station;lat;lon\nA;"]
    ),
    st.lists(st.sampled_from(_PIECES) | st.text(max_size=2), max_size=25),
)
@settings(max_examples=500)
def test_any_text_gives_a_table_or_our_error(header, pieces):
    text = header + "".join(pieces)
    with suppress(ToolkitError):
        assert all(abs(value) <= 90 for value in parse_table(text, "a", STATIONS)["latitude"])
    with suppress(ToolkitError):
        grid = parse_table(text, "a").grid
        assert {len(row) for row in grid.rows} == {len(grid.headings)}


@pytest.mark.parametrize(
    "text",
    [
        "```csv\nperiod_s,velocity_km_s\n2.5,3.125\n20,3.59\n```\n",
        "period_s,velocity_km_s\n-,-\n2.5,3.125\n20,3.59\n",
        "period_s;velocity_km_s\n2,5 s;3,125 km/s\n20s;3,59 km/s\n",
        "frequency,velocity (m/s)\n0.4 Hz,3125 m/s\n0.05 Hz,3590 m/s\n",
    ],
)
def test_fences_dashes_and_a_columns_own_unit_change_nothing(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    table = read_table(tmp_path / "a.csv", CURVE)
    assert table["period_s"] + table["velocity_km_s"] == pytest.approx([2.5, 20, 3.125, 3.59])


@pytest.mark.parametrize("row", ["2 ms,3", "2 Hz,3", "2,3 m/s", "2 or so,3"])
def test_another_unit_in_a_cell_is_never_dropped(row):
    with pytest.raises(ToolkitError, match=r"line 2: .* is not a number"):
        parse_table(f"period_s,velocity_km_s\n{row}", "a", CURVE)


@pytest.mark.parametrize("mark", ".,")
def test_a_thousand_among_hundreds_is_not_read_as_one(mark):
    columns = [Column("distance_m"), Column("field")]
    with pytest.raises(ToolkitError, match=r"line 3: .* could be 1 or 1000"):
        parse_table(f"distance_m;field\n750;4\n1{mark}000;5", "a", columns)
    assert parse_table(f"distance_m;field\n1{mark}000;5000", "a", columns)["distance_m"] == [1]


@pytest.mark.parametrize("label", ["Total", "TOPLAM", "Grand total", "Average:"])
def test_a_spreadsheets_last_row_of_sums_is_no_station(label):
    text = f"station,lat,lon\nTOTAL,10,20\nSUM,11,21\n{label},21,41\n"
    assert parse_table(text, "s.csv", STATIONS)["station"] == ["TOTAL", "SUM"]


@pytest.mark.parametrize(
    "text",
    [
        "elevation|station|lat|lon\n|A|10|20\n5|B|11|21\n",
        "% |elevation|station|lat|lon|\n||A|10|20|\n|5|B|11|21|\n",
        "|elevation|station|lat|lon|\n|-|-|-|-|\n||A|10|20|\n|5|B|11|21|\n",
    ],
)
def test_an_empty_first_cell_between_bars_shifts_nothing(text):
    table = parse_table(text, "s.txt", STATIONS)
    assert (table["station"], table["latitude"]) == (["A", "B"], [10, 11])
    assert table.array("elevation_m", -1).tolist() == [-1, 5]


def test_between_semicolons_a_point_before_three_digits_needs_proof():
    columns = [Column("distance_m"), Column("magnetic_nt")]
    text = "distance_m;magnetic_nt\n0;47.125\n250;47.141\n"
    with pytest.raises(ToolkitError, match=r"line 2: .* could be 47\.125 or 47125"):
        parse_table(text, "m.csv", columns)
    for proof in ("500;0.125", "1000;47.133"):
        assert parse_table(text + proof, "m.csv", columns)["magnetic_nt"][0] == 47.125
    # No wave runs at 3125 km/s, so that the period's point is decimal too.
    assert parse_table("period_s;velocity_km_s\n1.125;3.125\n", "c", CURVE)["period_s"] == [1.125]
