"""A plan made greedily, in a time that grows only with its number of heats. No limit cuts it short.

The announced heats that are still possible stay. Then, day by day and from the largest furnace down, each further heat
goes to the alloy whose most pressing pieces save most.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meltplan_solver.cost import Ints
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.timing.timetable import DayPlan, Job


class Timed(NamedTuple):
    choice: Choice
    start: int


def rush_waits(week: Week, heats: Sequence[Timed]) -> bool:
    """Whether the announced heats may be what keeps an urgent order from the first day that it could be poured."""
    left = Counter({row: int(week.quantity[row]) for row in _urgent_rows(week)})
    for choice, _ in heats if left else ():
        day = week.kind_day[choice.kind]
        left.subtract({row: count for row, count in choice.pieces.items() if week.first_day[row] == day})
    return bool(week.still_possible and +left)


def _urgent_rows(week: Week) -> list[int]:
    return [row for rows in week.rows for row in rows.tolist() if week.problem.orders[row].priority == "urgent"]


def first_plan(week: Week, *, rush: bool = False) -> list[Timed]:
    """It has no overloads. With `rush`, urgent pieces that are in no announced heat get their heats before those."""
    announced = [choice for choice in week.possible_together() if not week.kinds[choice.kind].quota]
    left = week.quantity.copy()
    for choice in announced:
        left[list(choice.pieces)] -= list(choice.pieces.values())
    heats: list[Timed] = []
    urgent = [row for row in _urgent_rows(week) if left[row]] if rush else []
    if urgent:  # the heats that must give way are then those that matter least
        announced.sort(key=lambda choice: -_saving(week, choice))
    for row in urgent:
        if company := _company(week, row, left, announced):
            announced.remove(company)
            left[list(company.pieces)] += list(company.pieces.values())
    for number in range(len(week.days)):
        day = _Day(week, number, left)
        todays = [choice for choice in announced if week.kind_day[choice.kind] == number]
        for row in urgent:
            day.rush(row, {choice.kind for choice in todays})
        for choice in todays:
            if not day.add(choice):
                left[list(choice.pieces)] += list(choice.pieces.values())
        day.fill()
        heats += map(Timed, day.heats, day.plan.starts)
    return heats


def _saving(week: Week, choice: Choice) -> float:
    """What a heat's pieces would lose by waiting one more day."""
    rows, day = np.array(list(choice.pieces)), week.kind_day[choice.kind]
    cost = week.gram_cost(rows)
    return float((cost[:, day + 1] - cost[:, day]) * week.weight_g[rows] @ list(choice.pieces.values()))


def _company(week: Week, row: int, left: Ints, announced: list[Choice]) -> Choice | None:
    """An announced heat to break up, if an order's alloy has too little outside them to be sure of a minimum load."""
    alloy = week.alloys.index(week.problem.orders[row].alloy)
    rows = week.rows[alloy]
    if left[rows] @ week.weight_g[rows] >= max(kind.min_g for kind in week.kinds):
        return None
    own = (choice for choice in announced if choice.alloy == alloy)
    return min(own, key=lambda choice: week.kind_day[choice.kind], default=None)


class _Day:
    def __init__(self, week: Week, number: int, left: Ints) -> None:
        self.week, self.number, self.left = week, number, left
        self.plan, self.heats = DayPlan(week.availability, week.days[number]), list[Choice]()
        self._kinds = [kind for kind in (week.kind_day == number).nonzero()[0].tolist() if not week.kinds[kind].quota]
        self._limits, self._used = week.most_heats(number), np.zeros(len(week.problem.plant.furnaces), np.int64)

    def add(self, choice: Choice) -> bool:
        week, used = self.week, self._used.copy()
        used[week.kind_furnace[choice.kind]] += 1
        job = Job(week.kinds[choice.kind].furnace, week.load_g(choice.pieces), week.alloys[choice.alloy])
        if not (np.all(used <= self._limits, axis=1).any() and self.plan.add(job)):
            return False
        self._used = used
        self.heats.append(choice)
        return True

    def rush(self, row: int, in_use: set[int]) -> None:
        """Pour an order's pieces, if possible in kinds of heat that the day has anyway."""
        week = self.week
        alloy = week.alloys.index(week.problem.orders[row].alloy)
        for kind in sorted(self._kinds, key=lambda kind: kind not in in_use):
            while self.left[row] and week.first_day[row] <= self.number and week.weight_g[row] <= week.max_g[kind]:
                before = self.left[row]
                if not self._fill_kind(kind, 1, {alloy: _Queue(self, alloy)}) or self.left[row] == before:
                    break

    def fill(self) -> None:
        """First within the combination that melts most, and then as far as any other still allows."""
        week = self.week
        queues = {alloy: queue for alloy in range(len(week.alloys)) if (queue := _Queue(self, alloy)).rows}
        possible = np.all(self._used <= self._limits, axis=1)
        fullest = self._limits[np.argmax(week.capacities_g(self.number) * possible)]
        counted = Counter(choice.kind for choice in self.heats)
        for limits in (fullest, self._limits.max(axis=0))[: len(self._limits)]:
            for kind in self._kinds:
                furnace = week.kind_furnace[kind]
                most = min(limits[furnace] - self._used[furnace], week.kinds[kind].most - counted[kind])
                counted[kind] += self._fill_kind(kind, most, queues) if most > 0 else 0

    def _fill_kind(self, kind: int, most: int, queues: dict[int, _Queue]) -> int:
        """Add up to so many heats of this kind, and give their number."""
        week, added = self.week, 0
        offers = {alloy: queue.load(kind) for alloy, queue in queues.items() if week.allowed[alloy][kind]}
        while offers and added < most:
            alloy = max(offers, key=lambda each: offers[each][0])
            saving, pieces = offers.pop(alloy)
            if saving <= week.weights.heat:
                break
            if self.add(Choice(kind, alloy, pieces)):
                self.left[list(pieces)] -= list(pieces.values())
                queues[alloy].take(pieces)
                offers[alloy], added = queues[alloy].load(kind), added + 1
            elif not week.problem.plant.washes:  # or another alloy may still fit
                break
        return added


class _Queue:
    """An alloy's pieces that can be poured on one day, with those that save most a gram first."""

    def __init__(self, day: _Day, alloy: int) -> None:
        week = self._week = day.week
        rows = week.rows[alloy]
        rows = rows[(day.left[rows] > 0) & (week.first_day[rows] <= day.number)]
        cost = week.gram_cost(rows)
        saving = cost[:, -1] - cost[:, day.number]
        best_first = np.argsort(-saving, kind="stable")
        rows = rows[best_first]
        lines = zip(day.left[rows].tolist(), week.weight_g[rows].tolist(), saving[best_first].tolist(), strict=True)
        self.rows = dict(zip(rows.tolist(), lines, strict=True))

    def load(self, kind: int) -> tuple[float, dict[int, int]]:
        """The first pieces that fit such a heat, and what pouring them saves: nothing, if they are too light."""
        min_g, max_g = self._week.kinds[kind].min_g, self._week.kinds[kind].max_g
        pieces, load_g, saving, passed_over = {}, 0, 0.0, 0
        for row, (left, weight_g, saving_a_gram) in self.rows.items():
            if count := min(left, (max_g - load_g) // weight_g):
                pieces[row], load_g = count, load_g + count * weight_g
                saving += count * weight_g * saving_a_gram
            elif load_g >= max(min_g, 1) and (passed_over := passed_over + 1) > tuning.MAX_PASSED_OVER:
                break
        return (saving if load_g >= min_g else 0.0), pieces

    def take(self, pieces: dict[int, int]) -> None:
        for row, count in pieces.items():
            left, weight_g, saving_a_gram = self.rows[row]
            self.rows[row] = left - count, weight_g, saving_a_gram
            if left == count:
                del self.rows[row]
