"""How a solve spends its effort: a first plan, the paper's plan to beat, the search proper, and the proof."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from meltplan_solver.cost import Prices
from meltplan_solver.methods.effort import Effort, GivenUp
from meltplan_solver.methods.overloads import sparingly
from meltplan_solver.methods.paper.method import plan_by_paper
from meltplan_solver.methods.weekly.annealing import COLD, HOT, Annealer
from meltplan_solver.methods.weekly.floor import floor
from meltplan_solver.methods.weekly.proof import Proof
from meltplan_solver.methods.weekly.search import Search
from meltplan_solver.methods.weekly.squeezing import Squeeze
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.checker import check
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import Quota
from meltplan_solver.timing.timetable import Load, timetable_what_fits

Progress = Callable[[float, float | None], None]

GRACE_SECONDS = 0.02  # even a solve with no time at all may take this long for a first plan
FINISHING_SECONDS = 0.002, 0.00005  # kept back for the timetable and the reasons: once, and for each order
REPORT_SECONDS = 0.1
MET = 0.04  # a plan this near its bound costs the same to the tenth
FIRST_WORK_PER_LOT = 60_000


def plan_best(
    horizon: Availability, prices: Prices, effort: Effort, seed: int, on_progress: Progress | None
) -> tuple[list[Heat], float]:
    """The planned heats, and a cost that no valid plan is below."""
    week = Week(horizon, prices)
    if not week.alloys:
        return timetable_what_fits(horizon, []), week.idle_cost
    run = _Run(week, effort, seed, on_progress)
    return run.plan(), run.bound


def load_kernels(problem: Problem) -> None:
    """Call each kernel once. The problem must have an order that can be poured."""
    week = Week(Availability(problem), Prices(problem))
    search = Search(week, 0, 0)
    search.start_from([])
    search.run(0, 0, packed=True)
    Squeeze(week, [Choice(0, 0, {0: 1})] * 4, search.bench).run(0)


class _Run:
    def __init__(self, week: Week, effort: Effort, seed: int, on_progress: Progress | None) -> None:
        self.week, self.prices, self.on_progress = week, week.prices, on_progress
        self.whole = effort
        self.effort = effort.part(less_seconds=FINISHING_SECONDS[0] + FINISHING_SECONDS[1] * len(week.quantity))
        self.search = Search(week, seed, effort.work_left)
        self.bound = floor(week)
        self.annealer = Annealer(self.search, seed, self._finished)
        self.proof = Proof(week, lambda: self.cost, self._raise_bound)
        self.latest: list[Choice] = list(week.standing_together())
        self.rivals: list[list[Heat]] = []
        self.cost = week.idle_cost  # the least so far
        self.plans_made = 0
        self.reported = -math.inf

    def plan(self) -> list[Heat]:
        week = self.week
        found = sparingly(self.prices, week.quotas, self._plan_with)
        # The first of equals wins, so the announced plan stands unless another is strictly cheaper.
        plans = [*self._as_announced(), found, *self.rivals]
        best = min(plans, key=lambda heats: self.prices.cost(heats).total) if len(plans) > 1 else found
        if self.on_progress:
            self.cost = self.prices.cost(best).total
            self._report(always=True)
        return best

    def _as_announced(self) -> list[list[Heat]]:
        """The announced plan, if it is still valid and may be the cheapest."""
        week, problem = self.week, self.week.problem
        if not problem.announced or len(week.standing) < len(problem.announced):
            return []
        heats = problem.kept + problem.announced
        if (self.prices.cost(heats).total > self.cost + 1 and not week.quotas) or check(problem, heats):
            return []
        return [timetable_what_fits(week.horizon, [Load.of(heat) for heat in problem.announced])]

    def _plan_with(self, overloads: Mapping[Quota, int]) -> list[Heat]:
        """The first plan has no overloads; any others go on from the one before, with half of what effort is left."""
        search, first = self.search, not self.plans_made
        self.plans_made += 1
        effort = self.effort.part(0.5 if self.week.quotas else 1.0)
        search.allow(overloads)
        search.start_from(self.latest)
        self._first_plan(effort)
        if first:
            self.annealer.cool_once(effort)
            self._meet_the_paper()
            self._prove(effort)
        self.annealer.improve(effort)
        self.latest = search.best() if search.has_best else self.latest
        return timetable_what_fits(self.week.horizon, search.loads(self.latest))

    def _first_plan(self, effort: Effort) -> None:
        if effort.seconds_left < GRACE_SECONDS and self.plans_made == 1:
            effort = effort.part(less_seconds=effort.seconds_left - GRACE_SECONDS)
        work = FIRST_WORK_PER_LOT * len(self.search.book.lots)
        if self.latest:
            self.annealer.settle(effort)
        else:
            # A day is more easily handed from the large furnaces to the small ones than back.
            self.search.lock_to_largest()
            self.annealer.cool(effort.part(0.2, work=work / 2), HOT / 3, 1)
            self.search.tighten_up()
        first = effort.part(0.4, work=work)
        self.annealer.cool(first, 4 * COLD if self.latest else HOT / 3, 0 if self.latest else 0.8)
        if not self.search.has_best:
            self.annealer.settle(effort)

    def _finished(self) -> bool:
        self.cost = min(self.cost, self.search.best_cost)
        self._report()
        return self.search.best_cost <= self.bound + MET

    def _report(self, *, always: bool = False) -> None:
        if self.on_progress and (always or self.whole.seconds_used >= self.reported + REPORT_SECONDS):
            self.reported = self.whole.seconds_used
            self.on_progress(round(self.cost, 1), round(min(self.bound, self.cost), 1))

    def _prove(self, effort: Effort) -> None:
        if not self._finished():
            self.proof.relax(effort)
        if not self.proof.is_worth_starting(effort):
            return
        self.annealer.improve(effort.part(work=self.proof.head_start))
        for choices in () if self._finished() else self.proof.close_in(effort):
            self.search.start_from(choices)
            self.annealer.settle(effort)
            self.annealer.cool(effort.part(0.2, work=self.proof.head_start / 4), COLD, 0)

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._report()

    def _meet_the_paper(self) -> None:
        """Run the paper's method for as long as it may yet turn out cheaper."""

        def watch(loads: Sequence[Load], days_done: int) -> None:
            if self.effort.stopped or self.effort.seconds_left < -GRACE_SECONDS:
                raise GivenUp
            if days_done and not self.week.quotas and self._least_cost(loads, days_done) > self.cost + 1:
                raise GivenUp

        with contextlib.suppress(GivenUp):
            watch((), 0)
            heats = [] if self._finished() else plan_by_paper(self.week.horizon, self.prices, watch)
            if heats and (cost := self.prices.cost(heats).total) < self.cost + 1:
                self.rivals.append(heats)
                self.cost = min(self.cost, cost)

    def _least_cost(self, loads: Sequence[Load], days_done: int) -> float:
        """Of a plan that has just these loads on its first days."""
        week, prices = self.week, self.prices
        poured = np.zeros((len(week.quantity), days_done), dtype=np.int64)
        for load in loads:
            for name, count in load.pieces.items():
                poured[prices.row[name], prices.column[load.date]] += count
        left = week.quantity - poured.sum(axis=1)
        moved = np.maximum(week.announced[:, :days_done] - poured, 0).sum(axis=1)
        pieces = (poured * prices.per_piece[:, :days_done]).sum() + left @ prices.per_piece[:, days_done]
        orders = week.per_order[left > 0, days_done].sum()
        return float(pieces + orders + moved @ prices.moved + week.weights.heat * len(loads))
