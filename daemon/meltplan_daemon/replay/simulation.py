"""One log under one policy: the clock jumps from each thing that happens to the next."""

from __future__ import annotations

import datetime as dt
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import AwareDatetime

from meltplan_daemon.book.events import HeatFailed, HeatPinned, HeatPoured, HeatStarted, PiecesScrapped, Refused
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.views import heats_shown
from meltplan_daemon.replay.log import Entry
from meltplan_daemon.replay.policies import Optimiser, Policy, planning_time, search_longer
from meltplan_solver.model.calendar import DAY, monday_of
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.order import Demand
from meltplan_solver.model.plant import Plant

# After the log the plant works on, so that every order that can be poured has a date to be judged by.
RUN_OFF = dt.timedelta(weeks=12)
BURST_S = 1.0  # events this close together share a replan, as they do in the daemon


class Skipped(NamedTuple):
    kind: str
    place: str
    reason: str


class Rush(NamedTuple):
    """An order at the moment that it became urgent."""

    since: dt.datetime
    order: Demand


class Shown(Record):
    """The heats of a revision, as the floor saw them."""

    revision: int
    made_at: AwareDatetime
    stale: bool
    heats: tuple[Heat, ...]


@dataclass
class Run:
    """What happened. The planner holds the book as it was left."""

    planner: Planner
    log_end: dt.datetime
    heats: dict[str, Heat] = field(default_factory=dict)  # those that began
    changed: dict[str, tuple[Heat, dt.datetime]] = field(default_factory=dict)  # announced and dropped, with when
    outages: dict[tuple[str, dt.datetime], Outage] = field(default_factory=dict)
    rushes: dict[str, Rush] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    replans: int = 0
    trace: list[Shown] = field(default_factory=list)


def simulate(plant: Plant, log: Sequence[Entry], policy: Policy, optimiser: Optimiser) -> Run:
    return _Simulation(plant.replace(progress="assumed"), log, policy, optimiser).play()


class _Simulation:
    def __init__(self, plant: Plant, log: Sequence[Entry], policy: Policy, optimiser: Optimiser) -> None:
        self.plant, self.policy, self.optimiser = plant, policy, optimiser
        self.planner = Planner(plant, new_book(plant, log[0].at))
        self.book = self.planner.book
        self.run = Run(self.planner, log[-1].at)
        self.coming = deque(log)
        self.early_scrap: list[tuple[str, PiecesScrapped]] = []
        # A log that starts in the middle of a shift gets its first plan then, under every policy.
        self.plan_for = self.planner.meta.first_day

    def play(self) -> Run:
        planner, run = self.planner, self.run
        while self.coming or (self.book.open and planner.meta.now < run.log_end + RUN_OFF):
            planner.advance(self._next_moment())
            while self.coming and self.coming[0].at <= planner.meta.now:
                self._hear(self.coming.popleft())
            self._scrap_what_is_poured()
            planner.settle()
            self._record()
            if replanning := self._time_to_replan():
                self.policy.replan(planner, self.optimiser)
                run.replans += 1
                self._record()
            # A weekly plant's daemon also searches as each heat starts and ends. That rarely finds more.
            if self.policy.searches and planner.search_may_help and (replanning or self.plant.rolls):
                search_longer(planner, self.optimiser)
                self._record()
        run.skipped += (Skipped("scrap_never_poured", place, "") for place, _ in self.early_scrap)
        return run

    def _next_moment(self) -> dt.datetime:
        times = [math.ceil(self.planner.next_due())]
        if self.policy.when != "when owed" and not self._in_burst():
            times.append(planning_time(self.plant, self.plan_for))
        moment = max(self.plant.local(min(times)), self.planner.meta.now)
        return min(moment, self.coming[0].at) if self.coming else moment

    def _in_burst(self) -> bool:
        return bool(self.coming) and (self.coming[0].at - self.planner.meta.now).total_seconds() <= BURST_S

    def _time_to_replan(self) -> bool:
        if self._in_burst():
            return False
        if self.policy.when == "when owed":
            return self.planner.stale
        if self.planner.meta.now.timestamp() < planning_time(self.plant, self.plan_for):
            return False
        covered = monday_of(self.plan_for) + 6 * DAY if self.policy.when == "each week" else self.plan_for
        self.plan_for = self.plant.calendar.add_working_days(covered, 1)
        return True

    def _hear(self, entry: Entry) -> None:
        event = entry.event
        if isinstance(event, HeatStarted | HeatPoured | HeatFailed | HeatPinned):
            self.run.skipped.append(Skipped("heat_report", entry.place, ""))
        elif isinstance(event, PiecesScrapped) and event.order_id in self.book.orders:
            self.early_scrap.append((entry.place, event))
        else:
            try:
                self.planner.submit(event)
            except Refused as refusal:
                self.run.skipped.append(Skipped("refused", entry.place, str(refusal)))
            else:
                self._note_rush(getattr(event, "order_id", ""))

    def _scrap_what_is_poured(self) -> None:
        """Scrap waits until this policy has poured the pieces, so that every policy has the same to cast again."""
        waiting, self.early_scrap = self.early_scrap, []
        for place, event in waiting:
            if event.quantity <= self.book.orders[event.order_id].good:
                self.planner.submit(event)
            else:
                self.early_scrap.append((place, event))

    def _note_rush(self, order_id: str) -> None:
        record = self.book.orders.get(order_id)
        if record and record.order.priority == "urgent" and record.remaining and order_id not in self.run.rushes:
            self.run.rushes[order_id] = Rush(
                self.planner.meta.now, self.planner.problems.demand(record, record.remaining)
            )

    def _record(self) -> None:
        """Copy out what the book will forget."""
        run, book = self.run, self.book
        run.heats |= {heat.id: heat for heat in book.heats.values() if heat.status != "planned"}
        for name in sorted(book.unsaved.pop("archive", ())):
            if (gone := book.archive.get(name)) and gone.heat.status == "planned":
                run.changed[name] = gone.heat, gone.at
        run.outages |= {
            (each.furnace, each.since): each for record in book.furnaces.values() for each in record.outages
        }
        heats = heats_shown(self.plant, book)
        if not run.trace or heats != run.trace[-1].heats:
            number, stale = len(run.trace) + 1, self.planner.stale
            run.trace.append(Shown(revision=number, made_at=book.meta.now, stale=stale, heats=heats))
        self.planner.notices.clear()
