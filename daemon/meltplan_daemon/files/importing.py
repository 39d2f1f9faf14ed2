"""What an order file would change in a live book, and the events that change it. Nothing here sends anything.

    plant, options = read_plant_file(path)
    prepared = prepare_import(data, name, options.overridden(form), plant, current_book(plant, client))
    client.send(prepared.events)

A row is compared with the same row at the last import, not with the order as it stands. So a change made on the
display, or by an event, lasts until the file itself changes that field.
"""

from __future__ import annotations

import contextlib
import datetime as dt
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field

from meltplan_daemon.book.events import Event, Listed, OrderArrived, OrderCancelled, OrderChanged, Refused, parse_entry
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.offline import arrival
from meltplan_daemon.book.orders import differences
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Book, OrderRecord, Snapshot
from meltplan_daemon.errors import brief
from meltplan_daemon.files.line_ids import identify
from meltplan_daemon.files.mistakes import Mistake, Unreadable
from meltplan_daemon.files.orders import new_order, parse_orders
from meltplan_daemon.files.reader.lines import Line, OrderFile
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.text import MAX_FILE_BYTES
from meltplan_solver.model.fields import MAX_QUANTITY, Record
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client

__all__ = [
    "MAX_FILE_BYTES",
    "Import",
    "Mistake",
    "ReadOptions",
    "Report",
    "Unreadable",
    "current_book",
    "prepare_import",
]

Value = str | bool | int | float | dt.date | None


class Difference(Record):
    field: str
    book: Value
    file: Value


class Entry(Record):
    order_id: str
    row: int | None = None
    alloy: str
    quantity: int
    weight_kg: float
    due: dt.date | None
    differences: tuple[Difference, ...] = ()
    reason: str = ""


class Report(BaseModel):
    """A difference may show a price, so this is for those who may send events."""

    added: list[Entry] = Field(default_factory=list)
    changed: list[Entry] = Field(default_factory=list)
    cancelled: list[Entry] = Field(default_factory=list)
    kept: list[Entry] = Field(default_factory=list, description="The book differs from the row, and stays as it is")
    missing: list[Entry] = Field(default_factory=list, description="Open, not in the file, and left alone")
    unchanged: int = 0
    columns: dict[str, str] = Field(default_factory=dict, description="The heading that each field was read from")
    notes: list[str] = Field(default_factory=list)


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


def prepare_import(
    data: bytes,
    name: str,
    options: ReadOptions,
    plant: Plant,
    book: Book,
    *,
    cancel_missing: bool = False,
    overwrite: bool = False,
) -> Import:
    """Raises `Unreadable` if the file has mistakes or the daemon would refuse an event. The book is left as it is."""
    file = parse_orders(data, name, options, book.meta.today)
    comparison = _Comparison(file, plant, book, overwrite)
    ids = identify(file.lines, book.orders)
    for line, order_id in zip(file.lines, ids, strict=True):
        comparison.listed(line, order_id)
    for order_id in sorted(book.open.keys() - set(ids)):
        comparison.missing(book.orders[order_id], cancel_missing)
    if comparison.mistakes:
        raise Unreadable(name, comparison.mistakes)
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
    if order is line.order and not line.position:
        return arrival(order)
    return arrival(order).model_copy(update={"listed": _listed(line.order, line)})


def _listed(order: Order, line: Line) -> Listed:
    return Listed.model_validate(dict(order) | {"order_id": line.order.order_id, "line": line.position})


def _different(plant: Plant, file: OrderFile, old: Order, new: Order) -> list[str]:
    """Of the fields that the file has, by their names in `Order`."""
    names = ("yield_" if name == "yield" else name for name in differences(plant, old, new))
    return [name for name in names if name in file.fields and name != "order_id"]


def _entry(order: Order, line: Line | None, **more: Any) -> Entry:
    shown = {name: getattr(order, name) for name in ("order_id", "alloy", "quantity", "weight_kg", "due")}
    return Entry(**shown, row=line.row if line else None, **more)


def _differences(order: Order, values: dict[str, Any]) -> tuple[Difference, ...]:
    return tuple(Difference(field=name.rstrip("_"), book=getattr(order, name), file=values[name]) for name in values)


class _Comparison:
    """Gathers the report and the events, trying each event on a copy of the book."""

    def __init__(self, file: OrderFile, plant: Plant, book: Book, overwrite: bool) -> None:
        self.file, self.plant, self.book, self.overwrite = file, plant, book, overwrite
        self.report = Report(columns=file.headings, notes=file.notes)
        self.events: list[Event] = []
        self.mistakes: list[Mistake] = []
        self._trial = Planner(plant, Snapshot.of(book).book())
        self._under_way = book.under_way()

    def listed(self, line: Line, order_id: str) -> None:
        record = self.book.orders.get(order_id)
        if line.closed and record and self._to_cast(record):
            self._cancel(record, line, f"{line.status} in the file")
        elif line.closed:
            self.report.unchanged += 1
        elif record is None:
            self._send(event := _arrival(line, order_id), line)
            self.report.added.append(_entry(event, line))
        elif record.cancelled:
            self.report.kept.append(_entry(record.order, line, reason="cancelled in the book"))
        else:
            self._update(record, line)

    def missing(self, record: OrderRecord, cancel: bool) -> None:
        if self._to_cast(record) and cancel:
            self._cancel(record, None, "not in the file")
        elif self._to_cast(record):
            self.report.missing.append(_entry(record.order, None))

    def _to_cast(self, record: OrderRecord) -> bool:
        return record.remaining > self._under_way[record.order.order_id]

    def _cancel(self, record: OrderRecord, line: Line | None, reason: str) -> None:
        self._send(OrderCancelled(order_id=record.order.order_id, reason=reason), line)
        self.report.cancelled.append(_entry(record.order, line, reason=reason))

    def _update(self, record: OrderRecord, line: Line) -> None:
        order, before = record.order, record.as_listed
        row, total = self._with_total(record, line)
        news = _different(self.plant, self.file, before, row)
        wanted = row if total == row.quantity else row.model_copy(update={"quantity": total})
        values = {name: getattr(wanted, name) for name in _different(self.plant, self.file, order, wanted)}
        changes = {name: value for name, value in values.items() if self.overwrite or name in news}
        if "quantity" in changes and line.balance is None and self._may_be_balance(record, line):
            return
        if news or changes or line.position != (record.listed.line if record.listed else ""):
            listed = _listed(before.model_copy(update={name: getattr(row, name) for name in news}), line)
            self._send(OrderChanged(order_id=order.order_id, listed=listed, **changes), line)
        if changes:
            self.report.changed.append(_entry(order, line, differences=_differences(order, changes)))
        if "due" in changes and "quantity" not in changes and not record.remaining:
            self.report.notes.append(
                f"row {line.row} is taken as {brief(order.order_id)}, which is poured, with a new date; "
                "if it is a further delivery, give it an order or line number of its own"
            )
        if kept := {name: value for name, value in values.items() if name not in changes}:
            reason = "changed in the book since the file last changed it"
            self.report.kept.append(_entry(order, line, differences=_differences(order, kept), reason=reason))
        self.report.unchanged += not values

    def _with_total(self, record: OrderRecord, line: Line) -> tuple[Order, int]:
        """The row as it is remembered, and the total that it asks for, poured pieces included."""
        if line.balance is None:
            return line.order, line.order.quantity
        before = record.as_listed.quantity
        if "quantity" in self.file.headings:  # what was delivered before the book knew the order stays left out
            total = min(record.order.quantity + line.order.quantity - before, line.order.quantity)
            return line.order, max(total, record.good, 1) if line.order.quantity != before else record.order.quantity
        # An ERP books a piece days after its pour, so its balance may be anything from what is left up to the total.
        most = record.poured + self._under_way[record.order.order_id] + line.balance
        total = min(max(before, line.balance), most, MAX_QUANTITY)
        return line.order.model_copy(update={"quantity": total}), total

    def _may_be_balance(self, record: OrderRecord, line: Line) -> bool:
        """A quantity that has fallen by just what was poured, or below it, would lose pieces if it is a balance."""
        quantity = line.order.quantity
        if self.file.quantity_is_total or not (quantity == record.remaining or quantity < record.good):
            return False
        cause = (
            f"{quantity} could be the new total or the open balance: {record.good} of the "
            f"{record.order.quantity} pieces of {brief(record.order.order_id)} are poured"
        )
        column, choices = self.file.headings["quantity"], ("total", "open")
        self.mistakes.append(Mistake(row=line.row, column=column, cause=cause, option="quantity_is", choices=choices))
        return True

    def _send(self, event: Event, line: Line | None) -> None:
        try:
            self._trial.submit(event)
        except Refused as refusal:
            name, _, cause = str(refusal).partition(": ")
            column = self.file.headings.get(name, name)
            self.mistakes.append(Mistake(row=line.row if line else None, column=column, cause=cause))
        self.events.append(event)
