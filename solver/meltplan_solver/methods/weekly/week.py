"""What is left to decide once the fixed heats are taken as given, numbered for the search and the bound."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meltplan_solver.cost import Floats, Ints, Prices
from meltplan_solver.methods.weekly.shortlist import shortlist
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import HeatKind, combinations_left, heat_kinds_on, quotas_of
from meltplan_solver.timing.timetable import Load


class Choice(NamedTuple):
    """A heat by numbers: its kind, its alloy, and its pieces by row of `problem.orders`."""

    kind: int
    alloy: int
    pieces: dict[int, int]


class Week:
    """Arrays have a row for each of `problem.orders`. An alloy lists only the orders that some heat can take."""

    def __init__(self, availability: Availability, prices: Prices) -> None:
        self.availability, self.prices = availability, prices
        self.problem = problem = availability.problem
        self.weights = problem.plant.weights
        self.days = days = problem.days
        self.kinds: list[HeatKind] = [kind for day in days for kind in heat_kinds_on(availability, day)]
        self.kind_day: Ints = np.array([prices.column[kind.date] for kind in self.kinds], dtype=np.int64)
        furnace_number = problem.plant.furnace_number
        self.kind_furnace: Ints = np.array([furnace_number[kind.furnace.id] for kind in self.kinds], dtype=np.int64)
        self.max_g: Ints = np.array([kind.max_g for kind in self.kinds], dtype=np.int64)
        self.combinations = [self._combinations(day) for day in days]
        self._furnace_kinds = defaultdict(list)
        for number, kind in enumerate(self.kinds):
            self._furnace_kinds[kind.date, kind.furnace.id].append(number)
        self.quotas = quotas_of(availability, self.kinds)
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
        self.pourable: list[Ints] = []  # for each alloy, its orders
        self.allowed: list[NDArray[np.bool_]] = []  # for each alloy, the kinds of heat that may melt it
        self._split_by_alloy()
        self._alloy_number = {name: number for number, name in enumerate(self.alloys)}
        self.still_possible = [choice for heat in problem.announced if (choice := self.choice(Load.of(heat)))]
        self.rows = shortlist(self)  # for each alloy, those of its orders that the search looks at
        self.idle_cost = sum(prices.terms(problem.kept).values())  # of the plan that adds no heat

    def choice(self, load: Load) -> Choice | None:
        """This load in the lightest kind that takes it, or None if it breaks a rule all by itself."""
        pieces = {self.prices.row.get(name, -1): quantity for name, quantity in load.pieces.items()}
        if not pieces or -1 in pieces or load.date not in self.prices.column:
            return None
        alloys = {self.problem.orders[row].alloy for row in pieces}
        alloy = self._alloy_number.get(alloys.pop(), -1)
        day = self.prices.column[load.date]
        if alloys or alloy < 0 or any(self.first_day[row] > day or n > self.quantity[row] for row, n in pieces.items()):
            return None
        load_g = self.load_g(pieces)
        for number in reversed(self._furnace_kinds[load.date, load.furnace]):
            if self.allowed[alloy][number] and self.kinds[number].min_g <= load_g <= self.kinds[number].max_g:
                return Choice(number, alloy, pieces)
        return None

    def load(self, choice: Choice, start: int | None = None) -> Load:
        kind = self.kinds[choice.kind]
        pieces = {self.problem.orders[row].order_id: quantity for row, quantity in choice.pieces.items()}
        return Load(kind.date, kind.furnace.id, pieces, start)

    def like(self, choices: Iterable[Choice], other: Week) -> list[Choice]:
        """Another week's heats in this one's numbers, as far as it has their kinds and alloys."""
        kinds = {(kind.date, kind.furnace.id, kind.max_g): number for number, kind in enumerate(self.kinds)}
        found = []
        for choice in choices:
            kind, alloy = other.kinds[choice.kind], self._alloy_number.get(other.alloys[choice.alloy])
            if alloy is not None and (number := kinds.get((kind.date, kind.furnace.id, kind.max_g))) is not None:
                found.append(Choice(number, alloy, choice.pieces))
        return found

    def load_g(self, pieces: Mapping[int, int]) -> int:
        return sum(int(self.weight_g[row]) * quantity for row, quantity in pieces.items())

    def possible_together(self) -> Iterator[Choice]:
        """The announced heats that are still possible, as far as their orders' pieces go round."""
        taken: Counter[int] = Counter()
        for choice in self.still_possible:
            if all(taken[row] + n <= self.quantity[row] for row, n in choice.pieces.items()):
                taken.update(choice.pieces)
                yield choice

    @property
    def is_whole(self) -> bool:
        """Whether the search looks at every order that could be poured."""
        return sum(map(len, self.rows)) == sum(map(len, self.pourable))

    def gram_cost(self, rows: Ints) -> Floats:
        """What a gram of these orders costs on each day, with the order's own cost spread over its weight."""
        per_piece = self.prices.per_piece[rows] + self.per_order[rows] / self.quantity[rows, None]
        return per_piece / self.weight_g[rows, None]

    def most_heats(self, day: int) -> Ints:
        """By furnace, in each combination that the day allows; with none, as far as time allows."""
        most = np.zeros(len(self.problem.plant.furnaces), np.int64)
        today = (self.kind_day == day).nonzero()[0]
        np.maximum.at(most, self.kind_furnace[today], np.array([self.kinds[kind].most for kind in today], np.int64))
        return np.minimum(self.combinations[day], most) if len(self.combinations[day]) else most[None]

    def capacities_g(self, day: int) -> Ints:
        """An upper limit on what each row of `most_heats` can melt."""
        heaviest_g, today = np.zeros(len(self.problem.plant.furnaces), np.int64), self.kind_day == day
        np.maximum.at(heaviest_g, self.kind_furnace[today], self.max_g[today])
        return self.most_heats(day) @ heaviest_g

    def _combinations(self, day: dt.date) -> Ints:
        """Most heats, by combination and furnace. One that lies within another is left out."""
        names = list(self.problem.plant.furnace)
        listed = {tuple(each[name] for name in names): None for each in combinations_left(self.availability, day)}
        limits = np.array(list(listed), np.int64).reshape(-1, len(names))
        return limits[[np.all(limits >= each, axis=1).sum() == 1 for each in limits]]

    def _split_by_alloy(self) -> None:
        by_alloy = defaultdict(list)
        for row, order in enumerate(self.problem.orders):
            by_alloy[order.alloy].append(row)
        reach: dict[frozenset[str], tuple[NDArray[np.bool_], Ints]] = {}
        for name, listed in by_alloy.items():
            furnaces = frozenset(furnace.id for furnace in self.problem.plant.furnaces_for(name))
            if furnaces not in reach:
                allowed = np.array([kind.furnace.id in furnaces for kind in self.kinds], dtype=np.bool_)
                heaviest = np.zeros(len(self.days) + 1, dtype=np.int64)
                np.maximum.at(heaviest, self.kind_day[allowed], self.max_g[allowed])
                reach[furnaces] = allowed, np.maximum.accumulate(heaviest[::-1])[::-1]
            allowed, heaviest_from = reach[furnaces]
            rows = np.array(listed, dtype=np.int64)
            rows = rows[(self.quantity[rows] > 0) & (self.weight_g[rows] <= heaviest_from[self.first_day[rows]])]
            if len(rows):
                self.alloys.append(name)
                self.pourable.append(rows)
                self.allowed.append(allowed)
