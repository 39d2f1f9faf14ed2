"""The cost of one week, judged as if no other followed, term by term.

Days are numbered 0 to T-1 over the horizon. Day T is the first working day after it, where unplanned pieces count.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Cost, Problem

PRIORITY_FACTOR = {"normal": 1, "high": 5, "urgent": 1000}
AGEING_DAYS = 5  # an order gains its own priority again for every so many working days it is overdue
MAX_AGE_DAYS = 20
MIN_WORTH_SHARE = 0.01

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Prices:
    """The cost as tables with a row for each of `problem.orders`, and a column for each day 0 to T.

    A plan costs `per_piece` for each piece on its day, `per_order` on the day of each order's last piece,
    `moved` for each piece short of `announced` on a day, and the plant's weights for days and heats.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        weights, orders = problem.plant.weights, problem.orders
        self.row = {order.order_id: row for row, order in enumerate(orders)}
        self.column = {day: column for column, day in enumerate(problem.days)}
        self.quantity: Ints = np.array([order.quantity for order in orders], dtype=np.int64)
        self.worth = worth(problem)

        self.days_late = days_late = _days_late(problem)
        lost = days_late[:, :1]
        priority = np.array([PRIORITY_FACTOR[order.priority] for order in orders], dtype=np.float64)
        urgency = priority[:, None] * (1 + np.minimum(lost, MAX_AGE_DAYS) / AGEING_DAYS)
        late = urgency * (days_late - lost)
        day = np.arange(len(problem.days) + 1)
        carried = np.broadcast_to(day == len(problem.days), late.shape)
        piece_worth = self.worth[:, None]

        self._piece_terms: dict[str, Floats] = {
            "late": weights.late_kg * piece_worth * late,
            "carried": weights.carried_kg * piece_worth * carried,
            "waiting": weights.waiting_kg * piece_worth * day,
        }
        self._order_terms: dict[str, Floats] = {"late": weights.late_order * late}
        self._order_terms["carried"] = weights.carried_order * carried.astype(np.float64)
        self.per_piece: Floats = np.sum(list(self._piece_terms.values()), axis=0)
        self.per_order: Floats = np.sum(list(self._order_terms.values()), axis=0)
        self.moved: Floats = weights.moved_kg * self.worth
        self.announced = self.pieces_by_day(problem.kept + problem.announced)

    def pieces_by_day(self, heats: Iterable[Heat]) -> Ints:
        """Pieces of each order on each day. A heat kept from just before the horizon counts on day 0."""
        pieces = np.zeros((len(self.row), len(self.column) + 1), dtype=np.int64)
        for heat in heats:
            column = self.column.get(heat.date, 0 if heat.date < self.problem.days[0] else len(self.column))
            for line in heat.pieces:
                if (row := self.row.get(line.order_id)) is not None:
                    pieces[row, column] += line.quantity
        return pieces

    def cost(self, heats: Sequence[Heat]) -> Cost:
        """The cost of these planned heats, the kept ones among them. Begun heats count for days and heats."""
        terms = self.terms(heats)
        return Cost(total=round(sum(terms.values()), 1), **{name: round(value, 1) for name, value in terms.items()})

    def terms(self, heats: Sequence[Heat]) -> dict[str, float]:
        """The terms of `cost`, before rounding."""
        problem, weights = self.problem, self.problem.plant.weights
        pieces = self.pieces_by_day(heats)
        moved = np.maximum(self.announced - pieces, 0).sum(axis=1)
        pieces[:, -1] = self.quantity - pieces[:, :-1].sum(axis=1)
        last_day = np.where(pieces > 0, np.arange(pieces.shape[1]), 0).max(axis=1)

        terms = {name: float((table * pieces).sum()) for name, table in self._piece_terms.items()}
        for name, table in self._order_terms.items():
            terms[name] += float(table[np.arange(len(last_day)), last_day].sum())
        dates = [heat.date for heat in (*problem.begun, *heats) if heat.date in self.column]
        terms["days"] = weights.day * len(set(dates))
        terms["heats"] = weights.heat * len(dates)
        gone = Counter(heat.content for heat in problem.kept + problem.announced)
        gone -= Counter(heat.content for heat in heats)
        terms["changes"] = float(self.moved @ moved) + weights.changed_heat * gone.total()
        return terms


def worth(problem: Problem) -> Floats:
    """Of one piece of each order: its weight, or its margin scaled so that the book's worth equals its weight."""
    weight = np.array([order.weight_kg for order in problem.orders], dtype=np.float64)
    if problem.plant.objective == "weight":
        return weight
    margin = np.array([order.margin for order in problem.orders], dtype=np.float64)
    quantity = np.array([order.quantity for order in problem.orders], dtype=np.int64)
    total_margin = float(margin @ quantity)
    scale = float(weight @ quantity) / total_margin if total_margin else 0.0
    return np.maximum(margin * scale, weight * MIN_WORTH_SHARE)


def _days_late(problem: Problem) -> Ints:
    calendar = problem.plant.calendar
    days = [*problem.days, calendar.add_working_days(problem.days[-1], 1)]
    dues = {order.due for order in problem.orders}
    by_due = {due: [calendar.working_days_between(due, day) for day in days] for due in dues}
    return np.array([by_due[order.due] for order in problem.orders], dtype=np.int64).reshape(-1, len(days))
