"""From columns of values to the lines of an order book."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pydantic import ValidationError

from meltplan_daemon.errors import mistakes
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.columns import COUNTS, DATES, FAILED, Columns
from meltplan_daemon.files.reader.headings import WEIGHTS
from meltplan_daemon.files.reader.options import Status
from meltplan_daemon.files.reader.words import UNITS, plain
from meltplan_solver.model.order import Order

STAND_INS = {"order_id": "?", "alloy": "?", "quantity": 1, "weight_kg": 1}
NET_IS_NOT_GROSS = (
    "is a net weight, and a furnace must also fill the gates and risers. Add the gross pour weight, or a yield to "
    "work it out from"
)


class Line(NamedTuple):
    """A row of the file. Its order has the file's order number for an id, and the ordered quantity if there is one."""

    row: int
    order: Order
    position: str = ""  # its number within the order
    balance: int | None = None
    status: Status = "open"

    @property
    def closed(self) -> bool:
        return self.status in ("finished", "cancelled")


@dataclass
class OrderFile:
    name: str
    lines: list[Line]
    headings: dict[str, str]  # by field
    fields: set[str]  # of `Order`, that the file has a say in
    notes: list[str]
    quantity_is_total: bool  # for certain


def read_lines(columns: Columns) -> list[Line]:
    """The rows that can be read. The others are in `columns.mistakes`."""
    values = {name: read() for name, read in _readers(columns).items() if name in columns.cells}
    _sort_out_positions(columns, values)
    _need_pieces(columns)
    lines, names = [], tuple(values)
    for row, cells in zip(columns.body.numbers, zip(*values.values(), strict=True), strict=True):
        fields = {names[at]: value for at, value in enumerate(cells) if value is not None}
        if line := _line(columns, row, fields, bool(columns.mistakes) and FAILED in cells):
            lines.append(line)
    return lines


def _readers(columns: Columns) -> dict[str, Callable[[], list[Any]]]:
    return {
        **{name: partial(columns.texts, name) for name in ("order_id", "line", "alloy", "part", "customer")},
        **{name: partial(columns.counts, name) for name in COUNTS},
        **{name: partial(columns.weights, name) for name in WEIGHTS},
        **{name: partial(columns.dates, name) for name in DATES},
        "priority": columns.priorities,
        "price_per_kg": partial(columns.prices, "price_per_kg"),
        "yield": partial(columns.shares, "yield"),
        "on_hold": partial(columns.flags, "on_hold"),
        "status": columns.statuses,
    }


def _sort_out_positions(columns: Columns, values: dict[str, list[Any]]) -> None:
    """A column called Item or Line may number an order's lines, or count the file's rows, or name the part."""
    if "line" not in values or "line" in columns.options.columns:
        return
    positions, orders = values["line"], values["order_id"]
    numbered = all(each is None or (each is not FAILED and each.isdecimal() and len(each) < 7) for each in positions)
    counts_rows = len(set(positions)) == len(positions) and len(set(orders)) > 1
    if numbered and not counts_rows:
        values["line"] = [each and str(int(each)) for each in positions]
        return
    del values["line"]
    column = columns.layout.columns.pop("line")
    if not numbered and "part" not in values and plain(column.heading) == "item":
        values["part"], columns.layout.columns["part"] = positions, column


def _need_pieces(columns: Columns) -> None:
    """A unit column beside the quantity is the quantity's, and 500 kg of a part are not 500 pieces."""
    known = columns.layout.columns
    unit = known.get("weight_unit")
    if not unit or "weight_unit" in columns.options.columns or len(plain(unit.heading).split()) > 1:
        return
    if any(known[name].place == unit.place - 1 for name in COUNTS if name in known):
        for row, cell in zip(columns.body.numbers, columns.cells["weight_unit"], strict=True):
            if str(cell).lower() in UNITS:
                cause = f"the quantity should be in pieces, not {cell}, unless this is the unit of the weight"
                columns.mistakes.append(
                    Mistake(row=row, column=unit.heading, cause=cause, option="columns", choices=("weight_unit",))
                )


def _line(columns: Columns, row: int, fields: dict[str, Any], failed: bool) -> Line | None:
    position, status = fields.pop("line", ""), fields.pop("status", "open")
    balance, net_kg = fields.pop("open_quantity", None), fields.pop("net_weight_kg", None)
    if status == "held":
        fields["on_hold"] = True
    if balance is FAILED:
        fields.setdefault("quantity", FAILED)
    elif balance is not None:
        fields.setdefault("quantity", max(balance, 1))
        status = "finished" if balance <= 0 and status != "cancelled" else status
    if status in ("finished", "cancelled"):  # such rows are often emptied, and nothing is cast from them
        fields = STAND_INS | {name: value for name, value in fields.items() if value}
    if net_kg is not None and "weight_kg" not in fields:
        fields["weight_kg"] = _gross_kg(columns, row, net_kg, fields)
        failed |= fields["weight_kg"] is FAILED
    if failed:  # the other cells may hold mistakes too
        fields = {name: STAND_INS.get(name) if value is FAILED else value for name, value in fields.items()}
        fields = {name: value for name, value in fields.items() if value is not None}
    try:
        order = Order.model_validate(fields)
    except ValidationError as error:
        known = columns.layout.columns
        for name, cause in mistakes(error):
            column = known.get(name) or known["open_quantity" if name == "quantity" else "net_weight_kg"]
            cause = "is empty" if cause == "is required" else cause
            columns.mistakes.append(Mistake(row=row, column=column.heading, cause=cause))
        return None
    return None if failed else Line(row, order, position, balance, status)


def _gross_kg(columns: Columns, row: int, net_kg: Any, fields: dict[str, Any]) -> Any:
    share = fields.get("yield") or columns.options.default_yield
    if net_kg is FAILED or share is FAILED:
        return FAILED
    if share:
        fields["yield"] = share
        return net_kg / share
    known = columns.layout.columns
    whole_column = "yield" not in known and "weight_kg" not in known
    mistake = Mistake(
        row=None if whole_column else row,
        column=known["net_weight_kg"].heading,
        cause=NET_IS_NOT_GROSS,
        option="default_yield",
    )
    if columns.mistakes[-1:] != [mistake]:
        columns.mistakes.append(mistake)
    return FAILED
