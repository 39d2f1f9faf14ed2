"""Which moulds a plan's heats use, and which they ask the moulders for."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import Problem

ALL_FLASKS = None  # in place of a flask's name: every mould of the day


class Shortfall(NamedTuple):
    """A list that would ask for more than a limit, or a firm day that would need moulds that no list has."""

    day: dt.date
    moulds: int
    limit: int
    flask: str | None = ALL_FLASKS


def limits(problem: Problem) -> dict[str | None, int]:
    """The most moulds a day, in all and by flask size."""
    moulding = problem.plant.moulding
    if moulding is None:
        return {}
    in_all: dict[str | None, int] = {ALL_FLASKS: moulding.moulds_per_day} if moulding.moulds_per_day else {}
    return in_all | dict(moulding.flasks.items())


def new_moulds(order: Demand, by_day: Mapping[dt.date, int]) -> dict[dt.date, int]:
    """Of the moulds that an order pours on each day, those that are yet to be listed. Ready ones go first."""
    new: dict[dt.date, int] = {}
    poured = asked = 0
    for day in sorted(by_day) if order.needs_list else ():
        poured += by_day[day]
        if (short := poured - asked - order.moulds_by(day)) > 0:
            new[day] = short
            asked += short
    return new


class MouldTally:
    """The moulds of the planned heats accepted so far."""

    def __init__(self, problem: Problem, heats: Iterable[Heat] = ()) -> None:
        self._problem = problem
        self.limits = limits(problem)
        self.poured: dict[str, Counter[dt.date]] = defaultdict(Counter)
        self.asked: Counter[tuple[dt.date, str | None]] = Counter()
        for heat in heats:
            self.accept(heat.date, pieces_of(heat))

    def accept(self, day: dt.date, pieces: Mapping[str, int]) -> None:
        if self.limits:
            self.asked.update(self._more_asked(day, pieces))
        for order, moulds in self._listed(pieces):
            self.poured[order.order_id][day] += moulds

    def missing(self, order: Demand, day: dt.date, pieces: int) -> Shortfall | None:
        """The firm day on which these pieces, with those accepted, would find too few moulds."""
        if self.spare(order, day) >= order.moulds_for(pieces):
            return None
        by_day = self.poured[order.order_id] + Counter({day: order.moulds_for(pieces)})
        for short_on in filter(self._problem.is_firm, new_moulds(order, by_day)):
            needed = sum(moulds for date, moulds in by_day.items() if date <= short_on)
            return Shortfall(short_on, needed, order.moulds_by(short_on))
        return None

    def over_limit(self, day: dt.date, pieces: Mapping[str, int]) -> Shortfall | None:
        """The limit of a list that these pieces, with those accepted, would pass."""
        for (list_day, flask), more in self._more_asked(day, pieces).items() if self.limits else ():
            moulds = self.asked[list_day, flask] + more
            if more > 0 and moulds > self.limits.get(flask, moulds):
                return Shortfall(list_day, moulds, self.limits[flask], flask)
        return None

    def room(self, day: dt.date, flask: str | None) -> int | None:
        """How many more moulds of this flask size, or in all, a day's list can take. None if there is no limit."""
        return max(self.limits[flask] - self.asked[day, flask], 0) if flask in self.limits else None

    def spare(self, order: Demand, day: dt.date) -> int:
        """An order's moulds that are there on this day, and that no accepted heat uses."""
        return max(order.moulds_by(day) - self.poured[order.order_id].total(), 0)

    def _more_asked(self, day: dt.date, pieces: Mapping[str, int]) -> Counter[tuple[dt.date, str | None]]:
        more: Counter[tuple[dt.date, str | None]] = Counter()
        for order, moulds in self._listed(pieces):
            before = self.poured[order.order_id]
            difference = Counter(new_moulds(order, before + Counter({day: moulds})))
            difference.subtract(new_moulds(order, before))
            for list_day, count in difference.items():
                for flask in {ALL_FLASKS, order.flask}:
                    more[list_day, flask] += count
        return more

    def _listed(self, pieces: Mapping[str, int]) -> Iterator[tuple[Demand, int]]:
        for order_id, quantity in pieces.items():
            if (order := self._problem.order.get(order_id)) and order.needs_list:
                yield order, order.moulds_for(quantity)


def pieces_of(heat: Heat) -> dict[str, int]:
    return {line.order_id: line.quantity for line in heat.pieces}


def rush_served(problem: Problem, heats: Iterable[Heat]) -> str | None:
    """An urgent order that these planned heats pour sooner than the announced plan does: the cause of a firm change."""

    def by_firm_day(plan: Iterable[Heat]) -> Counter[tuple[str, dt.date]]:
        poured: Counter[tuple[str, dt.date]] = Counter()
        for heat in plan:
            for line in heat.pieces:
                if (order := problem.order.get(line.order_id)) and order.priority == "urgent":
                    firm_days = (day for day in problem.days if heat.date <= day and problem.is_firm(day))
                    poured.update({(order.order_id, day): line.quantity for day in firm_days})
        return poured

    gained = by_firm_day(heats) - by_firm_day(problem.kept + problem.announced)
    return min(gained)[0] if gained else None


def firm_heats_lost(problem: Problem, standing: Iterable[Heat], heats: Iterable[Heat]) -> list[Heat]:
    """Of the announced heats that can stand, the firm ones that are not among these heats."""
    spare = Counter(heat.content for heat in heats)
    lost = []
    for heat in standing:
        spare[heat.content] -= 1
        if problem.is_firm(heat.date) and spare[heat.content] < 0:
            lost.append(heat)
    return lost
