"""What the moulding leaves the paper's method on one day: moulds that are ready, and room on the day's list."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.moulds import ALL_FLASKS, MouldTally


class Rations:
    """The method sees each mould as one piece, so counts here are of moulds."""

    def __init__(self, problem: Problem, tally: MouldTally, day: dt.date) -> None:
        self._tally, self._day = tally, day
        self._used: dict[str, int] = {}  # of an order's spare moulds
        self._room = {flask: tally.room(day, flask) or 0 for flask in tally.limits}
        if problem.is_firm(day):
            self._room[ALL_FLASKS] = 0

    def allowed(self, orders: Sequence[Demand], counts: Sequence[int]) -> tuple[int, ...]:
        """As many of these moulds as can be had together, the first orders first."""
        return self._draw(orders, counts, dict(self._room), dict(self._used))

    def take(self, orders: Sequence[Demand], counts: Sequence[int]) -> None:
        self._draw(orders, counts, self._room, self._used)

    def _draw(
        self, orders: Sequence[Demand], counts: Sequence[int], room: dict[str | None, int], used: dict[str, int]
    ) -> tuple[int, ...]:
        drawn = list(counts)
        for place, order in enumerate(orders) if room else ():
            if drawn[place] and order.needs_list:
                ready = min(self._tally.spare(order, self._day) - used.get(order.order_id, 0), drawn[place])
                limiting = room.keys() & {ALL_FLASKS, order.flask}
                new = min([drawn[place] - ready, *(room[flask] for flask in limiting)])
                used[order.order_id] = used.get(order.order_id, 0) + ready
                room |= {flask: room[flask] - new for flask in limiting}
                drawn[place] = ready + new
        return tuple(drawn)
