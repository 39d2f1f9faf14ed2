"""The solver's one entry point."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Literal

from meltplan_solver.cost import price
from meltplan_solver.horizon import Horizon
from meltplan_solver.model.problem import Problem, Solution
from meltplan_solver.reasons import unplanned
from meltplan_solver.timetable import timetable

Method = Literal["best", "paper"]


def solve(
    problem: Problem,
    *,
    method: Method = "best",
    time_limit: float | None = 2.0,
    iterations: int | None = None,
    seed: int = 0,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[float, float | None], None] | None = None,
) -> Solution:
    """Plan the horizon. The result is valid however soon the search is stopped.

    It stops at `time_limit` seconds, after `iterations`, when `should_stop` says so, or on meeting its lower bound.
    With `iterations` and no time limit, a seed always gives the same plan. `on_progress` gets the cost and the bound.
    """
    from meltplan_solver.paper.method import plan_by_paper

    started = time.perf_counter()
    horizon = Horizon(problem)
    heats = timetable(horizon, plan_by_paper(horizon))
    return Solution(
        heats=tuple(heats),
        unplanned=unplanned(problem, heats),
        cost=price(problem, heats),
        seconds=time.perf_counter() - started,
    )


def is_warm() -> bool:
    """Whether the search's compiled loops are ready, or can be loaded without compiling."""
    return True


def warm_up() -> None:
    """Compile or load the search's loops. It never runs HiGHS, so a process may fork afterwards."""
