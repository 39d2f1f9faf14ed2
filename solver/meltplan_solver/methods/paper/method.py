"""Steps 1 to 5 of the paper. It knows neither due dates nor a previous plan."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

from meltplan_solver.cost import Prices
from meltplan_solver.methods.overloads import sparingly
from meltplan_solver.methods.paper.knapsack import best_load
from meltplan_solver.methods.paper.rations import Rations
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.rules.moulds import MouldTally
from meltplan_solver.rules.reasons import left_out
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import HeatKind, Quota, combinations_left, heat_kinds_on, quotas_of
from meltplan_solver.timing.timetable import DayPlan, Job, Load, timetable_what_fits

Stock = dict[str, tuple[int, ...]]  # for each alloy, the pieces left of each order in its sub-book
# Called between knapsacks with no days, and after each day with the loads and the days so far. It may raise.
Watch = Callable[[Sequence[Load], int], None]


class Knapsack(NamedTuple):
    value: float
    load_g: int
    alloy: str
    taken: tuple[int, ...]


class SubBooks:
    """The book split by alloy (step 1), and the best load that a sub-book can give a furnace."""

    def __init__(self, availability: Availability, watch: Watch) -> None:
        problem = availability.problem
        left = left_out(problem, problem.kept)
        self.watch = watch
        self.orders: dict[str, list[Demand]] = defaultdict(list)
        # Heavy pieces first, so that of two equal loads the one that leaves the easier pieces is taken.
        for order in sorted((problem.order[name] for name in left), key=lambda order: -order.weight_kg):
            self.orders[order.alloy].append(order)
        self.stock: Stock = {alloy: tuple(left[each.order_id] for each in book) for alloy, book in self.orders.items()}
        self.alloys: dict[str, list[str]] = defaultdict(list)  # by furnace
        for alloy in self.orders:
            for furnace in problem.plant.furnaces_for(alloy):
                self.alloys[furnace.id].append(alloy)
        self._weights = {alloy: [order.weight_g for order in orders] for alloy, orders in self.orders.items()}
        # The gram of credit makes a piece without margin worth pouring once there is room for it.
        self._values = {
            alloy: [order.margin + order.weight_g * 1e-6 for order in orders]
            for alloy, orders in self.orders.items()
            if problem.plant.objective == "margin"
        }
        self._solved: dict[tuple[str, int, int, tuple[int, ...]], Knapsack | None] = {}

    def ready_on(self, day: dt.date, stock: Stock) -> Stock:
        return {
            alloy: tuple(n if order.pourable_on(day) else 0 for order, n in zip(book, stock[alloy], strict=True))
            for alloy, book in self.orders.items()
        }

    def best(self, alloy: str, counts: tuple[int, ...], kind: HeatKind) -> Knapsack | None:
        """Step 2 is in here too: pieces too heavy for a furnace, and alloys too light for it, drop out."""
        key = alloy, kind.min_g, kind.max_g, counts
        if key not in self._solved:
            self.watch((), 0)
            weights, values = self._weights[alloy], self._values.get(alloy)
            self._solved[key] = None
            if taken := best_load(weights, counts, values, kind.min_g, kind.max_g):
                load_g = sum(weight * n for weight, n in zip(weights, taken, strict=True) if n)
                value = sum(each * n for each, n in zip(values, taken, strict=True)) if values else load_g
                self._solved[key] = Knapsack(value, load_g, alloy, tuple(taken))
        return self._solved[key]


def plan_by_paper(availability: Availability, prices: Prices, watch: Watch = lambda loads, days: None) -> list[Heat]:
    """Each day in turn gets its heats. What is left after the last day is carried over."""
    books = SubBooks(availability, watch)
    kinds = {day: heat_kinds_on(availability, day) for day in availability.days}

    def plan_with(overloads: Mapping[Quota, int]) -> list[Heat]:
        stock, overloads_left = dict(books.stock), Counter(overloads)
        tally = MouldTally(availability.problem, availability.problem.kept)
        loads: list[Load] = []
        for number, day in enumerate(availability.days):
            filled = _Day(availability, books, day, kinds[day], stock, overloads_left, tally).best_combination()
            for (kind, chosen), start in zip(filled.loads, filled.plan.starts, strict=True):
                _remove(stock, chosen)  # step 5
                overloads_left.subtract([kind.quota] if kind.quota else [])
                lines = zip(books.orders[chosen.alloy], chosen.taken, strict=True)
                loads.append(Load(day, kind.furnace.id, {order.order_id: n for order, n in lines if n}, start))
                tally.accept(day, loads[-1].pieces)
            watch(loads, number + 1)
        return timetable_what_fits(availability, loads)

    return sparingly(prices, quotas_of(availability, (kind for each in kinds.values() for kind in each)), plan_with)


def _remove(stock: Stock, chosen: Knapsack) -> None:
    stock[chosen.alloy] = tuple(n - taken for n, taken in zip(stock[chosen.alloy], chosen.taken, strict=True))


class _Filled(NamedTuple):
    loads: list[tuple[HeatKind, Knapsack]]
    plan: DayPlan

    @property
    def value(self) -> float:
        return sum(chosen.value for _, chosen in self.loads)


class _Day:
    def __init__(
        self,
        availability: Availability,
        books: SubBooks,
        day: dt.date,
        kinds: list[HeatKind],
        stock: Stock,
        overloads: Counter[Quota],
        tally: MouldTally,
    ) -> None:
        self.tally = tally
        self.availability, self.books, self.day, self.overloads = availability, books, day, overloads
        self.stock = books.ready_on(day, stock)
        # Of equal loads, the smaller furnace's wins.
        self.kinds = sorted((kind for kind in kinds if not kind.quota or overloads[kind.quota]), key=lambda x: x.max_g)

    def best_combination(self) -> _Filled:
        """Step 4: fill each combination that could beat the best so far."""
        if not self.availability.plant.combinations:
            return self._fill(None)
        lists = {name: self._best_values(name) for name in self.availability.plant.furnace}
        best = _Filled([], DayPlan(self.availability, self.day))
        for limits in combinations_left(self.availability, self.day):
            if sum(sum(lists[name][:count]) for name, count in limits.items()) > best.value:
                best = max(best, self._fill(limits), key=lambda filled: filled.value)
        return best

    def _best_values(self, name: str) -> list[float]:
        """Step 3: the values of a furnace's best loads, if it had the book to itself."""
        stock, values = dict(self.stock), list[float]()
        kinds = [kind for kind in self.kinds if kind.furnace.id == name]
        rations = self._rations()
        while kinds and len(values) < kinds[0].most and (found := self._most_valuable(stock, kinds[-1:], rations)):
            values.append(found[1].value)
            _remove(stock, found[1])
        return values

    def _fill(self, limits: Counter[str] | None) -> _Filled:
        """Step 4.4: take the most valuable load of any furnace with a heat, and the time for it, left."""
        stock, filled = dict(self.stock), _Filled([], DayPlan(self.availability, self.day))
        heats: Counter[str] = Counter()
        overloads, kinds = self.overloads.copy(), self.kinds
        unwashable: set[tuple[str, int, str]] = set()
        rations = self._rations()
        while True:
            kinds = [kind for kind in kinds if limits is None or heats[kind.furnace.id] < limits[kind.furnace.id]]
            kinds = [kind for kind in kinds if not kind.quota or overloads[kind.quota]]
            if not (found := self._most_valuable(stock, kinds, rations, unwashable)):
                return filled
            kind, chosen = found
            if filled.plan.add(Job(kind.furnace, chosen.load_g, chosen.alloy)):
                filled.loads.append(found)
                heats[kind.furnace.id] += 1
                overloads.subtract([kind.quota] if kind.quota else [])
                _remove(stock, chosen)
                rations.take(self.books.orders[chosen.alloy], chosen.taken)
            elif self.availability.plant.washes:
                unwashable.add((kind.furnace.id, kind.max_g, chosen.alloy))
            else:
                kinds.remove(kind)

    def _rations(self) -> Rations:
        return Rations(self.availability.problem, self.tally, self.day)

    def _best_with_moulds(self, alloy: str, stock: Stock, kind: HeatKind, rations: Rations) -> Knapsack | None:
        """The best load, or if the moulds for that cannot be had, the best of the heaviest that can."""
        load, orders = self.books.best(alloy, stock[alloy], kind), self.books.orders[alloy]
        if load is None or rations.allowed(orders, load.taken) == load.taken:
            return load
        fitting = [min(count, kind.max_g // order.weight_g) for order, count in zip(orders, stock[alloy], strict=True)]
        return self.books.best(alloy, rations.allowed(orders, fitting), kind)

    def _most_valuable(
        self, stock: Stock, kinds: list[HeatKind], rations: Rations, skip: Container[tuple[str, int, str]] = ()
    ) -> tuple[HeatKind, Knapsack] | None:
        best: tuple[HeatKind, Knapsack] | None = None
        for kind in kinds:
            for alloy in self.books.alloys[kind.furnace.id]:
                if (kind.furnace.id, kind.max_g, alloy) not in skip:
                    load = self._best_with_moulds(alloy, stock, kind, rations)
                    if load and (best is None or load.value > best[1].value):
                        best = kind, load
        return best
