"""The linear program that gives each alloy a mix of the patterns found so far, within the limits of the days."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from meltplan_solver.cost import Floats, Ints
from meltplan_solver.methods.effort import GivenUp
from meltplan_solver.methods.weekly.proof.day_limits import limit_days
from meltplan_solver.methods.weekly.proof.program import Program
from meltplan_solver.methods.weekly.week import Choice, Week

USED = 1e-6  # the least share of a pattern that is not rounding
STAND_IN_RISE = 4


class Limits(NamedTuple):
    """What a branch of the proof allows."""

    low: Floats  # by column of the days: first the heats of each kind, then those of `Master.days`
    high: Floats
    least: Ints  # heats, by alloy and kind
    most: Ints


@dataclass(eq=False)
class Pattern:
    """How many heats of each kind one alloy has."""

    column: int
    alloy: int
    heats: Ints
    cost: float  # the least that its pieces and changes can cost
    attempts: int = 0  # at pricing it with whole pieces
    final: bool = False  # further attempts would add nothing
    packing: list[Choice] | None = None  # the best that HiGHS has found

    def choices(self) -> list[Choice]:
        kinds = np.repeat(np.arange(len(self.heats)), self.heats).tolist()
        return self.packing or [Choice(kind, self.alloy, {}) for kind in kinds]


class Prices(NamedTuple):
    cost: float  # of the mix
    heats: Floats  # what a heat of each kind is worth
    alloys: Floats  # what each alloy's mix costs at those prices


class Mix(NamedTuple):
    cost: float
    days: Floats  # by column of the days
    shares: dict[Pattern, float]
    heats: Floats  # by alloy and kind
    prices: Floats  # by kind


class Master:
    def __init__(self, week: Week, offset: float, too_dear: float) -> None:
        """Until it has a pattern that a branch allows, an alloy has a stand-in that costs `too_dear`."""
        self._kinds, self._alloys = len(week.kinds), len(week.alloys)
        program = Program()
        program.offset = offset
        heats = {number: program.column(week.weights.heat, kind.most) for number, kind in enumerate(week.kinds)}
        for column in heats.values():
            program.row([(column, -1)], at_most=0)
        self._stand_ins, self._stand_in_cost = [program.column(too_dear, math.inf) for _ in week.alloys], too_dear
        for column in self._stand_ins:
            program.row([(column, 1)], at_least=1, at_most=1)
        self.days = limit_days(program, week, heats)
        self.uppers: Floats = np.array(program.uppers, dtype=np.float64)
        program.whole = [False] * len(program.whole)
        self._highs = program.in_highs(presolve="off")
        self._patterns: list[Pattern] = []
        self._known: set[tuple[int, bytes]] = set()
        self._alloy_of, self._heats_of = np.zeros(0, np.int64), np.zeros((0, self._kinds), np.int64)

    @property
    def size(self) -> int:
        return len(self.uppers) + len(self._patterns)

    def add(self, alloy: int, heats: Ints, cost: float) -> bool:
        """False if the pattern is known already."""
        if (alloy, heats.tobytes()) in self._known:
            return False
        self._known.add((alloy, heats.tobytes()))
        self._patterns.append(Pattern(self.size, alloy, heats.copy(), cost))
        kinds = heats.nonzero()[0].tolist()
        self._highs.addCol(cost, 0, math.inf, len(kinds) + 1, [*kinds, self._kinds + alloy], [*heats[kinds], 1])
        return True

    def raise_cost(self, pattern: Pattern, cost: float) -> None:
        pattern.cost = cost
        self._highs.changeColCost(pattern.column, cost)

    def restrict(self, limits: Limits) -> None:
        if new := self._patterns[len(self._alloy_of) :]:
            self._alloy_of = np.append(self._alloy_of, [pattern.alloy for pattern in new])
            self._heats_of = np.vstack([self._heats_of, *(pattern.heats for pattern in new)])
        least, most = limits.least[self._alloy_of], limits.most[self._alloy_of]
        allowed = np.all((least <= self._heats_of) & (self._heats_of <= most), axis=1)
        low, high = (
            np.append(limits.low, np.zeros(len(allowed))),
            np.append(limits.high, np.where(allowed, math.inf, 0)),
        )
        self._highs.changeColsBounds(self.size, np.arange(self.size), low, high)

    def solve(self) -> Prices | None:
        """None if no layout keeps the limits."""
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise GivenUp
        duals = np.array(self._highs.getSolution().row_dual[: self._kinds + self._alloys])
        return Prices(self._highs.getObjectiveValue(), -duals[: self._kinds], duals[self._kinds :])

    def mix(self, prices: Prices) -> Mix | None:
        """As last solved. None if it has a share of a stand-in, which is then made dearer."""
        days, values = np.split(np.array(self._highs.getSolution().col_value), [len(self.uppers)])
        if days[self._stand_ins].max() > USED:
            self._stand_in_cost *= STAND_IN_RISE
            for column in self._stand_ins:
                self._highs.changeColCost(column, self._stand_in_cost)
            return None
        shares = {self._patterns[place]: float(values[place]) for place in (values > USED).nonzero()[0]}
        heats = np.zeros((self._alloys, self._kinds))
        for pattern, share in shares.items():
            heats[pattern.alloy] += share * pattern.heats
        return Mix(prices.cost, days, shares, heats, prices.heats)
