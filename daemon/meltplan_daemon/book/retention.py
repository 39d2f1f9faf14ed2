"""What a book forgets, once a day, so that it does not grow without bound."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from meltplan_daemon.book.state import ArchivedHeat, Book, Change
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.plant import Plant, alloy_key


class Keep(NamedTuple):
    days: int
    rows: int


FINISHED_ORDERS = Keep(days=400, rows=100_000)
EVENT_IDS = Keep(days=35, rows=500_000)
ARCHIVED_HEATS = Keep(days=35, rows=20_000)


def week_start(plant: Plant, book: Book) -> dt.datetime:
    return plant.local(dt.datetime.combine(monday_of(book.meta.today), dt.time()))


def expired(plant: Plant, book: Book) -> Change:
    now, monday = book.meta.now, week_start(plant, book)
    change = Change(replan=False, shakes=False, forgets=True)
    for name, record in book.furnaces.items():
        warmup = dt.timedelta(minutes=plant.furnace[name].warmup_minutes if name in plant.furnace else 0)
        outages = tuple(each for each in record.outages if each.until is None or each.until + warmup > monday)
        if outages != record.outages:
            change.furnaces[name] = record.model_copy(update={"outages": outages})

    # Each furnace's latest heat stays, whatever its age: its alloy decides whether the next needs a wash.
    done = sorted((heat for heat in book.heats.values() if heat.status in ("poured", "failed")), key=lambda h: h.start)
    latest = {heat.furnace: heat for heat in done if heat.furnace in plant.furnace}
    for heat in done:
        if heat.end <= monday and heat.date < monday.date() and heat is not latest.get(heat.furnace):
            change.heats[heat.id] = None
            change.archive[heat.id] = ArchivedHeat(heat=heat, at=now)

    in_heats = {line.order_id for heat in book.heats.values() for line in heat.pieces}
    finished = {
        order_id: (record.history[-1].at if record.history else record.arrived_at).timestamp()
        for order_id, record in book.orders.items()
        if order_id not in book.open and order_id not in in_heats
    }
    change.orders |= _past(FINISHED_ORDERS, finished, now)
    change.seen |= _past(EVENT_IDS, {name: seen.at for name, seen in book.seen.items()}, now)
    change.archive |= _past(ARCHIVED_HEATS, {name: each.at.timestamp() for name, each in book.archive.items()}, now)
    in_use = {alloy_key(spelling) for spelling in {record.order.alloy for record in book.orders.values()}}
    change.alloys |= dict.fromkeys(book.alloys.keys() - in_use)
    return change


def _past(keep: Keep, times: Mapping[str, float], now: dt.datetime) -> dict[str, None]:
    oldest = now.timestamp() - keep.days * 86_400
    newest_first = sorted(times, key=times.__getitem__, reverse=True)
    return {name: None for place, name in enumerate(newest_first) if place >= keep.rows or times[name] < oldest}
