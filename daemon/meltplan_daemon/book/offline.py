"""A planner made from files instead of a stream, and a plan from it with no server."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence

from meltplan_daemon.book.events import Event, OrderArrived, Refused
from meltplan_daemon.book.heats import record_heat
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Change
from meltplan_daemon.errors import InputError, brief
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant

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
) -> Planner:
    """A book of these orders at `now`, with the heats announced before, and then the events, each with its place."""
    now = plant.local(now)
    book = new_book(plant, now)
    submit_all(Planner(plant, book), ((f"order {brief(order.order_id)}", arrival(order)) for order in orders))
    for heat in previous:
        announced = heat.model_copy(
            update={"status": "planned", "start": plant.local(heat.start), "end": plant.local(heat.end)}
        )
        status = _status_by_now(plant, heat, now)
        if status == "planned":
            book.commit(Change(heats={heat.id: announced}))
        else:
            assumed = heat.assumed or status != heat.status
            book.commit(record_heat(Change(), book, announced, status=status, assumed=assumed))
    numbers = (re.fullmatch(r"H-(\d{1,15})", heat.id) for heat in previous)
    book.meta.last_heat = max((int(number[1]) for number in numbers if number), default=0)
    planner = Planner(plant, book)
    submit_all(planner, events)
    planner.advance(now)
    return planner


def submit_all(planner: Planner, events: Iterable[tuple[str, Event]]) -> None:
    """Apply events, each with its place in a file, and report all that are refused at once."""
    refusals = []
    for place, event in events:
        try:
            planner.submit(event)
        except Refused as refusal:
            refusals.append(f"{place}: {refusal}")
    if refusals:
        more = [f"and {len(refusals) - MAX_LISTED} more"] if len(refusals) > MAX_LISTED else []
        raise InputError("\n".join(refusals[:MAX_LISTED] + more))


def _status_by_now(plant: Plant, heat: Heat, now: dt.datetime) -> str:
    if plant.progress == "reported" or heat.status in ("poured", "failed"):
        return heat.status
    return "poured" if heat.end <= now else "started" if heat.start <= now else heat.status
