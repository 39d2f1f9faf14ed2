"""Converting a column's cells, each distinct one once, and keeping the mistakes among them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Mapping
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.grid import UNSAVED, Cell, Merged
from meltplan_daemon.files.reader.layout import Layout
from meltplan_daemon.files.reader.rows import Body
from meltplan_daemon.files.reader.words import ERRORS, NOTHING, plain
from meltplan_daemon.language import say

INVISIBLE = " \t\n\r\xa0\u200b\u200e\u200f\u2060\u202f\u3000\ufeff"
FAILED: Any = object()  # in place of a cell whose mistake is already listed


class Doubt(ValueError):
    """A cell can be read in two ways, and an option says which. The answer holds for the whole column."""

    def __init__(self, cause: str, option: str | None, *choices: str) -> None:
        super().__init__(cause)
        self.option, self.choices = option, choices


class Wrong(NamedTuple):
    error: ValueError


class Cells:
    """A row's own mistakes go to `mistakes`. What puts the whole file in doubt goes to `questions`."""

    def __init__(self, layout: Layout, body: Body) -> None:
        self.layout, self.body = layout, body
        self.mistakes: list[Mistake] = []
        self.questions: list[Mistake] = []
        self.notes: list[str] = []
        self._cells: dict[int, list[Cell]] = {}

    def cells(self, name: str) -> list[Cell]:
        return self.cells_at(self.layout.columns[name].place)

    def cells_at(self, place: int) -> list[Cell]:
        if place not in self._cells and self.layout.grid.separator:  # then every cell is text
            self._cells[place] = list(map(str.strip, map(itemgetter(place), self.body.rows), repeat(INVISIBLE)))
        elif place not in self._cells:
            # True equals 1, and cells are looked up by value.
            self._cells[place] = [
                cell.strip(INVISIBLE) if type(cell) is str else str(cell).lower() if type(cell) is bool else cell
                for cell in map(itemgetter(place), self.body.rows)
            ]
        return self._cells[place]

    def heading(self, name: str) -> str | None:
        return self.layout.columns[name].heading if name in self.layout.columns else None

    def mistake(self, at: int, name: str, cause: str, **settled_by: Any) -> Mistake:
        return Mistake(row=self.body.numbers[at], column=self.heading(name), cause=cause, **settled_by)

    def read(
        self,
        name: str,
        convert: Callable[..., Any],
        *,
        blanks: bool = True,
        unmerged: bool = False,
        beside: list[Any] | None = None,
    ) -> list[Any]:
        """A column's values: None for a blank, and FAILED for a mistake. With `blanks`, n/a and the like are blank."""
        cells = self.cells(name)
        read: dict[Any, Any]
        if beside:
            pairs = list(zip(cells, beside, strict=True))
            read = {pair: None if is_nothing(pair[0]) else attempt(convert, *pair) for pair in set(pairs)}
            values = [read[pair] for pair in pairs]
        else:
            empty = is_nothing if blanks else "".__eq__
            read = {cell: None if empty(cell) is True else attempt(convert, cell) for cell in set(cells)}
            values = list(map(read.get, cells))
        if unmerged and Merged in set(map(type, cells)):
            merged = read[Merged] = Wrong(ValueError(say("is merged with the cell above; give each line its own")))
            values = [merged if type(cell) is Merged else value for cell, value in zip(cells, values, strict=True)]
        if Wrong in set(map(type, read.values())):
            self._list_mistakes(name, values)
        return values

    def _list_mistakes(self, name: str, values: list[Any]) -> None:
        asked = set()
        for at in [at for at, value in enumerate(values) if type(value) is Wrong]:
            error, values[at] = values[at].error, FAILED
            cell = self.cells(name)[at]
            shown = brief(cell[0] if isinstance(cell, tuple) else cell)
            if not isinstance(error, Doubt):
                self.mistakes.append(self.mistake(at, name, say("{cause} (got {value})", cause=error, value=shown)))
            elif error.option not in asked:
                asked.add(error.option)
                cause = f"{shown} {error}" if error.option else str(error)
                self.questions.append(self.mistake(at, name, cause, option=error.option, choices=error.choices))


def attempt(convert: Callable[..., Any], cell: Cell, *more: Any) -> Any:
    try:
        if type(cell) is tuple and cell[0] == UNSAVED:
            cause = say("is a formula with no saved value; open the file in a spreadsheet and save it again")
            raise Doubt(cause, None)
        return convert(cell, *more)
    except ValueError as error:
        return Wrong(error.with_traceback(None))


def is_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in NOTHING


def look_up(cell: Cell, known: Mapping[str, str], advice: str) -> str:
    if (word := plain(as_text(cell))) not in known:
        raise ValueError(advice)
    return known[word]


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        # ="007" is how exports keep a spreadsheet from dropping the zeros.
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if isinstance(cell, tuple):
        raise ValueError(say("should be text"))
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def as_identifier(cell: Cell) -> str:
    if type(cell) is str and cell.isalnum():
        return cell
    if isinstance(cell, (dt.date, dt.time)):
        raise ValueError(say("has been turned into a date by the spreadsheet; format the column as text"))
    text = as_text(cell)
    if "+" in text and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d", text):
        raise ValueError(say("has been rounded by the spreadsheet; format the column as text"))
    if text.startswith(("#", "Err")) and ERRORS.fullmatch(text):
        raise ValueError(say("is a spreadsheet's error"))
    if "\n" in text:
        raise ValueError(say("should be on one line"))
    return text
