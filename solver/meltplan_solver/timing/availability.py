"""The room that a problem leaves for heats: when each furnace may run, with how much, and how often."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from functools import cached_property

from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.fields import grams
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.plant import Furnace
from meltplan_solver.model.problem import Problem
from meltplan_solver.model.spans import FOREVER, Span, next_minute, without
from meltplan_solver.timing.turns import Turns


class Availability:
    def __init__(self, problem: Problem, *, takes_turns: bool = True) -> None:
        """Without `takes_turns`, hours that two days could use are offered to both, as a lower bound needs."""
        self.problem = problem
        self.plant = problem.plant
        self.days = problem.days
        self._turns = Turns(problem, self._possible) if takes_turns else None
        self._outages: dict[str, list[Outage]] = defaultdict(list)
        for outage in problem.outages:
            self._outages[outage.furnace].append(outage)
        self._lit_by: dict[tuple[dt.date, str], int] = {}
        for heat in sorted(problem.fixed + problem.announced, key=lambda heat: heat.start, reverse=True):
            self._lit_by[heat.date, heat.furnace] = heat.span[0]
        self._in_service: dict[tuple[dt.date, str, int], list[Span]] = {}
        self._free: dict[tuple[dt.date, str, int], list[Span]] = {}

    def used(self, day: dt.date) -> Counter[str]:
        """Heats by furnace that already count against this day's combination.

        One begun on another day than planned counts on both: where it ran, and where the plan shows it.
        """
        return self._used[day].copy()

    @cached_property
    def _used(self) -> dict[dt.date, Counter[str]]:
        used: dict[dt.date, Counter[str]] = defaultdict(Counter)
        for heat in self.problem.fixed:
            if furnace := self.plant.furnace.get(heat.furnace):
                ran_on = heat.date if heat.status == "planned" else self.plant.shift_date(heat.start, furnace)
                for day in {heat.date, ran_on}:
                    used[day][furnace.id] += 1
        return used

    def overloads_left(self, day: dt.date, furnace: Furnace) -> int:
        """How many more overloads this furnace may take in this day's week."""
        week = [heat for heat in self.problem.fixed if monday_of(heat.date) == monday_of(day)]
        return max(furnace.overloads_per_week - sum(is_overload(furnace, heat) for heat in week), 0)

    def load_limits_g(self, day: dt.date, furnace: Furnace) -> list[int]:
        """The distinct maximum loads at which a new heat fits somewhere in this day, heaviest first.

        That is one figure, unless the furnace is derated for part of the day, and none if it cannot run.
        """
        derated = {_load_limit_g(furnace, outage) for outage in self._outages[furnace.id]}
        limits: list[int] = []
        room: list[Span] = []
        for limit in sorted({furnace.max_load_g, *derated} - {0}, reverse=True):
            if (openings := self.openings(day, furnace, limit)) != room:
                limits.append(limit)
                room = openings
        return limits

    def earliest_start(self, day: dt.date, furnace: Furnace) -> int:
        """When a new heat may start at the soonest: after the notice, and in a furnace that can be warm by then."""
        now = self.problem.now.timestamp()
        warm = now + furnace.warmup_minutes * 60
        warm = min(warm, self._lit_by.get((day, furnace.id), warm))
        return next_minute(max(now + self.plant.notice_minutes * 60, warm))

    def turn(self, day: dt.date, furnace: Furnace) -> Span:
        """The time that this day has to itself, so that its heats can be timed without knowing those of other days."""
        return self._turns.of(day, furnace) if self._turns else (0, FOREVER)

    def next_opens(self, day: dt.date, furnace: Furnace) -> int:
        """When the next working day's heats may start."""
        next_day = self.plant.calendar.add_working_days(day, 1)
        return max(self.plant.shift(next_day, furnace)[0], self.turn(next_day, furnace)[0])

    def in_service(self, day: dt.date, furnace: Furnace, load_g: int) -> list[Span]:
        """The shift, less blocked hours and the downtime (warm-up included) that rules out a load this heavy."""
        key = day, furnace.id, self._tier(furnace, load_g)
        if key not in self._in_service:
            downtime = [
                (outage.span[0], outage.span[1] + (furnace.warmup_minutes * 60 if outage.capacity_kg is None else 0))
                for outage in self._outages[furnace.id]
                if _rules_out(furnace, outage, load_g)
            ]
            self._in_service[key] = without(self.plant.open_hours(day, furnace), downtime)
        return self._in_service[key]

    def free(self, day: dt.date, furnace: Furnace, load_g: int) -> list[Span]:
        """The time in service that no fixed heat of this furnace or of a rival takes."""
        key = day, furnace.id, self._tier(furnace, load_g)
        if key not in self._free:
            rivals = self.plant.rivals[furnace.id]
            taken = [heat.span for heat in self.problem.fixed if heat.furnace in rivals]
            self._free[key] = without(self.in_service(day, furnace, load_g), taken)
        return self._free[key]

    def openings(self, day: dt.date, furnace: Furnace, load_g: int) -> list[Span]:
        """The stretches of the day's turn in which a new heat with this load can run."""
        return _long_enough(furnace, self._possible(day, furnace, load_g), self.turn(day, furnace))

    def _possible(self, day: dt.date, furnace: Furnace, load_g: int) -> list[Span]:
        return _long_enough(furnace, self.free(day, furnace, load_g), (self.earliest_start(day, furnace), FOREVER))

    def _tier(self, furnace: Furnace, load_g: int) -> int:
        """Loads that the same outages rule out share their spans."""
        return sum(_rules_out(furnace, outage, load_g) for outage in self._outages[furnace.id])


def is_overload(furnace: Furnace, heat: Heat) -> bool:
    return heat.furnace == furnace.id and grams(heat.load_kg) > furnace.max_load_g


def _long_enough(furnace: Furnace, spans: list[Span], within: Span) -> list[Span]:
    parts = ((next_minute(max(start, within[0])), min(end, within[1])) for start, end in spans)
    return [(start, end) for start, end in parts if end - start >= furnace.heat_minutes * 60]


def _load_limit_g(furnace: Furnace, outage: Outage) -> int:
    """A furnace derated below its minimum load cannot run at all."""
    if outage.capacity_kg is None or grams(outage.capacity_kg) < furnace.min_charge_g:
        return 0
    return min(furnace.load_from_g(grams(outage.capacity_kg)), furnace.max_load_g)


def _rules_out(furnace: Furnace, outage: Outage, load_g: int) -> bool:
    return max(load_g, 1) > _load_limit_g(furnace, outage)
