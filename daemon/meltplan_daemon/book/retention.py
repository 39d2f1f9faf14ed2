"""What a book forgets, once a day, so that it does not grow without bound."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from meltplan_daemon.book.outages import folded, forgetting, with_reports
from meltplan_daemon.book.state import ArchivedHeat, Book, Change
from meltplan_solver.model.plant import Plant, alloy_key


class Keep(NamedTuple):
    days: int
    rows: int


FINISHED_ORDERS = Keep(days=400, rows=100_000)
EVENT_IDS = Keep(days=35, rows=500_000)
ARCHIVED_HEATS = Keep(days=35, rows=20_000)
JOURNAL_DAYS = STATUS_REPORT_DAYS = 35
QUESTION_DAYS = 7
CHANGED_DAYS = dt.timedelta(days=400)


def expired(plant: Plant, book: Book) -> Change:
    now, keeps_all_until = book.meta.now, book.meta.keeps_all_until
    change = Change(replan=False, shakes=False, forgets=not keeps_all_until or keeps_all_until < now)
    _archive(plant, book, change)
    for name, record in book.furnaces.items():
        earlier, reports = record.earlier, record.facts
        if change.forgets:
            long_ago = now - dt.timedelta(days=STATUS_REPORT_DAYS)
            earlier, reports = folded(earlier, reports, sum(each.at < long_ago for each in reports))
            earlier = forgetting(earlier, long_ago)
        if (after := with_reports(plant, book, name, earlier, reports)) != record:
            change.furnaces[name] = after
    if change.forgets:
        _forget(book, change)
    return change


def _archive(plant: Plant, book: Book, change: Change) -> None:
    now, monday = book.meta.now, book.week_start(plant)
    # Each furnace's latest heat stays, whatever its age: its alloy decides whether the next needs a wash.
    done = sorted((heat for heat in book.heats.values() if heat.status in ("poured", "failed")), key=lambda h: h.start)
    latest = {heat.furnace: heat for heat in done if heat.furnace in plant.furnace}
    for heat in done:
        if heat.end <= monday and heat.date < monday.date() and heat is not latest.get(heat.furnace):
            change.heats[heat.id] = None
            change.archive[heat.id] = ArchivedHeat(heat=heat, at=now)


def _forget(book: Book, change: Change) -> None:
    now = book.meta.now
    in_heats = {line.order_id for heat in book.heats.values() for line in heat.pieces}
    finished = {
        order_id: (record.history[-1].at if record.history else record.arrived_at).timestamp()
        for order_id, record in book.orders.items()
        if order_id not in book.open and order_id not in in_heats
    }
    change.orders |= _past(FINISHED_ORDERS, finished, now)
    change.moulds |= dict.fromkeys(name for name in book.moulds if name in change.orders or name not in book.orders)
    change.seen |= _past(EVENT_IDS, {name: seen.at for name, seen in book.seen.items()}, now)
    change.archive |= _past(ARCHIVED_HEATS, {name: each.at.timestamp() for name, each in book.archive.items()}, now)
    in_use = {alloy_key(spelling) for spelling in {record.order.alloy for record in book.orders.values()}}
    change.alloys |= dict.fromkeys(book.alloys.keys() - in_use)
    gone = {name for name, row in change.archive.items() if row is None}
    change.reports |= dict.fromkeys(gone & book.reports.keys())
    change.placings |= dict.fromkeys(gone & book.placings.keys())
    change.calendar |= dict.fromkeys(day for day in book.calendar if day < str(book.meta.today - CHANGED_DAYS))

    oldest, oldest_asked = (now.timestamp() - days * 86_400 for days in (JOURNAL_DAYS, QUESTION_DAYS))
    change.journal |= {number: None for number, line in book.journal.items() if line.received < oldest}
    asked = ((subject, book.journal.get(str(number))) for subject, number in book.questions.items())
    change.questions |= {subject: None for subject, line in asked if not line or line.received < oldest_asked}


def _past(keep: Keep, times: Mapping[str, float], now: dt.datetime) -> dict[str, None]:
    oldest = now.timestamp() - keep.days * 86_400
    newest_first = sorted(times, key=times.__getitem__, reverse=True)
    return {name: None for place, name in enumerate(newest_first) if place >= keep.rows or times[name] < oldest}
