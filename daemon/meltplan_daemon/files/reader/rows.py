"""Telling the rows that hold orders from blanks, totals, repeated headings and remarks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import REQUIRED, Layout
from meltplan_daemon.files.reader.words import TOTAL, plain

NUMERIC = re.compile(r"(R?\$ ?)?[\d.,\s]+\w{0,3}")
SUBTOTAL = re.compile(r"\s*(grand |sub[ -]?)?total\b\D*", re.IGNORECASE)


@dataclass
class Body:
    rows: list[Sequence[Cell]] = field(default_factory=list)  # each at least as long as the headings
    numbers: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)  # totals and remarks
    mistakes: list[Mistake] = field(default_factory=list)


def find_body(layout: Layout) -> Body:
    grid, width, body = layout.grid, len(layout.headings), Body()
    id_at, alloy_at, quantity_at, weight_at = (
        next(layout.columns[name].place for name in names if name in layout.columns) for names in REQUIRED
    )
    heading = grid.rows[layout.row]
    last = next((at for at in reversed(range(len(grid.rows))) if _is_figures(grid.rows[at], quantity_at, weight_at)), 0)
    suspect_splits = grid.separator == "," and not _ends_rows_with_comma(layout, weight_at, quantity_at)
    own_ids = layout.columns["order_id"].heading == "order_id"
    for at in range(layout.first_row, len(grid.rows)):
        cells, number = grid.rows[at], grid.numbers[at]
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        order_id, alloy, quantity, weight = cells[id_at], cells[alloy_at], cells[quantity_at], cells[weight_at]
        if order_id == heading[id_at] and alloy == heading[alloy_at]:
            continue
        if not (order_id and alloy and quantity and weight) or _is_remark(order_id) or _is_rule(alloy):
            filled = [text for cell in cells if (text := str(cell).strip()) and not _is_rule(text)]
            if not filled:
                continue
            if not grid.is_json and _is_aside(filled, order_id, alloy, bool(quantity or weight), at == last):
                body.skipped.append(number)
                continue
        if not own_ids and type(order_id) is str and SUBTOTAL.fullmatch(order_id):
            body.skipped.append(number)
            continue
        if len(cells) > width and ("".join(cells[width:]).strip() or (suspect_splits and _is_split(cells, weight_at))):
            cause = f"has {len(cells)} cells under {width} headings; put a cell that holds {grid.separator!r} in quotes"
            body.mistakes.append(Mistake(row=number, cause=cause))
            continue
        body.rows.append(cells)
        body.numbers.append(number)
    return body


def _is_figures(cells: Sequence[Cell], *places: int) -> bool:
    return any(place < len(cells) and cells[place] != "" for place in places)


def _is_remark(order_id: Cell) -> bool:
    return isinstance(order_id, str) and order_id.startswith("# ")


def _is_rule(cell: Cell) -> bool:
    """Blank, or a line drawn with dashes."""
    return isinstance(cell, str) and not cell.strip("-=_ \t\xa0")


def _ends_rows_with_comma(layout: Layout, weight_at: int, quantity_at: int) -> bool:
    """Whether an empty cell past the last heading is the export's habit, rather than a sign of shifted cells."""
    width, rows = len(layout.headings), layout.grid.rows[layout.first_row :]
    return quantity_at == width - 1 or any(len(cells) > width and not _is_split(cells, weight_at) for cells in rows)


def _is_split(cells: Sequence[Cell], weight_at: int) -> bool:
    """Whether an unquoted decimal comma may have cut the weight in two."""
    return bool(cells[weight_at].isdigit() and cells[weight_at + 1].isdigit())


def _is_aside(filled: list[str], order_id: Cell, alloy: Cell, has_figures: bool, is_last: bool) -> bool:
    """A total or a remark. A row that may be an order with cells missing is neither: it is reported."""
    if _is_remark(order_id):
        return True
    labels = [text for text in filled if not NUMERIC.fullmatch(text)]
    named = str(order_id).strip()
    if labels and TOTAL.fullmatch(plain(labels[0])) and named in ("", labels[0]):
        return True
    if has_figures:
        return is_last and not labels and not named and not str(alloy).strip()
    looks_like_id = bool(re.fullmatch(r"[^\s:#]*\d[^\s:]*", named))
    return not looks_like_id and (len(filled) == 1 or not str(alloy).strip())
