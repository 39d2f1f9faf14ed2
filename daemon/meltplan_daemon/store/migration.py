"""Reading state that was stored in an older format, or in the present one, from its rows as JSON."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from typing import Any

from meltplan_daemon.book.heats import record_behind
from meltplan_daemon.book.outages import stoppages_of
from meltplan_daemon.book.rows import (
    Amendment,
    FurnaceRecord,
    FurnaceState,
    OrderFact,
    OrderRecord,
    Pour,
    Scrap,
    Spell,
)
from meltplan_daemon.book.state import STATE_FORMAT, Book, Meta
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.order import Order
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.spans import FOREVER

FORGOTTEN_HEATS = ""  # in place of a heat id, for pieces whose heats are no longer on record


def book_from(meta: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> Book:
    """A book in the present format. Every row that the migration changed is marked as unsaved."""
    book = Book(Meta.model_validate(meta))
    old = meta.get("format", 1) == 1
    for table, rows in tables.items():
        for key, row in rows.items():
            if old and table == "furnaces":
                book.put(table, key, _furnace(row))
            else:
                book.decode(table, key, json.dumps(row))
    if old:
        _from_format_1(book)
    return book


def _from_format_1(book: Book) -> None:
    """Format 1 kept only where the reports had led. Each row gets the fewest facts that lead to the same."""
    pours: dict[str, dict[str, tuple[int, Heat]]] = {}
    for heat in (*book.heats.values(), *(each.heat for each in book.archive.values())):
        if heat.status != "planned":
            book.put("reports", heat.id, record_behind(heat))
        for line in heat.pieces if heat.status in ("started", "poured") else ():
            pours.setdefault(line.order_id, {})[heat.id] = line.quantity, heat
    for order_id, record in book.orders.items():
        book.put("orders", order_id, _order(record, pours.get(order_id, {})))
    for table in ("orders", "reports", "furnaces"):
        book.unsaved[table].update(getattr(book, table))
    book.meta.format = STATE_FORMAT


def _order(record: OrderRecord, heats: Mapping[str, tuple[int, Heat]]) -> OrderRecord:
    alloy = record.order.alloy
    pours = {
        heat_id: Pour(alloy, quantity, heat.span[1] if heat.status == "poured" else None)
        for heat_id, (quantity, heat) in heats.items()
    }
    under_way = sum(pour.quantity for pour in pours.values() if pour.end is None)
    if (forgotten := record.poured + under_way - sum(pour.quantity for pour in pours.values())) > 0:
        pours[FORGOTTEN_HEATS] = Pour(alloy, forgotten, int(record.arrived_at.timestamp()))
    facts: list[OrderFact] = [*_amendments(record), *_scraps(record)]
    facts.sort(key=lambda fact: fact.at)
    listed = next((fact.listed for fact in reversed(facts) if isinstance(fact, Amendment) and fact.listed), None)
    return record.model_copy(update={"pours": pours, "under_way": under_way, "facts": tuple(facts), "listed": listed})


def _amendments(record: OrderRecord) -> Iterator[Amendment]:
    def latest(*types: str) -> Cause | None:
        return next((cause for cause in reversed(record.history) if cause.type in types), None)

    original, values = record.original or record.order, record.order.model_dump(mode="json", by_alias=False)
    fields = {
        name: values[name] for name in Order.model_fields if getattr(original, name) != getattr(record.order, name)
    }
    if fields or record.listed:
        change = latest("order.changed", "order.held", "order.released")
        yield Amendment(
            kind="changed", at=change.at if change else record.arrived_at, fields=fields, listed=record.listed
        )
    if record.cancelled:
        cause = latest("order.cancelled")
        # An import gave "finished in the file" and the like as its reason. The file may then reopen the order.
        status, in_file, _ = str(cause.facts.get("reason", "") if cause else "").partition(" in the file")
        listed = record.listed_as("missing" if status == "not" else status) if in_file else None
        yield Amendment(kind="cancelled", at=cause.at if cause else record.arrived_at, listed=listed)


def _scraps(record: OrderRecord) -> Iterator[Scrap]:
    """The latest reports in its history, as far as they add up to its count, and the rest as one."""
    left = record.scrapped
    for cause in reversed(record.history):
        if cause.type == "pieces.scrapped" and (quantity := min(int(cause.facts.get("quantity", 0)), left)):
            left -= quantity
            yield Scrap(kind="scrapped", at=cause.at, quantity=quantity, reason=str(cause.facts.get("reason", "")))
    if left:
        yield Scrap(kind="scrapped", at=record.arrived_at, quantity=left)


def _furnace(row: Mapping[str, Any]) -> FurnaceRecord:
    def time(name: str) -> float | None:
        return dt.datetime.fromisoformat(row[name]).timestamp() if row.get(name) else None

    outages = tuple(map(Outage.model_validate, row.get("outages", ())))
    reported_at, settles_at = time("reported_at") or 0, time("settles_at")
    spells = tuple(
        Spell(
            since=each.since.timestamp(),
            until=each.until.timestamp() if each.until else FOREVER,
            capacity_kg=each.capacity_kg,
            reason=each.reason,
            booked_at=reported_at if each.since.timestamp() > reported_at else None,
            end_given=each.until is not None,
            settles_at=settles_at if settles_at and each.span[0] <= settles_at < each.span[1] else None,
        )
        for each in outages
    )
    earlier = FurnaceState(reported_at, spells, time("up_at"), time("down_at"), row.get("up_for_s"))
    return FurnaceRecord(
        earlier=earlier, outages=outages, stoppages=stoppages_of(spells), settles_at=row.get("settles_at")
    )
