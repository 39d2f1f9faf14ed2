"""What a plan costs a plant that moulds ahead or looks ahead: the announced days and the draft after them, together.

The weekly cost asks for the best week, as if no other followed. This one asks for few late orders over the months,
and for a plan that the floor can follow. Days are numbered over `problem.days_weighed`; one more stands for later.
"""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meltplan_solver.cost.weekly import Floats, Ints, worth
from meltplan_solver.model.fields import grams
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, a_working_day_after
from meltplan_solver.model.plant import Furnace, Weights
from meltplan_solver.model.problem import Cost, DraftHeat, Problem

# An order, by the day of its last mould
LATE_ORDER = 2600.0
LATE_DAY = 380.0
LATE_DAY_CUBED = 3.0  # each day late costs more than the one before, without limit, so no order waits for ever
NO_SLACK = 230.0  # on its due date, when scrap or a breakdown would make it late
SLACK_FADES = 0.58  # what is left of that with each day to spare
OPEN_ORDER_DAY = 1.0
PRIORITY_FACTOR = {"normal": 1.0, "high": 1.5, "urgent": 0.25}  # what makes an order urgent is priced further down
SHARED_BY_MOULDS = 0.15  # this part is spread over its moulds, so that a start on a large order counts

# Work that waits. Orders not yet known will need the later days, so metal poured sooner is worth much.
WAITING_HEAT_DAY = 1000.0  # for as much as the largest furnace holds, so that a plant's size does not matter
LOST_ROOM_DAYS = 8  # work that a firm day has no room for waits this much longer: unused furnace time is gone
READY_MOULD_DAY = 30.0

# Heats
HEAT = 120.0
OVERLOAD = 1200.0  # more than it gains in weight alone
CHANGED_HEAT = 1600.0  # less than a late order, and more than most else: the last look is the time for changes
CHANGED_AT_LAST_LOOK = 40.0  # on the day whose list is about to be released
CHANGED_BEHIND_LAST_LOOK = 260.0  # on a later day
LEAST_FOR_A_FIRM_HEAT = 100_000.0
ORDER_DAYS_FOR_A_FIRM_HEAT = 30  # of the most overdue order: more than ordinary orders can gain

# Urgent orders still to come. One that finds a heat of its alloy joins it; any other takes a heat or two for itself,
# and most of their room is lost. The alloys of the book's orders stand for the alloys that they will come in.
NO_HEAT_FOR_RUSH = 80.0  # for each full heat of work in the book, which the lost room would hold up
MOST_FOR_ONE_ALLOY = 900.0  # less than WAITING_HEAT_DAY, so that no work is held back for it

# An urgent order that is past its due date and not poured within a working day, in changed firm heats
RUSH_MISSED = 3
RUSH_DAY = 1.5
RUSH_LOAD_DAY = 6  # for as much as the largest furnace holds, so that each of its heats pays


class _Melt(NamedTuple):
    day: dt.date
    furnace: Furnace
    alloy: str
    load_g: int


class RollingPrices:
    """Tables with a row for each of `problem.orders`. The plant's `[weights]` scale the terms of the same name."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.days = problem.days_weighed
        self.row = {order.order_id: row for row, order in enumerate(problem.orders)}
        self.column = {day: column for column, day in enumerate(self.days)}
        self.moulds: Ints = np.array([order.moulds for order in problem.orders], dtype=np.int64)
        self.slack = _slack(problem)
        self._scale = _Scale(problem.plant.weights)
        oldest = -self.slack.min(initial=0)
        dearest_day = float(np.diff(_overdue(np.array([oldest + 1, oldest + 2])))[0]) * self._scale.of("late_order")
        self._firm_heat = max(LEAST_FOR_A_FIRM_HEAT, ORDER_DAYS_FOR_A_FIRM_HEAT * dearest_day)
        self.ready_mould_day = READY_MOULD_DAY
        self._priority = np.array([PRIORITY_FACTOR[order.priority] for order in problem.orders])
        per_mould = np.array([order.pieces_per_mould for order in problem.orders])
        self.largest_kg = max(furnace.capacity_kg for furnace in problem.plant.furnaces)
        self._mould_day = WAITING_HEAT_DAY / self.largest_kg * self._scale.of("waiting_kg") * worth(problem) * per_mould
        self._heats_of_work = sum(order.weight_kg * order.quantity for order in problem.orders) / self.largest_kg
        # A plant that does not mould ahead can change any heat for an urgent order.
        self._rush_days = [day for day in self.days if problem.plant.moulding and not problem.is_firm(day)]
        self.absent_cost = self._absent_costs()
        self._rush = {
            row: self._days_missed(order) for row, order in enumerate(problem.orders) if order.priority == "urgent"
        }

    def tables(self, rows: Ints) -> tuple[Floats, Floats]:
        """For these orders and each day: the cost of one mould, and of the order's last mould."""
        late_mould, late_order = self._lateness(rows)
        return self._mould_day[rows, None] * np.arange(len(self.days) + 1) + late_mould, late_order

    def lost_room_cost(self, rows: Ints) -> Floats:
        """For these orders: what one mould's room on a firm day is worth. A short book catches up sooner."""
        return np.asarray(min(LOST_ROOM_DAYS, self._heats_of_work) * self._mould_day[rows])

    def heat_cost(self, furnace: Furnace, load_g: int) -> float:
        """A larger furnace costs a little more, so a light load goes to a small one."""
        size = (1 + furnace.capacity_kg / self.largest_kg) / 2
        return HEAT * self._scale.of("heat") * size + OVERLOAD * (load_g > furnace.max_load_g)

    def change_cost(self, day: dt.date) -> float:
        """Of an announced heat of this day that is gone."""
        if self.problem.is_firm(day):
            return self._firm_heat
        last_look = self.problem.last_look
        cost = CHANGED_HEAT if not last_look else CHANGED_AT_LAST_LOOK if day == last_look else CHANGED_BEHIND_LAST_LOOK
        return cost * self._scale.of("changed_heat")

    def cost(self, heats: Sequence[Heat], draft: Sequence[DraftHeat]) -> Cost:
        """Of these planned heats, the kept ones among them, and of as much of the draft as they leave pieces for."""
        problem, later = self.problem, len(self.days)
        rows = np.arange(len(self.moulds))
        poured, melts = self._melts(heats, draft)
        late_mould, late_order = self._lateness(rows)
        last_day = np.where(poured > 0, np.arange(later + 1), 0).max(axis=1)
        late = (late_mould * poured).sum() + late_order[rows, last_day].sum()
        ready = np.array([order.moulds_by(dt.date.max) for order in problem.orders], dtype=np.int64)
        ready_unpoured = np.maximum(ready[:, None] - poured.cumsum(axis=1)[:, :later], 0)
        waited = self._mould_day @ poured * np.arange(len(self.days) + 1)
        gone = Counter(heat.content for heat in problem.kept + problem.announced)
        gone -= Counter(heat.content for heat in heats)
        terms = {
            "late": late,
            "carried": waited[later],
            "heats": sum(self.heat_cost(melt.furnace, melt.load_g) for melt in melts) + self._absence(melts),
            "waiting": waited[:later].sum() + self.ready_mould_day * ready_unpoured.sum(),
            "changes": sum(self.change_cost(day) * count for (day, _, _), count in gone.items()),
        }
        rounded = {name: round(float(value), 1) for name, value in terms.items()}
        return Cost(total=round(float(sum(terms.values())), 1), **rounded)

    def _absent_costs(self) -> dict[str, float]:
        """By alloy: of an open day that melts none of it."""
        orders = self.problem.orders
        heats = self._heats_of_work if self._rush_days else 0
        counts = Counter(order.alloy for order in orders)
        return {name: min(NO_HEAT_FOR_RUSH * heats * n / len(orders), MOST_FOR_ONE_ALLOY) for name, n in counts.items()}

    def _melts(self, heats: Sequence[Heat], draft: Sequence[DraftHeat]) -> tuple[Ints, list[_Melt]]:
        """Moulds by order and day, and the heats that pour them."""
        problem = self.problem
        poured = np.zeros((len(self.moulds), len(self.days) + 1), dtype=np.int64)
        poured[:, -1] = self.moulds
        loads = [(heat.date, heat.furnace, {line.order_id: line.quantity for line in heat.pieces}) for heat in heats]
        loads += [(heat.date, heat.furnace, heat.pieces) for heat in draft if heat.date > problem.days[-1]]
        melts = []
        for day, furnace, pieces in loads:
            column, load_g = self.column.get(day, 0 if day < self.days[0] else len(self.days)), 0
            for order_id in pieces.keys() & self.row.keys():
                order, row = problem.order[order_id], self.row[order_id]
                moulds = min(order.moulds_for(pieces[order_id]), int(poured[row, -1]))
                poured[row, column] += moulds
                poured[row, -1] -= moulds
                load_g += moulds * order.mould_g
            if load_g and furnace in problem.plant.furnace:
                melts.append(_Melt(day, problem.plant.furnace[furnace], order.alloy, load_g))
        return poured, melts

    def _absence(self, melts: Sequence[_Melt]) -> float:
        """An alloy's cost for a day without it falls to nothing as the day nears a full heat of it."""
        melted_g: Counter[tuple[dt.date, str]] = Counter()
        for melt in melts:
            melted_g[melt.day, melt.alloy] += melt.load_g
        return sum(
            cost * max(1 - melted_g[day, alloy] / grams(self.largest_kg), 0)
            for day in self._rush_days
            for alloy, cost in self.absent_cost.items()
        )

    def _lateness(self, rows: Ints) -> tuple[Floats, Floats]:
        """Of one mould, and of an order's last, that is poured on each day, beyond what is lost already."""
        day = np.arange(len(self.days) + 1)
        spare = self.slack[rows, None] - day
        late = np.maximum(-spare, 0)
        overdue = _overdue(late)
        cost = np.where(late > 0, overdue, NO_SLACK * SLACK_FADES ** np.maximum(spare, 0)) + OPEN_ORDER_DAY * day
        cost *= self._priority[rows, None] * self._scale.of("late_order")
        cost -= cost[:, :1].copy()
        mould, order = SHARED_BY_MOULDS * cost / self.moulds[rows, None], (1 - SHARED_BY_MOULDS) * cost
        for place in np.flatnonzero(np.isin(rows, list(self._rush))):
            missed, demand = self._rush[int(rows[place])], self.problem.orders[rows[place]]
            mould[place] += self._firm_heat * RUSH_LOAD_DAY * missed * demand.mould_g / 1000 / self.largest_kg
            order[place] += self._firm_heat * (RUSH_MISSED * (missed > 0) + RUSH_DAY * missed)
        return mould, order

    def _days_missed(self, order: Demand) -> Ints:
        """For an urgent order. A day is in time if its heats, put first, would all be poured by its `rush_by`."""
        plant, now = self.problem.plant, self.problem.now
        rush_by = (order.rush_by or a_working_day_after(plant, now)).timestamp()
        soonest = now.timestamp() + 60 * plant.notice_minutes
        melting_s = _melting_s(order, plant.furnaces_for(order.alloy))
        in_time = [day <= order.due or max(plant.shift(day)[0], soonest) + melting_s <= rush_by for day in self.days]
        return np.cumsum([False, *(not each for each in in_time[1:]), True], dtype=np.int64)


def _melting_s(order: Demand, furnaces: Sequence[Furnace]) -> int:
    """How long an order may take: as many heats as the largest furnace needs for it, each as long as the longest."""
    moulds_a_heat = max((furnace.max_load_g // order.mould_g for furnace in furnaces), default=0)
    heats = math.ceil(order.moulds / max(moulds_a_heat, 1))
    return 60 * heats * max((furnace.heat_minutes for furnace in furnaces), default=0)


def _overdue(days_late: Ints) -> Floats:
    return np.asarray(NO_SLACK + LATE_ORDER + LATE_DAY * (days_late - 1) + LATE_DAY_CUBED * (days_late - 1.0) ** 3)


class _Scale:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights

    def of(self, name: str) -> float:
        """How far the plant has turned a weight from its default."""
        return float(getattr(self._weights, name) / Weights.model_fields[name].default)


def _slack(problem: Problem) -> Ints:
    """Working days from the first day to each order's due date. Negative if that has passed."""
    between, first = problem.plant.calendar.working_days_between, problem.days[0]
    by_due = {due: between(first, due) - between(due, first) for due in {order.due for order in problem.orders}}
    return np.array([by_due[order.due] for order in problem.orders], dtype=np.int64)
