"""The lower bound from HiGHS, in ever closer detail for as long as there is effort for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from meltplan_solver.best.formulation import Detail, Formulation
from meltplan_solver.best.program import Outcome
from meltplan_solver.best.week import Choice, Week
from meltplan_solver.effort import WORK_PER_SECOND, Effort

LEAST_SECONDS = 0.2  # of effort, below which HiGHS is not started even for the smallest book
MOST_SHARE = 0.8
MAX_PACKED_COLUMNS = 30_000
NODES_PER_SECOND = 200  # stands in for the clock where effort is counted in iterations
CUTOFF_MARGIN = 0.02
SAFETY = 1e-9  # of the bound, for HiGHS's rounding
# The search has found the plan; HiGHS is to spend its time on the bound.
NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Proof:
    def __init__(self, week: Week) -> None:
        self.week = week
        orders = sum(len(rows) for rows in week.rows)
        self._packed_columns = orders * sum(lane.most for lane in week.lanes)
        # Rough times, for deciding what is worth starting: HiGHS's first bound, and all that the search can use.
        self._root_seconds = 0.02 + 0.25 * (orders * len(week.days) / 1200) ** 1.4
        self._search_seconds = 0.02 * orders

    def share(self, effort: Effort, *, after_head_start: bool = False) -> float:
        seconds = effort.work_left / WORK_PER_SECOND
        if not after_head_start:
            share = min(MOST_SHARE, max(0.15, 1 - self._search_seconds / max(seconds, 1e-9)))
            self._seconds = share * seconds if seconds > LEAST_SECONDS and share * seconds > self._root_seconds else 0
        return min(self._seconds / max(seconds, 1e-9), 0.95) if math.isfinite(seconds) else 1.0

    def head_start(self, effort: Effort) -> float:
        return self._search_seconds * WORK_PER_SECOND if self._seconds else math.inf

    def run(
        self, effort: Effort, cost: Callable[[], float], raise_bound: Callable[[float], None]
    ) -> Iterator[list[Choice]]:
        """Raise the bound towards the cost. It yields each layout that HiGHS thinks cheaper, for the search to try."""
        for detail in (Detail.POOLED, Detail.PACKED):
            if effort.over or (detail == Detail.PACKED and self._packed_columns > MAX_PACKED_COLUMNS):
                return
            formulation = Formulation(self.week, detail)
            for alloy in range(len(self.week.alloys)):
                if effort.over:
                    return
                formulation.add_alloy(alloy)
            formulation.add_days()
            cutoff = cost() - CUTOFF_MARGIN
            outcome = self._solve(formulation, effort, cutoff, raise_bound)
            if outcome.values is not None and outcome.cost < cutoff:
                yield formulation.choices(outcome.values)
            if not outcome.solved or outcome.bound >= cost() - 2 * CUTOFF_MARGIN:
                return

    def _solve(
        self, formulation: Formulation, effort: Effort, cutoff: float, raise_bound: Callable[[float], None]
    ) -> Outcome:
        def keep_going(outcome: Outcome) -> bool:
            bound = min(outcome.bound, cutoff)
            raise_bound(bound - SAFETY * abs(bound))
            return not effort.over

        limits: dict[str, float] = {"time_limit": max(effort.seconds_left, 0.001)}
        if math.isinf(effort.seconds_left) and math.isfinite(effort.work_left):
            limits = {"mip_max_nodes": min(int(NODES_PER_SECOND * effort.work_left / WORK_PER_SECOND) + 1, 2**31 - 1)}
        outcome = formulation.program.solve(keep_going, objective_bound=cutoff, **NO_HEURISTICS, **limits)
        keep_going(outcome)
        return outcome
