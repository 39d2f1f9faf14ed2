"""Overtime and days off that were set by events, and the plant that is in force with them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

from pydantic import ValidationError

from meltplan_daemon.book.events import CalendarChanged
from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.rows import DayChange, DayRecord
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import describe
from meltplan_solver.model.calendar import DAY, Hours
from meltplan_solver.model.plant import Plant

MAX_DAYS, MAX_CHANGES_OF_A_DAY = 1_000, 20


def plant_in_force(filed: Plant, book: Book) -> Plant:
    """The plant file's plant, with the calendar changes on record."""
    return _with_days(filed, book.calendar)


def changed(plant: Plant, book: Book, event: CalendarChanged) -> Change:
    day, key = event.date, event.date.isoformat()
    if day < book.meta.today:
        raise Refused(f"date: {day} has passed")
    if key not in book.calendar and len(book.calendar) >= MAX_DAYS:
        raise Refused(f"date: the calendar is at its limit of {MAX_DAYS:,} changed days")
    hours = None if event.closed else Hours(shift_start=event.shift_start, shift_end=event.shift_end)
    earlier = book.calendar[key].facts[1 - MAX_CHANGES_OF_A_DAY :] if key in book.calendar else ()
    record = DayRecord(facts=with_fact(earlier, DayChange(**book.stamp(plant, event), hours=hours)))
    try:
        after = _with_days(plant, {key: record})
    except ValidationError as error:
        raise Refused(f"date: {describe(error)}") from None
    change = Change(calendar={key: record}, hurry=True)
    if _hours(after, day) == _hours(plant, day):
        change.ignored = "the day already has these hours" if after.calendar.works(day) else "the day is already off"
    elif after.calendar.works(day):
        _need_own_hours(after, day)
    return change


def _with_days(plant: Plant, days: Mapping[str, DayRecord]) -> Plant:
    if not days:
        return plant
    dates, holidays = dict(plant.calendar.dates), set(plant.calendar.holidays)
    for key, record in sorted(days.items()):
        day, hours = dt.date.fromisoformat(key), record.facts[-1].hours
        filed = dates.pop(day, None)
        if hours:
            dates[day] = hours.replace(blocked=filed.blocked) if filed else hours
        else:
            holidays.add(day)
    return plant.replace(calendar=plant.calendar.replace(dates=dates, holidays=tuple(sorted(holidays))))


def _hours(plant: Plant, day: dt.date) -> object:
    return plant.calendar.works(day) and plant.shift(day)


def _need_own_hours(plant: Plant, day: dt.date) -> None:
    for first, second, field in ((day - DAY, day, "shift_start"), (day, day + DAY, "shift_end")):
        both = plant.calendar.works(first) and plant.calendar.works(second)
        if both and plant.shift(first)[1] > plant.shift(second)[0]:
            raise Refused(f"{field}: the shift of {first} would run into that of {second}")
