"""When a possible order could be poured: without making anything else late, and if it were urgent."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import partial

from meltplan_daemon.answers import wording
from meltplan_daemon.answers.desk import LATER_WEEK, TRIAL, Desk
from meltplan_daemon.answers.outlook import Outlook, delays, look_ahead, moves
from meltplan_daemon.answers.records import Move, Offer, Quote, QuoteQuestion
from meltplan_daemon.book.state import OrderRecord
from meltplan_solver.model.fields import LAST_YEAR
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, Order, Priority
from meltplan_solver.model.plant import Weights
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.reasons import left_out

QUOTE = 6_000  # iterations
NO_DEADLINE = dt.date(LAST_YEAR, 12, 31)
QUOTED = " quoted"  # no real order id starts with a space
# With every other order urgent, these rank three aims: none of them slips, the new order is early, little changes.
RANKED = Weights(late_order=20_000, carried_kg=20)


def quote(desk: Desk, question: QuoteQuestion) -> Quote:
    normal, urgent = _demand(desk, question, "normal"), _demand(desk, question, "urgent")
    problem = desk.outlook.problem
    rushed = desk.trial(problem.replace(orders=(*problem.orders, urgent)), QUOTE)
    harmless = _Gaps(desk, normal).earliest()
    # Each search may have found what the other was after.
    if QUOTED in harmless.pour_date and not _sooner(rushed, harmless):
        rushed = harmless
    elif normal.ready == urgent.ready and not _harms(desk.outlook, rushed):
        harmless = rushed
    answer = Quote(
        now=desk.now,
        alloy=normal.alloy,
        weight_kg=question.weight_kg,
        quantity=question.quantity,
        normal=_offer(desk, question, normal, harmless).replace(at_risk=_at_risk(desk, normal, harmless)),
        urgent=_offer(desk, question, urgent, rushed),
    )
    return answer.model_copy(update={"text": wording.quote(answer)})


def _demand(desk: Desk, question: QuoteQuestion, priority: Priority) -> Demand:
    order = Order(order_id="quote", priority=priority, **question.model_dump(exclude={"kind", "due"}))
    record = OrderRecord(order=order, arrived_at=desk.now, first_day=desk.planner.meta.first_day)
    return desk.planner.problems.demand(record, order.quantity).model_copy(update={"order_id": QUOTED})


def _sooner(one: Outlook, other: Outlook) -> bool:
    return one.pour_date.get(QUOTED, dt.date.max) < other.pour_date.get(QUOTED, dt.date.max)


def _harms(before: Outlook, after: Outlook) -> bool:
    """Whether an order is later than both its due date and before, or has more pieces without a date."""
    more_left = Counter(after.left) - Counter(before.left)
    return bool(delays(moves(before, after)) or more_left.keys() - {QUOTED})


def _at_risk(desk: Desk, order: Demand, harmless: Outlook) -> tuple[Move, ...]:
    """Replan as the daemon will once the order is entered. It may find a late order cheaper than carrying work over."""
    if QUOTED not in harmless.pour_date:
        return ()
    problem, entered = desk.outlook.problem, order.replace(due=harmless.pour_date[QUOTED])
    return delays(moves(desk.outlook, desk.trial(problem.replace(orders=(*problem.orders, entered)), QUOTE)))


def _offer(desk: Desk, question: QuoteQuestion, order: Demand, outlook: Outlook) -> Offer:
    if not (pour_date := outlook.pour_date.get(QUOTED)):
        obstacle = wording.obstacle(outlook.why_left(QUOTED))
        return Offer(pour_date=None, ship_date=None, meets_due=False if question.due else None, obstacle=obstacle)
    finishing_days = desk.plant.finishing_days if question.finishing_days is None else question.finishing_days
    ship_date = desk.plant.calendar.add_working_days(pour_date, finishing_days)
    return Offer(
        pour_date=pour_date,
        ship_date=ship_date,
        meets_due=ship_date <= question.due if question.due else None,
        ready=order.ready,
        delays=delays(moves(desk.outlook, outlook)),
    )


class _Gaps:
    """Finds room for a new order while each other order keeps its due date, or its pour date if that is later."""

    def __init__(self, desk: Desk, new: Demand) -> None:
        self.desk, self.new, self.before = desk, new, desk.outlook
        self.plant = desk.plant.replace(weights=RANKED, objective="weight")

    def earliest(self) -> Outlook:
        """Work that is not yet due may give way to a later week. If that harms some order, none may."""
        outlook = self._look_ahead(same_week=False)
        return self._look_ahead(same_week=True) if _harms(self.before, outlook) else outlook

    def _look_ahead(self, *, same_week: bool) -> Outlook:
        problem = self.before.problem.replace(orders=(*self.before.problem.orders, self.new))
        plan_week = partial(self._plan_week, same_week=same_week)
        return look_ahead(problem, plan_week(problem), plan_week, self.before)

    def _plan_week(self, problem: Problem, *, same_week: bool) -> Sequence[Heat]:
        standing = problem.kept + problem.announced
        new = problem.order.get(QUOTED)
        if not (new and new.pourable_on(problem.days[-1])) and self._as_before(problem):
            return standing
        others = self._this_weeks(problem) if same_week else [self._promised(order) for order in problem.orders]
        orders = [order for order in others if order.order_id != QUOTED]
        if new:
            orders.append(new.model_copy(update={"due": problem.days[0]}))
        ranked = problem.replace(plant=self.plant, orders=orders)
        iterations = QUOTE if problem.days == self.before.problem.days else TRIAL if new else LATER_WEEK
        heats = self.desk.search(ranked, iterations).heats
        return standing if same_week and _slips(ranked, heats) else heats

    def _as_before(self, problem: Problem) -> bool:
        """Whether the other orders come into this week with just the pieces that they had without the new one."""
        pieces = {order.order_id: order.quantity for order in problem.orders if order.order_id != QUOTED}
        return any(week.days == problem.days and left_out(week, ()) == pieces for week, _ in self.before.weeks)

    def _promised(self, order: Demand) -> Demand:
        if not (pour_date := self.before.pour_date.get(order.order_id)):
            return order.model_copy(update={"priority": "normal", "due": NO_DEADLINE})
        return order.model_copy(update={"priority": "urgent", "due": max(order.due, pour_date)})

    def _this_weeks(self, problem: Problem) -> list[Demand]:
        """Just the pieces that this week held before, and those of the new order's alloy that had no heat at all."""
        left = left_out(problem, problem.kept + problem.announced)
        orders = []
        for order in map(self._promised, problem.orders):
            if quantity := order.quantity - left.get(order.order_id, 0):
                update = {"quantity": quantity, "priority": "urgent", "due": min(order.due, problem.days[-1])}
                orders.append(order.model_copy(update=update))
            elif order.alloy == self.new.alloy and (stuck := self.before.left.get(order.order_id)):
                orders.append(order.model_copy(update={"quantity": min(stuck, order.quantity)}))
        return orders


def _slips(ranked: Problem, heats: Sequence[Heat]) -> bool:
    promised = {order.order_id: order.due for order in ranked.orders if order.priority == "urgent"}
    late = (heat.date > promised.get(line.order_id, heat.date) for heat in heats for line in heat.pieces)
    return any(late) or not promised.keys().isdisjoint(left_out(ranked, heats))
