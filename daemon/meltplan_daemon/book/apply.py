"""Applying an event: a pure function from a book and an event to the rows that change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

from meltplan_daemon.book import calendar, events, furnaces, heats, journal, orders, parts_events, placing, undo
from meltplan_daemon.book.charges import samples, stock
from meltplan_daemon.book.charges.records import HeatSampled, MaterialCounted
from meltplan_daemon.book.events import Event
from meltplan_daemon.book.facts import Caution, Figures
from meltplan_daemon.book.moulding import reports as moulding
from meltplan_daemon.book.moulding.records import MouldsReported
from meltplan_daemon.book.parts import MappingSaved, PartListed, PartRemoved
from meltplan_daemon.book.state import Book, Change, Seen
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.plant import Plant

HISTORY_LENGTH = 50
MAX_CLOCK_LEAD = dt.timedelta(minutes=15)
# What a cause may tell. Prices stay out, because causes are published with the plan.
TOLD = (
    *("order_id", "heat_id", "furnace", "status", "since", "until", "capacity_kg", "reason", "heat_number"),
    *("alloy", "quantity", "weight_kg", "priority", "due", "ready", "on_hold"),
    *("start", "from_heat", "date", "shift_start", "shift_end", "closed", "target", "to", "moulds", "name", "stock_kg"),
)

HANDLERS: dict[type[Event], Callable[[Plant, Book, Any], Change]] = {
    events.OrderArrived: orders.arrived,
    events.OrderChanged: orders.changed,
    events.OrderCancelled: orders.cancelled_or_reopened,
    events.OrderReopened: orders.cancelled_or_reopened,
    events.OrderHeld: orders.held,
    events.PiecesScrapped: orders.scrapped,
    events.PiecesMoved: orders.moved,
    MouldsReported: moulding.reported,
    events.FurnaceStatus: furnaces.status,
    events.HeatStarted: heats.reported,
    events.HeatPoured: heats.reported,
    events.HeatFailed: heats.reported,
    events.HeatPinned: placing.pinned,
    events.HeatPlaced: placing.placed,
    events.CalendarChanged: calendar.changed,
    HeatSampled: samples.sampled,
    MaterialCounted: stock.counted,
    PartListed: parts_events.listed,
    PartRemoved: parts_events.listed,
    MappingSaved: parts_events.saved,
    events.ReplanRequested: lambda plant, book, event: Change(hurry=True, shakes=False),
    events.EventUndone: undo.undone,
    events.EventConfirmed: journal.confirmed,
}


def apply(
    plant: Plant, book: Book, event: Event, stream_id: str | None = None, doubts: Sequence[Caution] = ()
) -> tuple[Change, Cause]:
    """What this event does at the book's present time. It raises `Refused` if the event is impossible."""
    now = book.meta.now
    if event.id in book.seen:
        return Change(ignored="an event with this id has already been applied"), Cause(type=event.type, at=now)
    at = plant.local(event.at) if event.at else now
    possible = now - event.MAX_AGE <= at <= now + MAX_CLOCK_LEAD
    change = HANDLERS[type(event)](plant, book, event if possible else event.model_copy(update={"at": None}))
    if not change.ignored:
        change.warnings += doubts
    if not possible:
        text = f"at: {at.isoformat()} cannot be true, so it is taken as now; check the sender's clock"
        change.warnings.append(Caution("impossible_time", text, {"at": at.isoformat()}))
    facts = _told(event) | journal.about_target(book, event)
    cause = Cause(type=event.type, at=now, stream_id=stream_id, id=event.id, by=event.by, facts=facts)
    line = journal.write(book, change, cause, at if possible else now)
    if event.id:
        change.seen[event.id] = Seen(now.timestamp(), stream_id, line)
    return change if change.ignored else with_history(change, cause), cause


def with_history(change: Change, cause: Cause) -> Change:
    """Note the cause on every order that the change touches."""
    for order_id, record in change.orders.items():
        if record:
            history = (*record.history[1 - HISTORY_LENGTH :], cause)
            change.orders[order_id] = record.model_copy(update={"history": history})
    return change


def _told(event: Event) -> Figures:
    facts: Figures = {}
    for name in filter(event.model_fields_set.__contains__, TOLD):
        if (value := getattr(event, name)) not in (None, ""):
            if isinstance(value, dt.date | dt.time):
                value = f"{value:%H:%M}" if isinstance(value, dt.time) else value.isoformat()
            facts["from" if name == "since" else name] = int(value) if isinstance(value, bool) else value
    return facts
