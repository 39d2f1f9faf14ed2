"""Why each piece that is in no heat was left out, with the figures that show it."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import Problem, Reason, Unplanned
from meltplan_solver.rules import held_back
from meltplan_solver.timing.availability import Availability

Facts = dict[str, int | float | str]
Limits = dict[str, list[tuple[dt.date, int]]]

# The kind of explanation, its reason in the plan, and its English wording. Displays word the same facts themselves.
KINDS: dict[str, tuple[Reason, str]] = {
    "no_furnace": ("too_heavy", "{weight_kg:.10g} kg; no furnace in use may melt {alloy}"),
    "too_heavy": ("too_heavy", "{weight_kg:.10g} kg; the largest furnace holds {capacity_kg:.10g} kg"),
    "too_heavy_for_alloy": (
        "too_heavy",
        "{weight_kg:.10g} kg; the largest furnace allowed for {alloy} holds {capacity_kg:.10g} kg",
    ),
    "on_hold": ("not_ready", "on hold; {kg:.10g} kg wait for its release"),
    "not_ready": ("not_ready", "its moulds are ready on {ready}; the plan ends on {last_day}"),
    "furnace_down": ("furnace_down", "{weight_kg:.10g} kg needs {furnaces}: down or derated through {last_day}"),
    "below_min_load": (
        "below_min_load",
        "at most {available_kg:.10g} kg of {alloy} can share its heat; {furnace} needs {min_load_kg:.10g} kg",
    ),
    "no_time": ("no_capacity", "{weight_kg:.10g} kg needs {furnaces}, with no time left for a heat through {last_day}"),
    "no_capacity": (
        "no_capacity",
        "{kg:.10g} kg found no place in the {heats} heats planned through {last_day}; {left_kg:.10g} kg wait in all",
    ),
    "pending": ("pending", "{kg:.10g} kg wait for the next replan"),
    **held_back.KINDS,
}


def worded(order: Demand, quantity: int, kind: str, **facts: int | float | str) -> Unplanned:
    reason, wording = KINDS[kind]
    weight_g = order.weight_g
    facts["kind"], facts["alloy"] = kind, order.alloy
    facts["weight_kg"], facts["kg"] = weight_g * order.pieces_per_mould / 1000, weight_g * quantity / 1000
    detail = wording.format_map(facts)
    return Unplanned(order_id=order.order_id, quantity=quantity, reason=reason, detail=detail, facts=facts).lean()


def left_out(problem: Problem, heats: Sequence[Heat]) -> dict[str, int]:
    """Pieces by order that none of these planned heats holds."""
    left = Counter({order.order_id: order.quantity for order in problem.orders})
    for heat in heats:
        for line in heat.pieces:
            left[line.order_id] -= line.quantity
    return +left


def unplanned(problem: Problem, heats: Sequence[Heat]) -> tuple[Unplanned, ...]:
    """Every piece that these planned heats leave out, each with the most basic thing that stands in its way."""
    left = left_out(problem, heats)
    if not left:
        return ()
    obstacles = _Obstacles(problem, heats, left)
    return tuple(obstacles.first(problem.order[order_id], quantity) for order_id, quantity in left.items())


class _Furnaces(NamedTuple):
    """The furnaces for an order, each list narrower than the one before but for the last."""

    allowed: list[str]
    large_enough: list[str]
    running: list[str]
    running_if_up: list[str]


class _Obstacles:
    def __init__(self, problem: Problem, heats: Sequence[Heat], left: dict[str, int]) -> None:
        self.plant = plant = problem.plant
        self.problem = problem
        self.heats = heats
        self.left_kg = sum(problem.order[name].weight_g * quantity for name, quantity in left.items()) / 1000
        # The heaviest load that each furnace can take on each day, as things are and if nothing were down.
        self.limits = _limits_g(Availability(problem))
        self.limits_if_up = _limits_g(Availability(problem.replace(outages=()))) if problem.outages else self.limits
        self.in_use = {name for name in plant.furnace if plant.fits_combination({name: 1})}
        self.left = left
        self.by_alloy: dict[str, list[Demand]] = defaultdict(list)
        for order in problem.orders:
            self.by_alloy[order.alloy].append(order)
        self.held_back = held_back.HeldBack(problem, heats)
        self._cumulative = cache(self._sorted_totals)
        self._last_day = problem.days[-1].isoformat()
        limits = {limit for days in (*self.limits.values(), *self.limits_if_up.values()) for _, limit in days}
        self._limits_in_order = sorted(limits | {furnace.max_overload_g for furnace in plant.furnaces})
        self._furnaces_by: dict[tuple[str, dt.date | None, bool, int], _Furnaces] = {}

    def first(self, order: Demand, quantity: int) -> Unplanned:
        last_day = self._last_day
        allowed, large_enough, running, running_if_up = self._furnaces(order)
        if not allowed:
            return worded(order, quantity, "no_furnace")
        if not large_enough:
            largest = max(self.plant.furnace[name].max_load_g for name in allowed)
            restricted = largest < max(furnace.max_load_g for furnace in self.plant.furnaces)
            kind = "too_heavy_for_alloy" if restricted else "too_heavy"
            return worded(order, quantity, kind, capacity_kg=largest / 1000)
        if order.on_hold:
            return worded(order, quantity, "on_hold")
        if not order.pourable_on(self.problem.days[-1]):
            return worded(order, quantity, "not_ready", ready=str(order.ready), last_day=last_day)
        if not running and not running_if_up:
            return worded(order, quantity, "no_time", furnaces=", ".join(large_enough), last_day=last_day)

        # With other work of its alloy poured, what is left over may be too little for a heat of its own.
        enough_left = any(self._shortfall(order, name, whole_book=False) is None for name in running)
        enough = enough_left or any(self._shortfall(order, name, whole_book=True) is None for name in running)
        if not enough:
            down = (name for name in running_if_up if name not in running)
            stopped = [name for name in down if self._shortfall(order, name, whole_book=True) is None]
            if stopped or not running:
                names = ", ".join(stopped or large_enough)
                return worded(order, quantity, "furnace_down", furnaces=names, last_day=last_day)
        if why := self.held_back.why(order, quantity):
            return worded(order, quantity, why[0], **why[1])
        if enough_left:
            return worded(
                order, quantity, "no_capacity", heats=len(self.heats), left_kg=self.left_kg, last_day=last_day
            )
        nearest = min(running, key=lambda name: self.plant.furnace[name].min_load_g)
        return worded(order, quantity, "below_min_load", **self._shortfall(order, nearest, whole_book=not enough) or {})

    def _furnaces(self, order: Demand) -> _Furnaces:
        """Orders whose weights lie between the same two limits share the answer, as most in a large book do."""
        key = order.alloy, order.ready, order.on_hold, bisect_left(self._limits_in_order, order.mould_g)
        if key not in self._furnaces_by:
            allowed = [furnace for furnace in self.plant.furnaces_for(order.alloy) if furnace.id in self.in_use]
            names = [furnace.id for furnace in allowed if order.mould_g <= furnace.max_overload_g]
            running, if_up = (_running(order, names, limits) for limits in (self.limits, self.limits_if_up))
            self._furnaces_by[key] = _Furnaces([furnace.id for furnace in allowed], names, running, if_up)
        return self._furnaces_by[key]

    def _shortfall(self, order: Demand, name: str, *, whole_book: bool) -> Facts | None:
        """The figures, if no load with this piece in it can reach the furnace's minimum."""
        furnace = self.plant.furnace[name]
        if order.mould_g >= furnace.min_load_g:
            return None
        available_g = self._company_g(order.alloy, order.mould_g, furnace.max_load_g, whole_book)
        if available_g >= furnace.min_load_g:
            return None
        return {"available_kg": available_g / 1000, "furnace": name, "min_load_kg": furnace.min_load_g / 1000}

    def _company_g(self, alloy: str, weight_g: int, capacity_g: int, whole_book: bool) -> int:
        """An upper limit on a load that holds one piece of this weight: it, and all else that fits beside it."""
        weights, totals = self._cumulative(alloy, whole_book)
        fitting = bisect_right(weights, capacity_g - weight_g)
        counted_itself = weight_g <= capacity_g - weight_g
        return totals[fitting] + (0 if counted_itself else weight_g)

    def _sorted_totals(self, alloy: str, whole_book: bool) -> tuple[list[int], list[int]]:
        last_day = self.problem.days[-1]
        lines = sorted(
            (order.mould_g, order.moulds_for(order.quantity if whole_book else self.left.get(order.order_id, 0)))
            for order in self.by_alloy[alloy]
            if order.pourable_on(last_day)
        )
        return [weight for weight, _ in lines], [0, *accumulate(weight * quantity for weight, quantity in lines)]


def _running(order: Demand, names: list[str], limits: Limits) -> list[str]:
    """Those of these furnaces with time for a heat of this piece on a day when its moulds are ready."""
    return [name for name in names if any(order.mould_g <= top and order.pourable_on(day) for day, top in limits[name])]


def _limits_g(availability: Availability) -> Limits:
    limits: Limits = {}
    for furnace in availability.plant.furnaces:
        heaviest = ((day, max(availability.load_limits_g(day, furnace), default=0)) for day in availability.days)
        limits[furnace.id] = [
            (day, furnace.max_overload_g if limit == furnace.max_load_g else limit) for day, limit in heaviest
        ]
    return limits
