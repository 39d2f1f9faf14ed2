"""What events do to orders."""

from __future__ import annotations

from collections.abc import Container
from itertools import chain
from typing import Any

from pydantic_core import to_jsonable_python

from meltplan_daemon.book.events import (
    Listed,
    OrderArrived,
    OrderCancelled,
    OrderChanged,
    OrderHeld,
    OrderReopened,
    PiecesMoved,
    PiecesScrapped,
)
from meltplan_daemon.book.facts import Caution, Envelope, Refused, in_turn, with_fact
from meltplan_daemon.book.order_facts import amended, same_alloy, with_amendment, with_facts
from meltplan_daemon.book.parts import completed
from meltplan_daemon.book.rows import Amendment, Move, OrderRecord, Scrap
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant, alloy_key

MAX_OPEN_ORDERS = 100_000
OUTDATED = "a later event on this order has already arrived"


def arrived(plant: Plant, book: Book, event: OrderArrived) -> Change:
    order = order_in(book, event)
    if not (record := new_record(plant, book, order)):
        return Change(ignored="the same order is already known")
    if event.listed:
        fact = Amendment(**book.stamp(plant, event), kind="changed", listed=event.listed)
        record = record.model_copy(update={"facts": (fact,), "listed": event.listed})
    return Change(
        orders={order.order_id: record},
        alloys=new_spelling(book, order),
        hurry=order.priority == "urgent",
        shakes=False,
    )


def order_in(book: Book, event: OrderArrived) -> Order:
    """The order that arrives, with what it leaves out taken from the part master. An import's is whole already."""
    fields = event.fields
    if not event.part or (event.listed and event.alloy and event.weight_kg):
        return Order.model_validate(fields)
    if known := book.orders.get(event.order_id):  # a repeat stays one, even if its part has changed since
        first = known.original or known.order
        if all(getattr(first, name) == value for name, value in fields.items()):
            return first
    return Order.model_validate(completed(book.parts, fields))


def new_record(plant: Plant, book: Book, order: Order) -> OrderRecord | None:
    """None if the book has this very order. It raises `Refused` for one that the book cannot take."""
    if known := book.orders.get(order.order_id):
        if is_known_as(plant, known, order):
            return None
        fields = ", ".join(differences(plant, known.order, order))
        raise Refused(f"order_id: {brief(order.order_id)} is known with another {fields}; send order.changed")
    _need_room(book)
    _check(plant, order, order.model_fields_set)
    return OrderRecord(order=order, arrived_at=book.meta.now, first_day=book.meta.first_day).lean()


def changed(plant: Plant, book: Book, event: OrderChanged) -> Change:
    return _amend(plant, book, event, event.order_id, event.fields, event.listed)


def held(plant: Plant, book: Book, event: OrderHeld) -> Change:
    return _amend(plant, book, event, event.order_id, {"on_hold": event.type == "order.held"})


def cancelled_or_reopened(plant: Plant, book: Book, event: OrderCancelled | OrderReopened) -> Change:
    record, cancel = known_order(book, event.order_id), isinstance(event, OrderCancelled)
    stamp = in_turn(book.stamp(plant, event), event, record.facts)
    fact = Amendment(**stamp, kind="cancelled" if cancel else "reopened", listed=event.listed)
    after = with_facts(plant, record, with_fact(record.facts, fact))
    change = Change(orders={event.order_id: after}, hurry=after.order.priority == "urgent")
    if after.cancelled != cancel:
        change.ignored = OUTDATED
    elif record.cancelled == cancel:
        change.ignored = "the order is already cancelled" if cancel else "the order is not cancelled"
    elif after.remaining:
        _need_room(book)
    return change


def scrapped(plant: Plant, book: Book, event: PiecesScrapped) -> Change:
    record = known_order(book, event.order_id)
    said = event.model_dump(include={"quantity", "reason", "heat_id", "heat_number"})
    fact = Scrap(**book.stamp(plant, event), kind="scrapped", **said)
    after = with_facts(plant, record, with_fact(record.facts, fact))
    change = Change(orders={event.order_id: after}, hurry=record.order.priority == "urgent", shakes=False)
    if (ahead := scrap_ahead(after)) > scrap_ahead(record):
        if ahead > _maybe_unreported(book, record, event):
            raise Refused(f"quantity: {event.quantity} scrapped, but {brief(event.order_id)} has {record.good} poured")
        text = f"{ahead} more pieces of {brief(event.order_id)} are scrapped than are reported poured so far"
        change.warnings.append(Caution("scrap_ahead", text, {"order_id": event.order_id, "pieces": ahead}))
    return change


def scrap_ahead(record: OrderRecord) -> int:
    """Scrapped pieces that no pour on record accounts for."""
    return max(record.scrapped - record.poured - max(record.moved_in, 0), 0)


def _maybe_unreported(book: Book, record: OrderRecord, event: PiecesScrapped) -> int:
    """How many pieces may have been poured with the report still on its way."""
    heats = chain(book.heats.values(), (each.heat for each in book.archive.values()))
    if event.at and any(heat.start <= book.meta.now for heat in heats):
        return record.order.quantity  # a sender that stamps its events may deliver them in any order
    due = (heat for heat in book.planned() if heat.start <= book.meta.now)
    return record.under_way + sum(
        line.quantity for heat in due for line in heat.pieces if line.order_id == event.order_id
    )


def moved(plant: Plant, book: Book, event: PiecesMoved) -> Change:
    giver, taker = known_order(book, event.order_id), known_order(book, event.to, "to")
    if giver is taker or not same_alloy(plant, giver.order.alloy, taker.order.alloy):
        raise Refused(f"to: {brief(event.to)} should be another order in {giver.order.alloy}")
    if event.quantity > (there := castings(giver)):
        raise Refused(f"quantity: {event.quantity} to move, but {brief(event.order_id)} has {there} poured")
    change = Change()
    for record, other, quantity in ((giver, event.to, -event.quantity), (taker, event.order_id, event.quantity)):
        fact = Move(**book.stamp(plant, event), kind="moved", quantity=quantity, alloy=record.order.alloy, other=other)
        change.orders[record.order.order_id] = with_facts(plant, record, with_fact(record.facts, fact))
    return change


def castings(record: OrderRecord) -> int:
    """An order's good pieces, with those in a heat under way."""
    return max(record.credit + record.under_way, 0)


def known_order(book: Book, order_id: str, field: str = "order_id") -> OrderRecord:
    if order_id not in book.orders:
        raise Refused(f"{field}: no order {brief(order_id)} is known")
    return book.orders[order_id]


def is_known_as(plant: Plant, record: OrderRecord, order: Order) -> bool:
    """Whether this is the order as it stands, or as it first arrived."""
    return any(version and not differences(plant, version, order) for version in (record.order, record.original))


def differences(plant: Plant, old: Order, new: Order) -> list[str]:
    """The fields, as events name them, in which two orders differ. Two spellings of one alloy do not."""
    one, other = vars(old), vars(new)
    names = [name for name in _FIELDS if one[name] != other[name]]
    if "alloy" in names and same_alloy(plant, old.alloy, new.alloy):
        names.remove("alloy")
    return [_FIELDS[name] for name in names]


_FIELDS = {name: field.alias or name for name, field in Order.model_fields.items()}


def new_spelling(book: Book, order: Order) -> dict[str, str | None]:
    key = alloy_key(order.alloy)
    return {} if key in book.alloys else {key: order.alloy}


def _amend(
    plant: Plant, book: Book, event: Envelope, order_id: str, fields: dict[str, Any], listed: Listed | None = None
) -> Change:
    record = known_order(book, order_id)
    fields = {name: value for name, value in fields.items() if name != "order_id"}
    if record.cancelled and fields and not event.at:  # with a time, it may be from before, or after a reopening
        raise Refused(f"order_id: {brief(order_id)} is cancelled; send order.reopened first")
    asked = amended(record.order, fields)
    _check(plant, asked, fields)
    wanted = differences(plant, record.order, asked)
    anew = "due" in wanted or ("priority" in wanted and asked.priority == "urgent")
    fact = Amendment(
        **in_turn(book.stamp(plant, event), event, record.facts),
        kind="changed",
        fields=to_jsonable_python(fields),
        listed=listed,
        first_day=book.meta.first_day if anew else None,
    )
    after = with_amendment(plant, record, fact, asked)
    order, change = after.order, Change(orders={order_id: after})
    if not (different := differences(plant, record.order, order)):
        change.ignored = OUTDATED if wanted else "the order already has these values"
        return change
    if "quantity" in different and order.quantity < min(after.good, record.order.quantity):
        raise Refused(f"quantity: {order.quantity} is the new total, but {after.good} are already poured")
    if "alloy" in different and (lost := castings(record)):
        text = f"{lost} pieces of {brief(order_id)} were poured in {record.order.alloy}, and no longer count"
        facts = {"order_id": order_id, "pieces": lost, "alloy": record.order.alloy}
        change.warnings.append(Caution("alloy_changed", text, facts))  # type: ignore[arg-type]
    if after.cancelled:
        text = f"{brief(order_id)} is cancelled; the change holds if it is reopened"
        change.warnings.append(Caution("order_cancelled", text, {"order_id": order_id}))
    change.alloys, change.hurry = new_spelling(book, order), order.priority == "urgent"
    return change


def _need_room(book: Book) -> None:
    if len(book.open) >= MAX_OPEN_ORDERS:
        raise Refused(f"order_id: the book is at its limit of {MAX_OPEN_ORDERS:,} open orders")


def _check(plant: Plant, order: Order, given: Container[str]) -> None:
    """Moulds are checked only where the event speaks of them, so that they never stand in the way of another change."""
    if plant.objective == "margin" and order.price_per_kg is None:
        raise Refused("price_per_kg: is required, because the plant's objective is margin")
    shop = plant.moulding
    if order.flask and "flask" in given and shop and shop.flasks and not shop.flask_name(order.flask):
        raise Refused(f"flask: {brief(order.flask)} should be one of {', '.join(shop.flasks)}")
    if order.moulded and "moulded" in given:
        needed = -(-order.quantity // order.pieces_per_mould) * order.pieces_per_mould
        if order.moulded > needed:
            raise Refused(f"moulded: {order.moulded} pieces, but the order needs moulds for only {needed}")
