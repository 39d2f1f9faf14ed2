"""Reading an order book from a spreadsheet or an export."""

from __future__ import annotations

import contextlib
import datetime as dt
import gc
from collections.abc import Iterator
from pathlib import Path

from meltplan_daemon.files.line_ids import identify
from meltplan_daemon.files.reader.book_reading import Reading
from meltplan_daemon.files.reader.lines import Line, OrderFile
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.source import Source
from meltplan_daemon.files.text import read_bytes
from meltplan_solver.model.order import Order


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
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


def read_parts_file(path: Path, options: ReadOptions, today: dt.date) -> OrderFile:
    source = Source.at(path)
    reading = Reading(source, options, today, source)
    parts = reading.part_master()
    return OrderFile(source.name, [], {}, set(), reading.notes, quantity_is_total=True, parts=lambda: parts)


@collector_paused()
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


@collector_paused()
def parse_orders(data: bytes, name: str, options: ReadOptions | None = None, today: dt.date | None = None) -> OrderFile:
    """The format is told from the bytes, and `name` is for messages. Raises `Unreadable`, with every mistake."""
    return Reading(Source(data, name), options or ReadOptions(), today or dt.date.today()).order_file()
