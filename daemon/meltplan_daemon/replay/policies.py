"""The ways of planning that a replay compares. Under each, a heat that becomes impossible is withdrawn at once."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from itertools import count
from typing import Literal, NamedTuple

from meltplan_daemon.book.events import ReplanRequested
from meltplan_daemon.book.planner import Planner
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem, Solution
from meltplan_solver.solve import solve

PolicyName = Literal["weekly", "paper", "scratch", "shipped"]

# In quick replans: the longer search, and a plan from nothing, which gets as much as the two together.
SEARCH_EFFORT, FRESH_EFFORT = 3, 4
LAST_LOOK_EFFORT = 10  # the search before a list is released settles what will be poured


class Optimiser:
    """Effort is counted in iterations and each solve has a seed of its own, so a replay can be repeated."""

    def __init__(self, iterations: int, seed: int) -> None:
        self._iterations, self._seeds = iterations, count(seed * 1_000_000)

    def __call__(self, problem: Problem, effort: int) -> Solution:
        return solve(problem, time_limit=None, iterations=effort * self._iterations, seed=next(self._seeds))


class Policy(NamedTuple):
    title: str
    when: Literal["each week", "each morning", "when owed"]
    replan: Callable[[Planner, Optimiser], None]
    searches: bool = False  # longer, after a replan


def planning_time(plant: Plant, day: dt.date) -> int:
    """The last moment at which a plan can still use this day's whole shift, once the day before has closed."""
    lead_minutes = max(plant.notice_minutes, *(furnace.warmup_minutes for furnace in plant.furnaces))
    day_before_closes = plant.last_call(plant.calendar.add_working_days(day, -1)) or 0
    return max(plant.shift(day)[0] - 60 * lead_minutes, day_before_closes + 1)


def _from_scratch(planner: Planner, optimiser: Optimiser) -> None:
    """Only the firm heats bind it, since their moulds are made."""
    problem = planner.problem()
    firm = tuple(heat for heat in problem.announced if problem.is_firm(heat.date))
    _adopt(planner, optimiser(problem.replace(announced=firm, draft=()), FRESH_EFFORT))


def _by_the_paper(planner: Planner, _optimiser: Optimiser) -> None:
    _adopt(planner, solve(planner.problem(), method="paper"))


def _as_shipped(planner: Planner, optimiser: Optimiser) -> None:
    problem = planner.problem()
    _adopt(planner, optimiser(problem, 1 if problem.kept or problem.announced else FRESH_EFFORT))


def search_longer(planner: Planner, optimiser: Optimiser) -> None:
    problem = planner.problem()
    effort = LAST_LOOK_EFFORT if problem.last_look else SEARCH_EFFORT
    planner.improve([optimiser(problem, effort)], planner.ticket)


def _adopt(planner: Planner, solution: Solution) -> None:
    if not planner.stale:
        planner.submit(ReplanRequested())
    planner.adopt(solution, planner.ticket)


POLICIES: dict[PolicyName, Policy] = {
    "weekly": Policy("Once a week", "each week", _from_scratch),
    "paper": Policy("Paper each morning", "each morning", _by_the_paper),
    "scratch": Policy("From scratch", "when owed", _from_scratch),
    "shipped": Policy("As shipped", "when owed", _as_shipped, searches=True),
}
