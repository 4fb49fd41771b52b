import pytest

from toolkit.tables._dates import iso_dates


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-05-06T08:05", "2024-05-21 08:05"],
        ["2024/5/6 8:05", "2024/05/21 08:05"],
        ["06/05/2024 08:05", "21/05/2024 08:05"],
        ["5/6/2024 8:05", "5/21/2024 8:05"],
        ["06.05.2024 08:05", "21.05.2024 08:05"],
        ["6 May 2024 08:05", "21-MAY-2024 08:05"],
    ],
)
def test_a_column_settles_the_order_of_day_and_month(cells):
    assert iso_dates(cells) == ["2024-05-06T08:05", "2024-05-21T08:05"]


def test_an_order_that_nothing_settles_is_refused():
    with pytest.raises(ValueError, match="06/05/2024"):
        iso_dates(["05/05/2024", "06/05/2024"])


def test_what_is_no_whole_date_stays():
    cells = ["", "45433.3", "06/05/24 08:05"]
    assert iso_dates(cells) == cells
