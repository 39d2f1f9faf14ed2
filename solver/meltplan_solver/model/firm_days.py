"""When each day's moulding list is released. From then on the day is *firm*; until then it is *open*."""

from __future__ import annotations

import datetime as dt

from meltplan_solver.model.calendar import DAY
from meltplan_solver.model.plant import Plant

# For this long before a list is released, its heats are cheap to change, and the planner takes a last look at them.
LAST_LOOK_S = 3600


def make_on(plant: Plant, day: dt.date) -> dt.date:
    """The day on which the moulds for this day's heats are made."""
    return plant.calendar.add_working_days(day, -plant.moulding.days_ahead if plant.moulding else 0)


def release_time(plant: Plant, day: dt.date) -> int:
    """When this day's list is released, in seconds since 1970."""
    return plant.shift(make_on(plant, day))[0]


def first_open_day(plant: Plant, now: dt.datetime) -> dt.date:
    """The working day whose list is released next."""
    day = plant.local(now).date() - DAY
    while not plant.calendar.works(day) or release_time(plant, day) <= now.timestamp():
        day += DAY
    return day


def firm_through(plant: Plant, now: dt.datetime) -> dt.date | None:
    """The last firm day. A plant without `[moulding]` has none."""
    return plant.calendar.add_working_days(first_open_day(plant, now), -1) if plant.moulding else None
