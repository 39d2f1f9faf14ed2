"""What every answer starts from: a copy of the book with a plan in it, and a way to solve variants of it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from functools import cached_property

from meltplan_daemon.answers.outlook import Outlook, Stage, delays, look_ahead, moves
from meltplan_daemon.answers.records import Move
from meltplan_daemon.book.events import Event
from meltplan_daemon.book.offline import submit_all
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Snapshot
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem, Solution

# Iterations for a book with no plan yet, a variant of a planned one, a second look at that variant, and a later stage
# that has heats to start from. Counting them, and not seconds, gives one answer however busy the machine is.
FIRST_PLAN, TRIAL, LONG_TRIAL, LATER_STAGE = 12_000, 3_000, 12_000, 1_000

Search = Callable[[Problem, int], Solution]


class Desk:
    def __init__(self, plant: Plant, snapshot: Snapshot, now: dt.datetime, search: Search) -> None:
        self.search = search
        self.planner = Planner(plant, snapshot.book())
        self.planner.advance(now)
        self.plant, self.now = self.planner.plant, self.planner.meta.now

    @cached_property
    def outlook(self) -> Outlook:
        """The plan as it stands, replanned first if that is owed, and the weeks after it."""
        planner = self.planner
        problem = planner.problem()
        if planner.stale:
            planner.adopt(self.search(problem, FIRST_PLAN), planner.ticket)
        problem = planner.problem()
        return self.onward(Stage(problem, planner.book.planned(), problem.draft), None)

    def suppose(self, events: Sequence[Event] = (), plant: Plant | None = None) -> Planner:
        """A planner of its own, after these events and in this plant."""
        planner = Planner(plant or self.planner.filed, Snapshot.of(self.planner.book).book())
        submit_all(planner, ((f"events[{index}]", event) for index, event in enumerate(events)))
        planner.advance(self.now)
        return planner

    def trial(self, problem: Problem, iterations: int = TRIAL, *, guided: bool = True) -> Outlook:
        """Where a variant of the book leads."""
        return self.onward(Stage.of(problem, self.search(problem, iterations)), self.outlook if guided else None)

    def delays(self, after: Outlook, but: str = "") -> tuple[Move, ...]:
        """The orders that a variant makes late or later, except those that a plain replan would delay as much."""
        delayed = delays(moves(self.outlook, after), but)
        return tuple(move for move in delayed if self.replanned.day_of(move.order_id) < after.day_of(move.order_id))

    @cached_property
    def replanned(self) -> Outlook:
        """Where another search leads with nothing changed."""
        return self.trial(self.outlook.problem, LONG_TRIAL)

    def onward(self, first: Stage, guide: Outlook | None) -> Outlook:
        return look_ahead(first, self._later_stage, guide)

    def _later_stage(self, problem: Problem) -> Solution:
        return self.search(problem, LATER_STAGE if problem.announced else TRIAL)
