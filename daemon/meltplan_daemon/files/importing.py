"""What an order file would change in a live book, and the events that change it. Nothing here sends anything.

    prepared = compare(order_file, plant, current_book(plant, client))
    client.send(prepared.events)

A row is compared with the same row at the last import, not with the order as it stands. So a change made on the
display, or by an event, lasts until the file itself changes that field.
"""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from meltplan_daemon.book.events import (
    Event,
    Listed,
    OrderArrived,
    OrderCancelled,
    OrderChanged,
    OrderReopened,
    PiecesMoved,
    Refused,
    parse_entry,
)
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.offline import arrival
from meltplan_daemon.book.order_facts import same_alloy
from meltplan_daemon.book.orders import differences
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Book, OrderRecord, Snapshot
from meltplan_daemon.errors import brief
from meltplan_daemon.files.import_report import Entry, Report, differences_of, entry_of
from meltplan_daemon.files.line_ids import identify, number_of
from meltplan_daemon.files.mistakes import Mistake, Unreadable
from meltplan_daemon.files.orders import new_order
from meltplan_daemon.files.reader.lines import Line, OrderFile
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.regrouping import Regrouping, Shift, regrouping
from meltplan_daemon.files.text import MAX_FILE_BYTES
from meltplan_daemon.language import say
from meltplan_solver.model.fields import MAX_QUANTITY, grams
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client

__all__ = [
    "MAX_FILE_BYTES",
    "Entry",
    "Import",
    "Mistake",
    "ReadOptions",
    "Report",
    "Unreadable",
    "compare",
    "current_book",
]

SENDER = "import"
OPEN, MISSING = "open", "missing"
RECENT = dt.timedelta(days=60)  # a line whose last pour is older was not merged into another just now
POUND_G = 453


@dataclass(frozen=True)
class Import:
    report: Report
    events: list[Event]


def current_book(plant: Plant, client: Client) -> Book:
    """The live book as it will be once the daemon has applied the events that are still queued."""
    book = client.book() or new_book(plant, dt.datetime.now(dt.UTC))
    planner = Planner(plant, book)
    for _, fields in client.entries(client.keys.events, book.meta.cursor):
        with contextlib.suppress(Refused):
            planner.submit(parse_entry(fields))
    return book


def compare(
    file: OrderFile, plant: Plant, book: Book, *, cancel_missing: bool = False, overwrite: bool = False
) -> Import:
    """Raises `Unreadable` if the daemon would refuse an event. The book is left as it is."""
    lines = dict(zip(identify(file.lines, book.orders), file.lines, strict=True))
    comparison = _Comparison(file, plant, book, overwrite)
    done = comparison.regroup(lines)
    for order_id, line in lines.items():
        if order_id not in done:
            comparison.listed(line, order_id)
    for order_id in sorted(book.open.keys() - lines.keys() - done):
        comparison.missing(order_id, cancel_missing)
    if comparison.mistakes:
        raise Unreadable(file.name, comparison.mistakes)
    return Import(comparison.report, comparison.events)


def new_arrivals(file: OrderFile, plant: Plant, book: Book) -> tuple[list[OrderArrived], list[str]]:
    """Events for the lines that the book does not have, and the ids of those that it has with other values."""
    events, differing = [], []
    for line, order_id in zip(file.lines, identify(file.lines, book.orders), strict=True):
        if record := book.orders.get(order_id):
            differing += [order_id] if _different(plant, file, record.as_listed, line.order) else []
        elif not line.closed:
            events.append(_arrival(line, order_id))
    return events, differing


def _arrival(line: Line, order_id: str) -> OrderArrived:
    order = new_order(line, order_id)
    as_it_arrives = order is line.order and not line.position
    return arrival(order).model_copy(
        update={"by": SENDER} | ({} if as_it_arrives else {"listed": _listed(line.order, line)})
    )


def _listed(order: Order, line: Line) -> Listed:
    return Listed.model_validate(dict(order) | {"order_id": line.order.order_id, "line": line.position, "status": OPEN})


def _status(record: OrderRecord) -> str:
    """What the last import found of it."""
    return record.listed.status if record.listed else OPEN


def _different(plant: Plant, file: OrderFile, old: Order, new: Order) -> list[str]:
    """Of the fields that the file has, by their names in `Order`. A weight in pounds may have been rounded up once."""
    names = ["yield_" if name == "yield" else name for name in differences(plant, old, new)]
    if "weight_kg" in names and grams(old.weight_kg) - 1 == grams(new.weight_kg) >= POUND_G:
        names.remove("weight_kg")
    return [name for name in names if name in file.fields and name != "order_id"]


def _to_cast(record: OrderRecord) -> bool:
    return record.remaining > record.under_way


def _only_recast(record: OrderRecord) -> bool:
    """All that is left replaces scrap, of which the file's source may know nothing."""
    return record.remaining - record.under_way <= record.scrapped


class _Comparison:
    """Gathers the report and the events, trying each event on a copy of the book."""

    def __init__(self, file: OrderFile, plant: Plant, book: Book, overwrite: bool) -> None:
        self.file, self.plant, self.overwrite = file, plant, overwrite
        self.report = Report(columns=file.headings, notes=file.notes)
        self.events: list[Event] = []
        self.mistakes: list[Mistake] = []
        self._trial = Planner(plant, Snapshot.of(book).book())
        self._orders = self._trial.book.orders
        self._regrouped = Regrouping()

    def regroup(self, lines: Mapping[str, Line]) -> set[str]:
        """Move castings between lines that were split or merged. Returns the lines that this has dealt with."""
        found = self._regrouped = regrouping(self.plant, self._shifts(lines) if self._orders else ())
        done = set()
        for giver, taker, pieces in found.moves:
            line, names = lines[taker.order_id], {"giver": brief(giver.order_id), "taker": brief(taker.order_id)}
            if taker.order_id not in done:
                self.listed(line, taker.order_id)
                done.add(taker.order_id)
            if not same_alloy(self.plant, giver.order.alloy, self._orders[taker.order_id].order.alloy):
                continue  # its alloy has changed too
            self._send(PiecesMoved(order_id=giver.order_id, to=taker.order_id, quantity=pieces, by=SENDER), line)
            self._note(line, say("{pieces} poured for {giver} now count for {taker}", pieces=pieces, **names))
            if giver.kind == "absent" and giver.order_id not in done:
                self._cancel(self._orders[giver.order_id], None, say("merged into {taker}", **names))
                done.add(giver.order_id)
        for giver, taker in found.suspects.values():
            text = say(
                "if {taker} now includes {giver}, of which {poured} are poured and {planned} still planned, they will "
                "be cast twice; mark that line as cancelled in the file, or correct the quantity",
                taker=brief(taker.order_id),
                giver=brief(giver.order_id),
                poured=giver.cast,
                planned=giver.record.remaining - giver.record.under_way if giver.record else 0,
            )
            self._note(lines[taker.order_id], text)
        return done

    def _shifts(self, lines: Mapping[str, Line]) -> Iterator[Shift]:
        for order_id, line in lines.items():
            record, number = self._orders.get(order_id), line.order.order_id
            if record is None and not line.closed:
                yield Shift(order_id, number, line.order, "new", 0, new_order(line, order_id).quantity)
            elif record and line.status == "cancelled":
                gone = Shift(order_id, number, record.order, "cancelled", record.order.quantity, 0, record)
                yield gone._replace(kind="absent") if _status(record) == line.status else gone
            elif record and not line.closed and not record.cancelled:
                row, total = self._with_total(record, line)
                if row.quantity != record.as_listed.quantity:
                    doubt = line.balance is None and not self.file.quantity_is_total and total == record.remaining
                    yield Shift(order_id, number, record.order, "open", record.order.quantity, total, record, doubt)
        lately = (self._trial.meta.now - RECENT).timestamp()
        for order_id, record in self._orders.items():
            recent = record.remaining or any((pour.end or lately) >= lately for pour in record.pours.values())
            if recent and order_id not in lines and not self._passed_over(order_id):
                yield Shift(
                    order_id, number_of(order_id, record), record.order, "absent", record.order.quantity, 0, record
                )

    def listed(self, line: Line, order_id: str) -> None:
        record = self._orders.get(order_id)
        if line.closed and record:
            self._closed(record, line)
        elif line.closed:
            self.report.unchanged += 1
        elif record is None:
            self._send(event := _arrival(line, order_id), line)
            self.report.added.append(entry_of(event, line))
        elif record.cancelled and _status(record) == OPEN:
            self.report.kept.append(entry_of(record.order, line, reason=say("cancelled in the book")))
        elif record.cancelled:
            reason = say("open again in the file")
            self._send(OrderReopened(order_id=order_id, listed=record.listed_as(OPEN), reason=reason, by=SENDER), line)
            self._update(self._orders[order_id], line, reason)
        else:
            self._update(record, line)

    def missing(self, order_id: str, cancel: bool) -> None:
        record = self._orders[order_id]
        if not _to_cast(record):
            return
        if self._passed_over(order_id):
            self.report.kept.append(entry_of(record.order, None, reason=say("its row was passed over")))
        elif cancel and _status(record) == OPEN and not _only_recast(record):
            self._cancel(record, None, say("not in the file"))
        else:
            self.report.missing.append(entry_of(record.order, None))

    def _passed_over(self, order_id: str) -> bool:
        return not self.file.passed_over.isdisjoint((order_id, number_of(order_id, self._orders[order_id])))

    def _closed(self, record: OrderRecord, line: Line) -> None:
        """A line closes its order once, as its status changes. What happens in the book after that stands."""
        news = _status(record) != line.status
        spared = record.cancelled or (line.status == "finished" and _only_recast(record))
        if news and not spared:
            reasons = {"finished": say("finished in the file"), "cancelled": say("cancelled in the file")}
            self._cancel(record, line, reasons.get(line.status, say("not confirmed in the file")))
            return
        if news:
            self._send(
                OrderChanged(order_id=record.order.order_id, listed=record.listed_as(line.status), by=SENDER), line
            )
        if _to_cast(record):
            self.report.kept.append(
                entry_of(record.order, line, reason=say("closed in the file, but still to be cast"))
            )
        else:
            self.report.unchanged += 1

    def _cancel(self, record: OrderRecord, line: Line | None, reason: str) -> None:
        listed = record.listed_as(line.status if line else MISSING)
        self._send(OrderCancelled(order_id=record.order.order_id, reason=reason, listed=listed, by=SENDER), line)
        self.report.cancelled.append(entry_of(record.order, line, reason=reason))

    def _note(self, line: Line, text: str) -> None:
        self.report.notes.append(say("row {number}: {text}", number=str(line.row), text=text))

    def _update(self, record: OrderRecord, line: Line, reopened: str = "") -> None:
        order, before = record.order, record.as_listed
        row, total = self._with_total(record, line)
        split = order.order_id in self._regrouped.givers
        is_total = split or line.balance is not None or self.file.quantity_is_total
        if is_total and total < (poured := min(record.good, order.quantity)):
            if line.balance is None and row.quantity != before.quantity:
                name = brief(order.order_id)
                self._note(line, say("{order} stays at the {poured} that are poured", order=name, poured=poured))
            total = poured
        news = _different(self.plant, self.file, before, row)
        wanted = row if total == row.quantity else row.model_copy(update={"quantity": total})
        values = {name: getattr(wanted, name) for name in _different(self.plant, self.file, order, wanted)}
        changes = {name: value for name, value in values.items() if self.overwrite or name in news}
        if "quantity" in changes and not is_total and self._may_be_balance(record, line):
            return
        if news or changes or (line.position, OPEN) != (record.listed.line if record.listed else "", _status(record)):
            listed = _listed(before.model_copy(update={name: getattr(row, name) for name in news}), line)
            self._send(OrderChanged(order_id=order.order_id, listed=listed, by=SENDER, **changes), line)
        if changes or reopened:
            self.report.changed.append(
                entry_of(order, line, differences=differences_of(order, changes), reason=reopened)
            )
        if "due" in changes and "quantity" not in changes and not record.remaining:
            text = say(
                "it is taken as {order}, which is poured, with a new date; "
                "if it is a further delivery, give it an order or line number of its own",
                order=brief(order.order_id),
            )
            self._note(line, text)
        if kept := {name: value for name, value in values.items() if name not in changes}:
            reason = say("changed in the book since the file last changed it")
            self.report.kept.append(entry_of(order, line, differences=differences_of(order, kept), reason=reason))
        self.report.unchanged += not (values or reopened)

    def _with_total(self, record: OrderRecord, line: Line) -> tuple[Order, int]:
        """The row as it is remembered, and the total that it asks for, poured pieces included."""
        if line.balance is None:
            return line.order, line.order.quantity
        before = record.as_listed.quantity
        if "quantity" in self.file.headings:  # what was delivered before the book knew the order stays left out
            total = min(record.order.quantity + line.order.quantity - before, line.order.quantity)
            return line.order, max(total, 1) if line.order.quantity != before else record.order.quantity
        # An ERP books a piece days after its pour, so its balance may be anything from what is left up to the total.
        most = record.poured + record.moved_in + record.under_way + line.balance
        total = min(max(before, line.balance), most, MAX_QUANTITY)
        return line.order.model_copy(update={"quantity": total}), total

    def _may_be_balance(self, record: OrderRecord, line: Line) -> bool:
        """A quantity that has fallen by just what was poured, or below it, would lose pieces if it is a balance."""
        quantity = line.order.quantity
        if not (quantity == record.remaining or quantity < record.good):
            return False
        cause = say(
            "{quantity} could be the new total or the open balance: "
            "{poured} of the {total} pieces of {order} are poured",
            quantity=quantity,
            poured=record.good,
            total=record.order.quantity,
            order=brief(record.order.order_id),
        )
        self._mistake(line, "quantity", cause=cause, option="quantity_is", choices=("total", "open"))
        return True

    def _send(self, event: Event, line: Line | None) -> None:
        try:
            self._trial.submit(event)
        except Refused as refusal:
            name, _, cause = str(refusal).partition(": ")
            self._mistake(line, name, cause=cause)
        if line:
            for warning in self._trial.warnings:
                self._note(line, warning.text)
        self.events.append(event)

    def _mistake(self, line: Line | None, field: str, **more: Any) -> None:
        place = {"sheet": line.sheet or None, "row": line.row} if line else {}
        self.mistakes.append(Mistake(column=self.file.headings.get(field, field), **place, **more))
