"""What reports from the floor do to heats. The floor is right: a report outranks the plan and the clock."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from typing import Any

from meltplan_daemon.book.events import Envelope, HeatFailed, HeatPinned, HeatPoured, HeatStarted, Refused
from meltplan_daemon.book.orders import known_order
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.plant import Plant

MAX_CLOCK_LEAD = dt.timedelta(days=1)


def stated_time(plant: Plant, book: Book, event: Envelope) -> dt.datetime | None:
    """The event's `at`, unless it is so far ahead that the sender's clock must be wrong."""
    at = plant.local(event.at) if event.at else None
    return at if at and at <= book.meta.now + MAX_CLOCK_LEAD else None


def started(plant: Plant, book: Book, event: HeatStarted) -> Change:
    heat = _known_heat(book, event.heat_id)
    if heat.status != "planned" and not heat.assumed:
        return Change(ignored=f"the heat is already {heat.status}")
    start = stated_time(plant, book, event) or book.meta.now
    end = plant.local(start + (heat.end - heat.start))
    return record_heat(Change(), book, heat, status="started", start=start, end=end, assumed=False, reason=None)


def poured(plant: Plant, book: Book, event: HeatPoured) -> Change:
    heat = _known_heat(book, event.heat_id)
    update: dict[str, Any] = {"heat_number": event.heat_number or heat.heat_number}
    if event.pieces is not None:
        update |= _really_poured(book, heat, event)
    if heat.status == "poured" and not heat.assumed:
        if heat == heat.model_copy(update=update):
            return Change(ignored="the heat is already poured")
        return record_heat(Change(), book, heat, **update)
    end = stated_time(plant, book, event) or min(book.meta.now, heat.end)
    began = heat.status != "planned" and heat.start <= end
    start = heat.start if began else plant.local(end - (heat.end - heat.start))
    update |= {"status": "poured", "start": start, "end": end, "assumed": False, "reason": None}
    return record_heat(Change(), book, heat, **update)


def failed(plant: Plant, book: Book, event: HeatFailed) -> Change:
    heat = _known_heat(book, event.heat_id)
    if heat.status == "failed":
        return Change(ignored="the heat has already failed")
    if heat.status == "poured" and not heat.assumed:
        raise Refused(f"heat_id: {heat.id} was reported poured; send pieces.scrapped for what is lost")
    return fail_heat(Change(hurry=True), book, heat, stated_time(plant, book, event) or book.meta.now, event.reason)


def pinned(plant: Plant, book: Book, event: HeatPinned) -> Change:
    heat, pin = _known_heat(book, event.heat_id), event.type == "heat.pinned"
    if heat.status != "planned":
        raise Refused(f"heat_id: {heat.id} is already {heat.status}")
    if heat.id not in book.heats:
        raise Refused(f"heat_id: {heat.id} is no longer in the plan")
    if heat.pinned == pin:
        return Change(ignored="the heat is already pinned" if pin else "the heat is not pinned")
    return Change(heats={heat.id: heat.model_copy(update={"pinned": pin})}, shakes=False)


def fail_heat(change: Change, book: Book, heat: Heat, at: dt.datetime, reason: str) -> Change:
    end = at if heat.start < at < heat.end else heat.end
    return record_heat(change, book, heat, status="failed", end=end, assumed=False, reason=reason)


def record_heat(change: Change, book: Book, heat: Heat, **update: Any) -> Change:
    """Add a heat's new state to a change, and keep its orders' poured counts in step with it."""
    after = heat.model_copy(update={"overdue": False, "pinned": False} | update)
    change.heats[heat.id] = after
    if heat.id in book.archive:
        change.archive[heat.id] = None
    gained = _poured_pieces(after)
    gained.subtract(_poured_pieces(heat))
    for order_id in dict.fromkeys(line.order_id for line in (*heat.pieces, *after.pieces)):
        if record := change.orders.get(order_id) or book.orders.get(order_id):
            poured = record.poured + gained[order_id]
            # Pieces that turn out never to have been poured cannot also count as scrapped.
            counts = {"poured": poured, "scrapped": min(record.scrapped, poured)}
            change.orders[order_id] = record.model_copy(update=counts)
    return change


def _poured_pieces(heat: Heat) -> Counter[str]:
    return Counter({line.order_id: line.quantity for line in heat.pieces} if heat.status == "poured" else {})


def _really_poured(book: Book, heat: Heat, event: HeatPoured) -> dict[str, Any]:
    counts: Counter[str] = Counter()
    for index, line in enumerate(event.pieces or ()):
        known_order(book, line.order_id, f"pieces[{index}].order_id")
        counts[line.order_id] += line.quantity
    counts = +counts
    if counts == Counter({line.order_id: line.quantity for line in heat.pieces}):
        return {}
    load_g = sum(grams(book.orders[name].order.weight_kg) * quantity for name, quantity in counts.items())
    return {
        "pieces": tuple(Pieces(order_id=name, quantity=quantity) for name, quantity in counts.items()),
        "load_kg": kilograms(load_g),
        "announced_pieces": heat.announced_pieces or heat.pieces,
    }


def _known_heat(book: Book, heat_id: str) -> Heat:
    if not (heat := book.heat(heat_id)):
        raise Refused(f"heat_id: no heat {brief(heat_id)} is known")
    return heat
