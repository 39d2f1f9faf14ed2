"""The lower bound from HiGHS, in ever closer detail for as long as there is effort for it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator

from meltplan_solver.methods.effort import WORK_PER_SECOND, Effort, GivenUp
from meltplan_solver.methods.weekly.formulation import Detail, Formulation
from meltplan_solver.methods.weekly.program import Outcome
from meltplan_solver.methods.weekly.week import Choice, Week

LEAST_SECONDS = 0.2  # of effort, below which HiGHS is not started even for the smallest book
SEARCH_SECONDS_PER_ORDER = 0.025  # what the search gets before the proof is attempted
PROOF_SHARE = 0.9  # of the effort after that
DIVISIBLE_SHARE = 0.75
RELAXATION_SHARE = 0.3  # the most that the linear program alone may be expected to take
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
    def __init__(self, week: Week, cost: Callable[[], float], raise_bound: Callable[[float], None]) -> None:
        """`cost` gives that of the best plan so far."""
        self.week, self.cost, self.raise_bound = week, cost, raise_bound
        orders = sum(len(rows) for rows in week.rows)
        self._packed_columns = orders * sum(lane.most for lane in week.lanes)
        self._relaxation_seconds = 0.03 + 0.22 * (orders * len(week.days) / 1200) ** 1.4  # roughly
        self.head_start = max(SEARCH_SECONDS_PER_ORDER * orders, LEAST_SECONDS / 4) * WORK_PER_SECOND

    def relax(self, effort: Effort) -> None:
        """Bound by the linear program alone, if it is quick enough."""
        seconds = effort.work_left / WORK_PER_SECOND
        if seconds * RELAXATION_SHARE > max(self._relaxation_seconds, LEAST_SECONDS):
            share = effort.part(1.5 * RELAXATION_SHARE)
            with contextlib.suppress(GivenUp):
                self._solve(self._formulate(Detail.POOLED, share), share, math.inf, solve_relaxation=True)

    def is_worth_starting(self, effort: Effort) -> bool:
        spare_seconds = (effort.work_left - self.head_start) / WORK_PER_SECOND
        return effort.work_left > LEAST_SECONDS * WORK_PER_SECOND and spare_seconds > 4 * self._relaxation_seconds

    def close_in(self, effort: Effort) -> Iterator[list[Choice]]:
        """Raise the bound towards the cost. It yields each layout that HiGHS thinks cheaper, for the search to try."""
        share = effort.part(PROOF_SHARE)
        details = [each for each in Detail if each < Detail.PACKED or self._packed_columns <= MAX_PACKED_COLUMNS]
        with contextlib.suppress(GivenUp):
            for detail in details:
                formulation, cutoff = self._formulate(detail, share), self.cost() - CUTOFF_MARGIN
                # Whole pieces are slower to bound, but where divisible ones take long they tend to bound higher.
                turn = share.part(DIVISIBLE_SHARE if detail == Detail.DIVISIBLE else 1)
                outcome = self._solve(formulation, turn, cutoff, objective_bound=cutoff, **NO_HEURISTICS)
                if outcome.values is not None and outcome.cost < cutoff:
                    yield formulation.choices(outcome.values)
                met = min(outcome.bound, cutoff) >= self.cost() - 2 * CUTOFF_MARGIN
                if met or (detail > Detail.DIVISIBLE and not outcome.solved):
                    return

    def _formulate(self, detail: Detail, effort: Effort) -> Formulation:
        formulation = Formulation(self.week, detail)
        for alloy in range(len(self.week.alloys)):
            formulation.add_alloy(alloy, watch=effort.check)
        formulation.add_days()
        return formulation

    def _solve(self, formulation: Formulation, effort: Effort, cutoff: float, **options: float) -> Outcome:
        def keep_going(outcome: Outcome) -> bool:
            bound = min(outcome.bound, cutoff)
            self.raise_bound(bound - SAFETY * abs(bound))
            return not effort.over

        effort.check()
        if math.isfinite(effort.seconds_left):
            options["time_limit"] = max(effort.seconds_left, 0.001)
        elif math.isfinite(effort.work_left):
            options["mip_max_nodes"] = min(int(NODES_PER_SECOND * effort.work_left / WORK_PER_SECOND) + 1, 2**31 - 1)
        outcome = formulation.program.solve(keep_going, **options)
        keep_going(outcome)
        return outcome
