"""Why a plant that moulds ahead or looks ahead leaves pieces out of the announced days."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_solver.model.firm_days import make_on
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import Problem, Reason
from meltplan_solver.rules.moulds import ALL_FLASKS, MouldTally

Facts = dict[str, int | float | str]

NEARLY_FULL = 0.03  # a list with less than this share of its limit to spare counts as full

KINDS: dict[str, tuple[Reason, str]] = {
    "mould_limit": ("not_ready", "it needs {moulds} moulds; the lists through {last_day} are full, at {limit} a day"),
    "flask_limit": (
        "not_ready",
        "it needs {moulds} moulds in flask {flask}; the lists through {last_day} are full, at {limit} of those a day",
    ),
    "no_list": (
        "not_ready",
        "it has no moulds, and the lists through {firm_through} are released; the next is made on {make_on}",
    ),
    "later": ("no_capacity", "{kg:.10g} kg are left for after {last_day}; the look-ahead has them poured by {date}"),
}


class HeldBack:
    def __init__(self, problem: Problem, heats: Sequence[Heat]) -> None:
        self._problem = problem
        self._tally = MouldTally(problem, heats)
        self._open_days = [day for day in problem.days if not problem.is_firm(day)]
        worked = {heat.date for heat in (*problem.begun, *heats)}
        self._idle_firm_day = any(problem.is_firm(day) and day not in worked for day in problem.days)
        later = (heat for heat in problem.draft if heat.date > problem.days[-1])
        self._drafted = {name: heat.date for heat in later for name in heat.pieces}

    def why(self, order: Demand, quantity: int) -> tuple[str, Facts] | None:
        """A kind of explanation and its figures, if moulding or the look-ahead is the reason."""
        problem, drafted = self._problem, self._drafted.get(order.order_id)
        if not order.needs_list and not drafted:
            return None
        facts: Facts = {"last_day": problem.days[-1].isoformat()}
        if drafted:
            facts["date"] = str(drafted)
        moulds = order.moulds_for(quantity) - self._tally.spare(order, problem.days[-1])
        if order.needs_list and moulds > 0:
            for flask in (order.flask, ALL_FLASKS):
                if self._is_full(flask, moulds):
                    facts |= {"moulds": moulds, "limit": self._tally.limits[flask]}
                    return ("flask_limit", facts | {"flask": flask}) if flask else ("mould_limit", facts)
            if self._idle_firm_day and problem.is_firm(order.due):
                next_list = make_on(problem.plant, self._open_days[0])
                return "no_list", facts | {"firm_through": str(problem.firm_through), "make_on": str(next_list)}
        return ("later", facts) if drafted else None

    def _is_full(self, flask: str | None, moulds: int) -> bool:
        if flask not in self._tally.limits:
            return False
        enough = min(moulds, max(NEARLY_FULL * self._tally.limits[flask], 1))
        return all((self._tally.room(day, flask) or 0) < enough for day in self._open_days)
