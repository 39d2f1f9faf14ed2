"""The foundry's model, rules, cost and algorithms. What is listed here is the whole public Python interface."""

from meltplan_solver.cost import price
from meltplan_solver.model.heat import Heat, Outage, Pieces
from meltplan_solver.model.order import Order
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Cost, Problem, Solution, Unplanned
from meltplan_solver.rules.checker import Breach, check
from meltplan_solver.solve import solve

__all__ = [
    "Breach",
    "Cost",
    "Heat",
    "Order",
    "Outage",
    "Pieces",
    "Plan",
    "Plant",
    "Problem",
    "Solution",
    "Unplanned",
    "check",
    "price",
    "solve",
]
