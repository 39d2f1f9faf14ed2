"""The proof, run beside the search: on a core of its own where there is one, and else in turns with it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.proof.floor import floor
from meltplan_solver.methods.weekly.proof.prover import Prover
from meltplan_solver.methods.weekly.search.tables import Tables
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.timing.availability import Availability


class Proof:
    def __init__(self, week: Week, effort: Effort) -> None:
        self._week, self._effort = week, effort
        self._widest = _without_turns(week)
        self._floor = floor(self._widest) if self._widest.alloys else week.idle_cost
        self._prover: Prover | None = None
        self._steps: Iterator[None] | None = None  # while it takes turns with the search
        self._thread: Future[None] | None = None
        self._ended = False

    @property
    def bound(self) -> float:
        """No valid plan costs less."""
        return max(self._floor, self._prover.bound) if self._prover else self._floor

    def begin(self, tables: Tables, cost: float) -> None:
        """Start to look for more than the floor, if the effort is enough and the search sees the whole book."""
        if self._effort.work_left < tuning.PROOF_LEAST_WORK or not self._widest.is_whole:
            return
        tables = tables if self._widest is self._week else Tables(self._widest)
        # A solve that counts iterations must give the same plan each time, so it cannot race a thread.
        if self._effort.counts_work or _cores() < 2:
            self._prover = Prover(tables, cost, lambda: self._effort.stopped or self._effort.seconds_left <= 0)
            self._steps = self._prover.steps()
        else:
            self._prover = Prover(tables, cost, lambda: self._ended)
            pool = ThreadPoolExecutor(1, "proof")
            self._thread = pool.submit(self._run, self._prover)
            pool.shutdown(wait=False)

    def keep_up(self, cost: float) -> None:
        """Tell it the cost of the best plan so far, and let it have its turn if it needs one."""
        if (prover := self._prover) is None:
            return
        prover.cost, spent = cost, self._effort.spent
        if self._thread and self._thread.done():
            self._thread.result()  # raises what it raised
        while self._steps and prover.work <= tuning.PROOF_SHARES[prover.has_layout] * spent.work:
            before = prover.work
            if self._effort.over or next(self._steps, self) is self:
                self._steps = None
            spent.work += prover.work - before

    @property
    def has_suggestion(self) -> bool:
        return self._prover is not None and not self._prover.suggestions.empty()

    def suggestion(self) -> list[Choice] | None:
        """The most promising layout that the search has not been given yet, if it may beat the best plan."""
        if not (self._prover and self.has_suggestion):
            return None
        suggestion = self._prover.suggestions.get()
        if suggestion.cost >= self._prover.cost:
            return self.suggestion()
        choices = suggestion.choices
        return choices if self._widest is self._week else self._week.like(choices, self._widest)

    def end(self) -> None:
        self._ended = True

    def _run(self, prover: Prover) -> None:
        for _ in prover.steps():
            if self._ended:
                return


def _without_turns(week: Week) -> Week:
    """The search shares out the hours that two days could use. A bound has to allow for any way of sharing them."""
    plant = week.problem.plant
    if any(each.has_own_hours or plant.joins_next(day, each) for day in week.days for each in plant.furnaces):
        return Week(Availability(week.problem, takes_turns=False), week.prices)
    return week


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
