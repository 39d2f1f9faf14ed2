"""Where a book leads if nothing more arrives: the horizon's plan, then week after week as the daemon would go on."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from meltplan_daemon.answers.records import Move
from meltplan_solver.model.calendar import DAY, Calendar, monday_of
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Problem, Unplanned
from meltplan_solver.rules.reasons import left_out, unplanned

MAX_HORIZONS = 13

PlanWeek = Callable[[Problem], Sequence[Heat]]


@dataclass(frozen=True)
class Outlook:
    """Each horizon's problem with its planned heats."""

    weeks: tuple[tuple[Problem, tuple[Heat, ...]], ...]

    @property
    def problem(self) -> Problem:
        return self.weeks[0][0]

    @cached_property
    def heats(self) -> list[Heat]:
        return [heat for _, heats in self.weeks for heat in heats]

    @cached_property
    def left(self) -> dict[str, int]:
        """Pieces by order that are in no heat at the end."""
        return left_out(*self.weeks[-1])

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

    def heats_in(self, problem: Problem) -> tuple[Heat, ...]:
        return tuple(heat for heat in self.heats if heat.date in problem.days)

    def why_left(self, order_id: str, week: int = -1) -> Unplanned | None:
        return next((line for line in unplanned(*self.weeks[week]) if line.order_id == order_id), None)


def look_ahead(problem: Problem, heats: Sequence[Heat], plan_week: PlanWeek, guide: Outlook | None = None) -> Outlook:
    """Carry on from this horizon's heats until all is poured, or waiting would not help.

    Later weeks start from the guide's heats as if they were announced, so two outlooks differ only for a reason.
    """
    weeks = [(problem, tuple(heats))]
    while len(weeks) < MAX_HORIZONS and (following := _following(*weeks[-1], whole=len(weeks) > 1)):
        if guide:
            following = following.replace(announced=guide.heats_in(following))
        weeks.append((following, tuple(plan_week(following))))
    return Outlook(tuple(weeks))


def _following(problem: Problem, heats: Sequence[Heat], *, whole: bool) -> Problem | None:
    """The problem when this horizon closes. After a whole one without a heat, that of the next week with news."""
    plant, left = problem.plant, left_out(problem, heats)
    orders = [problem.order[name].model_copy(update={"quantity": quantity}) for name, quantity in left.items()]
    if not orders:
        return None
    last_day = problem.days[-1]
    closes = (plant.last_call(last_day) or plant.shift(last_day)[0]) + 1
    now = max(plant.local(closes), problem.now)
    if whole and not heats:
        moulds = (order.ready for order in orders if order.ready and not order.on_hold)
        repairs = (plant.local(outage.until).date() for outage in problem.outages if outage.until)
        if not (news := [day for day in (*moulds, *repairs) if day >= problem.days[0]]):
            return None
        before_its_week = dt.datetime.combine(monday_of(min(news)) - 2 * DAY, dt.time())
        now = max(now, plant.local(before_its_week))
    # Each furnace's last heat decides whether the next needs a wash.
    latest = {heat.furnace: heat for heat in sorted((*problem.begun, *heats), key=lambda heat: heat.start)}
    begun = [heat.model_copy(update={"status": "poured"}) for heat in latest.values()]
    return problem.replace(now=now, orders=orders, begun=begun, kept=(), announced=())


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
