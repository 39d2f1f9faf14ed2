"""Steps 1 to 5 of the paper. It knows neither due dates nor a previous plan."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from meltplan_solver.horizon import Horizon
from meltplan_solver.model.order import Demand
from meltplan_solver.model.plant import Furnace
from meltplan_solver.paper.knapsack import best_load
from meltplan_solver.reasons import left_out
from meltplan_solver.timetable import Job, Load, fits

Stock = dict[str, tuple[int, ...]]  # for each alloy, the pieces left of each order in its sub-book
Lane = tuple[str, int]  # a furnace, and a load limit that it has at some time of the day


class Knapsack(NamedTuple):
    value: float
    load_g: int
    alloy: str
    furnace: Furnace
    taken: tuple[int, ...]

    @property
    def job(self) -> Job:
        return Job(self.furnace, self.load_g, self.alloy)


class SubBooks:
    """The book split by alloy (step 1), and the best load that a sub-book can give a furnace."""

    def __init__(self, horizon: Horizon) -> None:
        problem = horizon.problem
        left = left_out(problem, problem.kept)
        self.by_margin = problem.plant.objective == "margin"
        self.orders: dict[str, list[Demand]] = defaultdict(list)
        # Heavy pieces first, so that of two equal loads the one that leaves the easier pieces is taken.
        for order in sorted((problem.order[name] for name in left), key=lambda order: -order.weight_g):
            self.orders[order.alloy].append(order)
        self.weights = {alloy: [order.weight_g for order in orders] for alloy, orders in self.orders.items()}
        self.stock: Stock = {alloy: tuple(left[each.order_id] for each in book) for alloy, book in self.orders.items()}
        self._solved: dict[tuple[str, str, int, tuple[int, ...]], Knapsack | None] = {}

    def ready_on(self, day: dt.date) -> Stock:
        return {
            alloy: tuple(n if order.pourable_on(day) else 0 for order, n in zip(book, self.stock[alloy], strict=True))
            for alloy, book in self.orders.items()
        }

    def best(self, alloy: str, counts: tuple[int, ...], furnace: Furnace, limit_g: int) -> Knapsack | None:
        key = alloy, furnace.id, limit_g, counts
        if key not in self._solved:
            weights = self.weights[alloy]
            # The gram of credit makes a piece without margin worth pouring once there is room for it.
            values = [each.margin + each.weight_g * 1e-6 for each in self.orders[alloy]] if self.by_margin else None
            self._solved[key] = None
            if taken := best_load(weights, counts, values, furnace.min_load_g, limit_g):
                load_g = sum(weight * n for weight, n in zip(weights, taken, strict=True) if n)
                value = sum(each * n for each, n in zip(values, taken, strict=True)) if values else load_g
                self._solved[key] = Knapsack(value, load_g, alloy, furnace, tuple(taken))
        return self._solved[key]


def plan_by_paper(horizon: Horizon) -> list[Load]:
    """The loads for each day in turn. What is left after the last day is carried over."""
    books = SubBooks(horizon)
    loads = []
    for day in horizon.days:
        for chosen in _Day(horizon, books, day).best_combination():
            _remove(books.stock, chosen)  # step 5
            lines = zip(books.orders[chosen.alloy], chosen.taken, strict=True)
            loads.append(Load(day, chosen.furnace.id, {order.order_id: n for order, n in lines if n}))
    return loads


def _remove(stock: Stock, chosen: Knapsack) -> None:
    stock[chosen.alloy] = tuple(n - taken for n, taken in zip(stock[chosen.alloy], chosen.taken, strict=True))


class _Day:
    def __init__(self, horizon: Horizon, books: SubBooks, day: dt.date) -> None:
        self.horizon, self.books, self.day = horizon, books, day
        self.plant = plant = horizon.plant
        self.stock = books.ready_on(day)
        self.limits_g = {furnace.id: horizon.load_limits_g(day, furnace) for furnace in plant.furnaces}
        # Step 2. Pieces too heavy for a furnace, and alloys too light for it, drop out in the knapsack.
        self.alloys = {
            furnace.id: [alloy for alloy in books.orders if furnace in plant.furnaces_for(alloy)]
            for furnace in plant.furnaces
        }

    def best_combination(self) -> list[Knapsack]:
        """Step 4: fill each combination that could beat the best so far."""
        if not self.plant.combinations:
            return self._fill(None)
        used = self.horizon.used(self.day)
        combinations = [Counter(limits) - used for limits in self.plant.combinations if used <= Counter(limits)]
        most = {name: max((limits[name] for limits in combinations), default=0) for name in self.plant.furnace}
        lists = {name: self._best_values(name, count) for name, count in most.items()}
        best: list[Knapsack] = []
        best_value = 0.0
        for limits in combinations:
            if sum(sum(lists[name][:count]) for name, count in limits.items()) <= best_value:
                continue
            filled = self._fill(limits)
            if (value := sum(each.value for each in filled)) > best_value:
                best, best_value = filled, value
        return best

    def _best_values(self, name: str, count: int) -> list[float]:
        """Step 3: the values of a furnace's best loads, if it had the book to itself."""
        stock, values = dict(self.stock), list[float]()
        lanes = [(name, limit) for limit in self.limits_g[name][:1]]
        while len(values) < count and (chosen := self._most_valuable(stock, lanes, set())):
            values.append(chosen[1].value)
            _remove(stock, chosen[1])
        return values

    def _fill(self, limits: Mapping[str, int] | None) -> list[Knapsack]:
        """Step 4.4: take the most valuable load of any furnace with a heat, and the time for it, left."""
        stock, filled = dict(self.stock), list[Knapsack]()
        jobs: list[Job] = []
        heats: Counter[str] = Counter()
        lanes = [(name, limit) for name, each in self.limits_g.items() for limit in each]
        unwashable: set[tuple[Lane, str]] = set()
        while True:
            lanes = [lane for lane in lanes if limits is None or heats[lane[0]] < limits.get(lane[0], 0)]
            if not (found := self._most_valuable(stock, lanes, unwashable)):
                return filled
            lane, chosen = found
            if fits(self.horizon, self.day, [*jobs, chosen.job]):
                filled.append(chosen)
                jobs.append(chosen.job)
                heats[chosen.furnace.id] += 1
                _remove(stock, chosen)
            elif self.plant.washes:
                unwashable.add((lane, chosen.alloy))
            else:
                lanes.remove(lane)

    def _most_valuable(
        self, stock: Stock, lanes: list[Lane], skip: set[tuple[Lane, str]]
    ) -> tuple[Lane, Knapsack] | None:
        """Of equal loads, the smaller furnace's wins."""
        best: tuple[Lane, Knapsack] | None = None
        for lane in sorted(lanes, key=lambda lane: lane[1]):
            name, limit_g = lane
            for alloy in self.alloys[name]:
                if (lane, alloy) not in skip:
                    load = self.books.best(alloy, stock[alloy], self.plant.furnace[name], limit_g)
                    if load and (best is None or load.value > best[1].value):
                        best = lane, load
        return best
