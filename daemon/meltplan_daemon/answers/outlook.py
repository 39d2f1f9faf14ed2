"""Where a book leads if nothing more arrives: the plan, then one plan after another as the daemon would go on."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from meltplan_daemon.answers.records import Move
from meltplan_solver.model.calendar import Calendar, monday_of
from meltplan_solver.model.firm_days import release_time
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import DraftHeat, Problem, Solution, Unplanned
from meltplan_solver.rules.reasons import left_out, unplanned

MAX_STAGES = 13


@dataclass(frozen=True)
class Stage:
    """One solve: the heats that it announces and, in a plant that looks ahead, its draft of the days after them."""

    problem: Problem
    announced: Sequence[Heat]
    draft: tuple[DraftHeat, ...] = ()

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> Stage:
        return cls(problem, solution.heats, solution.draft)

    @cached_property
    def heats(self) -> list[Heat]:
        """A draft heat has no time of its own, and is given the start of its shift."""
        heats, plant, orders = list(self.announced), self.problem.plant, self.problem.order
        for each in (each for each in self.draft if each.date > self.problem.days[-1]):
            start = plant.local(plant.shift(each.date)[0])
            pieces = tuple(Pieces(order_id=name, quantity=n) for name, n in each.pieces.items() if name in orders)
            load_kg = sum(orders[line.order_id].weight_kg * line.quantity for line in pieces)
            place = {"date": each.date, "furnace": each.furnace, "alloy": each.alloy, "start": start, "end": start}
            heats.append(Heat.model_validate({"id": "", "load_kg": load_kg, "pieces": pieces, **place}))
        return heats

    @cached_property
    def left(self) -> dict[str, int]:
        """Pieces by order that are in none of its heats."""
        return left_out(self.problem, self.heats)

    def why_unplanned(self, order_id: str) -> Unplanned | None:
        """Why some of an order's pieces are in no announced heat."""
        lines = unplanned(self.problem.model_copy(update={"draft": self.draft}), self.announced)
        return next((line for line in lines if line.order_id == order_id), None)


@dataclass(frozen=True)
class Outlook:
    stages: tuple[Stage, ...]

    @property
    def problem(self) -> Problem:
        return self.stages[0].problem

    @cached_property
    def heats(self) -> list[Heat]:
        return [heat for stage in self.stages for heat in stage.heats]

    @property
    def left(self) -> dict[str, int]:
        """Pieces by order that are in no heat at the end."""
        return self.stages[-1].left

    @cached_property
    def pour_date(self) -> dict[str, dt.date]:
        """Of each order's last piece, for the orders that are finished by the end."""
        dates: dict[str, dt.date] = {}
        begun = [heat for heat in self.problem.begun if heat.status != "failed"]
        for heat in sorted((*begun, *self.heats), key=lambda heat: heat.date):
            dates |= {line.order_id: heat.date for line in heat.pieces if line.order_id not in self.left}
        return dates

    def day_of(self, order_id: str) -> dt.date:
        """Its pour date, for comparing: an order without one comes after all others."""
        return self.pour_date.get(order_id, dt.date.max)

    def why_left(self, order_id: str) -> Unplanned | None:
        """Why an order has no pour date."""
        return self.stages[-1].why_unplanned(order_id) if order_id in self.left else None

    def as_start_for(self, problem: Problem) -> Problem:
        """A later problem, with what this outlook has for its days as if that were announced."""
        heats = [heat for stage in self.stages for heat in stage.announced if heat.date in problem.days]
        draft = [heat for stage in self.stages[1:] for heat in stage.draft if heat.date in problem.days_weighed]
        return problem.replace(announced=heats, draft=draft)


def look_ahead(first: Stage, solve: Callable[[Problem], Solution], guide: Outlook | None = None) -> Outlook:
    """Carry on from this stage until all is poured, or waiting would not help.

    Later stages start from the guide's heats, so that two outlooks differ only for a reason.
    """
    stages = [first]
    while len(stages) < MAX_STAGES and (following := _following(stages[-1], whole=len(stages) > 1)):
        following = guide.as_start_for(following) if guide else following
        stages.append(Stage.of(following, solve(following)))
    return Outlook(tuple(stages))


def _following(stage: Stage, *, whole: bool) -> Problem | None:
    """The problem of the days after this stage. After a whole one without a heat, that of the next week with news."""
    problem, plant = stage.problem, stage.problem.plant
    if not (orders := [_rest_of(problem.order[name], quantity) for name, quantity in stage.left.items()]):
        return None
    last_day = problem.days_weighed[-1]
    if whole and not stage.heats:
        if not (news := _next_news(problem, orders)):
            return None
        last_day = max(last_day, plant.calendar.add_working_days(monday_of(news), -1))
    now = (plant.last_call(last_day) or plant.shift(last_day)[0]) + 1
    if plant.moulding:
        # The next day's list must still be open, so the problem is posed sooner, and the days between are barred.
        first_day = plant.calendar.add_working_days(last_day, 1)
        now = release_time(plant, first_day) - 1
        orders = [each.model_copy(update={"ready": max(each.ready or first_day, first_day)}) for each in orders]
    # Each furnace's last heat decides whether the next needs a wash.
    latest = {heat.furnace: heat for heat in sorted((*problem.begun, *stage.heats), key=lambda heat: heat.start)}
    begun = [heat.model_copy(update={"status": "poured"}) for heat in latest.values()]
    moment = max(plant.local(now), problem.now)
    return problem.replace(now=moment, orders=orders, begun=begun, kept=(), announced=(), draft=())


def _rest_of(order: Demand, quantity: int) -> Demand:
    """The pieces that are left, with the moulds that the others have not used."""
    moulds = max(order.moulds_by(dt.date.max) - order.moulds_for(order.quantity - quantity), 0)
    return order.model_copy(update={"quantity": quantity, "moulds_ready": moulds, "moulds_listed": ()})


def _next_news(problem: Problem, orders: Sequence[Demand]) -> dt.date | None:
    """The first date on which moulds are ready or a repair ends; or, if the planner waits for it, an order is due."""
    plant, free = problem.plant, [order for order in orders if not order.on_hold]
    moulds = (order.ready for order in free if order.ready)
    repairs = (plant.local(outage.until).date() for outage in problem.outages if outage.until)
    dues = (order.due for order in free if plant.rolls)
    first_day = next(day for day in problem.days if not problem.is_firm(day))
    return min((day for day in (*moulds, *repairs, *dues) if day > first_day), default=None)


def late_days(calendar: Calendar, due: dt.date, pour_date: dt.date | None) -> int | None:
    """In working days. An overtime Saturday after the due date is late too."""
    if pour_date is None:
        return None
    return max(calendar.working_days_between(due, pour_date), 1) if pour_date > due else 0


def moves(before: Outlook, after: Outlook) -> list[Move]:
    """The orders of both outlooks that are finished on another date, by the first one's due dates and calendar."""
    calendar, found = before.problem.plant.calendar, []
    for order in before.problem.orders:
        name = order.order_id
        was, now = before.pour_date.get(name), after.pour_date.get(name)
        if was != now and (now or name in after.left):
            found.append(
                Move(
                    order_id=name,
                    due=order.due,
                    before=was,
                    after=now,
                    late_days_before=late_days(calendar, order.due, was),
                    late_days_after=late_days(calendar, order.due, now),
                )
            )
    return found


def delays(moved: Iterable[Move], but: str = "") -> tuple[Move, ...]:
    """The moves that make an order late, or later than it was."""
    return tuple(
        move
        for move in moved
        if move.order_id != but and move.before and (move.after is None or move.after > max(move.before, move.due))
    )
