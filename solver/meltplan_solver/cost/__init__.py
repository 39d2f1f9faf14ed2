"""The one number that the planner minimises."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.cost.weekly import Floats, Ints, Prices
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Cost, Problem

__all__ = ["Floats", "Ints", "Prices", "price"]


def price(problem: Problem, heats: Sequence[Heat]) -> Cost:
    """The cost of a plan for this problem. For a plant that looks ahead, the problem's draft is part of the plan."""
    return RollingPrices(problem).cost(heats, problem.draft) if problem.plant.rolls else Prices(problem).cost(heats)
