"""What is left to decide once the fixed heats are taken as given, numbered for the search and the bound."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meltplan_solver.cost import Floats, Ints, Prices
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import HeatKind, heat_kinds_on, quotas_of
from meltplan_solver.timing.timetable import Load


class Choice(NamedTuple):
    """A heat by numbers: its lane, its alloy, and its pieces by row of `problem.orders`."""

    lane: int
    alloy: int
    pieces: dict[int, int]


class Week:
    """Arrays have a row for each of `problem.orders`. Only orders that some lane can pour belong to an alloy."""

    def __init__(self, horizon: Availability, prices: Prices) -> None:
        self.horizon, self.prices = horizon, prices
        self.problem = problem = horizon.problem
        self.weights = problem.plant.weights
        self.days = days = problem.days
        self.lanes: list[HeatKind] = [lane for day in days for lane in heat_kinds_on(horizon, day)]
        self.lane_day: Ints = np.array([prices.column[lane.date] for lane in self.lanes], dtype=np.int64)
        self._furnace_lanes = defaultdict(list)
        for number, lane in enumerate(self.lanes):
            self._furnace_lanes[lane.date, lane.furnace.id].append(number)
        self.quotas = quotas_of(horizon, self.lanes)
        worked = {heat.date for heat in problem.fixed}
        self.day_cost = [0.0 if day in worked else self.weights.day for day in days]

        kept = prices.pieces_by_day(problem.kept)
        day_numbers = np.arange(len(days) + 1)
        last_kept = np.where(kept > 0, day_numbers, 0).max(axis=1, keepdims=True)
        self.per_order: Floats = np.take_along_axis(prices.per_order, np.maximum(day_numbers, last_kept), axis=1)
        self.quantity: Ints = prices.quantity - kept.sum(axis=1)
        self.announced: Ints = (prices.announced - kept)[:, :-1]
        self.weight_g: Ints = np.array([order.weight_g for order in problem.orders], dtype=np.int64)
        ready = {
            date: sum(day < date for day in days) if date else 0 for date in {order.ready for order in problem.orders}
        }
        self.first_day: Ints = np.array(
            [len(days) if order.on_hold else ready[order.ready] for order in problem.orders], dtype=np.int64
        )

        self.alloys: list[str] = []
        self.rows: list[Ints] = []
        self.allowed: list[NDArray[np.bool_]] = []  # for each alloy, the lanes that may melt it
        self._split_by_alloy()
        self._alloy_number = {name: number for number, name in enumerate(self.alloys)}
        self.standing = [choice for heat in problem.announced if (choice := self.choice(Load.of(heat)))]
        self.idle_cost = sum(prices.terms(problem.kept).values())  # of the plan that adds no heat

    def choice(self, load: Load) -> Choice | None:
        """This load in the lightest lane that takes it, or None if it breaks a rule all by itself."""
        pieces = {self.prices.row.get(name, -1): quantity for name, quantity in load.pieces.items()}
        if not pieces or -1 in pieces or load.date not in self.prices.column:
            return None
        alloys = {self.problem.orders[row].alloy for row in pieces}
        alloy = self._alloy_number.get(alloys.pop(), -1)
        day = self.prices.column[load.date]
        if alloys or alloy < 0 or any(self.first_day[row] > day or n > self.quantity[row] for row, n in pieces.items()):
            return None
        load_g = self.load_g(pieces)
        for number in reversed(self._furnace_lanes[load.date, load.furnace]):
            if self.allowed[alloy][number] and self.lanes[number].min_g <= load_g <= self.lanes[number].max_g:
                return Choice(number, alloy, pieces)
        return None

    def load(self, choice: Choice, start: int | None = None) -> Load:
        lane = self.lanes[choice.lane]
        pieces = {self.problem.orders[row].order_id: quantity for row, quantity in choice.pieces.items()}
        return Load(lane.date, lane.furnace.id, pieces, start)

    def load_g(self, pieces: Mapping[int, int]) -> int:
        return sum(int(self.weight_g[row]) * quantity for row, quantity in pieces.items())

    def standing_together(self) -> Iterator[Choice]:
        """The announced heats that are still possible, as far as their orders' pieces go round."""
        taken: Counter[int] = Counter()
        for choice in self.standing:
            if all(taken[row] + n <= self.quantity[row] for row, n in choice.pieces.items()):
                taken.update(choice.pieces)
                yield choice

    def _split_by_alloy(self) -> None:
        by_alloy = defaultdict(list)
        for row, order in enumerate(self.problem.orders):
            by_alloy[order.alloy].append(row)
        max_g = np.array([lane.max_g for lane in self.lanes], dtype=np.int64)
        reach: dict[frozenset[str], tuple[NDArray[np.bool_], Ints]] = {}
        for name, listed in by_alloy.items():
            furnaces = frozenset(furnace.id for furnace in self.problem.plant.furnaces_for(name))
            if furnaces not in reach:
                allowed = np.array([lane.furnace.id in furnaces for lane in self.lanes], dtype=np.bool_)
                heaviest = np.zeros(len(self.days) + 1, dtype=np.int64)
                np.maximum.at(heaviest, self.lane_day[allowed], max_g[allowed])
                reach[furnaces] = allowed, np.maximum.accumulate(heaviest[::-1])[::-1]
            allowed, heaviest_from = reach[furnaces]
            rows = np.array(listed, dtype=np.int64)
            rows = rows[(self.quantity[rows] > 0) & (self.weight_g[rows] <= heaviest_from[self.first_day[rows]])]
            if len(rows):
                self.alloys.append(name)
                self.rows.append(rows)
                self.allowed.append(allowed)
