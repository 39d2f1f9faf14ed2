"""A plant: its furnaces, alloys, calendar and the weights of its cost."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from meltplan_solver.model.calendar import DAY, Calendar, clock_range, monday_of
from meltplan_solver.model.charge_limits import Aims, Charging, Limits, Recovery, aim_mistakes
from meltplan_solver.model.fields import Amount, Count, Kg, KgOrZero, Minutes, Name, Record, WorkingDays, grams
from meltplan_solver.model.moulding import Moulding
from meltplan_solver.model.spans import Span, seconds, without

MAX_OVERLOAD_SHARE = 0.25
MAX_LOOK_AHEAD_DAYS = 40


def alloy_key(name: str) -> str:
    """Alloy names match regardless of case, spaces and hyphens, and in no looser way."""
    return re.sub(r"[\s\-\u2010-\u2015\u2212]", "", name).casefold()


def _plant_id(name: str) -> str:
    if not re.fullmatch(r"[\w.\-]{1,64}", name):
        raise ValueError("should be up to 64 letters, digits, dots, hyphens and underscores: it names Redis keys")
    return name


def _zone_name(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('should be an IANA time zone such as "America/Sao_Paulo"') from None
    return name


class Furnace(Record):
    """Capacity and minimum load are of the *charge*; the *load* is the part of it that reaches the moulds."""

    id: Name
    capacity_kg: Kg
    heat_minutes: Annotated[Minutes, Field(ge=1, le=24 * 60)]
    min_load_kg: KgOrZero | None = None
    top_up: bool = False
    warmup_minutes: Minutes = 0
    melt_loss: Annotated[float, Field(ge=0, le=0.5)] = 0
    overload_kg: KgOrZero = 0
    overloads_per_week: Count = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_charge_g > grams(self.capacity_kg):
            raise ValueError(f"min_load_kg should be at most capacity_kg ({self.capacity_kg:g})")
        if self.overload_kg > self.capacity_kg * MAX_OVERLOAD_SHARE:
            raise ValueError("overload_kg is what may be added above capacity_kg, and at most a quarter of it")
        return self

    @cached_property
    def min_charge_g(self) -> int:
        return -(-grams(self.capacity_kg) // 2) if self.min_load_kg is None else grams(self.min_load_kg)

    @cached_property
    def min_load_g(self) -> int:
        """The lightest load allowed: any piece at all, where the furnace tops up."""
        return 0 if self.top_up else math.ceil(self.min_charge_g * self._reaches_moulds)

    @cached_property
    def max_load_g(self) -> int:
        return self.load_from_g(grams(self.capacity_kg))

    @cached_property
    def max_overload_g(self) -> int:
        """The heaviest load, counting the overload if any is allowed."""
        extra_g = grams(self.overload_kg) if self.overloads_per_week else 0
        return self.load_from_g(grams(self.capacity_kg) + extra_g)

    def load_from_g(self, charge_g: int) -> int:
        return math.floor(charge_g * self._reaches_moulds)

    def charge_for_g(self, load_g: int) -> int:
        """What must be melted to pour this load, melt loss and top-up included."""
        return max(math.ceil(load_g / self._reaches_moulds), self.min_charge_g if self.top_up else 0)

    @cached_property
    def _reaches_moulds(self) -> Fraction:
        return 1 - Fraction(str(self.melt_loss))


class Alloy(Record):
    cost_per_kg: Amount = 0
    furnaces: tuple[Name, ...] | None = None
    aliases: tuple[Name, ...] = ()
    limits: Limits = Field(default_factory=dict)
    aim: Aims = Field(default_factory=dict)


class Wash(Record):
    """A furnace that has melted one alloy stands for this long before it melts the other."""

    after: Name
    before: Name
    minutes: Annotated[Minutes, Field(ge=1)]


class Weights(Record):
    late_order: Amount = 1000
    late_kg: Amount = 100
    carried_order: Amount = 1000
    carried_kg: Amount = 100
    day: Amount = 500
    heat: Amount = 100
    waiting_kg: Amount = 1
    moved_kg: Amount = 5
    changed_heat: Amount = 50


class Plant(Record):
    id: Annotated[str, AfterValidator(_plant_id)]
    timezone: Annotated[str, AfterValidator(_zone_name)]
    calendar: Calendar
    furnaces: Annotated[tuple[Furnace, ...], Field(min_length=1, max_length=64)]
    objective: Literal["weight", "margin"] = "weight"
    combinations: Annotated[tuple[dict[Name, Count], ...], Field(max_length=1000)] = ()
    exclusive: tuple[tuple[Name, ...], ...] = ()
    notice_minutes: Minutes = 30
    freeze_minutes: Minutes = 15
    progress: Literal["assumed", "reported"] = "assumed"
    finishing_days: WorkingDays = 0
    mould_lead_days: WorkingDays = 0
    moulding: Moulding | None = None
    look_ahead_days: Annotated[WorkingDays, Field(le=MAX_LOOK_AHEAD_DAYS)] | None = None
    alloys: dict[Name, Alloy] = Field(default_factory=dict)
    recovery: Recovery = Field(default_factory=dict)
    charging: Charging = Field(default_factory=Charging)
    washes: tuple[Wash, ...] = ()
    weights: Weights = Field(default_factory=Weights)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if mistakes := [*self._furnace_mistakes(), *self._alloy_mistakes(), *self._calendar_mistakes()]:
            raise ValueError("; ".join(mistakes))
        return self

    def _furnace_mistakes(self) -> Iterator[str]:
        names = [furnace.id for furnace in self.furnaces]
        yield from (f"furnaces: id {name!r} is used twice" for name in self.furnace if names.count(name) > 1)
        mentions = {
            "combinations": [name for limits in self.combinations for name in limits],
            "exclusive": [name for group in self.exclusive for name in group],
            **{f"alloys.{name}.furnaces": list(alloy.furnaces or ()) for name, alloy in self.alloys.items()},
        }
        for key, mentioned in mentions.items():
            for name in sorted(set(mentioned) - set(names)):
                yield f"{key}: {name!r} should be one of the furnaces ({', '.join(names)})"

    def _alloy_mistakes(self) -> Iterator[str]:
        for name, alloy in self.alloys.items():
            yield from (f"alloys.{name}.aim: {mistake}" for mistake in aim_mistakes(alloy.limits, alloy.aim))
            for spelling in (name, *alloy.aliases):
                if (other := self.alloy_name(spelling)) != name:
                    yield f"alloys.{name}: {spelling!r} also names the alloy {other!r}"

    def _calendar_mistakes(self) -> Iterator[str]:
        # A week after every holiday and special date, and with no clock change in it, shows the usual hours.
        usual_week = self.calendar.rest_of_week(monday_of(dt.date(2101, 1, 12)))
        if all(end - start < self._shortest_heat_s for start, end in map(self.shift, usual_week)):
            yield "calendar: no shift is long enough for the shortest heat_minutes"

    @property
    def rolls(self) -> bool:
        """Whether it is planned over rolling days with the planner's own objective, and not a week at a time."""
        return self.moulding is not None or self.look_ahead_days is not None

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def furnace(self) -> dict[str, Furnace]:
        return {furnace.id: furnace for furnace in self.furnaces}

    @cached_property
    def rivals(self) -> dict[str, frozenset[str]]:
        """For each furnace, those that cannot run while it does: itself, and its `exclusive` groups."""
        return {
            name: frozenset({name}.union(*(group for group in self.exclusive if name in group)))
            for name in self.furnace
        }

    def fits_combination(self, heats_by_furnace: Mapping[str, int]) -> bool:
        return not self.combinations or any(
            all(count <= limits.get(name, 0) for name, count in heats_by_furnace.items())
            for limits in self.combinations
        )

    # Alloys

    def alloy_name(self, spelling: str) -> str | None:
        """The plant file's spelling of an alloy, if the file lists it."""
        return self._alloy_names.get(alloy_key(spelling))

    def furnaces_for(self, alloy: str) -> tuple[Furnace, ...]:
        allowed = self.alloys[alloy].furnaces if alloy in self.alloys else None
        return self.furnaces if allowed is None else tuple(each for each in self.furnaces if each.id in allowed)

    def wash_minutes(self, after: str, before: str) -> int:
        return self._washes.get((self.wash_key(after), self.wash_key(before)), 0) if self.washes else 0

    def longest_wash_minutes(self, after: str) -> int:
        key = self.wash_key(after) if self.washes else ""
        return max((minutes for (first, _), minutes in self._washes.items() if first == key), default=0)

    @cached_property
    def _alloy_names(self) -> dict[str, str]:
        return {alloy_key(each): name for name, alloy in self.alloys.items() for each in (name, *alloy.aliases)}

    @cached_property
    def _washes(self) -> dict[tuple[str, str], int]:
        return {(self.wash_key(wash.after), self.wash_key(wash.before)): wash.minutes for wash in self.washes}

    def wash_key(self, alloy: str) -> str:
        """What `washes` knows an alloy by."""
        return alloy_key(self.alloy_name(alloy) or alloy)

    # Time

    def local(self, moment: dt.datetime | float) -> dt.datetime:
        """A time, or seconds since 1970, as plant time. A time without an offset is plant time already.

        The offset is fixed, because Python adds and compares times of one named zone by the wall clock.
        """
        if isinstance(moment, dt.datetime):
            moment = (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp()
        zoned = dt.datetime.fromtimestamp(moment, self.zone)
        return zoned.replace(tzinfo=dt.timezone(zoned.utcoffset() or dt.timedelta()), fold=0)

    def shift(self, day: dt.date) -> Span:
        """The shift that starts on this date."""
        start, end, _ = self.calendar.hours(day)
        return self._span(day, start, end)

    def open_hours(self, day: dt.date) -> list[Span]:
        """The shift less its blocked hours."""
        ranges = [clock_range(text) for text in self.calendar.hours(day)[2]]
        blocked = (self._span(day + n * DAY, since, until) for since, until in ranges for n in (-1, 0, 1))
        return without([self.shift(day)], blocked)

    def shift_date(self, moment: dt.datetime) -> dt.date:
        """The plant's "today": yesterday's date until a night shift ends."""
        day = self.local(moment).date()
        return day - DAY if self.calendar.works(day - DAY) and moment.timestamp() < self.shift(day - DAY)[1] else day

    def first_day(self, now: dt.datetime) -> dt.date:
        """The first working day whose shift, after now plus the notice, has room for the shortest heat."""
        day = self.local(now).date() - DAY
        while not self.calendar.works(day) or (deadline := self.last_call(day)) is None or now.timestamp() > deadline:
            day += DAY
        return day

    def last_call(self, day: dt.date) -> int | None:
        """The last moment at which a new heat can be planned for this date; None if its shift is too short."""
        start, end = self.shift(day)
        latest_start = end - self._shortest_heat_s
        return latest_start - self.notice_minutes * 60 if latest_start >= start else None

    @cached_property
    def _shortest_heat_s(self) -> int:
        return 60 * min(furnace.heat_minutes for furnace in self.furnaces)

    def _span(self, day: dt.date, start: dt.time, end: dt.time) -> Span:
        opens = dt.datetime.combine(day, start, self.zone)
        closes = dt.datetime.combine(day + DAY if end <= start else day, end, self.zone)
        return seconds(opens), seconds(closes)
