"""Taking back what time seemed to do while the server's clock was ahead."""

from __future__ import annotations

import datetime as dt
from typing import Any

from meltplan_daemon.book import timeline
from meltplan_daemon.book.outages import with_reports
from meltplan_daemon.book.state import FACT_TABLES, Book, Change
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.spans import seconds


def restamped(book: Book) -> Change:
    """What people said at a time that has not come was said by now. What the clock alone put there never happened."""
    now, change = book.meta.now, Change(replan=False, shakes=False)
    for table in FACT_TABLES:
        for key, row in getattr(book, table).items():
            if row.facts and max(fact.at for fact in row.facts) > now:
                facts = tuple(_by(now, fact) for fact in row.facts if fact.source or fact.at <= now)
                keep = facts or len(type(row).model_fields) > 1
                getattr(change, table)[key] = row.model_copy(update={"facts": facts}) if keep else None
    for order_id, record in book.orders.items():
        record = change.orders.get(order_id) or record
        if record.arrived_at > now or (record.history and record.history[-1].at > now):
            history = tuple(cause for cause in record.history if cause.at <= now or cause.stream_id)
            change.orders[order_id] = record.model_copy(
                update={
                    "arrived_at": min(record.arrived_at, now),
                    "first_day": min(record.first_day, book.meta.first_day),
                    "history": tuple(_by(now, cause) for cause in history),
                }
            )
    for key, material in book.materials.items():
        if material.opening_at > now:
            change.materials[key] = material.replace(opening_at=now)
    time = now.timestamp()
    for number, line in book.journal.items():
        if line.received > time:
            change.journal[number] = line._replace(at=min(line.at, time), received=time)
    return change


def taken_back(plant: Plant, book: Book) -> Change:
    """The heats and outages that follow from the facts, once those are restamped."""
    now, monday = book.meta.now, book.week_start(plant)
    change = Change(hurry=True)
    for name, record in book.furnaces.items():
        earlier = record.earlier._replace(through=min(record.earlier.through, now.timestamp()))
        change.furnaces[name] = with_reports(plant, book, name, earlier, record.facts)
    timeline.rework(plant, book, change, seconds(monday))
    change.warnings.clear()
    for heat_id, (heat, archived_at) in ((name, (each.heat, each.at)) for name, each in book.archive.items()):
        due_again = heat.pinned and heat.start > now if heat.status == "planned" else heat.end > monday
        if archived_at > now and due_again and heat_id not in change.heats:
            change.heats[heat_id], change.archive[heat_id] = heat, None
    return change


def _by(now: dt.datetime, said: Any) -> Any:
    return said if said.at <= now else said.model_copy(update={"at": now})
