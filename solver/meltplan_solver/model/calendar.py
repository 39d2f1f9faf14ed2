"""Which dates a plant works, and its hours on each."""

from __future__ import annotations

import datetime as dt
import re
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from meltplan_solver.model.fields import Date, Record, remembered

DAY = dt.timedelta(days=1)
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _clock_time(value: Any) -> Any:
    if isinstance(value, dt.time):
        return value
    match = re.fullmatch(r"(\d?\d):(\d\d)(?::00)?", value.strip()) if isinstance(value, str) else None
    if not match or int(match[2]) > 59 or (int(match[1]), int(match[2])) > (24, 0):
        raise ValueError('should be a time of day such as "07:00"')
    return dt.time(int(match[1]) % 24, int(match[2]))


def clock_range(text: str) -> tuple[dt.time, dt.time]:
    since, dash, until = text.partition("-")
    if not dash:
        raise ValueError('should be two times of day such as "18:00-21:00"')
    return _clock_time(since), _clock_time(until)


def _checked_range(text: str) -> str:
    since, until = clock_range(text)
    if since == until:
        raise ValueError("should not end when it starts")
    return text


ClockTime = Annotated[dt.time, BeforeValidator(_clock_time)]
ClockRange = Annotated[str, AfterValidator(_checked_range)]
AnyCaseWeekday = Annotated[Weekday, BeforeValidator(lambda day: day.lower() if isinstance(day, str) else day)]


class Hours(Record):
    """Hours for one weekday or date. What it leaves out comes from the level above."""

    shift_start: ClockTime | None = None
    shift_end: ClockTime | None = None
    blocked: tuple[ClockRange, ...] | None = None


class Calendar(Record):
    workdays: Annotated[tuple[AnyCaseWeekday, ...], Field(min_length=1)]
    shift_start: ClockTime
    shift_end: ClockTime
    holidays: tuple[Date, ...] = ()
    extra_weeks: Annotated[int, Field(ge=0, le=12)] = 0
    blocked: tuple[ClockRange, ...] = ()
    mon: Hours | None = None
    tue: Hours | None = None
    wed: Hours | None = None
    thu: Hours | None = None
    fri: Hours | None = None
    sat: Hours | None = None
    sun: Hours | None = None
    dates: dict[Date, Hours] = Field(default_factory=dict)

    def works(self, day: dt.date) -> bool:
        """A date with hours of its own is worked, even on a weekend or a holiday."""
        return day in self.dates or (WEEKDAYS[day.weekday()] in self.workdays and day not in self.holidays)

    def hours(self, day: dt.date) -> tuple[dt.time, dt.time, tuple[str, ...]]:
        """The shift's start, its end and its blocked hours: the date's, else the weekday's, else the calendar's."""
        start, end, blocked = self.shift_start, self.shift_end, self.blocked
        for level in (getattr(self, WEEKDAYS[day.weekday()]), self.dates.get(day)):
            if level is not None:
                start = start if level.shift_start is None else level.shift_start
                end = end if level.shift_end is None else level.shift_end
                blocked = blocked if level.blocked is None else level.blocked
        return start, end, blocked

    @remembered
    def add_working_days(self, day: dt.date, count: int) -> dt.date:
        """The working day `count` after this date, or before it when negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.works(day):
                day += step
        return day

    @remembered
    def working_days_between(self, after: dt.date, through: dt.date) -> int:
        """How many working days come after one date, up to and including another."""
        if through <= after:
            return 0
        usual = int(np.busday_count(after + DAY, through + DAY, self._weekmask, list(self.holidays)))
        return usual + sum(after < day <= through for day in self._extra_days)

    def rest_of_week(self, day: dt.date, extra_weeks: int = 0) -> list[dt.date]:
        """The working days from this date to the end of its Monday-to-Sunday week."""
        dates = (day + n * DAY for n in range(7 - day.weekday() + 7 * extra_weeks))
        return [date for date in dates if self.works(date)]

    @cached_property
    def _weekmask(self) -> list[bool]:
        return [day in self.workdays for day in WEEKDAYS]

    @cached_property
    def _extra_days(self) -> list[dt.date]:
        return [day for day in self.dates if not self._weekmask[day.weekday()] or day in self.holidays]


def monday_of(day: dt.date) -> dt.date:
    return day - day.weekday() * DAY
