"""What an import tells its sender."""

from __future__ import annotations

import datetime as dt
from typing import Any

from pydantic import BaseModel, Field

from meltplan_daemon.files.reader.lines import Line
from meltplan_solver.model.fields import Record
from meltplan_solver.model.order import Order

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


def entry_of(order: Order, line: Line | None, **more: Any) -> Entry:
    shown = {name: getattr(order, name) for name in ("order_id", "alloy", "quantity", "weight_kg", "due")}
    return Entry(**shown, row=line.row if line else None, **more)


def differences_of(order: Order, values: dict[str, Any]) -> tuple[Difference, ...]:
    return tuple(Difference(field=name.rstrip("_"), book=getattr(order, name), file=values[name]) for name in values)
