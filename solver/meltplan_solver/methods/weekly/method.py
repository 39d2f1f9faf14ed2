"""How a solve spends its effort: a first plan, the search and the proof side by side, and the paper's plan to beat."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import starmap

import numpy as np

from meltplan_solver.cost import Prices
from meltplan_solver.methods.effort import Effort, Progress
from meltplan_solver.methods.overloads import sparingly
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.first_plan import first_plan, rush_waits
from meltplan_solver.methods.weekly.paper_rival import paper_plan_under
from meltplan_solver.methods.weekly.proof.beside import Proof
from meltplan_solver.methods.weekly.proof.pricer import Pricer
from meltplan_solver.methods.weekly.proof.prover import MET
from meltplan_solver.methods.weekly.search.cooling import Cooler
from meltplan_solver.methods.weekly.search.hops import Hopper
from meltplan_solver.methods.weekly.search.layout_search import LayoutSearch
from meltplan_solver.methods.weekly.search.squeezing import Squeeze, squeeze_busy_days
from meltplan_solver.methods.weekly.search.tables import Tables
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.checker import check
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import Quota
from meltplan_solver.timing.timetable import Load, timetable_what_fits


def plan_best(
    availability: Availability, prices: Prices, effort: Effort, seed: int, on_progress: Progress | None
) -> tuple[list[Heat], float]:
    """The planned heats, and a cost that no valid plan is below."""
    week = Week(availability, prices)
    run = _Run(week, effort, on_progress)
    try:
        return run.plan(seed), run.bound
    finally:
        run.proof.end()


def load_kernels(problem: Problem) -> None:
    """Call each entry once. The problem must have an order that can be poured."""
    tables = Tables(Week(Availability(problem), Prices(problem)))
    search, pricer = LayoutSearch(tables, 0, 0), Pricer(tables, 1)
    search.start_from([])
    search.settle(Effort.of(0, None, None), 0)
    Squeeze(search, [Choice(0, 0, {0: 1})] * 4).run(Effort.of(0, None, None), 0)
    pricer.price(np.zeros(1), np.zeros(1), pricer.most, pricer.most, 0)


class _Run:
    def __init__(self, week: Week, effort: Effort, on_progress: Progress | None) -> None:
        self.week, self.prices, self.on_progress = week, week.prices, on_progress
        self.whole = effort
        finishing = tuning.FINISHING_SECONDS + tuning.FINISHING_SECONDS_PER_ORDER * len(week.quantity)
        self.effort = effort.part(less_seconds=finishing)
        self.proof = Proof(week, self.effort)
        self.cost = week.idle_cost  # the least so far
        self.reported = -math.inf

    @property
    def bound(self) -> float:
        return min(self.proof.bound, self.cost)

    def plan(self, seed: int) -> list[Heat]:
        week, first = self.week, first_plan(self.week)
        greedy = [first, first_plan(week, rush=True)] if rush_waits(week, first) else [first]
        plans = [timetable_what_fits(week.availability, list(starmap(week.load, heats))) for heats in [*greedy, []]]
        cost = min(self.prices.cost(heats).total for heats in plans[:-1])
        if week.alloys and not (self.is_proven(cost) or self.effort.over):
            plans[:0] = _Searching(self, seed, [choice for choice, _ in first]).plans()
        # The first of equals wins, so the announced plan stands unless another is strictly cheaper.
        priced = ((self.prices.cost(heats).total, heats) for heats in [*self._as_announced(), *plans])
        self.cost, best = min(priced, key=lambda each: each[0])
        self._report(always=True)
        return best

    def is_proven(self, cost: float = math.inf) -> bool:
        """Take note of a plan's cost, and say whether there is no more to gain on the best plan so far."""
        self.cost = min(self.cost, cost)
        self.proof.keep_up(self.cost)
        self._report()
        return self.cost <= self.proof.bound + MET

    def _as_announced(self) -> list[list[Heat]]:
        """The announced plan, if it is still valid and may be the cheapest."""
        week, problem = self.week, self.week.problem
        if not problem.announced or len(week.still_possible) < len(problem.announced):
            return []
        heats = problem.kept + problem.announced
        if (self.prices.cost(heats).total > self.cost + 1 and not week.quotas) or check(problem, heats):
            return []
        return [timetable_what_fits(week.availability, [Load.of(heat) for heat in problem.announced])]

    def _report(self, *, always: bool = False) -> None:
        if self.on_progress and (always or self.whole.seconds_used >= self.reported + tuning.REPORT_SECONDS):
            self.reported = self.whole.seconds_used
            self.on_progress(round(self.cost, 1), round(self.bound, 1))


class _Searching:
    def __init__(self, run: _Run, seed: int, start: list[Choice]) -> None:
        self.run, self.week, self.latest = run, run.week, start
        tables = Tables(run.week)
        run.proof.begin(tables, run.cost)
        self.search = LayoutSearch(tables, seed, run.effort.work_left)
        self.cooler = Cooler(self.search, self._finished)
        self.hopper = Hopper(self.cooler, run.proof, seed)
        self.rivals: list[list[Heat]] | None = None  # once the first plan is made

    def plans(self) -> list[list[Heat]]:
        return [sparingly(self.run.prices, self.week.quotas, self._plan_with), *(self.rivals or ())]

    def _finished(self) -> bool:
        return self.run.is_proven(self.search.best_cost) and self.search.best_cost <= self.run.cost + MET

    def _plan_with(self, overloads: Mapping[Quota, int]) -> list[Heat]:
        """The first plan has no overloads. Any others go on from the one before."""
        search, run = self.search, self.run
        effort = run.effort.part(tuning.OVERLOAD_PLAN_SHARE if self.week.quotas else 1.0)
        search.allow(overloads)
        search.start_from(self.latest)
        self._cool_first(effort)
        if self.rivals is None:
            self._cool_long(effort)
        self._hop(effort.part(tuning.HOPS_SHARE))
        if self.rivals is None:
            self.rivals = [] if self._finished() else paper_plan_under(self.week, run.cost, run.effort)
        self._polish(effort)
        self.latest = search.best() if search.has_best else self.latest
        return timetable_what_fits(self.week.availability, search.loads(self.latest))

    def _cool_first(self, effort: Effort) -> None:
        """A quick cooling, which keeps close to an announced plan."""
        self.cooler.settle(effort)
        work = tuning.FIRST_COOLING_WORK * len(self.search.given.batches)
        effort = effort.part(tuning.FIRST_COOLING_SHARE, work=work)
        if self.week.still_possible or self.rivals is not None:
            self.cooler.cool(effort, tuning.REPLAN_TEMPERATURE)
        else:
            self.cooler.cool(effort, tuning.WARM, tuning.FIRST_ROUGH_SHARE)

    def _cool_long(self, effort: Effort) -> None:
        """The cooling that finds the first good valley."""
        squeeze_busy_days(self.cooler, effort.part(tuning.SQUEEZE_SHARE))
        work = self._long_cooling_work()
        share = tuning.ONLY_COOLING_SHARE if work > 2 * effort.work_left else tuning.LONG_COOLING_SHARE
        self.cooler.cool(effort.part(share, work=work), tuning.HOT, tuning.LONG_ROUGH_SHARE)
        squeeze_busy_days(self.cooler, effort.part(tuning.SQUEEZE_SHARE))

    def _hop(self, effort: Effort) -> None:
        """A layout that is too large for hops to pay tries only the proof's suggestions."""
        if self._long_cooling_work() >= tuning.COOLINGS_FOR_HOPS * effort.work_left:
            self.hopper.take_suggestions(effort)
        elif not self.cooler.is_over(effort):
            self.hopper.roam(effort)

    def _polish(self, effort: Effort) -> None:
        if not self.cooler.is_over(effort):
            self.cooler.return_to_best(effort)
            self.cooler.cool(effort.part(), tuning.COOL)

    def _long_cooling_work(self) -> float:
        return tuning.LONG_COOLING_WORK * self.search.heats**3
