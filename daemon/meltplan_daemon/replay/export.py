"""A running service's event stream as a log that can be replayed."""

from __future__ import annotations

import datetime as dt
import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meltplan_daemon.book.events import (
    Event,
    FurnaceStatus,
    OrderArrived,
    OrderCancelled,
    OrderChanged,
    OrderHeld,
    PiecesScrapped,
    Refused,
    parse_entry,
)
from meltplan_daemon.book.offline import arrival
from meltplan_daemon.book.problem import Problems
from meltplan_daemon.book.state import Book
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.stored_state import read_state
from meltplan_solver.model.plant import Plant


class Export(NamedTuple):
    events: list[Event]
    opening_orders: int  # those that were open before the first event
    left_out: Counter[str]


def export(client: Client, plant: Plant, since: dt.datetime | None = None) -> Export:
    """What the daemon applied, each event with `at` on the plant's clock, after the state that it started from."""
    state = read_state(client.redis, client.keys, ("orders", "heats", "archive", "furnaces", "alloys"))
    if state is None:
        raise MeltplanError(f"no daemon has run for the plant {plant.id} on this server")
    book, left_out = state.book, Counter[str]()
    since = plant.local(since) if since else None
    events: list[Event] = []
    times: list[dt.datetime] = []
    for arrived, event in _applied(client, plant, book, left_out):
        if since is None or arrived >= since:
            # A sender's own time is kept as far as it can be true, and keeps the order that the daemon saw.
            stated = min(plant.local(event.at), arrived) if event.at else arrived
            times.append(max(stated, times[-1] if times else since or arrived))
            events.append(event.model_copy(update={"at": times[-1]}))
    start = since or (times[0] if times else book.meta.now)
    opening = list(_opening_orders(plant, book, events, start))
    # An opening order has today's values, so the changes that led to them are in it already.
    settled = {event.order_id for event in opening}
    kept = [each for each in events if not (isinstance(each, OrderChanged | OrderHeld) and each.order_id in settled)]
    left_out["already in the opening orders"] = len(events) - len(kept)
    return Export([*opening, *_opening_outages(book, events, start), *kept], len(opening), +left_out)


def _applied(client: Client, plant: Plant, book: Book, left_out: Counter[str]) -> Iterator[tuple[dt.datetime, Event]]:
    outcomes = {name: fields[b"status"] for name, fields in client.entries(client.keys.outcomes)}
    offsets = _clock_offsets(client, book)
    ids: set[str] = set()
    for stream_id, fields in client.entries(client.keys.events):
        if stream_order(stream_id) > stream_order(book.meta.cursor):
            left_out["not yet applied"] += 1
            continue
        try:
            event = parse_entry(fields)
        except Refused:
            event = None
        if event is None or outcomes.get(stream_id) == b"rejected":
            left_out["rejected"] += 1
        elif outcomes.get(stream_id) == b"ignored" or event.id in ids:  # the oldest outcomes may be gone
            left_out["repeated or without effect"] += 1
        else:
            ids.update([event.id] if event.id else [])
            sent = stream_order(stream_id)[0] / 1000
            _, offset = offsets[max(bisect_right(offsets, sent, key=lambda each: each[0]) - 1, 0)]
            yield plant.local(round(sent + offset, 3)), event


def _clock_offsets(client: Client, book: Book) -> list[tuple[float, float]]:
    """How far the plant's clock was ahead of the machine's, from each machine time on.

    Under `--now` that changes with every restart. The orders' histories have both times for their events.
    """
    causes = (cause for record in book.orders.values() for cause in record.history)
    known = {stream_order(cause.stream_id)[0] / 1000: cause.at for cause in causes if cause.stream_id}
    if not known:
        pulse, now = client.pulse(), time.time()
        return [(now, pulse.now.timestamp() - now if pulse else 0)]
    return [(sent, at.timestamp() - sent) for sent, at in sorted(known.items())]


def _opening_orders(plant: Plant, book: Book, events: Sequence[Event], start: dt.datetime) -> Iterator[OrderArrived]:
    """The orders that arrived before the log, with the pieces that they lacked then and their dates written out."""
    arriving = {event.order_id for event in events if isinstance(event, OrderArrived)}
    cancelled_since = {event.order_id for event in events if isinstance(event, OrderCancelled)}
    gained: Counter[str] = Counter()
    for heat in (*book.heats.values(), *(each.heat for each in book.archive.values())):
        if heat.status == "poured" and heat.end > start:
            gained.update({line.order_id: line.quantity for line in heat.pieces})
    for event in events:
        if isinstance(event, PiecesScrapped):
            gained[event.order_id] -= event.quantity
    problems = Problems(plant, book)
    for name, record in sorted(book.orders.items()):
        lacked = min(record.order.quantity - record.good + gained[name], record.order.quantity)
        if name not in arriving and lacked > 0 and (not record.cancelled or name in cancelled_since):
            demand = problems.demand(record, lacked)
            settled = {"quantity": lacked, "due": demand.due, "finishing_days": 0, "at": start}
            yield arrival(record.order).model_copy(update=settled | {"ready": demand.ready or plant.shift_date(start)})


def _opening_outages(book: Book, events: Sequence[Event], start: dt.datetime) -> Iterator[FurnaceStatus]:
    # Times in the log are rounded, so an outage that the log opens with can seem to begin just before it.
    opening = (each for each in events if each.at and each.at - start < dt.timedelta(seconds=1))
    reported = {each.furnace for each in opening if isinstance(each, FurnaceStatus) and not each.since}
    for name, record in book.furnaces.items():
        for outage in () if name in reported else record.outages:
            if outage.since < start and outage.covers(start):
                known = outage.model_dump(exclude={"since"}, exclude_defaults=True)
                yield FurnaceStatus(status="derated" if outage.capacity_kg else "down", at=start, **known)
