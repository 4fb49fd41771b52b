"""Dates as spreadsheets rewrite them."""

import re
from collections.abc import Sequence

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"\s*(\d{1,4})([-/. ])(\d\d?|[A-Za-z]{3,9})\2(\d{1,4})(?:[T ]+(.*))?")


def iso_dates(cells: Sequence[str]) -> list[str]:
    """Write a column's dates as in 2024-05-31T08:05. A cell that holds no date stays as it is.

    Raises ValueError unless some cell shows whether 05/06/2024 is in May or in June.
    """
    dates = [_DATE.fullmatch(cell) for cell in cells]
    unsettled = [
        date
        for date in dates
        if date and len(date[4]) == 4 and date[2] != "." and date[3].isdigit()
    ]
    month_first = any(int(date[3]) > 12 for date in unsettled)
    if not month_first and all(int(date[1]) <= 12 for date in unsettled):
        for date in (date for date in unsettled if int(date[1]) != int(date[3])):
            raise ValueError(f"in {date[0].strip()!r} either the day or the month may come first")
    return [
        _iso(date, month_first) if date else cell for date, cell in zip(dates, cells, strict=True)
    ]


def _iso(date: re.Match[str], month_first: bool) -> str:
    day, mark, month, year, clock = date.groups("")
    if len(day) == 4:
        day, year = year, day
    elif month_first and mark != "." and month.isdigit():
        day, month = month, day
    if month[:3].lower() in _MONTHS:
        month = str(_MONTHS.index(month[:3].lower()) + 1)
    if len(year) != 4:
        return date[0]
    clock = "0" * (clock[1:2] == ":") + clock.strip()
    return f"{year}-{month:0>2}-{day:0>2}{'T' * bool(clock)}{clock}"
