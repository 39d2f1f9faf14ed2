"""Dates as people write them. Most show their own order; 03/04/2027 needs the rest of the file."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from functools import cache

from babel.dates import get_day_names, get_month_names

from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.words import plain
from meltplan_daemon.language import say

ORDERS = ("day-first", "month-first")
EXCEL_EPOCH = dt.date(1899, 12, 30)
EXCEL_DAYS = range(36_526, 73_416)  # the years 2000 to 2100
SHORT_YEAR_REACH = 5  # beyond it, 27-01-15 is more likely year-first than a date in 2015
TIME = re.compile(r"(?:(?<=\d)T|,?\s+(?:at |às )?)\d{1,2}[:h]\d\d.*|(?<=\d{8})T\d{4,6}.*", re.IGNORECASE)
LANGUAGES = ("en", "pt", "es")


def date_readings(cell: Cell, today: dt.date) -> dict[str, dt.date]:
    """The date by each order of day and month that gives one. A time of day is dropped. Raises ValueError."""
    if isinstance(cell, dt.date):
        return dict.fromkeys(ORDERS, cell.date() if isinstance(cell, dt.datetime) else cell)
    text = TIME.sub("", str(cell)[:80])
    if match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        if int(match[1]) not in EXCEL_DAYS:
            raise _not_a_date()
        return dict.fromkeys(ORDERS, EXCEL_EPOCH + dt.timedelta(days=int(match[1])))
    if match := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        text = "-".join(match.groups())
    readings = {}
    for order, (year, month, day) in _arrangements(text).items() if isinstance(cell, str) or match else ():
        with contextlib.suppress(ValueError, OverflowError):
            readings[order] = _date(year, int(month), int(day), today)
    if not readings:
        raise _not_a_date()
    return readings


def _not_a_date() -> ValueError:
    return ValueError(say("should be a date such as 2027-01-15"))


def lacks_year(cell: Cell) -> bool:
    return isinstance(cell, str) and any(not year for year, _, _ in _arrangements(TIME.sub("", cell)).values())


def _arrangements(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day, by the order that is assumed."""
    words = re.findall(r"\d+|[^\W\d]+", plain(text))
    months = [str(_months()[word]) for word in words if word in _months()]
    digits = [word for word in words if word.isdigit()]
    if any(not word.isdigit() and word not in _months() and word not in _asides() for word in words):
        return {}
    match months, digits:
        case ([], [year, month, day]) | ([month], [year, day]) if len(year) == 4:
            return dict.fromkeys(ORDERS, (year, month, day))
        case [month], [day, *rest] if len(rest) < 2:
            return dict.fromkeys(ORDERS, ("".join(rest), month, day))
        case [], [first, second, *rest] if len(rest) < 2:
            return {"day-first": ("".join(rest), second, first), "month-first": ("".join(rest), first, second)}
    return {}


def _date(year: str, month: int, day: int, today: dt.date) -> dt.date:
    if len(year) == 4:
        return dt.date(int(year), month, day)
    if len(year) == 2 and abs(2000 + int(year) - today.year) <= SHORT_YEAR_REACH:
        return dt.date(2000 + int(year), month, day)
    if year:
        raise _not_a_date()
    near = []
    for each in range(today.year - 1, today.year + 2):
        with contextlib.suppress(ValueError):
            near.append(dt.date(each, month, day))
    return min(near, key=lambda date: abs(date - today))


@cache
def _months() -> dict[str, int]:
    names = [get_month_names(width, locale=locale) for width in ("wide", "abbreviated") for locale in LANGUAGES]
    return {plain(name): month for each in names for month, name in each.items()} | {"sept": 9, "setiembre": 9}


@cache
def _asides() -> set[str]:
    """Words that a written date may hold and that add nothing to it."""
    names = [get_day_names(width, locale=locale) for width in ("wide", "abbreviated") for locale in LANGUAGES]
    weekdays = {word for each in names for name in each.values() for word in plain(name).split()}
    return weekdays | {"st", "nd", "rd", "th", "of", "de", "del", "o"}
