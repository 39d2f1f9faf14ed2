"""Turning a planner's state into numbered plans, each saying what it changed and why."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_daemon.book import views
from meltplan_daemon.book.charges import views as charge_views
from meltplan_daemon.book.keeper import Notice
from meltplan_daemon.book.moulding.views import MouldingViews
from meltplan_daemon.book.planner import Planner, Priced
from meltplan_daemon.book.state import NO_EVENT
from meltplan_solver.cost import price
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.model.plan import Changes, FloorChange, Plan
from meltplan_solver.model.problem import Problem, Unplanned
from meltplan_solver.rules.reasons import left_out, unplanned, worded

# These say nothing about the book, so they alone do not make a revision.
STAMPS = ("revision", "made_at", "changes", "last_change")


class Revisions:
    def __init__(self, planner: Planner, plan: Plan | None = None, heats: Sequence[Heat] = ()) -> None:
        """Carry on from the last published plan, or from bare heats that were announced elsewhere."""
        self.planner = planner
        self.plan = plan
        self._announced = {heat.id: heat for heat in (plan.heats if plan else heats)}
        self._moulding = MouldingViews(planner.book)
        self._late: set[str] = set()
        self._stuck: set[tuple[str, str]] = set()
        if plan:
            problem = planner.problems.current()
            planner.priced = Priced(planner.meta.published_edits, problem, plan.cost, plan.lower_bound, plan.unplanned)
            self._late, self._stuck = _troubles(plan)

    def floor_is_behind(self) -> bool:
        """Whether the published heats or furnace states are no longer the book's."""
        plant, book = self.planner.plant, self.planner.book
        self.planner.settle()
        return self.plan is not None and (
            views.heats_shown(plant, book) != self.plan.heats or views.furnaces(plant, book) != self.plan.furnaces
        )

    def next(self) -> Plan | None:
        """The next revision, or None if it would say what the last one says."""
        plan = self._draft()
        fields = (name for name in Plan.model_fields if name not in STAMPS)
        if self.plan is None or any(getattr(plan, name) != getattr(self.plan, name) for name in fields):
            return self._issue(plan)
        self._close_round(plan)
        return None

    def issue(self) -> Plan:
        """The next revision, whether or not anything has changed."""
        return self._issue(self._draft())

    def _issue(self, plan: Plan) -> Plan:
        self.planner.meta.revision = plan.revision
        self.plan, self._announced = plan, {heat.id: heat for heat in plan.heats}
        self._close_round(plan)
        return plan

    def _close_round(self, plan: Plan) -> None:
        """Causes and withdrawals are told again with each revision until one has been solved for all of them."""
        meta = self.planner.meta
        self.planner.counters.published()
        if not plan.stale:
            meta.causes, meta.more_causes, meta.withdrawals = [], 0, []
            self._warn(plan)

    def _draft(self) -> Plan:
        planner, book, meta = self.planner, self.planner.book, self.planner.meta
        plant, problem, planned = planner.plant, planner.problem(), book.planned()
        heats = views.heats_shown(plant, book)
        left = self._unplanned(problem, planned)
        priced = planner.priced_now
        floor = self._floor_change(heats)
        return Plan(
            plant=plant.id,
            revision=meta.revision + 1,
            made_at=meta.now.replace(microsecond=0),
            last_event=None if meta.cursor == NO_EVENT else meta.cursor,
            stale=planner.stale,
            heats=heats,
            unplanned=left,
            cost=priced.cost if priced else price(problem, planned),
            lower_bound=priced.lower_bound if priced else None,
            changes=Changes(added=floor.added, removed=tuple(h.id for h in floor.removed)) if floor else Changes(),
            last_change=floor or (self.plan.last_change if self.plan else None),
            timezone=plant.timezone,
            progress=plant.progress,
            shifts=views.shifts(problem, heats),
            furnaces=views.furnaces(plant, book),
            orders=views.orders(book, planner.problems, problem, heats, left),
            moulding=self._moulding.lines(problem),
            moulding_state=self._moulding.state(problem),
            firm_changes=tuple(change for change in meta.firm_changes if change.heat.date >= meta.today),
            weeks_ahead=views.weeks_ahead(problem),
            **charge_views.plan_fields(plant, book),
        )

    def _unplanned(self, problem: Problem, planned: Sequence[Heat]) -> tuple[Unplanned, ...]:
        """While a replan is owed, an order has the last solve's reason if nothing behind it has changed since."""
        last = self.planner.priced
        if not self.planner.stale:
            return last.unplanned if last and self.planner.priced_now else unplanned(problem, planned)
        told = {line.order_id: line for line in last.unplanned} if last else {}
        same_outages = last and last.problem.outages == problem.outages

        def line_for(order: Demand, quantity: int) -> Unplanned:
            line = told.get(order.order_id)
            same = last and last.problem.order.get(order.order_id) == order
            if line and same and line.quantity == quantity and (same_outages or line.reason != "furnace_down"):
                return line
            return worded(order, quantity, "pending")

        return tuple(line_for(problem.order[name], quantity) for name, quantity in left_out(problem, planned).items())

    def _floor_change(self, heats: Sequence[Heat]) -> FloorChange | None:
        meta, before = self.planner.meta, self._announced
        planned = [heat for heat in heats if heat.status == "planned"]
        added = tuple(heat.id for heat in planned if heat.id not in before)
        retimed = tuple(heat.id for heat in planned if heat.id in before and heat.start != before[heat.id].start)
        now_known = (self.planner.book.heat(heat.id) for heat in before.values() if heat.status == "planned")
        removed = tuple(
            before[heat.id]
            for heat in now_known
            if heat and heat.status == "planned" and heat.id not in self.planner.book.heats
        )
        if not (added or removed or retimed):
            return None
        return FloorChange(
            revision=meta.revision + 1,
            made_at=meta.now.replace(microsecond=0),
            added=added,
            removed=removed,
            retimed=retimed,
            withdrawn=tuple(meta.withdrawals),
            causes=tuple(meta.causes),
            more_causes=meta.more_causes,
        )

    def _warn(self, plan: Plan) -> None:
        """Tell ops, once, of each order that has become late or impossible to plan."""
        late, stuck = _troubles(plan)
        if newly_late := sorted(late - self._late):
            self.planner.notices.append(Notice("orders.late", {"count": len(newly_late), "order_ids": newly_late[:20]}))
        if newly_stuck := stuck - self._stuck:
            lines = [line for line in plan.unplanned if (line.order_id, line.reason) in newly_stuck]
            told = [{"order_id": line.order_id, "reason": line.reason, "detail": line.detail} for line in lines[:20]]
            self.planner.notices.append(Notice("orders.unplannable", {"count": len(lines), "orders": told}))
        self._late, self._stuck = late, stuck


def _troubles(plan: Plan) -> tuple[set[str], set[tuple[str, str]]]:
    late = {order.order_id for order in plan.orders if order.late_days}
    stuck: set[tuple[str, str]] = {
        (line.order_id, line.reason)
        for line in plan.unplanned
        if line.reason in ("too_heavy", "below_min_load", "furnace_down")
    }
    return late, stuck
