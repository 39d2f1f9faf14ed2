"""Some days of a problem as the kernels' tables, and the way back from those tables to loads."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.methods.compiling.records import NONE, Table, set_ranges, table, table_of
from meltplan_solver.methods.rolling.kernels.records import Alloy, Announced, Given, Line, Order
from meltplan_solver.methods.rolling.room import Room
from meltplan_solver.model.fields import grams
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.rules.moulds import ALL_FLASKS, MouldTally
from meltplan_solver.timing.timetable import Load

ENOUGH_WORK = 1.5  # times what the window can melt: no more of one alloy's queue can matter
NO_LIMIT = 2**40


class Work(NamedTuple):
    """What is left of an order for a window to pour."""

    order: Demand
    row: int  # in the prices
    moulds: int
    settled_on: int  # the column of its last load outside the window


class Window:
    """The firm days, or all the days after them. `settled` loads are outside it, or cannot change."""

    def __init__(
        self, room: Room, prices: RollingPrices, settled: Sequence[Load], standing: Sequence[Heat], *, movable: bool
    ) -> None:
        self.room, self.prices, self.problem, self.days = room, prices, prices.problem, room.days
        self.tally = MouldTally(self.problem)
        for load in settled:
            self.tally.accept(load.date, load.pieces)
        self.flasks = [ALL_FLASKS, *filter(None, self.tally.limits)]
        placed = [(heat, room.kind_for(heat.date, heat.furnace, grams(heat.load_kg))) for heat in standing]
        in_heats = {line.order_id for heat in standing for line in heat.pieces}
        queues = self._queues(settled, in_heats)
        self.alloys = list(queues)
        self.work = [each for queue in queues.values() for each in queue]
        self.number = {each.order.order_id: number for number, each in enumerate(self.work)}
        placed.sort(key=lambda pair: (self.alloys.index(pair[0].alloy), pair[0].start))
        self.standing = [(heat, kind) for heat, kind in placed if kind != NONE]
        self.given = self._tables(queues, movable)

    def list_room(self) -> np.ndarray[tuple[int, int], np.dtype[np.int64]]:
        """By day and flask: the new moulds that the lists can still take."""
        rooms = [[self.tally.room(day, flask) for flask in self.flasks] for day in self.days]
        return np.array([[NO_LIMIT if room is None else room for room in row] for row in rooms], dtype=np.int64)

    def load(self, kind: int, moulds: Mapping[int, int]) -> Load:
        orders = ((self.work[number].order, count) for number, count in moulds.items())
        pieces = {order.order_id: count * order.pieces_per_mould for order, count in orders}
        return Load(self.room.kinds[kind].date, self.room.kinds[kind].furnace.id, pieces)

    def _queues(self, settled: Sequence[Load], in_heats: set[str]) -> dict[str, list[Work]]:
        """By alloy, the orders that could matter, the most pressing first."""
        problem, prices, last_day = self.problem, self.prices, self.days[-1]
        taken: Counter[str] = Counter()
        settled_on: dict[str, int] = {}
        for load in sorted(settled, key=lambda load: load.date):
            taken.update(load.pieces)
            settled_on |= dict.fromkeys(load.pieces, prices.column.get(load.date, 0))
        # An order that the last draft let slip keeps its later place; the search may yet bring it forward.
        turn = prices.slack.copy()
        for heat in problem.draft:
            for row in (prices.row[name] for name in heat.pieces.keys() & prices.row.keys()):
                turn[row] = max(turn[row], prices.column.get(heat.date, 0))
        ordinary = np.array([order.priority != "urgent" for order in problem.orders])
        weight_g = np.array([order.mould_g for order in problem.orders])
        only_ready = problem.is_firm(last_day)
        queues: dict[str, list[Work]] = defaultdict(list)
        queued_g: Counter[str] = Counter()
        for row in np.lexsort((-weight_g, turn, ordinary)).tolist():
            order = problem.orders[row]
            if order.order_id not in in_heats and (
                queued_g[order.alloy] > ENOUGH_WORK * self.room.capacity_g
                or not order.pourable_on(last_day)
                or order.mould_g > self.room.heaviest_g(order.alloy)
                or (only_ready and order.needs_list and not self.tally.spare(order, last_day))
            ):
                continue
            if moulds := order.moulds_for(max(order.quantity - taken[order.order_id], 0)):
                queues[order.alloy].append(Work(order, row, moulds, settled_on.get(order.order_id, 0)))
                queued_g[order.alloy] += moulds * order.mould_g
        return queues

    def _tables(self, queues: Mapping[str, list[Work]], movable: bool) -> Given:
        room, prices = self.room, self.prices
        columns = np.arange(len(self.days) + 1) + prices.column[self.days[0]]
        rows = np.array([each.row for each in self.work], dtype=np.int64)
        mould_cost, order_cost = prices.tables(rows)
        last_day = np.maximum(columns, np.array([each.settled_on for each in self.work], dtype=np.int64)[:, None])
        alloys = table(Alloy, len(queues))
        set_ranges(alloys, "order", [len(queue) for queue in queues.values()])
        set_ranges(alloys, "announced", [sum(heat.alloy == name for heat, _ in self.standing) for name in queues])
        announced, lines = self._announced(movable)
        firm = self.problem.is_firm(self.days[-1])
        if firm:
            mould_cost[:, columns[-1]] += prices.lost_room_cost(rows)
        else:
            alloys["absent_cost"] = [prices.absent_cost[name] for name in queues]
        return Given(
            orders=table_of(Order, [self._order(each, firm) for each in self.work]),
            alloys=alloys,
            kinds=room.kind_table(prices),
            days=room.day_table,
            announced=announced,
            announced_lines=lines,
            melts=np.array([room.melts(name) for name in queues], dtype=np.bool_).reshape(len(queues), len(room.kinds)),
            mould_cost=np.ascontiguousarray(mould_cost[:, columns]),
            order_cost=np.ascontiguousarray(np.take_along_axis(order_cost, last_day, axis=1)),
            most=np.array([self._most(each.order) for each in self.work] if firm else [[0]], dtype=np.int64, ndmin=2),
            stretches=room.stretches,
            combinations=room.combinations,
            overfull=np.zeros((0, len(room.kinds) + 1), dtype=np.int64),
            full_heat_g=grams(prices.largest_kg),
            ready_cost=prices.ready_mould_day,
            limited=bool(self.tally.limits) and not firm,
        )

    def _order(self, work: Work, firm: bool) -> tuple[int, int, int, int, int, bool]:
        order = work.order
        first_day = next(number for number, day in enumerate((*self.days, dt.date.max)) if order.pourable_on(day))
        if not order.needs_list:
            return order.mould_g, work.moulds, first_day, 0, NONE, False
        flask = self.flasks.index(order.flask if order.flask in self.flasks else ALL_FLASKS)
        return (
            order.mould_g,
            work.moulds,
            first_day,
            min(self.tally.spare(order, dt.date.max), work.moulds),
            flask,
            firm,
        )

    def _most(self, order: Demand) -> list[int]:
        """By the end of each firm day: the moulds that the order has, less those that kept heats use by then."""
        kept = self.tally.poured[order.order_id]
        return [order.moulds_by(day) - sum(n for date, n in kept.items() if date <= day) for day in self.days]

    def _announced(self, movable: bool) -> tuple[Table[Announced], Table[Line]]:
        heats, lines = table(Announced, len(self.standing)), []
        set_ranges(heats, "line", [len(heat.pieces) for heat, _ in self.standing])
        heats["kind"] = [kind for _, kind in self.standing]
        heats["alloy"] = [self.alloys.index(heat.alloy) for heat, _ in self.standing]
        heats["key"] = self.room.keys(len(heats))
        heats["movable"] = movable
        heats["change_cost"] = [self.prices.change_cost(heat.date) for heat, _ in self.standing]
        for number, (heat, _) in enumerate(self.standing):
            for line in heat.pieces:
                order = self.number[line.order_id]
                lines.append((order, self.work[order].order.moulds_for(line.quantity), number))
        return heats, table_of(Line, lines)
