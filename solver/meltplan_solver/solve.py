"""The solver's one entry point."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Literal

from meltplan_solver.cost import Prices, price
from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.methods.effort import Effort, Progress
from meltplan_solver.methods.paper.method import plan_by_paper
from meltplan_solver.methods.rolling.warming import ROLLING_KERNELS
from meltplan_solver.methods.weekly.warming import WEEKLY_KERNELS
from meltplan_solver.methods.whole_moulds import in_moulds, in_pieces
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import DraftHeat, Problem, Solution
from meltplan_solver.rules.reasons import unplanned
from meltplan_solver.rules.repair import with_firm_heats_kept, within_list_limits
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.marks import marked

Method = Literal["best", "paper"]
KERNELS = {"weekly": WEEKLY_KERNELS, "rolling": ROLLING_KERNELS}


def solve(
    problem: Problem,
    *,
    method: Method = "best",
    time_limit: float | None = 2.0,
    iterations: int | None = None,
    seed: int = 0,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Progress | None = None,
) -> Solution:
    """Plan the horizon. The result is valid however soon the search is stopped.

    It stops at `time_limit` seconds, after `iterations`, when `should_stop` says so, or on meeting its lower bound.
    1,000 iterations take about 35 ms. With `iterations` and no time limit, a seed always gives the same plan.
    `on_progress` gets the cost and the bound as they improve; for a plant that looks ahead, only at the end.
    The clock starts after `warm_up`. The paper's method runs to its end.
    """
    if method == "best":
        if time_limit is None and iterations is None and should_stop is None:
            raise ValueError("give a time_limit, iterations or should_stop, or the search may never end")
        warm_up(kernels_for(problem.plant))
    started = time.perf_counter()
    effort = Effort.of(time_limit, iterations, should_stop)
    draft: list[DraftHeat] = []
    bound = None
    if rolling := method == "best" and problem.plant.rolls:
        from meltplan_solver.methods.rolling.method import plan_rolling

        heats, draft = plan_rolling(Availability(problem), RollingPrices(problem), effort, seed)
    else:
        heats, bound = _plan_week(problem, method, effort, seed, on_progress)
    heats = within_list_limits(problem, heats)
    drafted = problem.replace(draft=draft) if draft or problem.draft else problem
    cost = price(drafted, heats)
    if on_progress and rolling:
        on_progress(cost.total, None)
    return Solution(
        heats=tuple(marked(problem, heats)),
        cost=cost,
        unplanned=unplanned(drafted, heats),
        lower_bound=None if bound is None else round(max(bound - 1e-9 * abs(bound), 0.0), 1),
        seconds=time.perf_counter() - started,
        draft=tuple(draft),
    )


def _plan_week(
    problem: Problem, method: Method, effort: Effort, seed: int, on_progress: Progress | None
) -> tuple[list[Heat], float | None]:
    by_mould = in_moulds(with_firm_heats_kept(problem))
    availability, prices = Availability(by_mould), Prices(by_mould)
    if method == "paper":
        return in_pieces(problem, plan_by_paper(availability, prices)), None
    from meltplan_solver.methods.weekly.method import plan_best

    heats, bound = plan_best(availability, prices, effort, seed, on_progress)
    return in_pieces(problem, heats), bound


def kernels_for(plant: Plant) -> str:
    """Which of `KERNELS` the best method needs for this plant."""
    return "rolling" if plant.rolls else "weekly"


def is_warm(kernels: str | None = None) -> bool:
    """Whether these compiled loops, by default all, are ready or can be loaded without compiling."""
    return all(KERNELS[name].is_warm() for name in ([kernels] if kernels else KERNELS))


def warm_up(kernels: str | None = None) -> None:
    """Compile or load these loops, by default all. It never runs HiGHS, so a process may fork afterwards."""
    for name in [kernels] if kernels else KERNELS:
        KERNELS[name].warm_up()
