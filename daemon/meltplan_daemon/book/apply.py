"""Applying an event: a pure function from a book and an event to the rows that change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import Any

from meltplan_daemon.book import events, furnaces, heats, orders
from meltplan_daemon.book.events import Event
from meltplan_daemon.book.state import Book, Change, Seen
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.plant import Plant

HISTORY_LENGTH = 50
# What a cause may tell. Prices stay out, because causes are published with the plan.
TOLD = (
    *("order_id", "heat_id", "furnace", "status", "since", "until", "capacity_kg", "reason", "heat_number"),
    *("alloy", "quantity", "weight_kg", "priority", "due", "ready", "on_hold"),
)

HANDLERS: dict[type[Event], Callable[[Plant, Book, Any], Change]] = {
    events.OrderArrived: orders.arrived,
    events.OrderChanged: orders.changed,
    events.OrderCancelled: orders.cancelled,
    events.OrderHeld: orders.held,
    events.PiecesScrapped: orders.scrapped,
    events.FurnaceStatus: furnaces.status,
    events.HeatStarted: heats.started,
    events.HeatPoured: heats.poured,
    events.HeatFailed: heats.failed,
    events.HeatPinned: heats.pinned,
    events.ReplanRequested: lambda plant, book, event: Change(hurry=True, shakes=False),
}


def apply(plant: Plant, book: Book, event: Event, stream_id: str | None = None) -> tuple[Change, Cause]:
    """What this event does at the book's present time. It raises `Refused` if the event is impossible."""
    cause = _cause(event, book.meta.now, stream_id)
    if event.id in book.seen:
        return Change(ignored="an event with this id has already been applied"), cause
    change = HANDLERS[type(event)](plant, book, event)
    if event.id:
        change.seen[event.id] = Seen(book.meta.now.timestamp(), stream_id)
    return with_history(change, cause), cause


def with_history(change: Change, cause: Cause) -> Change:
    """Note the cause on every order that the change touches."""
    for order_id, record in change.orders.items():
        if record:
            history = (*record.history[1 - HISTORY_LENGTH :], cause)
            change.orders[order_id] = record.model_copy(update={"history": history})
    return change


def _cause(event: Event, now: dt.datetime, stream_id: str | None) -> Cause:
    facts: dict[str, int | float | str] = {}
    for name in filter(event.model_fields_set.__contains__, TOLD):
        if (value := getattr(event, name)) not in (None, ""):
            facts["from" if name == "since" else name] = value.isoformat() if isinstance(value, dt.date) else value
    return Cause(type=event.type, at=now, stream_id=stream_id, id=event.id, facts=facts)
