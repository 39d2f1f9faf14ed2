"""Keeping the heat log true to the book.

The recorder notes which heats and orders each change touches. When the book is saved, it draws their records afresh
from what the book now says, so a correction, an undo and a guess that gives way all need the same one step.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable

from meltplan_daemon.book.facts import Fact
from meltplan_daemon.book.heat_log.drawing import castings_of, firm_heat, logged_heat
from meltplan_daemon.book.heat_log.records import LogRecord, castings_key, heat_key
from meltplan_daemon.book.state import Book, Change, OrderRecord
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Plant

LOGGED = ("poured", "failed")
TABLES_BY_HEAT = ("heats", "archive", "reports", "sheets", "samples")


class Recorder:
    """Without a plant, as in a restore, its records lack what only the plant file says."""

    def __init__(self, plant: Plant | None, book: Book) -> None:
        self.plant, self.book = plant, book
        self._changes: dict[str, LogRecord | None] = {}
        self._heats: set[str] = set()  # touched since their records were drawn
        self._castings: set[str] = set()
        self._renamed: set[str] = set()
        self._firm_changes: set[str] = set()
        self._firm_through = book.meta.firm_through
        book.watchers.append(self._watch)

    def changes(self) -> dict[str, LogRecord | None]:
        """What the log lacks, by key. None removes a record that has proved untrue."""
        self._draw()
        return self._changes

    def saved(self) -> None:
        self._changes = {}

    def take_in(self, published: Iterable[Plan] = ()) -> None:
        """Log all that the book holds, and the heats that it has forgotten but that these plans, oldest first, show."""
        book = self.book
        last_seen = {heat.id: heat for plan in published for heat in plan.heats}
        for heat in last_seen.values():
            if heat.status in LOGGED and not book.heat(heat.id):
                self._put(logged_heat(self.plant, book, heat))
        self._heats.update(book.heats, book.archive)
        self._castings.update(order_id for order_id, record in book.orders.items() if _about_castings(record))

    def _watch(self, change: Change) -> None:
        book = self.book
        if change.forgets:
            self._draw()  # the last chance, if the daemon is catching up on many weeks at once
            return
        for table in TABLES_BY_HEAT:
            for heat_id in getattr(change, table):
                if heat_id not in self._heats:
                    self._heats.add(heat_id)
                    if (before := book.heat(heat_id)) and before.status in LOGGED:
                        self._changes[heat_key(before)] = None  # unless it is drawn again under the same key
        for order_id, after in change.orders.items():
            if was := book.orders.get(order_id):
                self._watch_order(was, after)
        if change.firm_through:
            self._watch_release(change.firm_through)

    def _watch_order(self, before: OrderRecord, after: OrderRecord | None) -> None:
        order_id, ordered_on = before.order.order_id, before.arrived_at.date()
        redated = after is not None and after.arrived_at.date() != ordered_on  # a wrong clock was put right
        if (
            after is None
            or redated
            or (after.facts is not before.facts and _about_castings(after) != _about_castings(before))
        ):
            self._castings.add(order_id)
            self._changes[castings_key(order_id, ordered_on)] = None
        if after and before.pours and (redated or _names(after) != _names(before)):
            self._renamed.add(order_id)

    def _watch_release(self, through: dt.date) -> None:
        if self._firm_through and through < self._firm_through:  # a clock that was ahead released the later days
            for heat in heats_held(self.book):
                if heat.date > through:
                    self._changes[firm_heat(heat).key] = None
        self._firm_through = through
        for heat in self.book.planned():
            if heat.date <= through and not heat.firm:
                self._put(firm_heat(heat))

    def _draw(self) -> None:
        plant, book = self.plant, self.book
        if self._renamed:
            heats = heats_held(book)
            self._heats.update(heat.id for heat in heats if any(line.order_id in self._renamed for line in heat.pieces))
        for heat_id in self._heats:
            if (heat := book.heat(heat_id)) and heat.status in LOGGED:
                self._put(logged_heat(plant, book, heat))
        for order_id in self._castings:
            if (record := book.orders.get(order_id)) and _about_castings(record):
                self._put(castings_of(plant, book, record))
        for gone in book.meta.firm_changes:
            if gone.heat.id not in self._firm_changes and gone.heat.date <= (self._firm_through or dt.date.min):
                changed = firm_heat(gone.heat, gone.cause)
                self._put(changed.replacing(self._changes.get(changed.key)))
        self._firm_changes = {gone.heat.id for gone in book.meta.firm_changes}
        self._heats, self._castings, self._renamed = set(), set(), set()

    def _put(self, record: LogRecord) -> None:
        self._changes[record.key] = record


def heats_held(book: Book) -> list[Heat]:
    return [*book.heats.values(), *(each.heat for each in book.archive.values())]


def _about_castings(record: OrderRecord) -> list[Fact]:
    return [fact for fact in record.facts if fact.kind in ("scrapped", "moved")]


def _names(record: OrderRecord) -> tuple[str, str]:
    return record.order.part, record.order.customer
