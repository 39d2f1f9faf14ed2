"""The rules that every planned heat obeys, one function for each. `check` judges a plan by all of them.

A rule returns what is wrong, in words with figures, or None.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.fields import grams
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.moulds import MouldTally, firm_heats_lost, pieces_of, rush_served
from meltplan_solver.timing.availability import Availability, is_overload


class Breach(NamedTuple):
    rule: str
    heat_id: str
    detail: str


class Tally:
    """The planned heats accepted so far, which the next one is judged against."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plant = problem.plant
        self.availability = Availability(problem.replace(kept=(), announced=problem.kept + problem.announced))
        self.pieces: Counter[str] = Counter()
        self.moulds = MouldTally(problem)
        self.overloads: Counter[tuple[dt.date, str]] = Counter()
        self.by_furnace: dict[str, list[tuple[int, int, Heat]]] = defaultdict(list)
        self._used: dict[dt.date, Counter[str]] = {}
        for heat in problem.begun:
            self.by_furnace[heat.furnace].append((*heat.span, heat))

    def used(self, day: dt.date) -> Counter[str]:
        if day not in self._used:
            self._used[day] = self.availability.used(day)
        return self._used[day]

    def breach(self, heat: Heat, rules: Sequence[Rule]) -> Breach | None:
        """The first of these rules that the heat breaks. A rule may rely on those before it."""
        for rule in rules:
            if detail := rule(self, heat):
                return Breach(rule.__name__, heat.id, detail)
        return None

    def accept(self, heat: Heat) -> None:
        for line in heat.pieces:
            self.pieces[line.order_id] += line.quantity
        self.moulds.accept(heat.date, pieces_of(heat))
        self.used(heat.date)[heat.furnace] += 1
        self.overloads[monday_of(heat.date), heat.furnace] += is_overload(self.plant.furnace[heat.furnace], heat)
        self.by_furnace[heat.furnace].append((*heat.span, heat))


Rule = Callable[[Tally, Heat], str | None]


def furnace_allowed(tally: Tally, heat: Heat) -> str | None:
    if heat.furnace not in tally.plant.furnace:
        return f"the plant has no furnace {heat.furnace}"
    if all(furnace.id != heat.furnace for furnace in tally.plant.furnaces_for(heat.alloy)):
        return f"{heat.alloy} may not be melted in {heat.furnace}"
    return None


def open_pieces(tally: Tally, heat: Heat) -> str | None:
    if not heat.pieces or len({line.order_id for line in heat.pieces}) < len(heat.pieces):
        return "it has no pieces, or lists an order twice"
    for line in heat.pieces:
        order = tally.problem.order.get(line.order_id)
        left = order.quantity - tally.pieces[line.order_id] if order else 0
        if not 0 < line.quantity <= left:
            return f"it holds {line.quantity} pieces of {line.order_id}, which has {left} left to plan"
    return None


def one_alloy(tally: Tally, heat: Heat) -> str | None:
    for line in heat.pieces:
        if (alloy := tally.problem.order[line.order_id].alloy) != heat.alloy:
            return f"{line.order_id} is {alloy}, not {heat.alloy}"
    return None


def whole_moulds(tally: Tally, heat: Heat) -> str | None:
    for line in heat.pieces:
        if line.quantity % (per_mould := tally.problem.order[line.order_id].pieces_per_mould):
            return f"it holds {line.quantity} pieces of {line.order_id}, whose moulds hold {per_mould} each"
    return None


def load_within_limits(tally: Tally, heat: Heat) -> str | None:
    furnace = tally.plant.furnace[heat.furnace]
    load_g = sum(tally.problem.order[line.order_id].weight_g * line.quantity for line in heat.pieces)
    if load_g != grams(heat.load_kg):
        return f"its pieces weigh {load_g / 1000:g} kg, not {heat.load_kg:g} kg"
    if load_g < furnace.min_load_g:
        return f"{heat.load_kg:g} kg is under {furnace.id}'s minimum load of {furnace.min_load_g / 1000:g} kg"
    if load_g > furnace.max_overload_g:
        return f"{heat.load_kg:g} kg is over the {furnace.max_overload_g / 1000:g} kg that {furnace.id} can pour"
    return None


def overloads_rare(tally: Tally, heat: Heat) -> str | None:
    furnace = tally.plant.furnace[heat.furnace]
    taken = tally.overloads[monday_of(heat.date), furnace.id]
    if is_overload(furnace, heat) and taken >= tally.availability.overloads_left(heat.date, furnace):
        return f"{furnace.id} has used its {furnace.overloads_per_week} overloads for the week"
    return None


def moulds_ready(tally: Tally, heat: Heat) -> str | None:
    for line in heat.pieces:
        order = tally.problem.order[line.order_id]
        if not order.pourable_on(heat.date):
            return f"{order.order_id} is " + ("on hold" if order.on_hold else f"not ready until {order.ready}")
    return None


def moulds_listed(tally: Tally, heat: Heat) -> str | None:
    for line in heat.pieces if tally.problem.is_firm(heat.date) else ():
        if short := tally.moulds.missing(tally.problem.order[line.order_id], heat.date, line.quantity):
            return f"{line.order_id} needs {short.moulds} moulds by {short.day}, and has {short.limit} made or listed"
    return None


def list_within_limits(tally: Tally, heat: Heat) -> str | None:
    if over := tally.moulds.over_limit(heat.date, pieces_of(heat)):
        size = f" in flask {over.flask}" if over.flask else ""
        return f"the list for {over.day} would ask for {over.moulds} moulds{size}, and the limit is {over.limit}"
    return None


def working_day(tally: Tally, heat: Heat) -> str | None:
    if not tally.plant.calendar.works(heat.date) or heat.date > tally.problem.days[-1]:
        return f"{heat.date} is not a working day of the horizon"
    return None


def fits_combination(tally: Tally, heat: Heat) -> str | None:
    counts = tally.used(heat.date) + Counter([heat.furnace])
    if not tally.plant.fits_combination(counts):
        return f"{', '.join(f'{n} in {name}' for name, n in sorted(counts.items()))} fits no daily combination"
    return None


def in_service(tally: Tally, heat: Heat) -> str | None:
    furnace, (start, end) = tally.plant.furnace[heat.furnace], heat.span
    if end - start < furnace.heat_minutes * 60:
        return f"it is shorter than the {furnace.heat_minutes} minutes that a heat takes in {furnace.id}"
    if not any(opens <= start and end <= closes for opens, closes in tally.plant.open_hours(heat.date, furnace)):
        return "it is outside the shift, or in blocked hours"
    spans = tally.availability.in_service(heat.date, furnace, grams(heat.load_kg))
    if not any(opens <= start and end <= closes for opens, closes in spans):
        return f"{furnace.id} is down, warming up or derated at that time"
    return None


def no_overlap(tally: Tally, heat: Heat) -> str | None:
    start, end = heat.span
    for rival in tally.plant.rivals[heat.furnace]:
        for other_start, other_end, other in tally.by_furnace[rival]:
            if start < other_end and other_start < end:
                return f"it overlaps heat {other.id} in {rival}"
    return None


def washed_between(tally: Tally, heat: Heat) -> str | None:
    if not tally.plant.washes:
        return None
    others = [other for _, _, other in tally.by_furnace[heat.furnace]]
    before = max((other for other in others if other.start < heat.start), key=lambda each: each.start, default=None)
    after = min((other for other in others if other.start > heat.start), key=lambda each: each.start, default=None)
    for first, second in ((before, heat), (heat, after)):
        if first and second:
            minutes = tally.plant.wash_minutes(first.alloy, second.alloy)
            if second.span[0] - first.span[1] < minutes * 60:
                return f"{second.alloy} after {first.alloy} needs a wash of {minutes} minutes"
    return None


def enough_notice(tally: Tally, heat: Heat) -> str | None:
    earliest = tally.availability.earliest_start(heat.date, tally.plant.furnace[heat.furnace])
    if heat.span[0] < earliest and not any(kept.id == heat.id for kept in tally.problem.kept):
        return f"it starts before {tally.plant.local(earliest):%Y-%m-%d %H:%M}, the soonest with notice and warm-up"
    return None


CONTENT_RULES: tuple[Rule, ...] = (
    furnace_allowed,
    open_pieces,
    one_alloy,
    whole_moulds,
    load_within_limits,
    overloads_rare,
    moulds_ready,
    moulds_listed,
    list_within_limits,
    working_day,
    fits_combination,
)
TIME_RULES: tuple[Rule, ...] = (in_service, no_overlap, washed_between)


def check(problem: Problem, heats: Sequence[Heat]) -> list[Breach]:
    """Every way in which these planned heats (the kept ones among them) break the rules. Empty if they are valid."""
    tally = Tally(problem)
    breaches = []
    for heat in sorted(heats, key=lambda heat: heat.start):
        if breach := tally.breach(heat, (*CONTENT_RULES, *TIME_RULES, enough_notice)):
            breaches.append(breach)
        else:
            tally.accept(heat)
    standing = {(heat.id, heat.content, heat.span) for heat in heats}
    lost = [heat for heat in problem.kept if (heat.id, heat.content, heat.span) not in standing]
    breaches += [Breach("kept_heats_stay", heat.id, "a pinned or frozen heat was changed") for heat in lost]
    return breaches + [
        Breach("firm_heats_stay", heat.id, "a firm heat was changed, and no urgent order needed its room")
        for heat in firm_heats_changed_idly(problem, heats)
    ]


def firm_heats_changed_idly(problem: Problem, heats: Sequence[Heat]) -> list[Heat]:
    """The firm heats that could stand as announced, and that these planned heats drop for no urgent order."""
    firm = [heat for heat in problem.announced if problem.is_firm(heat.date)]
    if not firm_heats_lost(problem, firm, heats) or rush_served(problem, heats):
        return []
    tally, possible = Tally(problem), []
    for heat in (*problem.kept, *sorted(firm, key=lambda heat: heat.start)):
        if not tally.breach(heat, (*CONTENT_RULES, *TIME_RULES, enough_notice)):
            tally.accept(heat)
            possible.append(heat)
    return firm_heats_lost(problem, [heat for heat in possible if heat in firm], heats)
