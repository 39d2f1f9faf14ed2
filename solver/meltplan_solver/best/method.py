"""How a solve spends its effort: a first plan, the paper's plan to beat, the search proper, and the proof."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from meltplan_solver.best.floor import floor
from meltplan_solver.best.proof import Proof
from meltplan_solver.best.search import Search
from meltplan_solver.best.week import Choice, Week
from meltplan_solver.cost import Prices
from meltplan_solver.effort import WORK_PER_SECOND, Effort
from meltplan_solver.horizon import Horizon
from meltplan_solver.lanes import Quota
from meltplan_solver.model.heat import Heat
from meltplan_solver.overloads import sparingly
from meltplan_solver.paper.method import plan_by_paper
from meltplan_solver.rules import check
from meltplan_solver.timetable import Load, timetable_what_fits

Progress = Callable[[float, float | None], None]

GRACE_SECONDS = 0.02  # even a solve with no time at all may take this long for a first plan
FINISHING_SECONDS = 0.002, 0.00002  # kept back for the timetable and the reasons: once, and for each order
REPORT_SECONDS = 0.1
MET = 0.04  # a plan this near its bound costs the same to the tenth
SLICE_WORK = 0.008 * WORK_PER_SECOND  # between two looks at the clock
FIRST_WORK_PER_LOT = 60_000
HOT, COLD = 0.3, 0.003  # temperatures, as shares of the cost for each heat
ROUGH_SHARE = 0.4


class _CannotWin(Exception):
    """The paper's method has been given up."""


def plan_best(
    horizon: Horizon, prices: Prices, effort: Effort, seed: int, on_progress: Progress | None
) -> tuple[list[Heat], float]:
    """The planned heats, and a cost that no valid plan is below."""
    week = Week(horizon, prices)
    if not week.alloys:
        return timetable_what_fits(horizon, []), week.idle_cost
    run = _Run(week, effort, seed, on_progress)
    return run.plan(), run.bound


class _Run:
    def __init__(self, week: Week, effort: Effort, seed: int, on_progress: Progress | None) -> None:
        self.week, self.prices, self.on_progress = week, week.prices, on_progress
        self.whole = effort
        self.effort = effort.part(less_seconds=FINISHING_SECONDS[0] + FINISHING_SECONDS[1] * len(week.quantity))
        self.search = Search(week, seed, effort.work_left)
        self.bound = floor(week)
        self.proof = Proof(week)
        self.latest: list[Choice] = list(week.standing_together())
        self.rivals: list[list[Heat]] = []
        self.cost = week.idle_cost  # the least so far
        self.plans_made = 0
        self.reported = -math.inf

    def plan(self) -> list[Heat]:
        week = self.week
        found = sparingly(self.prices, week.quotas, self._plan_with)
        best = min([found, *self.rivals], key=lambda heats: self.prices.cost(heats).total)
        standing = sorted(week.problem.kept + week.problem.announced, key=lambda heat: (heat.start, heat.furnace))
        unbeaten = self.prices.cost(standing).total <= self.prices.cost(best).total
        if unbeaten and len(week.standing) == len(week.problem.announced) and not check(week.problem, standing):
            best = timetable_what_fits(week.horizon, [Load.of(heat) for heat in week.problem.announced])
        self.cost = self.prices.cost(best).total
        self._report(always=True)
        return best

    def _plan_with(self, overloads: Mapping[Quota, int]) -> list[Heat]:
        """The first plan has no overloads; any others go on from the one before, with half of what effort is left."""
        search, first = self.search, not self.plans_made
        self.plans_made += 1
        effort = self.effort.part(0.5 if self.week.quotas else 1.0)
        search.allow(overloads)
        search.start_from(self.latest)
        self._first_plan(effort)
        if first:
            self._meet_the_paper()
            self._improve(effort.part(1 - self.proof.share(effort), work=self.proof.head_start(effort)))
            self._prove(effort.part(self.proof.share(effort, after_head_start=True)))
        self._improve(effort)
        self.latest = search.best() if search.has_best else self.latest
        return timetable_what_fits(self.week.horizon, search.loads(self.latest))

    def _first_plan(self, effort: Effort) -> None:
        search = self.search
        work = FIRST_WORK_PER_LOT * len(search.book.lots)
        if effort.seconds_left < GRACE_SECONDS and self.plans_made == 1:
            effort = self.whole.part(less_seconds=min(self.whole.seconds_left, 0) - GRACE_SECONDS)
        if self.latest:
            self._settle(effort)
        self._cycle(effort.part(0.4, work=work), COLD if self.latest else HOT, 0 if self.latest else 0.7)
        self._settle(effort)

    def _settle(self, effort: Effort) -> None:
        """Pack the layout as it stands. A count of iterations does not cut this short, for there is no plan before."""
        while not (self.search.has_best or effort.stopped or effort.seconds_left < 0):
            self._run(SLICE_WORK / 100, 0, packed=True)

    def _improve(self, effort: Effort) -> None:
        while not (effort.over or self._proven):
            work = CYCLE * self.search.heats**2
            cycles = max(round(min(effort.work_left / max(work, SLICE_WORK), 1e6)), 1)
            self._cycle(effort.part(1 / cycles if cycles < 1e6 else 1, work=2 * work + SLICE_WORK), HOT, ROUGH_SHARE)

    def _cycle(self, effort: Effort, hot: float, rough_share: float) -> None:
        """Cool from hot to cold over this effort, the first part of it on estimates alone."""
        step = min(SLICE_WORK, effort.work_left / 25 + 20_000)
        while (progress := effort.progress) < 1 and not self._proven:
            temperature = self.search.cost_per_heat * hot * (COLD / hot) ** progress
            self._run(step, temperature, packed=progress >= rough_share)

    def _run(self, work: float, temperature: float, *, packed: bool) -> None:
        before = self.search.work
        self.search.run(work, temperature, packed=packed)
        self.effort.spent.work += self.search.work - before
        self.cost = min(self.cost, self.search.best_cost)
        self._report()

    @property
    def _proven(self) -> bool:
        return self.search.best_cost <= self.bound + MET

    def _report(self, *, always: bool = False) -> None:
        if self.on_progress and (always or self.whole.seconds_used >= self.reported + REPORT_SECONDS):
            self.reported = self.whole.seconds_used
            self.on_progress(round(self.cost, 1), round(min(self.bound, self.cost), 1))

    def _prove(self, effort: Effort) -> None:
        def raise_bound(bound: float) -> None:
            self.bound = max(self.bound, bound)
            self._report()

        for choices in self.proof.run(effort, lambda: self.cost, raise_bound):
            self._go_on_from(choices, effort)

    def _go_on_from(self, choices: Sequence[Choice], effort: Effort) -> None:
        self.search.start_from(choices)
        self._cycle(self.effort.part(0.2, work=FIRST_WORK_PER_LOT * 10 * len(self.search.book.lots)), COLD, 0)

    def _meet_the_paper(self) -> None:
        """Run the paper's method for as long as it may yet turn out cheaper."""

        def watch(loads: Sequence[Load], days_done: int) -> None:
            if self.whole.stopped or self.whole.seconds_left < -GRACE_SECONDS:
                raise _CannotWin
            if days_done and not self.week.quotas and self._least_cost(loads, days_done) > self.cost + 1:
                raise _CannotWin

        with contextlib.suppress(_CannotWin):
            heats = [] if self._proven else plan_by_paper(self.week.horizon, self.prices, watch)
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


CYCLE = 600_000
