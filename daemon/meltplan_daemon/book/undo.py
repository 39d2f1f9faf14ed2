"""Undoing an event: its facts are dropped, and what follows from the rest is worked out again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from meltplan_daemon.book import furnaces, journal, placing, timeline
from meltplan_daemon.book.events import EventUndone
from meltplan_daemon.book.facts import Fact, Line, Refused
from meltplan_daemon.book.order_facts import with_facts
from meltplan_daemon.book.orders import new_spelling, scrap_ahead
from meltplan_daemon.book.outages import with_reports
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.plant import Plant

SLIP_S = 15 * 60  # after this, the floor may be working to the new plan


def undone(plant: Plant, book: Book, event: EventUndone) -> Change:
    number, line = journal.find(book, event.target)
    if line.undone:
        return Change(ignored="that event is already undone")
    if not journal.can_undo(line):
        raise Refused(f"target: {line.type} cannot be undone")
    change = Change(hurry=True, questions=journal.answered(book, number, line))
    if line.type == "order.arrived":
        _withdraw_order(plant, book, change, str(line.facts["order_id"]), number)
    else:
        _drop_facts(plant, book, change, number, line)
    if number == book.meta.last_line and book.meta.now.timestamp() - line.received <= SLIP_S:
        _restore_plan(plant, book, change)
    change.journal[str(number)] = line._replace(undone=(book.meta.now.timestamp(), event.by))
    return change


def _drop_facts(plant: Plant, book: Book, change: Change, number: int, line: Line) -> None:
    dropped = []
    for table, key in line.rows:
        row = getattr(book, table).get(key)
        if row and (own := [fact for fact in row.facts if fact.source == number]):
            dropped.append((table, key, own[0]))
            facts = tuple(fact for fact in row.facts if fact.source != number)
            keep = facts or table in _REWORK
            getattr(change, table)[key] = row.model_copy(update={"facts": facts}) if keep else None
    if not dropped:
        raise Refused(f"target: this {line.type} is too far back to be undone; send an event that corrects it")
    for table, key, fact in dropped:
        if table in _REWORK:
            _REWORK[table](plant, book, change, key, fact)
    if change.reports and not change.heats:
        timeline.rework(plant, book, change)
    _mind_scrap(plant, book, change)


def _order(plant: Plant, book: Book, change: Change, order_id: str, _: Fact) -> None:
    left = change.orders[order_id]
    record = change.orders[order_id] = with_facts(plant, book.orders[order_id], left.facts if left else ())
    change.alloys |= new_spelling(book, record.order)


def _furnace(plant: Plant, book: Book, change: Change, name: str, _: Fact) -> None:
    if left := change.furnaces[name]:
        furnaces.take(plant, book, change, name, with_reports(plant, book, name, left.earlier, left.facts))


def _placing(plant: Plant, book: Book, change: Change, heat_id: str, fact: Any) -> None:
    if (left := change.placings[heat_id]) and not left.facts:
        change.placings[heat_id] = None
    placing.take_back(plant, book, change, heat_id, fact)


# The tables whose rows hold more than their facts. Heats are reworked together, after these.
_REWORK: dict[str, Callable[[Plant, Book, Change, str, Fact], None]] = {
    "orders": _order,
    "furnaces": _furnace,
    "placings": _placing,
    "reports": lambda *_: None,
}


def _mind_scrap(plant: Plant, book: Book, change: Change) -> None:
    for order_id, after in change.orders.items():
        if after and scrap_ahead(after) > scrap_ahead(book.orders[order_id]) + after.under_way:
            scrap = after.scraps[-1]
            what = f"the scrap of {scrap.quantity} pieces of {brief(order_id)}"
            raise Refused(f"target: {what} {_said(plant, book, scrap)} stands in the way; undo that first")


def _withdraw_order(plant: Plant, book: Book, change: Change, order_id: str, number: int) -> None:
    if not (record := book.orders.get(order_id)):
        raise Refused(f"target: no order {brief(order_id)} is known any more")
    if heat_id := next(iter(record.pours), None):
        raise Refused(f"target: {brief(order_id)} is already in heat {heat_id}, which has begun; cancel it instead")
    if later := [fact for fact in record.facts if fact.source != number]:
        what = f"{brief(order_id)} was {later[-1].kind} {_said(plant, book, later[-1])}"
        raise Refused(f"target: {what}; undo that first, or cancel it instead")
    if order_id in book.moulds:
        raise Refused(f"target: {brief(order_id)} already has moulds listed or made; cancel it instead")
    change.orders[order_id] = None


def _said(plant: Plant, book: Book, fact: Fact) -> str:
    line = book.journal.get(str(fact.source))
    name = line and (line.id or line.stream_id)
    sender = f" by {brief(fact.by)}" if fact.by else ""
    return f"at {plant.local(fact.at):%Y-%m-%d %H:%M}{sender}" + (f" (event {brief(name)})" if name else "")


def _restore_plan(plant: Plant, book: Book, change: Change) -> None:
    """With nothing said since, the planned heats go back too, so that a slip costs the floor no change."""
    for heat_id, was in book.heats_before.items():
        present = book.heat(heat_id)
        if heat_id in change.heats or not present or present.status != "planned":
            continue
        if was is None and heat_id in book.heats:
            timeline.drop_heat(plant, book, change, present)
        elif was and was.status == "planned" and was.start > book.meta.now:
            timeline.put_heat(plant, book, change, was)
