"""Telling the rows that hold orders from blanks, totals, repeated headings and remarks.

A row that may be an order with cells missing is kept, so that it is reported rather than lost.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.grid import UNSAVED, Cell
from meltplan_daemon.files.reader.headings import WEIGHTS
from meltplan_daemon.files.reader.layout import QUANTITIES, Layout
from meltplan_daemon.files.reader.words import TOTAL, plain
from meltplan_daemon.language import say

NUMERIC = re.compile(r"(R?\$ ?)?[\d.,\s]+\w{0,3}")
SUBTOTAL = re.compile(r"\s*(grand |sub[ -]?)?total\b\D*", re.IGNORECASE)


class Places(NamedTuple):
    """Of the cells that every order has. Where a part master gives the alloy or weight, the quantity stands in."""

    order_id: int
    alloy: int
    quantity: int
    weight: int


@dataclass
class Body:
    rows: list[Sequence[Cell]] = field(default_factory=list)  # each at least as long as the headings
    numbers: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)  # totals and remarks
    mistakes: list[Mistake] = field(default_factory=list)
    broken_ids: list[str] = field(default_factory=list)  # the order numbers on the rows of those mistakes
    emptied: Mistake | None = None  # if a filter has left no row

    def keep(self, wanted: Sequence[bool]) -> None:
        self.rows, self.numbers = list(compress(self.rows, wanted)), list(compress(self.numbers, wanted))


def find_body(layout: Layout) -> Body:
    grid, width, body = layout.grid, len(layout.headings), Body()
    fields = (("order_id",), ("alloy", *QUANTITIES), QUANTITIES, (*WEIGHTS, *QUANTITIES))
    at = Places(*(next(layout.columns[name].place for name in names if name in layout.columns) for names in fields))
    id_heading, alloy_heading = (_padded(grid.rows[layout.row], width)[place] for place in at[:2])
    own_ids = id_heading == "order_id"  # then even "Total" is an id, on a whole row
    suspect_splits = grid.separator == "," and not _ends_rows_with_comma(layout, at)
    for row, number in zip(grid.rows[layout.first_row :], grid.numbers[layout.first_row :], strict=True):
        cells = _padded(row, width)
        order_id, alloy = cells[at.order_id], cells[at.alloy]
        partial = not (order_id and cells[at.quantity] and cells[at.weight]) or is_blank(alloy)
        if (order_id == id_heading and alloy == alloy_heading) or (partial and all(map(is_blank, cells))):
            continue
        if (partial and not grid.is_json and _is_aside(cells, at, body.rows)) or (
            not own_ids and SUBTOTAL.fullmatch(str(order_id))
        ):
            body.skipped.append(number)
        elif (
            len(cells) > width
            and grid.separator
            and ("".join(cells[width:]).strip() or (suspect_splits and _is_split(cells, at)))
        ):
            body.mistakes.append(_too_wide(layout, cells, number))
            body.broken_ids.append(str(order_id).strip())
        else:
            body.rows.append(cells)
            body.numbers.append(number)
    return body


def plain_body(layout: Layout) -> Body:
    """Every row under the headings that is not blank or the headings again."""
    grid, width, body = layout.grid, len(layout.headings), Body()
    for row, number in zip(grid.rows[layout.first_row :], grid.numbers[layout.first_row :], strict=True):
        if grid.separator and "".join(row[width:]).strip():
            body.mistakes.append(_too_wide(layout, row, number))
        elif row != grid.rows[layout.row] and not all(map(is_blank, row)):
            body.rows.append(_padded(row, width))
            body.numbers.append(number)
    return body


def _too_wide(layout: Layout, cells: Sequence[Cell], number: int) -> Mistake:
    cause = say(
        "has {cells} cells under {headings} headings; put a cell that holds {separator} in quotes",
        cells=len(cells),
        headings=len(layout.headings),
        separator=brief(layout.grid.separator),
    )
    return Mistake(row=number, cause=cause)


def _padded(cells: Sequence[Cell], width: int) -> Sequence[Cell]:
    return cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]


def is_blank(cell: Cell) -> bool:
    """Or a line drawn with dashes."""
    return isinstance(cell, str) and not cell.strip("-=_ \t\xa0")


def _ends_rows_with_comma(layout: Layout, at: Places) -> bool:
    """Whether an empty cell past the last heading is the export's habit, rather than a sign of shifted cells."""
    width, rows = len(layout.headings), layout.grid.rows[layout.first_row :]
    return (
        at.quantity == width - 1
        or at.weight == at.quantity
        or any(len(cells) > width and not _is_split(cells, at) for cells in rows)
    )


def _is_split(cells: Sequence[Cell], at: Places) -> bool:
    """Whether an unquoted decimal comma may have cut the weight in two."""
    return bool(cells[at.weight].isdigit() and cells[at.weight + 1].isdigit())


def _is_aside(cells: Sequence[Cell], at: Places, above: Sequence[Sequence[Cell]]) -> bool:
    """Whether a row that lacks some of an order's cells is a total or a remark."""
    filled = [str(cell).strip() for cell in cells if not is_blank(cell)]
    labels = [text for text in filled if not NUMERIC.fullmatch(text)]
    if set(filled) == {str((UNSAVED,))} and is_blank(cells[at.order_id]):
        return True
    named = "" if is_blank(cells[at.order_id]) else str(cells[at.order_id]).strip()
    if filled[0].startswith("# ") or (labels and TOTAL.fullmatch(plain(labels[0])) and named in ("", labels[0])):
        return True
    if not (is_blank(cells[at.quantity]) and is_blank(cells[at.weight])):
        bare = not labels and not named and is_blank(cells[at.alloy])
        return bare and (is_blank(cells[at.quantity]) or _is_sum(cells[at.quantity], above, at.quantity))
    like_the_last = bool(above) and _shape(named) == _shape(str(above[-1][at.order_id]))
    if named and (like_the_last or re.fullmatch(r"[^\s:#]*\d[^\s:]*", named)):
        return False
    return len(filled) == 1 or is_blank(cells[at.alloy])


def _is_sum(total: Cell, above: Sequence[Sequence[Cell]], place: int) -> bool:
    """A figure too small to be the sum is not checked, or a file of nameless rows would be added up at every row."""

    def figure(cell: Cell) -> float:
        return cell if isinstance(cell, int | float) else int(re.sub("[^0-9]", "", str(cell))[:18] or 0)

    return figure(total) >= len(above) / 2 and figure(total) == sum(figure(cells[place]) for cells in above)


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", text.strip())
