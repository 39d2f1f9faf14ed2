"""Keeping a book: time passes and events apply. The planner, which builds on this, keeps its heats valid."""

from __future__ import annotations

import datetime as dt
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from meltplan_daemon.book import wrong_clock
from meltplan_daemon.book.apply import apply, with_history
from meltplan_daemon.book.calendar import plant_in_force
from meltplan_daemon.book.events import Event
from meltplan_daemon.book.facts import Caution
from meltplan_daemon.book.state import Book, Change, Meta
from meltplan_daemon.book.time_passing import coming
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.plant import Plant

# Time stands still while a clock that stepped back catches up. A longer step is taken as a wrong date put right.
MAX_STEP_BACK = dt.timedelta(days=1)
# A longer step forward may be a wrong date too, so nothing is forgotten until the new date has held for a while.
LEAP, KEEP_ALL_FOR = dt.timedelta(days=14), dt.timedelta(days=7)


class Notice(NamedTuple):
    """Something for the log: a name from its catalogue, and fields."""

    name: str
    fields: dict[str, Any]


def new_book(plant: Plant, now: dt.datetime) -> Book:
    now = plant.local(now)
    return Book(Meta(now=now, today=plant.shift_date(now), first_day=plant.first_day(now)))


def plant_digest(plant: Plant) -> str:
    return hashlib.sha256(plant.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:16]


class Bookkeeper(ABC):
    """`filed` is the plant of the plant file. `plant` is the one in force, with the calendar changes on record."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self.filed, self.book, self.meta = plant, book, book.meta
        self.plant = plant_in_force(plant, book)
        self.plant_changed()
        self.notices: list[Notice] = []
        self.warnings: list[Caution] = []  # about the last event submitted
        self._next_due = 0.0
        digest = plant_digest(plant)
        if self.meta.plant_digest not in ("", digest):
            self._set_time(self.meta.now)
            self._by_clock("plant.changed", {}, Change(hurry=True))
        self.meta.plant_digest = digest

    @abstractmethod
    def settle(self) -> None:
        """Shift or withdraw the planned heats that have become impossible."""

    @abstractmethod
    def changed(self, change: Change, cause: Cause) -> None:
        """Hear of a change that was committed and that makes a difference."""

    def plant_changed(self) -> None:  # noqa: B027
        """Hear that `plant` is another now."""

    # Time

    def advance(self, now: dt.datetime) -> None:
        """Catch up to now, doing all that time would have done on the way. Calling it again does nothing more."""
        if now < self.meta.now - MAX_STEP_BACK:
            self._set_time(now)
            self.meta.keeps_all_until = None
            self.book.commit(wrong_clock.restamped(self.book))
            self._by_clock("clock.corrected", {}, wrong_clock.taken_back(self.plant, self.book))
            self.settle()
        elif now > self.meta.now + LEAP:
            self.meta.keeps_all_until = self.plant.local(now + KEEP_ALL_FOR)
        done: set[object] = set()  # each is done once, so that one which stays due cannot stop time for good
        while self.next_due() <= now.timestamp():
            self.settle()
            due = [each for each in coming(self.plant, self.book) if each.key not in done]
            time = min(each.time for each in due)
            self._next_due = time
            if time <= now.timestamp():
                self._set_time(self.plant.local(max(time, self.meta.now.timestamp())))
                # An end goes before a start, and a heat before the outage that begins as it ends.
                for each in sorted((each for each in due if each.time == time), key=lambda e: e.type != "heat.poured"):
                    self._by_clock(each.type, each.facts, each.effect())
                    done.add(each.key)
                self.settle()
        if now > self.meta.now:
            self.meta.now = self.plant.local(now)

    def next_due(self) -> float:
        """When time next does something, in seconds since 1970."""
        self._next_due = self._next_due or min(each.time for each in coming(self.plant, self.book))
        return self._next_due

    def _set_time(self, now: dt.datetime) -> None:
        self.meta.now = self.plant.local(now)
        self.meta.today, self.meta.first_day = self.plant.shift_date(now), self.plant.first_day(now)

    def _by_clock(self, name: str, facts: dict[str, int | float | str], change: Change) -> None:
        cause = Cause(type=name, at=self.meta.now, facts=facts)
        self._commit(with_history(change, cause), cause)
        self._next_due = 0.0
        self.notices.append(Notice(name if name == "heat.overdue" else "clock.event", {"type": name, **facts}))

    # Events

    def submit(self, event: Event, stream_id: str | None = None, doubts: Sequence[Caution] = ()) -> str:
        """Apply an event at the present time. Returns why it was ignored, if it was; raises `Refused`.

        `doubts` are what the caller knows against it, and join the book's own.
        """
        self.warnings = []
        change, cause = apply(self.plant, self.book, event, stream_id, doubts)
        self.warnings = change.warnings
        self._commit(change, cause)
        for each in () if change.ignored and not change.journal else change.warnings:  # a sensor would flood the log
            about = {"event_id": event.id or stream_id, "stream_id": stream_id, "type": event.type, "by": event.by}
            self.notices.append(Notice("event.questioned", about | {"code": each.code, "detail": each.text}))
        return change.ignored

    def _commit(self, change: Change, cause: Cause) -> None:
        self.book.commit(change)
        if change.calendar:
            self.plant = plant_in_force(self.filed, self.book)
            self._set_time(self.meta.now)
            self.plant_changed()
        if change.heats or change.calendar or (change.furnaces and (change.journal or not change.ignored)):
            self._next_due = 0.0
        if not change.ignored:
            self.changed(change, cause)
