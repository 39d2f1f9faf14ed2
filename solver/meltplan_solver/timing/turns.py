"""Where one day's use of a furnace ends and the next day's begins.

Every method fills the days one by one. That is sound while a night lies between them. But where two shifts join, a
heat may run on into the next, and one furnace's night hours may overlap the morning of a rival. So each day has a
*turn* at each group of linked furnaces, and the turns do not overlap. At a join, a turn lasts until the heat that
would run across it is over, if the group's most productive furnace melted without a pause.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable

from meltplan_solver.model.plant import Furnace
from meltplan_solver.model.problem import Problem
from meltplan_solver.model.spans import FOREVER, MINUTE, Span

Group = frozenset[str]


class Turns:
    def __init__(self, problem: Problem, possible: Callable[[dt.date, Furnace, int], list[Span]]) -> None:
        """`possible` gives the stretches in which a furnace could take a load on a day, whatever other days do."""
        self._problem, self._plant, self._possible = problem, problem.plant, possible
        self._ends: dict[tuple[dt.date, Group], int] = {}

    def of(self, day: dt.date, furnace: Furnace) -> Span:
        group = self._plant.linked[furnace.id]
        return self._start(day, group), self._end(day, group)

    def _start(self, day: dt.date, group: Group) -> int:
        return self._end(self._plant.calendar.add_working_days(day, -1), group) if day > self._problem.days[0] else 0

    def _end(self, day: dt.date, group: Group) -> int:
        if (day, group) not in self._ends:
            furnaces = [furnace for furnace in self._plant.furnaces if furnace.id in group]
            ends = [self._plant.shift(day, furnace)[1] for furnace in furnaces]
            if joined := [furnace for furnace in furnaces if self._plant.joins_next(day, furnace)]:
                ends.append(self._end_past_join(day, group, joined))
            self._ends[day, group] = max(ends)
        return self._ends[day, group]

    def _end_past_join(self, day: dt.date, group: Group, joined: list[Furnace]) -> int:
        """A heat that was announced across the join keeps its room. A new one does not take that of later days."""
        fullest_first = sorted(joined, key=lambda furnace: -furnace.max_load_g / furnace.heat_minutes)
        end = next(filter(None, (self._unbroken_end(day, group, furnace) for furnace in fullest_first)), 0)
        join = self._plant.shift(day, joined[0])[1]
        announced_end = max((until for _, until in self._announced(day, group)), default=0)
        return max(end, announced_end) if announced_end > join else min(end, self._latest_end(day, group))

    def _unbroken_end(self, day: dt.date, group: Group, furnace: Furnace) -> int | None:
        """When the heat across the join ends, if this furnace melts without a pause. None if it has no such heat."""
        length, join = furnace.heat_minutes * MINUTE, self._plant.shift(day, furnace)[1]
        turn_start, spans = self._start(day, group), self._possible(day, furnace, 1)
        if not spans or spans[-1][1] <= join or not any(order.pourable_on(day) for order in self._problem.orders):
            return None
        opens, closes = max(spans[-1][0], turn_start), spans[-1][1]
        heats = -((opens - join) // length)
        allowed = max((limits.get(furnace.id, 0) for limits in self._plant.combinations), default=heats)
        return opens + heats * length if heats <= allowed and opens + heats * length <= closes else None

    def _latest_end(self, day: dt.date, group: Group) -> int:
        """The latest end of this day's turn that leaves the following days the time for their announced heats."""
        next_day = self._plant.calendar.add_working_days(day, 1)
        if not (spans := self._announced(next_day, group)):
            return FOREVER
        closes = max(end for name in group for _, end in self._hours(next_day, name))
        return min(closes, self._latest_end(next_day, group)) - sum(end - start for start, end in spans)

    def _hours(self, day: dt.date, name: str) -> list[Span]:
        return self._plant.open_hours(day, self._plant.furnace[name]) or [(0, 0)]

    def _announced(self, day: dt.date, group: Group) -> list[Span]:
        return [heat.span for heat in self._problem.announced if heat.date == day and heat.furnace in group]
