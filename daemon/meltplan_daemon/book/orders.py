"""What events do to orders."""

from __future__ import annotations

from typing import Any

from pydantic import ValidationError

from meltplan_daemon.book.events import OrderArrived, OrderCancelled, OrderChanged, OrderHeld, PiecesScrapped, Refused
from meltplan_daemon.book.state import Book, Change, OrderRecord
from meltplan_daemon.errors import brief, describe
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant, alloy_key

MAX_OPEN_ORDERS = 100_000


def arrived(plant: Plant, book: Book, event: OrderArrived) -> Change:
    order = event.order
    if known := book.orders.get(order.order_id):
        if is_known_as(plant, known, order):
            return Change(ignored="the same order is already known")
        fields = ", ".join(differences(plant, known.order, order))
        raise Refused(f"order_id: {brief(order.order_id)} is known with another {fields}; send order.changed")
    if len(book.open) >= MAX_OPEN_ORDERS:
        raise Refused(f"order_id: the book is at its limit of {MAX_OPEN_ORDERS:,} open orders")
    _need_price(plant, order)
    record = OrderRecord(order=order, listed=event.listed, arrived_at=book.meta.now, first_day=book.meta.first_day)
    return Change(
        orders={order.order_id: record},
        alloys=_new_spelling(book, order),
        hurry=order.priority == "urgent",
        shakes=False,
    )


def changed(plant: Plant, book: Book, event: OrderChanged) -> Change:
    change = _amend(plant, book, event.order_id, event.fields)
    if event.listed:
        record = change.orders.get(event.order_id) or book.orders[event.order_id]
        change.orders[event.order_id] = record.model_copy(update={"listed": event.listed})
    return change


def held(plant: Plant, book: Book, event: OrderHeld) -> Change:
    return _amend(plant, book, event.order_id, {"on_hold": event.type == "order.held"})


def cancelled(plant: Plant, book: Book, event: OrderCancelled) -> Change:
    record = known_order(book, event.order_id)
    if record.cancelled:
        return Change(ignored="the order is already cancelled")
    return Change(orders={event.order_id: record.model_copy(update={"cancelled": True})})


def scrapped(plant: Plant, book: Book, event: PiecesScrapped) -> Change:
    record = known_order(book, event.order_id)
    if event.quantity > record.good:
        raise Refused(f"quantity: {event.quantity} scrapped, but {brief(event.order_id)} has {record.good} poured")
    return Change(
        orders={event.order_id: record.model_copy(update={"scrapped": record.scrapped + event.quantity})},
        hurry=record.order.priority == "urgent",
        shakes=False,
    )


def known_order(book: Book, order_id: str, field: str = "order_id") -> OrderRecord:
    if order_id not in book.orders:
        raise Refused(f"{field}: no order {brief(order_id)} is known")
    return book.orders[order_id]


def is_known_as(plant: Plant, record: OrderRecord, order: Order) -> bool:
    """Whether this is the order as it stands, or as it first arrived."""
    return any(version and not differences(plant, version, order) for version in (record.order, record.original))


def differences(plant: Plant, old: Order, new: Order) -> list[str]:
    """The fields, as events name them, in which two orders differ. Two spellings of one alloy do not."""
    names = [name for name in Order.model_fields if getattr(old, name) != getattr(new, name)]
    if "alloy" in names and len({plant.alloy_name(each.alloy) or alloy_key(each.alloy) for each in (old, new)}) == 1:
        names.remove("alloy")
    return [Order.model_fields[name].alias or name for name in names]


def _amend(plant: Plant, book: Book, order_id: str, fields: dict[str, Any]) -> Change:
    record = known_order(book, order_id)
    if record.cancelled:
        raise Refused(f"order_id: {brief(order_id)} is cancelled")
    try:
        order = Order.model_validate({k: v for k, v in (dict(record.order) | fields).items() if v is not None})
    except ValidationError as error:
        raise Refused(describe(error)) from None
    if not (different := differences(plant, record.order, order)):
        return Change(ignored="the order already has these values")
    if "quantity" in different and order.quantity < record.good:
        raise Refused(f"quantity: {order.quantity} is the new total, but {record.good} are already poured")
    _need_price(plant, order)
    update: dict[str, Any] = {"order": order, "original": record.original or record.order}
    if "due" in different or ("priority" in different and order.priority == "urgent"):
        update["first_day"] = book.meta.first_day
    return Change(
        orders={order_id: record.model_copy(update=update)},
        alloys=_new_spelling(book, order),
        hurry=order.priority == "urgent",
    )


def _need_price(plant: Plant, order: Order) -> None:
    if plant.objective == "margin" and order.price_per_kg is None:
        raise Refused("price_per_kg: is required, because the plant's objective is margin")


def _new_spelling(book: Book, order: Order) -> dict[str, str | None]:
    key = alloy_key(order.alloy)
    return {} if key in book.alloys else {key: order.alloy}
