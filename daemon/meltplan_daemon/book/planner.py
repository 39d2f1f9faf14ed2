"""The decisions that keep a book's heats valid: time passes, events apply, solutions are taken up.

The daemon, `meltplan plan`, the answers and the replay all drive this one class.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from meltplan_daemon.book.keeper import Bookkeeper, Notice
from meltplan_daemon.book.problem import Problems, is_kept
from meltplan_daemon.book.state import ArchivedHeat, Book, Change
from meltplan_solver.cost import Prices
from meltplan_solver.model.heat import Content, Heat
from meltplan_solver.model.plan import Cause, Withdrawal
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Cost, Problem, Solution, Unplanned
from meltplan_solver.rules.reasons import left_out, unplanned
from meltplan_solver.rules.repair import repair
from meltplan_solver.timing.marks import marked

MAX_CAUSES = 50
MAX_WITHDRAWALS = 200


class Ticket(NamedTuple):
    """Which state of the book a problem was drawn from."""

    owed: int
    edits: int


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
        self.problems = Problems(plant, book)
        self.priced: Priced | None = None
        self.hurry = False  # the replan that is owed should skip the debounce
        self._shaken = True
        self._in_heats = _orders_in(book.planned())
        super().__init__(plant, book)

    @property
    def stale(self) -> bool:
        return self.meta.solved < self.meta.owed

    @property
    def ticket(self) -> Ticket:
        return Ticket(self.meta.owed, self.meta.edits)

    @property
    def priced_now(self) -> Priced | None:
        return self.priced if self.priced and self.priced.edits == self.meta.edits else None

    @property
    def search_may_help(self) -> bool:
        """There is work, no replan is owed, and the plan is not proven best."""
        priced = self.priced_now
        proven = priced and priced.lower_bound is not None and priced.lower_bound >= priced.cost.total
        return bool(self.book.open) and not self.stale and not proven

    def changed(self, change: Change, cause: Cause) -> None:
        self.meta.edits += 1
        only_idle_orders = change.orders and not change.heats and self._in_heats.isdisjoint(change.orders)
        self._shaken |= change.shakes and not only_idle_orders
        if change.replan:
            self.meta.owed += 1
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
        shaken, self._shaken = self._shaken, False
        if not shaken or not (planned := self.book.planned()):
            return
        problem = self.problems.current()
        standing, dropped = repair(problem, [heat for heat in planned if not is_kept(self.plant, heat, problem.now)])
        for heat, breach in dropped:
            frozen = not heat.pinned and is_kept(self.plant, heat, problem.now)
            self.meta.withdrawals.append(Withdrawal(heat=heat, rule=breach.rule, detail=breach.detail, frozen=frozen))
            self.meta.unsolved_withdrawals.append(heat)
            name = "heat.kept_withdrawn" if heat.pinned or frozen else "heat.withdrawn"
            fields = {"heat_id": heat.id, "pinned": heat.pinned, "rule": breach.rule, "detail": breach.detail}
            self.notices.append(Notice(name, fields))
        del self.meta.withdrawals[:-MAX_WITHDRAWALS]
        self.meta.owed += bool(dropped)
        self._replace_planned(problem, standing)

    def problem(self) -> Problem:
        self.settle()
        return self.problems.current()

    def adopt(self, solution: Solution, ticket: Ticket) -> bool:
        """Take up a replan, as far as it fits the book as it is now. One older than the last adopted is refused."""
        if ticket.owed <= self.meta.solved:
            return False
        problem = self.problem()
        heats, whole = self._fit(problem, solution.heats)
        self.meta.solved = ticket.owed
        self.meta.owed += not whole and not self.stale
        bound = solution.lower_bound if ticket.edits == self.meta.edits else None
        self._take(problem, heats, Prices(problem).cost(heats), bound, solution.unplanned)
        return True

    def improve(self, solutions: Sequence[Solution], ticket: Ticket) -> bool:
        """Take up the best of some longer searches if it is cheaper after paying for its changes, and their bound."""
        if self.stale or ticket.edits != self.meta.edits or not solutions:
            return False
        problem = self.problem()
        prices = Prices(problem)
        best = min(solutions, key=lambda solution: solution.cost.total)
        bound = max((each.lower_bound for each in solutions if each.lower_bound is not None), default=None)
        heats, whole = self._fit(problem, best.heats)
        cost, present = prices.cost(heats), prices.cost(self.book.planned())
        if whole and cost.total < present.total:
            self._note(Cause(type="search.improved", at=self.meta.now, facts={"gain": present.total - cost.total}))
            self._take(problem, heats, cost, bound, best.unplanned)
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
        return standing, not dropped

    def _take(
        self, problem: Problem, heats: list[Heat], cost: Cost, bound: float | None, left: tuple[Unplanned, ...]
    ) -> None:
        self._replace_planned(problem, [heat if heat.id else self._named(heat) for heat in heats])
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
        change.heats |= {heat.id: heat for heat in marked(problem, heats) if heat != self.book.heats.get(heat.id)}
        if change.heats:
            self.book.commit(change)
            self.meta.edits += 1
            self._next_due = 0.0
