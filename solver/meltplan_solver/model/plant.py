"""A plant: its furnaces, alloys, calendar and the weights of its cost."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, model_validator

from meltplan_solver.model.calendar import DAY, Calendar, ClockTime, clock_range, monday_of
from meltplan_solver.model.charge_limits import Aims, Charging, Limits, Recovery, aim_mistakes
from meltplan_solver.model.fields import (
    Amount,
    Count,
    Kg,
    KgOrZero,
    Minutes,
    Name,
    Record,
    WorkingDays,
    grams,
    remembered,
)
from meltplan_solver.model.moulding import Moulding
from meltplan_solver.model.spans import MINUTE, Span, seconds, without

MAX_OVERLOAD_SHARE = 0.25
MAX_LOOK_AHEAD_DAYS = 40
POUND_G = 453.59237
# Weights in pounds are rounded down to the gram, so a load of just the minimum may look this much too light.
POUND_ROUNDING_SHARE = Fraction(1, 1000)


@lru_cache(maxsize=4096)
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


def _is_whole_pounds(kg: float) -> bool:
    """Whether a weight such as 453.592 kg is a round figure in pounds and none in kilograms."""
    weight_g = grams(kg)
    return weight_g % 100 != 0 and abs(weight_g - round(weight_g / POUND_G) * POUND_G) < 1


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
    shift_start: ClockTime | None = None
    shift_end: ClockTime | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_charge_g > grams(self.capacity_kg):
            raise ValueError(f"min_load_kg should be at most capacity_kg ({self.capacity_kg:g})")
        if self.overload_kg > self.capacity_kg * MAX_OVERLOAD_SHARE:
            raise ValueError("overload_kg is what may be added above capacity_kg, and at most a quarter of it")
        return self

    @property
    def has_own_hours(self) -> bool:
        return self.shift_start is not None or self.shift_end is not None

    @cached_property
    def min_charge_g(self) -> int:
        return -(-grams(self.capacity_kg) // 2) if self.min_load_kg is None else grams(self.min_load_kg)

    @cached_property
    def min_load_g(self) -> int:
        """The lightest load allowed: any piece at all, where the furnace tops up."""
        rounding_g = self.min_charge_g * POUND_ROUNDING_SHARE if _is_whole_pounds(self.capacity_kg) else 0
        return 0 if self.top_up else math.ceil((self.min_charge_g - rounding_g) * self._reaches_moulds)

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
        if all(self.last_call(day) is None for day in usual_week):
            yield "calendar: no shift is long enough for the shortest heat_minutes"
        for place, furnace in enumerate(self.furnaces):
            shifts = (self.shift(day, furnace) for day in usual_week)
            if furnace.has_own_hours and all(end - start < furnace.heat_minutes * MINUTE for start, end in shifts):
                yield f"furnaces[{place}]: its own hours are too short for a heat of {furnace.heat_minutes} minutes"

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

    @cached_property
    def furnace_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.furnace)}

    @cached_property
    def rival_bits(self) -> dict[str, int]:
        """`rivals`, with a bit for each by its number."""
        return {name: sum(1 << self.furnace_number[each] for each in rivals) for name, rivals in self.rivals.items()}

    @cached_property
    def linked(self) -> dict[str, frozenset[str]]:
        """For each furnace, those that it may have to wait for: its rivals, their rivals, and so on."""
        groups = {name: frozenset([name]) for name in self.furnace}
        for listed in self.exclusive:
            merged = frozenset().union(*(groups[name] for name in listed))
            groups |= dict.fromkeys(merged, merged)
        return groups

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

    @remembered
    def shift(self, day: dt.date, furnace: Furnace | None = None) -> Span:
        """The shift that starts on this date: one furnace's, or the plant's, which takes in every furnace's."""
        start, end, _ = self.calendar.hours(day)
        shift = self._span(day, start, end)
        if furnace is not None:
            return self._own_shift(day, furnace, shift) if furnace.has_own_hours else shift
        for each in self._quickest_by_hours:
            if each.has_own_hours and (own := self._own_shift(day, each, self._span(day, start, end)))[0] < own[1]:
                shift = min(shift[0], own[0]), max(shift[1], own[1])
        return shift

    def open_hours(self, day: dt.date, furnace: Furnace | None = None) -> list[Span]:
        """The shift less its blocked hours. A furnace's go on into a shift that joins, for a heat begun in this one."""
        spans = self._unblocked(day, furnace)
        if furnace is not None and spans and self.joins_next(day, furnace):
            (since, end), following = spans[-1], self._unblocked(day + DAY, furnace)
            if end == self.shift(day, furnace)[1] and following and following[0][0] <= end < following[0][1]:
                spans[-1] = since, min(end - MINUTE + furnace.heat_minutes * MINUTE, following[0][1])
        return spans

    @remembered
    def joins_next(self, day: dt.date, furnace: Furnace) -> bool:
        """Whether the furnace's next shift begins as this one ends, so that a heat may run across the join."""
        (start, end), (next_start, next_end) = self.shift(day, furnace), self.shift(day + DAY, furnace)
        return start < next_start <= end < next_end and self.calendar.works(day + DAY)

    def shift_date(self, moment: dt.datetime, furnace: Furnace | None = None) -> dt.date:
        """The plant's "today", or one furnace's: yesterday's date until a night shift ends."""
        day = self.local(moment).date()
        night_goes_on = self.calendar.works(day - DAY) and moment.timestamp() < self.shift(day - DAY, furnace)[1]
        return day - DAY if night_goes_on else day

    def first_day(self, now: dt.datetime) -> dt.date:
        """The first working day whose shift, after now plus the notice, has room for the shortest heat."""
        day = self.local(now).date() - DAY
        while not self.calendar.works(day) or (deadline := self.last_call(day)) is None or now.timestamp() > deadline:
            day += DAY
        return day

    @remembered
    def last_call(self, day: dt.date) -> int | None:
        """The last moment at which a new heat can be planned for this date; None if its shift is too short."""
        latest_starts = []
        for furnace in self._quickest_by_hours:
            start, end = self.shift(day, furnace)
            over_by = self.shift(day + DAY, furnace)[1] if self.joins_next(day, furnace) else end
            if (latest := min(end - MINUTE, over_by - furnace.heat_minutes * MINUTE)) >= start:
                latest_starts.append(latest)
        return max(latest_starts) - self.notice_minutes * MINUTE if latest_starts else None

    @cached_property
    def _quickest_by_hours(self) -> list[Furnace]:
        """Of furnaces that keep the same hours, the one with the shortest heat."""
        slowest_first = sorted(self.furnaces, key=lambda furnace: -furnace.heat_minutes)
        return list({(furnace.shift_start, furnace.shift_end): furnace for furnace in slowest_first}.values())

    def _own_shift(self, day: dt.date, furnace: Furnace, shift: Span) -> Span:
        """A day that starts later or ends sooner than usual does so for every furnace."""
        since, until = furnace.shift_start or self.calendar.shift_start, furnace.shift_end or self.calendar.shift_end
        # In a plant that works through the night, the small hours are those at the end of the shift.
        readings = (self._span(date, since, until) for date in (day, day + DAY))
        start, end = max(readings, key=lambda own: max(min(own[1], shift[1]) - max(own[0], shift[0]), 0))
        usual = self._span(day, self.calendar.shift_start, self.calendar.shift_end)
        start = max(start, shift[0]) if shift[0] > usual[0] else start if furnace.shift_start else shift[0]
        end = min(end, shift[1]) if shift[1] < usual[1] else end if furnace.shift_end else shift[1]
        return start, max(start, end)

    def _unblocked(self, day: dt.date, furnace: Furnace | None) -> list[Span]:
        ranges = [clock_range(text) for text in self.calendar.hours(day)[2]]
        blocked = (self._span(day + n * DAY, since, until) for since, until in ranges for n in (-1, 0, 1))
        start, end = self.shift(day, furnace)
        return without([(start, end)] if start < end else [], blocked)

    def _span(self, day: dt.date, start: dt.time, end: dt.time) -> Span:
        opens = dt.datetime.combine(day, start, self.zone)
        closes = dt.datetime.combine(day + DAY if end <= start else day, end, self.zone)
        return seconds(opens), seconds(closes)
