"""Where an order's pieces are, what stands in their way, and which fixes work when they are tried."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Literal

from meltplan_daemon.answers import remedies, wording
from meltplan_daemon.answers.desk import Desk
from meltplan_daemon.answers.outlook import Outlook, late_days
from meltplan_daemon.answers.records import ExplainQuestion, Explanation, Finding, Fix, Place
from meltplan_daemon.answers.remedies import Remedy
from meltplan_daemon.book.events import Refused, ReplanRequested
from meltplan_daemon.book.orders import known_order
from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_daemon.errors import brief
from meltplan_solver.model.firm_days import first_open_day
from meltplan_solver.model.order import Demand
from meltplan_solver.rules.reasons import left_out

MAX_STEPS = 4
MAX_ALIKE = 10
LIMITS = ("more_moulds", "more_flasks")

Status = Literal["cancelled", "poured", "on_time", "late", "carried", "stuck"]


def explain(desk: Desk, question: ExplainQuestion) -> Explanation:
    name = question.order_id
    record = _known(desk.planner.book, name)
    outlook = desk.outlook
    order = outlook.problem.order.get(name) or desk.planner.problems.demand(record, 1)
    pour_date = None if record.cancelled else outlook.pour_date.get(name) or _last_pour(desk, record)
    late = late_days(desk.plant.calendar, order.due, pour_date)
    unplanned = left_out(outlook.problem, outlook.stages[0].announced).get(name, 0)
    answer = Explanation(
        now=desk.now,
        order_id=name,
        status=_status(record, late, unplanned),
        alloy=order.alloy,
        quantity=record.order.quantity,
        poured=record.good,
        scrapped=record.scrapped,
        unplanned=unplanned,
        due=order.due,
        pour_date=pour_date,
        late_days=late,
        places=tuple(_places(outlook, name)),
    )
    if answer.status in ("late", "carried", "stuck"):
        inquiry = _Inquiry(desk, order)
        fixes, no_help = inquiry.fixes()
        answer = answer.replace(obstacles=tuple(inquiry.obstacles(fixes)), fixes=fixes, no_help=no_help)
    return answer.replace(text=wording.explanation(answer))


def _known(book: Book, name: str) -> OrderRecord:
    """People ask by the order number, which may have become several lines with longer ids."""
    try:
        return known_order(book, name)
    except Refused as refusal:
        alike = sorted(each for each in book.open if each.casefold().startswith(name.casefold()))[:MAX_ALIKE]
        hint = f"; open orders that start so: {', '.join(map(brief, alike))}" if alike else ""
        raise Refused(f"{refusal}{hint}") from None


def _status(record: OrderRecord, late: int | None, unplanned: int) -> Status:
    if not record.remaining:
        return "cancelled" if record.cancelled else "poured"
    return "stuck" if late is None else "late" if late else "carried" if unplanned else "on_time"


def _last_pour(desk: Desk, record: OrderRecord) -> dt.date | None:
    """Of an order finished in an earlier week, whose heats have left the book."""
    poured = [cause.at for cause in record.history if cause.type == "heat.poured"]
    return desk.plant.shift_date(poured[-1]) if poured and not record.remaining else None


def _places(outlook: Outlook, order_id: str) -> Iterator[Place]:
    for heat in sorted((*outlook.problem.begun, *outlook.heats), key=lambda heat: heat.start):
        announced = heat.date <= outlook.problem.days[-1]
        for line in heat.pieces:
            if line.order_id == order_id:
                yield Place(
                    heat_id=heat.id if announced else None,
                    status=heat.status if announced else "forecast",
                    date=heat.date,
                    start=heat.start,
                    furnace=heat.furnace,
                    quantity=line.quantity,
                )


class _Inquiry:
    def __init__(self, desk: Desk, order: Demand) -> None:
        self.desk, self.order, self.name = desk, order, order.order_id
        self.before, self.problem = desk.outlook, desk.outlook.problem
        self.pour_date = self.before.pour_date.get(self.name)
        self.at_its_soonest = self.pour_date is not None and self.pour_date <= self.problem.days[0]

    def fixes(self) -> tuple[tuple[Fix, ...], tuple[Fix, ...]]:
        """Those that work, best first, and those that do not.

        A plain replan is tried too. A fix has to beat it, or it would get the credit for a luckier search.
        """
        if self.at_its_soonest:
            return (), ()
        replan = self._tried([Remedy(wording.step("replan"), (ReplanRequested(),))])[1]
        if obstacle := self.before.why_left(self.name):
            candidates = remedies.to_unblock(self.problem, self.order, obstacle)
        else:
            candidates = remedies.to_hasten(self.problem, self.order, self.pour_date or dt.date.max)
        tried = [self._tried([remedy]) for remedy in candidates]
        fixes = [fix for _, fix in tried]
        to_beat = min(_date(replan), self.pour_date or dt.date.max)
        fixes += filter(None, [self._with_both_limits(tried), self._with_urgency(tried)])
        working = [fix for fix in fixes if _date(fix) < to_beat]
        if _date(replan) < (self.pour_date or dt.date.max):
            working.append(replan)
        working.sort(key=lambda fix: (fix.late_days, len(fix.delays), len(fix.steps), _date(fix)))
        return tuple(working), tuple(fix for fix in fixes if fix not in working)

    def _with_both_limits(self, tried: list[tuple[list[Remedy], Fix]]) -> Fix | None:
        """The day's limit and the flask's may each hide the other."""
        limits = [(steps[0], fix) for steps, fix in tried if steps[0].step.kind in LIMITS]
        if len(limits) < len(LIMITS) or (best_date := min(_date(fix) for _, fix in limits)) <= self.order.due:
            return None
        _, fix = self._tried([remedy for remedy, _ in limits])
        return fix if _date(fix) < best_date else None

    def _with_urgency(self, tried: list[tuple[list[Remedy], Fix]]) -> Fix | None:
        """If no fix is enough alone, the best other one with the order made urgent as well."""
        others = [(steps, fix) for steps, fix in tried if steps[0].step.kind != "urgent" and fix.pour_date]
        best_date = min((_date(fix) for _, fix in tried), default=dt.date.max)
        if not others or self.order.priority == "urgent" or best_date <= max(self.order.due, self.problem.days[0]):
            return None
        steps, _ = min(others, key=lambda each: _date(each[1]))
        _, fix = self._tried([*steps, remedies.urgent(self.order)])
        return fix if _date(fix) < best_date else None

    def _tried(self, steps: list[Remedy]) -> tuple[list[Remedy], Fix]:
        """These steps, and one more for each new obstacle that they uncover."""
        plant = self.desk.planner.filed
        for remedy in steps:
            plant = remedy.rebuild(plant) if remedy.rebuild else plant
        events = [event for remedy in steps for event in remedy.events]
        company = [remedy.company for remedy in steps if remedy.company]
        after = self.desk.trial(self.desk.suppose([*events, *company], plant).problem())
        obstacle, first = after.why_left(self.name), self.before.why_left(self.name)
        if obstacle and first and obstacle.reason != first.reason and len(steps) < MAX_STEPS:
            further = remedies.to_unblock(after.problem, after.problem.order[self.name], obstacle)
            if remedy_next := next((each for each in further if all(each.step != it.step for it in steps)), None):
                return self._tried([*steps, remedy_next])
        pour_date = after.pour_date.get(self.name)
        return steps, Fix(
            steps=tuple(remedy.step for remedy in steps),
            events=tuple(events),
            pour_date=pour_date,
            late_days=late_days(self.desk.plant.calendar, self.order.due, pour_date),
            by_events=all(remedy.events for remedy in steps),
            delays=self.desk.delays(after, but=self.name),
        )

    def obstacles(self, fixes: Sequence[Fix]) -> Iterator[Finding]:
        """What the dates show, and what the fixes that work have shown."""
        order, first_day = self.order, self.problem.days[0]
        if stuck := wording.obstacle(self.before.why_left(self.name)):
            yield stuck
            return
        if order.due < first_day:
            yield wording.finding("past_due", due=str(order.due), first_day=str(first_day))
        if self.at_its_soonest or not self.pour_date:
            return
        if self.problem.plant.rolls and self.pour_date <= order.due:
            yield from filter(None, [wording.obstacle(self.before.stages[0].why_unplanned(self.name))])
            return
        wanted = max(order.due, first_day) if self.pour_date > order.due else self.problem.days[-1]
        if order.ready and order.ready > wanted:
            yield wording.finding("moulds_late", ready=str(order.ready))
        steps = [step for fix in fixes for step in fix.steps]
        yield from (moulding := list(self._moulding(wanted, {step.kind for step in steps})))
        missed = {step.facts["furnace"] for step in steps if step.kind == "furnace_back"}
        for outage in remedies.outages_before(self.problem, self.pour_date):
            if outage.furnace in missed:
                yield wording.outage(outage)
        if pinned := any(step.kind == "unpin" for step in steps):
            yield wording.finding("pinned", heats=", ".join(heat.id for heat in self.problem.kept if heat.pinned))
        yield from self._crowding(max(wanted, order.ready or wanted), explained=bool(missed or moulding) or pinned)

    def _moulding(self, wanted: dt.date, helpful_steps: set[str]) -> Iterator[Finding]:
        """A limit is named only if raising it pours the order sooner."""
        order, plant = self.order, self.problem.plant
        if not (plant.moulding and order.needs_list):
            return
        if self.problem.is_firm(wanted) and (moulds := order.moulds - order.moulds_by(wanted)) > 0:
            pour_on = first_open_day(plant, self.problem.now)
            yield wording.finding("list_released", moulds=moulds, date=str(wanted), first_day=str(pour_on))
        if "more_moulds" in helpful_steps:
            yield wording.finding("moulders_full", limit=plant.moulding.moulds_per_day or 0)
        if "more_flasks" in helpful_steps and order.flask:
            yield wording.finding("flask_full", flask=order.flask, limit=plant.moulding.flasks[order.flask])

    def _crowding(self, wanted: dt.date, *, explained: bool) -> Iterator[Finding]:
        """Solve for the order with nothing else to pour but its own alloy, which it may need to fill a heat."""
        if not self.pour_date or self.pour_date <= wanted:
            return
        kept = {line.order_id for heat in self.problem.kept for line in heat.pieces}
        own = self.order.model_copy(update={"priority": "urgent", "due": self.problem.days[0]})
        company = (
            each.model_copy(update={"priority": "normal"})
            for each in self.problem.orders
            if each.order_id != self.name and (each.alloy == own.alloy or each.order_id in kept)
        )
        problem = self.problem.replace(orders=(own, *company), announced=(), draft=())
        alone = self.desk.trial(problem, guided=False).pour_date.get(self.name, self.pour_date)
        if alone < self.pour_date:
            ahead = [heat for heat in self.before.heats if heat.date < self.pour_date]
            own_pieces = sum(line.quantity for heat in ahead for line in heat.pieces if line.order_id == self.name)
            kg = round(sum(heat.load_kg for heat in ahead) - own_pieces * own.weight_kg, 3)
            yield wording.finding("other_work", heats=len(ahead), kg=kg, alone=str(alone))
        if alone > wanted and not explained:
            line = self.before.stages[0].why_unplanned(self.name)
            basic = wording.obstacle(line) if line and line.facts["kind"] in ("below_min_load", "no_time") else None
            yield basic or wording.finding("too_much", kg=round(own.quantity * own.weight_kg, 3), alone=str(alone))


def _date(fix: Fix) -> dt.date:
    return fix.pour_date or dt.date.max
