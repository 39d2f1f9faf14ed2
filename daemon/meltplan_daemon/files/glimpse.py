"""What the Import page shows of a file: its first rows, what each column is read as, and the totals."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from typing import Literal

from pydantic import Field

from meltplan_daemon.files.reader.book_reading import Reading
from meltplan_daemon.files.reader.cells import as_text
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.layout import Layout
from meltplan_daemon.files.reader.lines import OrderFile
from meltplan_daemon.files.reader.rows import is_blank
from meltplan_solver.model.fields import Record, grams, kilograms
from meltplan_solver.model.plant import Plant, alloy_key

ROWS_SHOWN, COLUMNS_SHOWN, ALLOYS_SHOWN, CELL_WIDTH = 5, 200, 50, 60


class ColumnGlimpse(Record):
    heading: str
    fields: list[str] = Field(description="What it is read as")
    cells: list[str]


class TableGlimpse(Record):
    holds: Literal["orders", "parts"]
    sheet: str
    columns: list[ColumnGlimpse]


class AlloyTotal(Record):
    alloy: str
    lines: int
    kg: float


class Totals(Record):
    """Of the open lines, by the pieces still to cast."""

    lines: int
    pieces: int
    kg: float
    alloy_count: int
    alloys: list[AlloyTotal] = Field(description="The heaviest first")


def tables_of(reading: Reading) -> list[TableGlimpse]:
    """Of several sheets of orders only the first, since one mapping serves them all."""
    return [_table("orders", each) for each in reading.orders[:1]] + [_table("parts", each) for each in reading.masters]


def _table(holds: Literal["orders", "parts"], layout: Layout) -> TableGlimpse:
    below = layout.grid.rows[layout.first_row : layout.first_row + 10 * ROWS_SHOWN]
    rows = [row for row in below if not all(map(is_blank, row))][:ROWS_SHOWN]
    columns = [
        ColumnGlimpse(
            heading=column.heading,
            fields=[name for name, each in layout.columns.items() if each == column],
            cells=[_shown(row[column.place]) if column.place < len(row) else "" for row in rows],
        )
        for column in layout.every_column[:COLUMNS_SHOWN]
    ]
    return TableGlimpse(holds=holds, sheet=layout.grid.sheet, columns=columns)


def _shown(cell: Cell) -> str:
    text = cell[0] if isinstance(cell, tuple) else f"{cell:%Y-%m-%d}" if isinstance(cell, dt.date) else as_text(cell)
    return text if len(text) <= CELL_WIDTH else text[: CELL_WIDTH - 1] + "…"


def totals_of(file: OrderFile, plant: Plant) -> Totals:
    lines: Counter[str] = Counter()
    weights_g: Counter[str] = Counter()
    spellings: dict[str, str] = {}
    pieces = 0
    for line in (line for line in file.lines if not line.closed):
        order, left = line.order, line.balance or line.order.quantity
        alloy = plant.alloy_name(order.alloy) or spellings.setdefault(alloy_key(order.alloy), order.alloy)
        lines[alloy] += 1
        weights_g[alloy] += left * grams(order.weight_kg)
        pieces += left
    heaviest = weights_g.most_common(ALLOYS_SHOWN)
    return Totals(
        lines=lines.total(),
        pieces=pieces,
        kg=kilograms(weights_g.total()),
        alloy_count=len(lines),
        alloys=[AlloyTotal(alloy=alloy, lines=lines[alloy], kg=kilograms(weight_g)) for alloy, weight_g in heaviest],
    )
