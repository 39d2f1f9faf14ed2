"""A planner made from files instead of a stream, and a plan from it with no server."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence

from meltplan_daemon.book.charges.ledger import take_materials
from meltplan_daemon.book.charges.sheets import without_charge
from meltplan_daemon.book.events import Event, OrderArrived, Refused
from meltplan_daemon.book.heats import heat_number_in, record_behind
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.orders import new_record
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.book.timeline import put_heat
from meltplan_daemon.errors import InputError, brief
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant, alloy_key

MAX_LISTED = 50


def arrival(order: Order) -> OrderArrived:
    given = {name: getattr(order, name) for name in Order.model_fields}
    return OrderArrived.model_construct(set(order.model_fields_set), **given)


def planner_for(
    plant: Plant,
    now: dt.datetime,
    orders: Iterable[Order],
    previous: Sequence[Heat] = (),
    events: Iterable[tuple[str, Event]] = (),
    materials: Sequence[Material] = (),
) -> Planner:
    """A book of these orders at `now`, with the heats announced before, and then the events, each with its place."""
    now = plant.local(now)
    book = new_book(plant, now)
    _take_orders(plant, book, orders)
    take_materials(plant, book, materials)
    for heat in previous:
        _take_heat(plant, book, without_charge(book, heat))
    planner = Planner(plant, book)
    submit_all(planner, events)
    planner.advance(now)
    return planner


def submit_all(planner: Planner, events: Iterable[tuple[str, Event]]) -> None:
    """Apply events, each with its place in a file, and report all that are refused at once."""
    refusals = []
    for place, event in events:
        told = len(planner.notices)
        try:
            planner.submit(event)
        except Refused as refusal:
            refusals.append(f"{place}: {refusal}")
        for notice in planner.notices[told:]:
            notice.fields["place"] = place
    _raise_any(refusals)


def _take_orders(plant: Plant, book: Book, orders: Iterable[Order]) -> None:
    """As if each had arrived, but with no history: a file may hold a hundred thousand."""
    refusals = []
    for order in orders:
        try:
            if record := new_record(plant, book, order):
                book.put("orders", order.order_id, record)
        except Refused as refusal:
            refusals.append(f"order {brief(order.order_id)}: {refusal}")
    for spelling in dict.fromkeys(record.order.alloy for record in book.orders.values()):
        book.alloys.setdefault(alloy_key(spelling), spelling)
    _raise_any(refusals)


def _take_heat(plant: Plant, book: Book, heat: Heat) -> None:
    status = _status_by_now(plant, heat, book.meta.now)
    heat = heat.model_copy(update={"start": plant.local(heat.start), "end": plant.local(heat.end)})
    change = Change(last_heat=heat_number_in(heat.id))
    if status != "planned":
        begun = {"status": status, "assumed": heat.assumed or status != heat.status, "overdue": False, "pinned": False}
        record = record_behind(heat if heat.status != "planned" else heat.model_copy(update=begun))
        change.reports[heat.id], heat = record, heat.model_copy(update=begun)
    book.commit(put_heat(plant, book, change, heat))


def _raise_any(refusals: list[str]) -> None:
    if refusals:
        more = [f"and {len(refusals) - MAX_LISTED} more"] if len(refusals) > MAX_LISTED else []
        raise InputError("\n".join(refusals[:MAX_LISTED] + more))


def _status_by_now(plant: Plant, heat: Heat, now: dt.datetime) -> str:
    if plant.progress == "reported" or heat.status in ("poured", "failed"):
        return heat.status
    return "poured" if heat.end <= now else "started" if heat.start <= now else heat.status
