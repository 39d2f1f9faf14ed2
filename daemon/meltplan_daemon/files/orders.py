"""Reading an order book from a spreadsheet or an export."""

from __future__ import annotations

import contextlib
import datetime as dt
import gc
import re
from collections.abc import Iterator
from pathlib import Path

from meltplan_daemon.errors import brief
from meltplan_daemon.files.line_ids import identify
from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.files.reader import grid, workbook
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.headings import Layout, find_layout
from meltplan_daemon.files.reader.lines import Line, OrderFile, read_lines
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.rows import find_body
from meltplan_daemon.files.text import check_size, decode, read_bytes
from meltplan_solver.model.order import Order

FORMATS = "CSV, TSV, xlsx, xls, ods, JSON or JSON Lines"


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A big book is a million objects and no cycles. Looking for cycles among them would take a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_orders(path: Path) -> list[Order]:
    return open_orders(read_order_file(path))


def read_order_file(path: Path, options: ReadOptions | None = None, today: dt.date | None = None) -> OrderFile:
    return parse_orders(read_bytes(path), str(path), options, today)


@_collector_paused()
def open_orders(file: OrderFile) -> list[Order]:
    """The book that this file makes on its own."""
    ids = identify(file.lines, {})
    return [new_order(line, order_id) for line, order_id in zip(file.lines, ids, strict=True) if not line.closed]


def new_order(line: Line, order_id: str) -> Order:
    """A line that is new to the book: what is still open of it is all there is to cast."""
    quantity = line.balance or line.order.quantity
    if (order_id, quantity) == (line.order.order_id, line.order.quantity):
        return line.order
    return line.order.model_copy(update={"order_id": order_id, "quantity": quantity})


@_collector_paused()
def parse_orders(data: bytes, name: str, options: ReadOptions | None = None, today: dt.date | None = None) -> OrderFile:
    """The format is told from the bytes, and `name` is for messages. Raises `Unreadable`, with every mistake."""
    options = options or ReadOptions()
    check_size(data, name)
    layout = _sheet(data, name, options) if workbook.is_workbook(data) else _text(data, name, options)
    if not layout.complete:
        raise Unreadable(name, layout.mistakes)
    body = find_body(layout)
    columns = Columns(layout, body, options, today or dt.date.today())
    lines = read_lines(columns)
    if mistakes := layout.mistakes + body.mistakes + columns.mistakes:
        raise Unreadable(name, mistakes)

    notes = columns.notes
    if balance := layout.columns.get("open_quantity"):
        notes.append(f"column {brief(balance.heading)} is taken as the pieces that are still open")
    if layout.ignored:
        notes.append(f"columns not used: {', '.join(map(brief, list(layout.ignored.values())[:30]))}")
    if body.skipped:
        notes.append(f"rows skipped as totals or remarks: {_some(body.skipped)}")
    if closed := [line.row for line in lines if line.closed]:
        notes.append(f"rows that are finished or cancelled: {_some(closed)}")
    headings = {field: column.heading for field, column in layout.columns.items()}
    also = {"net_weight_kg": "weight_kg", "open_quantity": "quantity", "yield": "yield_", "status": "on_hold"}
    fields = {also.get(field, field) for field in headings} & Order.model_fields.keys()
    return OrderFile(name, lines, headings, fields, notes, columns.own_form or options.quantity_is == "total")


def _some(rows: list[int]) -> str:
    return ", ".join(map(str, rows[:10])) + (f" and {len(rows) - 10:,} more" if len(rows) > 10 else "")


def _sheet(data: bytes, name: str, options: ReadOptions) -> Layout:
    layouts = [find_layout(sheet, options) for sheet in workbook.sheets(data, name, options.sheet) if sheet.rows]
    if not layouts:
        raise unreadable(name, "is empty; it should have a row of headings")
    books = [layout for layout in layouts if layout.complete and len(layout.grid.rows) > layout.first_row]
    if len(books) > 1:
        choices = tuple(layout.grid.sheet for layout in books)
        raise Unreadable(name, [Mistake(cause="more than one sheet holds orders", option="sheet", choices=choices)])
    return max(books or layouts, key=lambda layout: layout.score)


def _text(data: bytes, name: str, options: ReadOptions) -> Layout:
    if re.match(rb"%PDF|\x1f\x8b|\x89PNG|\xff\xd8", data):
        raise unreadable(name, f"should be {FORMATS}")
    text = decode(data, name, options.encoding, option="encoding")
    if not text.strip():
        raise unreadable(name, "is empty; it should have a row of headings")
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise unreadable(name, "is a web page or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if grid.looks_like_json(text, name):
        return find_layout(grid.records(text, name), options)
    best = max(grid.openings(text), key=lambda opening: find_layout(opening, options).score)
    return find_layout(grid.delimited(text, best.separator, name), options)
