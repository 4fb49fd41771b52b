import pytest

from toolkit.tables._numbers import number_readings, parse_coordinate, parse_number, split_fields


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1,5D-3", 0.0015), ("−2.5", -2.5), ("1.234,5", 1234.5), ("1\xa0234", 1234), ("3,590", 3.59)],
)
def test_numbers(cell, value):
    assert parse_number(cell) == value


@pytest.mark.parametrize("cell", ["1_0", "inf", "1e999", "1,2,3", "1 2", "3.Oca", "12.03.2020", ""])
def test_what_is_no_number(cell):
    with pytest.raises(ValueError, match=r"not a number|too large"):
        parse_number(cell)


def test_only_a_possible_thousand_has_two_readings():
    assert number_readings("1,234") == {",": 1.234, ".": 1234}
    assert number_readings("0,234") == {",": 0.234}


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("39,84", 39.84),
        ("39°50'24\"N", 39.84),
        ("39º 50′ 24″ s", -39.84),
        ("N 39 50,4", 39.84),
        ("39d50m24", 39.84),
        ("39.84°", 39.84),
        ("-0:07:30", -0.125),
    ],
)
def test_coordinates(cell, degrees):
    assert parse_coordinate(cell, "latitude") == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("26°03'E", "compass letter"),
        ("-39.5 S", "both a sign"),
        ("39:61", "60 or more"),
        ("39.5 30", "fraction"),
        ("39.50.24", "not an angle"),
    ],
)
def test_doubtful_coordinates_are_refused(cell, cause):
    with pytest.raises(ValueError, match=cause):
        parse_coordinate(cell, "latitude")


@pytest.mark.parametrize("line", ["1.5,2", "1.5, 2,", " 1,5\t2 ", '"1,5";"2";;'])
def test_fields(line):
    assert [parse_number(field) for field in split_fields(line)] == [1.5, 2]
