"""Any other list that people keep in a spreadsheet, read with the order reader's care for encodings and numbers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection
from typing import Any

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, Unreadable
from meltplan_daemon.files.reader.cells import FAILED
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.grid import HEADING_ROWS, Grid
from meltplan_daemon.files.reader.headings import unit_in
from meltplan_daemon.files.reader.layout import Column, Layout, heading_texts
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.rows import plain_body
from meltplan_daemon.files.reader.source import Source
from meltplan_daemon.language import say

FieldOf = Callable[[str], str | None]


class Table:
    """Each method gives a field's value on every row: None for a blank, a mistake, or a field with no column."""

    def __init__(self, name: str, columns: Columns) -> None:
        self._name, self._columns = name, columns
        self.headings = {field: column.heading for field, column in columns.layout.columns.items()}
        self.unused = [column.heading for column in columns.layout.unused]
        self.rows = columns.body.numbers

    def texts(self, field: str) -> list[Any]:
        return self._values(field, self._columns.texts)

    def numbers(self, field: str) -> list[Any]:
        """A per cent sign is allowed, and changes nothing."""
        return self._values(field, self._columns.numbers)

    def weights(self, field: str) -> list[Any]:
        return self._values(field, self._columns.weights)

    def prices(self, field: str) -> list[Any]:
        return self._values(field, self._columns.prices)

    def shares(self, field: str) -> list[Any]:
        return self._values(field, self._columns.shares)

    def complain(self, index: int, field: str, cause: str) -> None:
        self._columns.mistakes.append(Mistake(row=self.rows[index], column=self.headings.get(field), cause=cause))

    def check(self) -> None:
        """Raises `Unreadable` with every mistake so far."""
        read = self._columns
        if mistakes := read.layout.mistakes + read.body.mistakes + read.questions + read.mistakes:
            raise Unreadable(self._name, mistakes)

    def _values(self, field: str, read: Callable[[str], list[Any]]) -> list[Any]:
        if field not in self.headings:
            return [None] * len(self.rows)
        return [None if value is FAILED else value for value in read(field)]


def read_table(
    data: bytes, name: str, field_of: FieldOf, options: ReadOptions | None = None, texts: Collection[str] = ("name",)
) -> Table:
    """From the sheet and the row that have the most known headings. Every field but `texts` holds numbers."""
    given = options or ReadOptions()
    options = ReadOptions(decimal=given.decimal, encoding=given.encoding)
    grids = Source(data, name).grids(options.encoding, lambda grid: len(_best_layout(grid, field_of).columns))
    layout = max(
        (_best_layout(grid, field_of) for grid in grids if grid.rows),
        key=lambda each: (not each.grid.hidden, len(each.columns)),
    )
    numbers = [field for field in layout.columns if field not in texts]
    return Table(name, Columns(layout, plain_body(layout), options, dt.date.today(), numbers))


def _best_layout(grid: Grid, field_of: FieldOf) -> Layout:
    rows = range(1 if grid.is_json else min(len(grid.rows), HEADING_ROWS))
    return max((_layout(grid, row, field_of) for row in rows), key=lambda layout: len(layout.columns))


def _layout(grid: Grid, row: int, field_of: FieldOf) -> Layout:
    layout = Layout(grid, row, heading_texts(grid.rows[row]), first_row=row + 1)
    for place, heading in enumerate(layout.headings):
        if heading and (field := field_of(heading)):
            first = layout.columns.setdefault(field, Column(place, heading, unit_in(heading)))
            if first.place != place:
                cause = say("both {a} and {b} could be {field}", a=brief(first.heading), b=brief(heading), field=field)
                layout.mistakes.append(Mistake(row=grid.numbers[row] or None, cause=cause))
    return layout
