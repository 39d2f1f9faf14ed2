"""The solver's one entry point."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Literal

from meltplan_solver.cost import Prices
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.paper.method import plan_by_paper
from meltplan_solver.model.problem import Problem, Solution
from meltplan_solver.rules.reasons import unplanned
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.marks import marked

Method = Literal["best", "paper"]

_loaded = threading.Event()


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
    1,000 iterations take about 35 ms. With `iterations` and no time limit, a seed always gives the same plan.
    `on_progress` gets the cost and the bound. The clock starts after `warm_up`; the paper's method runs to its end.
    """
    if method == "best":
        if time_limit is None and iterations is None and should_stop is None:
            raise ValueError("give a time_limit, iterations or should_stop, or the search may never end")
        warm_up()
    started = time.perf_counter()
    effort = Effort.of(time_limit, iterations, should_stop)
    horizon, prices = Availability(problem), Prices(problem)
    if method == "best":
        from meltplan_solver.methods.weekly.method import plan_best

        heats, bound = plan_best(horizon, prices, effort, seed, on_progress)
    else:
        heats, bound = plan_by_paper(horizon, prices), None
    return Solution(
        heats=tuple(marked(problem, heats)),
        unplanned=unplanned(problem, heats),
        cost=prices.cost(heats),
        lower_bound=None if bound is None else round(max(bound - 1e-9 * abs(bound), 0.0), 1),
        seconds=time.perf_counter() - started,
    )


def is_warm() -> bool:
    """Whether the search's compiled loops are ready, or can be loaded without compiling."""
    from meltplan_solver.methods.weekly.compiled import is_cached

    return _loaded.is_set() or is_cached()


def warm_up() -> None:
    """Compile or load the search's loops. It never runs HiGHS, so a process may fork afterwards."""
    if _loaded.is_set():
        return
    from meltplan_solver.methods.weekly.compiled import compiling, smallest_problem

    with compiling():
        from meltplan_solver.methods.weekly.method import load_kernels

        load_kernels(smallest_problem())
    _loaded.set()
