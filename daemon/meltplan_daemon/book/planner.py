"""The decisions that keep a book's heats valid: time passes, events apply, solutions are taken up.

The daemon, `meltplan plan`, the answers and the replay all drive this one class.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from meltplan_daemon.book.counters import Counters, Ticket
from meltplan_daemon.book.keeper import Bookkeeper, Notice
from meltplan_daemon.book.moulding.causes import FirmChanges
from meltplan_daemon.book.moulding.lists import release
from meltplan_daemon.book.moulding.records import Draft
from meltplan_daemon.book.problem import DRAFT, Problems, draft_of, is_kept
from meltplan_daemon.book.state import ArchivedHeat, Book, Change
from meltplan_solver.cost import price
from meltplan_solver.model.firm_days import firm_through, first_open_day, release_time
from meltplan_solver.model.heat import Content, Heat
from meltplan_solver.model.plan import Cause, Withdrawal
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Cost, Problem, Solution, Unplanned
from meltplan_solver.rules.checker import firm_heats_changed_idly
from meltplan_solver.rules.moulds import firm_heats_lost, rush_served
from meltplan_solver.rules.reasons import left_out, unplanned
from meltplan_solver.rules.repair import repair
from meltplan_solver.timing.marks import marked

MAX_CAUSES = 50
MAX_WITHDRAWALS = 200


@dataclass(frozen=True)
class Priced:
    """The figures of the last solution, which hold until the book is edited."""

    edits: int
    problem: Problem
    cost: Cost
    lower_bound: float | None
    unplanned: tuple[Unplanned, ...]


def _orders_in(heats: Sequence[Heat]) -> set[str]:
    return {line.order_id for heat in heats for line in heat.pieces}


class Planner(Bookkeeper):
    def __init__(self, plant: Plant, book: Book) -> None:
        self.counters = Counters(book.meta)
        self.priced: Priced | None = None
        self.hurry = False  # the replan that is owed should skip the debounce
        self._firm_changes = FirmChanges(book)
        self._shaken = True
        self._searched = False  # a long search has ended since the last replan or last look
        self._next_release = 0.0
        self._in_heats = _orders_in(book.planned())
        super().__init__(plant, book)

    def plant_changed(self) -> None:
        self.problems = Problems(self.plant, self.book)
        self._shaken, self._next_release = True, 0.0

    @property
    def stale(self) -> bool:
        return self.counters.replan_owed

    @property
    def ticket(self) -> Ticket:
        return self.counters.ticket

    @property
    def priced_now(self) -> Priced | None:
        return self.priced if self.priced and self.priced.edits == self.meta.edits else None

    @property
    def search_may_help(self) -> bool:
        """There is work, no replan is owed, and the plan is not proven best.

        A plan that looks ahead is never proven. It gets one search for each piece of news, so that it holds still.
        """
        priced = self.priced_now
        proven = priced and priced.lower_bound is not None and priced.lower_bound >= priced.cost.total
        return bool(self.book.open) and not (self.stale or proven or (self.plant.rolls and self._searched))

    @property
    def unoptimised(self) -> bool:
        """The optimiser has yet to announce a heat, so its first plan has nothing to keep to."""
        return self.meta.stand_in or not self.meta.last_heat

    def replace_stand_in(self) -> None:
        """The optimiser is ready. If the plan was made without it, a replan is owed."""
        if self.meta.stand_in and not self.stale:
            self._by_clock("optimiser.ready", {}, Change(hurry=True, shakes=False))

    def changed(self, change: Change, cause: Cause) -> None:
        self.counters.edited()
        only_idle_orders = change.orders and not change.heats and self._in_heats.isdisjoint(change.orders)
        self._shaken |= change.shakes and not only_idle_orders
        if cause.type == "clock.corrected":
            self.meta.firm_through, self._next_release = None, 0.0
        if change.replan or cause.type == "moulding.last_look":
            self._searched = False
        if change.replan:
            self.counters.owe_replan()
            self.hurry |= change.hurry
            self._note(cause)

    def _note(self, cause: Cause) -> None:
        self.meta.causes.append(cause)
        if len(self.meta.causes) > MAX_CAUSES:
            del self.meta.causes[0]
            self.meta.more_causes += 1

    # Heats

    def settle(self) -> None:
        """Shift or withdraw the planned heats that have become impossible. It needs no solver."""
        self._release_overdue_lists()
        shaken, self._shaken = self._shaken, False
        if not shaken or not (planned := self.book.planned()):
            return
        problem = self.problems.current()
        standing, dropped = repair(problem, [heat for heat in planned if not is_kept(self.plant, heat, problem.now)])
        for heat, breach in dropped:
            frozen = not heat.pinned and is_kept(self.plant, heat, problem.now)
            self.meta.withdrawals.append(Withdrawal(heat=heat, rule=breach.rule, detail=breach.detail, frozen=frozen))
            self.meta.unsolved_withdrawals.append(heat)
            self._firm_changes.withdrawn(heat, breach)
            name = "heat.kept_withdrawn" if heat.pinned or frozen else "heat.withdrawn"
            fields = {"heat_id": heat.id, "pinned": heat.pinned, "rule": breach.rule, "detail": breach.detail}
            self.notices.append(Notice(name, fields))
        del self.meta.withdrawals[:-MAX_WITHDRAWALS]
        if dropped:
            self.counters.owe_replan()
        self._replace_planned(problem, standing)

    def _release_overdue_lists(self) -> None:
        """A book that has just got `[moulding]` or a new calendar takes its heats on the firm days as listed."""
        plant, now = self.plant, self.meta.now
        if plant.moulding and now.timestamp() >= self._next_release:
            self._next_release = release_time(plant, first_open_day(plant, now))
            if (through := firm_through(plant, now)) and through != self.meta.firm_through:
                self._by_clock("moulding.released", {"date": str(through)}, release(plant, self.book, through))

    def problem(self) -> Problem:
        self.settle()
        problem = self.problems.current()
        return problem.replace(announced=()) if self.meta.stand_in else problem

    def adopt(self, solution: Solution, ticket: Ticket, *, stand_in: bool = False) -> bool:
        """Take up a replan, as far as it fits the book as it is now. One older than the last adopted is refused.

        A `stand_in` is shown until the optimiser is ready, and binds no later plan.
        """
        if not self.counters.is_newer(ticket):
            return False
        problem = _with_draft(self.problem(), solution)
        heats, whole = self._fit(problem, solution.heats)
        self.counters.solved(ticket)
        if not whole and not self.stale:
            self.counters.owe_replan()
        bound = solution.lower_bound if ticket.edits == self.meta.edits else None
        self.meta.stand_in = stand_in
        self._take(problem, heats, price(problem, heats), bound, solution.unplanned)
        return True

    def improve(self, solutions: Sequence[Solution], ticket: Ticket) -> bool:
        """Take up the best of some longer searches if it is cheaper after paying for its changes, and their bound."""
        if self.stale or ticket.edits != self.meta.edits or not solutions:
            return False
        self._searched = True
        problem = self.problem()
        best = min(solutions, key=lambda solution: solution.cost.total)
        bound = max((each.lower_bound for each in solutions if each.lower_bound is not None), default=None)
        drafted = _with_draft(problem, best)
        heats, whole = self._fit(drafted, best.heats)
        cost, present = price(drafted, heats), price(problem, self.book.planned())
        if whole and cost.total < present.total:
            if {heat.id for heat in heats} != {heat.id for heat in self.book.planned()}:
                gain = present.total - cost.total
                self._note(Cause(type="search.improved", at=self.meta.now, facts={"gain": gain}))
            self._take(drafted, heats, cost, bound, best.unplanned)
            return True
        if bound is not None:
            left = unplanned(problem, self.book.planned())
            self.priced = Priced(self.meta.edits, problem, present, min(bound, present.total), left)
        return False

    def _fit(self, problem: Problem, proposed: Sequence[Heat]) -> tuple[list[Heat], bool]:
        """The proposed heats that can stand, and whether all could. A new one has no id yet."""
        fixed = {heat.id for heat in problem.fixed}
        live = {heat.id: heat for heat in self.book.planned() if heat.id not in fixed}
        named = {heat.id for heat in proposed}
        twins: dict[tuple[str, Content], list[str]] = defaultdict(list)
        for heat in live.values():
            if heat.id not in named:
                twins[heat.alloy, heat.content].append(heat.id)
        others = []
        for heat in proposed:
            if heat.id not in fixed:
                spare = twins[heat.alloy, heat.content]
                heat_id = heat.id if heat.id in live else spare.pop() if spare else ""
                others.append(heat.model_copy(update={"id": heat_id, "pinned": False, "status": "planned"}))
        standing, dropped = repair(problem, others)
        if dropped:
            self.notices.append(Notice("solve.trimmed", {"heats": len(dropped), "detail": dropped[0][1].detail}))
        if not firm_heats_changed_idly(problem, standing):
            return standing, not dropped
        # A list was released, or the rush was called off, while the solve ran.
        firm = [heat for heat in live.values() if problem.is_firm(heat.date)]
        return repair(problem, [*firm, *(heat for heat in others if not problem.is_firm(heat.date))])[0], False

    def _take(
        self, problem: Problem, heats: list[Heat], cost: Cost, bound: float | None, left: tuple[Unplanned, ...]
    ) -> None:
        if rush := rush_served(problem, heats):
            for heat in firm_heats_lost(problem, problem.announced, heats):
                self._firm_changes.displaced(heat, rush)
        self._replace_planned(problem, [heat if heat.id else self._named(heat) for heat in heats])
        if problem.draft != draft_of(self.book):
            self.book.commit(Change(drafts={DRAFT: Draft(heats=problem.draft) if problem.draft else None}))
        self.meta.unsolved_withdrawals = []
        if not self.stale and left_out(problem, heats) != {line.order_id: line.quantity for line in left}:
            left = unplanned(problem, heats)  # a heat froze while the solve was giving up its pieces
        self.priced = Priced(self.meta.edits, problem, cost, None if bound is None else min(bound, cost.total), left)

    def _named(self, heat: Heat) -> Heat:
        self.meta.last_heat += 1
        return heat.model_copy(update={"id": f"H-{self.meta.last_heat:04d}"})

    def _replace_planned(self, problem: Problem, heats: Sequence[Heat]) -> None:
        self._in_heats = _orders_in(heats)
        change = Change()
        staying = {heat.id for heat in heats}
        for heat in self.book.planned():
            if heat.id not in staying:
                change.heats[heat.id] = None
                change.archive[heat.id] = ArchivedHeat(heat=heat, at=self.meta.now)
        shown = marked(problem, heats)
        if self.meta.stand_in:  # it promises nothing, so its replacement changes no firm heat
            shown = [heat.model_copy(update={"firm": False}) for heat in shown]
        change.heats |= {heat.id: heat for heat in shown if heat != self.book.heats.get(heat.id)}
        if change.heats:
            self.book.commit(change)
            self.counters.edited()
            self._next_due = 0.0


def _with_draft(problem: Problem, solution: Solution) -> Problem:
    return problem.replace(draft=solution.draft) if solution.draft or problem.draft else problem
