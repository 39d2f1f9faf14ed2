"""What a plan costs a plant that moulds ahead or looks ahead: the announced days and the draft after them, together.

The weekly cost asks for the best week, as if no other followed. This one asks for few late orders over the months,
and for a plan that the floor can follow. Days are numbered over `problem.days_weighed`; one more stands for later.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence

import numpy as np

from meltplan_solver.cost.weekly import Floats, Ints, worth
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, a_working_day_after
from meltplan_solver.model.plant import Furnace, Plant, Weights
from meltplan_solver.model.problem import Cost, DraftHeat, Problem

# An order, by the day of its last mould
LATE_ORDER = 3000.0
LATE_DAY = 700.0
LATE_DAY_SQUARED = 50.0  # each day late costs more than the one before, so no order waits for ever
NO_SLACK = 400.0  # on its due date, when scrap or a breakdown would make it late
SLACK_FADES = 0.62  # what is left of that with each day to spare
OPEN_ORDER_DAY = 2.0
PRIORITY_FACTOR = {"normal": 1.0, "high": 1.5, "urgent": 0.4}
SHARED_BY_MOULDS = 0.15  # this part is spread over its moulds, so that a start on a large order counts

# Work that waits. Orders not yet known will need the later days, so a kilogram poured sooner is worth much.
WAITING_HEAT_DAY = 1000.0  # for as much as the largest furnace holds, so that a plant's size does not matter
CARRIED_DAYS = 3  # work left beyond the look-ahead waits this much longer
LOST_ROOM_DAYS = 4  # so does work that a firm day has no room for: furnace time left unused is gone for good
READY_MOULD_DAY = 30.0

# Heats
HEAT = 100.0
OVERLOAD = 1200.0  # more than it gains in weight alone
CHANGED_HEAT = 1500.0
CHANGED_AT_LAST_LOOK = 80.0
CHANGED_BEHIND_LAST_LOOK = 400.0
CHANGED_FIRM_HEAT = 100_000.0  # more than any ordinary order can gain

# Urgent orders still to come. One that finds free room changes no firm heat, and one that finds a heat of its alloy
# changes only that. The alloys of the book's orders stand for the alloys that they will come in.
RUSH_DAYS = 8  # the first open days
NO_ROOM_FOR_RUSH = 300.0
NO_HEAT_FOR_RUSH = 2000.0

# An urgent order that is past its due date and not poured within a working day
RUSH_MISSED = 3 * CHANGED_FIRM_HEAT
RUSH_DAY = 1.5 * CHANGED_FIRM_HEAT
RUSH_LOAD_DAY = 6 * CHANGED_FIRM_HEAT  # for as much as the largest furnace holds, so that each of its heats pays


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
        self.ready_mould_day = READY_MOULD_DAY
        self._priority = np.array([PRIORITY_FACTOR[order.priority] for order in problem.orders])
        per_mould = np.array([order.pieces_per_mould for order in problem.orders])
        self._largest_kg = max(furnace.capacity_kg for furnace in problem.plant.furnaces)
        self._mould_day = (
            WAITING_HEAT_DAY / self._largest_kg * self._scale.of("waiting_kg") * worth(problem) * per_mould
        )
        self._days_waited = np.append(np.arange(len(self.days)), len(self.days) + CARRIED_DAYS)
        open_days = [day for day in self.days if not problem.is_firm(day)]
        self.rush_days = open_days[:RUSH_DAYS] if problem.plant.moulding else []
        orders = Counter(order.alloy for order in problem.orders)
        self.absent_cost = {alloy: NO_HEAT_FOR_RUSH * count / orders.total() for alloy, count in orders.items()}
        self._rush = {
            row: self._days_missed(order) for row, order in enumerate(problem.orders) if order.priority == "urgent"
        }

    def tables(self, rows: Ints) -> tuple[Floats, Floats]:
        """For these orders and each day: the cost of one mould, and of the order's last mould."""
        late_mould, late_order = self._lateness(rows)
        return self._mould_day[rows, None] * self._days_waited + late_mould, late_order

    def lost_room_cost(self, rows: Ints) -> Floats:
        """For these orders: what one mould's room on a firm day is worth."""
        return LOST_ROOM_DAYS * self._mould_day[rows]

    def heat_cost(self, furnace: Furnace, load_g: int) -> float:
        """A larger furnace costs a little more, so a light load goes to a small one."""
        size = (1 + furnace.capacity_kg / self._largest_kg) / 2
        return HEAT * self._scale.of("heat") * size + OVERLOAD * (load_g > furnace.max_load_g)

    def full_cost(self, day: dt.date, furnace: Furnace) -> float:
        """Of a day that leaves this furnace no room for an urgent order's heat. A small furnace suits more orders."""
        smallness = sum(furnace.capacity_kg / each.capacity_kg for each in self.problem.plant.furnaces)
        return NO_ROOM_FOR_RUSH / smallness if day in self.rush_days else 0.0

    def change_cost(self, day: dt.date) -> float:
        """Of an announced heat of this day that is gone."""
        if self.problem.is_firm(day):
            return CHANGED_FIRM_HEAT
        last_look = self.problem.last_look
        cost = CHANGED_HEAT if not last_look else CHANGED_AT_LAST_LOOK if day == last_look else CHANGED_BEHIND_LAST_LOOK
        return cost * self._scale.of("changed_heat")

    def cost(self, heats: Sequence[Heat], draft: Sequence[DraftHeat]) -> Cost:
        """Of these planned heats, the kept ones among them, and of as much of the draft as they leave pieces for."""
        problem, later = self.problem, len(self.days)
        rows, draft = np.arange(len(self.moulds)), [heat for heat in draft if heat.date > problem.days[-1]]
        poured, heat_cost = self._poured(heats, draft)
        late_mould, late_order = self._lateness(rows)
        last_day = np.where(poured > 0, np.arange(later + 1), 0).max(axis=1)
        late = (late_mould * poured).sum() + late_order[rows, last_day].sum()
        ready = np.array([order.moulds_by(dt.date.max) for order in problem.orders], dtype=np.int64)
        ready_unpoured = np.maximum(ready[:, None] - poured.cumsum(axis=1)[:, :later], 0)
        waited = self._mould_day @ poured * self._days_waited
        gone = Counter(heat.content for heat in problem.kept + problem.announced)
        gone -= Counter(heat.content for heat in heats)
        terms = {
            "late": late,
            "carried": waited[later],
            "heats": heat_cost + self._unready_for_rush([*heats, *draft]),
            "waiting": waited[:later].sum() + self.ready_mould_day * ready_unpoured.sum(),
            "changes": sum(self.change_cost(day) * count for (day, _, _), count in gone.items()),
        }
        rounded = {name: round(float(value), 1) for name, value in terms.items()}
        return Cost(total=round(float(sum(terms.values())), 1), **rounded)

    def _unready_for_rush(self, heats: Sequence[Heat | DraftHeat]) -> float:
        plant, cost = self.problem.plant, 0.0
        for day in self.rush_days:
            used = Counter(heat.furnace for heat in heats if heat.date == day)
            melted = {heat.alloy for heat in heats if heat.date == day}
            cost += sum(absent for alloy, absent in self.absent_cost.items() if alloy not in melted)
            full = (each for each in plant.furnaces if used and not _has_room(plant, day, used + Counter([each.id])))
            cost += sum(self.full_cost(day, furnace) for furnace in full)
        return cost

    def _poured(self, heats: Sequence[Heat], draft: Sequence[DraftHeat]) -> tuple[Ints, float]:
        """Moulds by order and day, and what the heats themselves cost."""
        problem = self.problem
        poured = np.zeros((len(self.moulds), len(self.days) + 1), dtype=np.int64)
        poured[:, -1] = self.moulds
        loads = [(heat.date, heat.furnace, {line.order_id: line.quantity for line in heat.pieces}) for heat in heats]
        loads += [(heat.date, heat.furnace, heat.pieces) for heat in draft]
        cost = 0.0
        for day, furnace, pieces in loads:
            column, load_g = self.column.get(day, 0 if day < self.days[0] else len(self.days)), 0
            for order_id in pieces.keys() & self.row.keys():
                order, row = problem.order[order_id], self.row[order_id]
                moulds = min(order.moulds_for(pieces[order_id]), poured[row, -1])
                poured[row, column] += moulds
                poured[row, -1] -= moulds
                load_g += moulds * order.mould_g
            if load_g and furnace in problem.plant.furnace:
                cost += self.heat_cost(problem.plant.furnace[furnace], load_g)
        return poured, cost

    def _lateness(self, rows: Ints) -> tuple[Floats, Floats]:
        """Of one mould, and of an order's last, that is poured on each day, beyond what is lost already."""
        day = np.arange(len(self.days) + 1)
        spare = self.slack[rows, None] - day
        late = np.maximum(-spare, 0)
        overdue = LATE_ORDER + LATE_DAY * (late - 1) + LATE_DAY_SQUARED * (late - 1) ** 2 + NO_SLACK
        cost = np.where(late > 0, overdue, NO_SLACK * SLACK_FADES ** np.maximum(spare, 0)) + OPEN_ORDER_DAY * day
        cost *= self._priority[rows, None] * self._scale.of("late_order")
        cost -= cost[:, :1].copy()
        mould, order = SHARED_BY_MOULDS * cost / self.moulds[rows, None], (1 - SHARED_BY_MOULDS) * cost
        for place in np.flatnonzero(np.isin(rows, list(self._rush))):
            missed, demand = self._rush[int(rows[place])], self.problem.orders[rows[place]]
            mould[place] += RUSH_LOAD_DAY * missed * demand.mould_g / 1000 / self._largest_kg
            order[place] += RUSH_MISSED * (missed > 0) + RUSH_DAY * missed
        return mould, order

    def _days_missed(self, order: Demand) -> Ints:
        """For an urgent order. A day is in time if the longest heat, put first, would be poured by its `rush_by`."""
        plant, now = self.problem.plant, self.problem.now
        rush_by = (order.rush_by or a_working_day_after(plant, now)).timestamp()
        soonest = now.timestamp() + 60 * plant.notice_minutes
        longest_s = 60 * max((furnace.heat_minutes for furnace in plant.furnaces_for(order.alloy)), default=0)
        in_time = [day <= order.due or max(plant.shift(day)[0], soonest) + longest_s <= rush_by for day in self.days]
        return np.cumsum([False, *(not each for each in in_time[1:]), True], dtype=np.int64)


def _has_room(plant: Plant, day: dt.date, heats: Counter[str]) -> bool:
    """By the combinations and the length of the shift."""
    open_s = sum(end - start for start, end in plant.open_hours(day))
    groups = (*plant.exclusive, *((name,) for name in plant.furnace))
    busy_s = (sum(60 * plant.furnace[name].heat_minutes * heats[name] for name in group) for group in groups)
    return plant.fits_combination(heats) and max(busy_s) <= open_s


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
