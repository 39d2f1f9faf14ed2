"""Reading a column whole: what one cell leaves in doubt, the others settle, or the user is asked."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache, cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader import words
from meltplan_daemon.files.reader.dates import ORDERS, date_readings, lacks_year
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import WEIGHTS, Layout
from meltplan_daemon.files.reader.numbers import LOCALES, Number, marks_shown, number
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.rows import Body
from meltplan_daemon.files.reader.words import KG_PER_UNIT, plain
from meltplan_daemon.files.reader.workbook import Merged

COUNTS = ("quantity", "open_quantity", "finishing_days")
NUMBERS = (*COUNTS, *WEIGHTS, "price_per_kg", "yield")
DATES = ("due", "ready")
INVISIBLE = " \t\n\r\xa0\u200b\u200e\u200f\u2060\u202f\u3000\ufeff"
LOWEST_PERCENT = 10  # a bare 1.6 is more likely gross over net than a yield of 1.6%
FAILED: Any = object()  # in place of a cell whose mistake is already listed


class Doubt(ValueError):
    """A cell can be read in two ways, and an option says which."""

    def __init__(self, cause: str, option: str, *choices: str) -> None:
        super().__init__(cause)
        self.option, self.choices = option, choices


class Wrong(NamedTuple):
    error: ValueError


class Columns:
    """Each method gives a column's values: None for a blank, and FAILED where it has added to `mistakes`."""

    def __init__(
        self, layout: Layout, body: Body, options: ReadOptions, today: dt.date, numbers: Collection[str] = NUMBERS
    ) -> None:
        self.layout, self.body, self.options, self.today = layout, body, options, today
        self.mistakes: list[Mistake] = []
        self.notes: list[str] = []
        self.cells = {name: self._cells(column.place) for name, column in layout.columns.items()}
        self._numbers = {name: self._parsed(name, number) for name in numbers if name in self.cells}
        self._dates = {name: self._parsed(name, self._date_readings) for name in DATES if name in self.cells}

    @cached_property
    def own_form(self) -> bool:
        """meltplan's own headings, commas and ISO dates: the form in which the decimal mark is a point."""
        grid = self.layout.grid
        return (
            (grid.is_json or grid.separator == ",")
            and all(
                column.heading == name
                for name, column in self.layout.columns.items()
                if name in (*self._numbers, "order_id", "alloy")
            )
            and all(re.match(r"\d{4}-\d\d-\d\d", str(cell)) for dates in self._dates.values() for cell in dates)
        )

    # Words

    def texts(self, name: str) -> list[Any]:
        return self._read(name, _identifier if name in ("order_id", "line", "alloy") else _text, blanks=False)

    def priorities(self) -> list[Any]:
        known = words.PRIORITIES | {plain(word): level for word, level in self.options.priorities.items()}
        if plain(self.layout.columns["priority"].heading) in ("urgent", "urgente", "rush"):
            known = {word: "urgent" if flag == "yes" else "normal" for word, flag in words.FLAGS.items()} | known
        advice = "should be normal, high or urgent, or a word listed under [import.priorities] in the plant file"
        return self._read("priority", lambda cell: _look_up(cell, known, advice))

    def flags(self, name: str) -> list[Any]:
        return self._read(name, lambda cell: _look_up(cell, words.FLAGS, "should be yes or no") == "yes")

    def statuses(self) -> list[Any]:
        known = words.STATUSES | {plain(word): status for word, status in self.options.statuses.items()}
        if unknown := sorted({str(cell) for cell in set(self.cells["status"]) if plain(str(cell)) not in known} - {""}):
            listed = ", ".join(map(brief, unknown[:10]))
            self.notes.append(f"taken as open: status {listed}; [import.statuses] can give them another meaning")
        return self._read("status", lambda cell: known.get(plain(_text(cell)), "open"))

    # Numbers

    def counts(self, name: str) -> list[Any]:
        numbers = self._valid(name)
        # 1.250 pieces can only be 1250, so 2.000 beside it is 2000.
        whole = {mark for mark in LOCALES if all(each.readings.get(mark, 0) % 1 == 0 for each in numbers)}
        mark = self._mark(name) or (whole.pop() if len(whole) == 1 else None)

        def count(cell: Cell) -> int:
            written = self._number(name, cell)
            value = self._value(written, mark)
            if value % 1 or plain(written.suffix) not in ("", "d", "days", "dias", *words.PIECES):
                raise ValueError("should be a whole number")
            return int(value)

        return self._read(name, count, unmerged=True)

    def numbers(self, name: str) -> list[Any]:
        mark = self._mark(name)

        def value(cell: Cell) -> float:
            written = self._number(name, cell)
            if written.suffix not in ("", "%"):
                raise ValueError("should be a number")
            return self._value(written, mark)

        return self._read(name, value)

    def weights(self, name: str) -> list[Any]:
        """In kilograms. The unit is the cell's, else the unit column's, the heading's, or the option's."""
        mark, usual = self._mark(name), self.layout.columns[name].unit or self.options.weight_unit
        units = self._units_by_row()
        in_cells = {suffix: _unit_of(suffix) for suffix in {each.suffix for each in self._valid(name)}}
        others = {*in_cells.values(), *(units or ()), *self._units_in_titles()} - {None, "kg"}

        @cache
        def kg_per_unit(suffix: str, row_unit: str | None) -> float:
            if suffix and not in_cells[suffix]:
                raise ValueError("should be a weight in kg, g, lb or t")
            unit = in_cells.get(suffix) or row_unit or usual
            if unit is None and others:
                cause = f"has no unit, and the file also speaks of {', '.join(sorted(map(str, others)))}"
                raise Doubt(cause, "weight_unit", "kg", "lb", "t")
            if unit == "ton" and not (self.layout.portuguese or self.options.weight_unit == "t"):
                raise Doubt("is in tons, which may not be metric ones", "weight_unit", "t")
            return KG_PER_UNIT["t" if unit == "ton" else unit or "kg"]

        def weight(cell: Cell, row_unit: str | None = None) -> float:
            if type(cell) is float:
                return cell * kg_per_unit("", row_unit)
            written = self._number(name, cell)
            factor = kg_per_unit(written.suffix, row_unit)
            if factor == KG_PER_UNIT["t"] and written.doubtful:  # no casting weighs 1,250 tonnes
                return factor * min(written.readings.values())
            return factor * self._value(written, mark)

        return self._read(name, weight, beside=units)

    def prices(self, name: str) -> list[Any]:
        mark, usual = self._mark(name), self.layout.columns[name].unit or "kg"

        def price(cell: Cell) -> float:
            written = self._number(name, cell)
            said = [word for word in plain(written.suffix).split() if word not in ("per", "usd", "brl", "eur", "gbp")]
            unit = words.UNITS.get(" ".join(said)) if said else usual
            if unit not in KG_PER_UNIT:
                raise ValueError("should be a price per kg, lb or t")
            return self._value(written, mark) / KG_PER_UNIT[unit]

        return self._read(name, price)

    def shares(self, name: str) -> list[Any]:
        def share(cell: Cell) -> float:
            written = self._number(name, cell)
            value = min(written.readings.values())  # 1.000 is not a thousand here
            if written.suffix == "%" or (not written.suffix and value >= LOWEST_PERCENT):
                value = round(value / 100, 12)
            if written.suffix not in ("", "%") or not 0 < value <= 1:
                raise ValueError("should be net over gross weight, such as 0.6 or 60%")
            return value

        return self._read(name, share)

    def _valid(self, name: str) -> list[Number]:
        return [each for each in self._numbers[name].values() if isinstance(each, Number)]

    def _number(self, name: str, cell: Cell) -> Number:
        written: Number | Wrong = self._numbers[name].get(cell) or number(cell)
        if isinstance(written, Wrong):
            raise written.error
        return written

    def _mark(self, name: str) -> str | None:
        """The decimal mark: by the option, else the column, else the other columns, else the file's form."""
        if self.options.decimal:
            return self.options.decimal
        shown = marks_shown(self._valid(name)) or {
            mark for each in self._numbers for mark in marks_shown(self._valid(each))
        }
        if shown:
            return shown.pop() if len(shown) == 1 else None
        doubtful = (cell for cell, each in self._numbers[name].items() if isinstance(each, Number) and each.doubtful)
        commas = {"," in cell for cell in doubtful}
        if self.own_form and commas == {False}:
            return "point"
        return "comma" if self.layout.portuguese and self.layout.grid.separator == ";" and commas == {True} else None

    def _value(self, written: Number, mark: str | None) -> float:
        if mark in written.readings:
            return written.readings[mark]
        if self.options.decimal:
            raise ValueError(f"should be a number with a decimal {self.options.decimal}")
        if written.doubtful:
            low, high = sorted(written.readings.values())
            raise Doubt(f"could be {low:g} or {high:g}, and the file does not show which", "decimal", *LOCALES)
        return next(iter(written.readings.values()))

    def _units_by_row(self) -> list[str | None] | None:
        if "weight_unit" not in self.cells:
            return None
        units = {cell: words.UNITS.get(plain(str(cell))) for cell in set(self.cells["weight_unit"])}
        return [units[cell] for cell in self.cells["weight_unit"]] if any(units.values()) else None

    def _units_in_titles(self) -> set[str]:
        titles = " ".join(str(cell) for cells in self.layout.grid.rows[: self.layout.row] for cell in cells)
        return {words.UNITS[word] for word in plain(titles).split() if len(word) > 1 and word in words.UNITS}

    # Dates

    def dates(self, name: str) -> list[Any]:
        order = self.options.dates or self._date_order(name)
        if any(lacks_year(cell) for cell in self._dates[name]):
            heading = brief(self.layout.columns[name].heading)
            self.notes.append(f"dates with no year in column {heading} are taken as the nearest to {self.today}")
        swapped = not self.options.dates and self._half_converted(name)

        def date(cell: Cell) -> dt.date:
            readings: dict[str, dt.date] | Wrong = self._dates[name][cell]
            if isinstance(readings, Wrong):
                raise readings.error
            if swapped and isinstance(cell, str):
                cause = "is text among real dates that all fall on days 1 to 12: the spreadsheet may have swapped"
                raise Doubt(f"{cause} their day and month. Check those first", "dates", *ORDERS)
            if order in readings:
                return readings[order]
            if order:
                raise ValueError(f"should be a {order} date")
            if len(set(readings.values())) > 1:
                both = " or ".join(f"{day.day} {day:%B}" for day in readings.values())
                raise Doubt(f"could be {both}, and the file does not show which", "dates", *ORDERS)
            return next(iter(readings.values()))

        return self._read(name, date)

    def _date_readings(self, cell: Cell) -> dict[str, dt.date]:
        return date_readings(cell, self.today)

    def _date_order(self, name: str) -> str | None:
        """By the column, else by its heading, else by every date in the file."""
        shown = _orders_shown(self._dates[name]) or set(filter(None, [self.layout.columns[name].date_order]))
        if not shown and any(
            isinstance(each, dict) and len(set(each.values())) > 1 for each in self._dates[name].values()
        ):
            shown = {order for dates in self._dates.values() for order in _orders_shown(dates)}
            for cell in {cell for place in self.layout.ignored for cell in self._cells(place)}:
                if isinstance(cell, str) and re.match(r"\d\d?([/.-])\d\d?\1(20)?\d\d\b", cell):
                    with contextlib.suppress(ValueError):
                        shown |= _orders_shown({cell: self._date_readings(cell)})
        return shown.pop() if len(shown) == 1 else None

    def _half_converted(self, name: str) -> bool:
        """A spreadsheet set to the other order turns 05/01 into a wrong date, and leaves 15/01 as text."""
        real = [cell for cell in self._dates[name] if isinstance(cell, dt.date)]
        could_be = all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
        return could_be and bool(_orders_shown(self._dates[name]))

    # Cells

    def _cells(self, place: int) -> list[Cell]:
        cells = map(itemgetter(place), self.body.rows)
        # True equals 1, and cells are looked up by value.
        return [
            cell.strip(INVISIBLE) if type(cell) is str else str(cell).lower() if type(cell) is bool else cell
            for cell in cells
        ]

    def _parsed(self, name: str, parse: Callable[[Cell], Any]) -> dict[Cell, Any]:
        """A real number says nothing about how the text ones are written, so it is left until it is read."""
        cells = (cell for cell in set(self.cells[name]) if type(cell) is not float or name in DATES)
        return {cell: _attempt(parse, cell) for cell in cells if not _is_nothing(cell)}

    def _read(
        self,
        name: str,
        convert: Callable[..., Any],
        *,
        blanks: bool = True,
        unmerged: bool = False,
        beside: list[Any] | None = None,
    ) -> list[Any]:
        """Convert each distinct cell once. With `blanks`, words such as n/a count as empty."""
        cells = self.cells[name]
        values: list[Any]
        if beside:
            pairs = list(zip(cells, beside, strict=True))
            read = {pair: None if _is_nothing(pair[0]) else _attempt(convert, *pair) for pair in set(pairs)}
            values = [read[pair] for pair in pairs]
        else:
            read = {cell: None if blanks and _is_nothing(cell) else _attempt(convert, cell) for cell in set(cells)}
            values = list(map((read | {"": None}).get, cells))
        if unmerged:
            merged = Wrong(ValueError("is merged with the cell above; give each line its own"))
            values = [merged if type(cell) is Merged else value for cell, value in zip(cells, values, strict=True)]
        asked = set()
        for at in [at for at, value in enumerate(values) if type(value) is Wrong]:
            error, values[at] = values[at].error, FAILED
            doubt = error.option if isinstance(error, Doubt) else None
            if doubt is None or doubt not in asked:  # one question settles the whole column
                asked.add(doubt)
                self.mistakes.append(self._mistake(name, at, error))
        return values

    def _mistake(self, name: str, at: int, error: ValueError) -> Mistake:
        row, heading, cell = self.body.numbers[at], self.layout.columns[name].heading, self.cells[name][at]
        shown = brief(cell[0] if isinstance(cell, tuple) else str(cell) if isinstance(cell, dt.date) else cell)
        if isinstance(error, Doubt):
            return Mistake(
                row=row, column=heading, cause=f"{shown} {error}", option=error.option, choices=error.choices
            )
        return Mistake(row=row, column=heading, cause=f"{error} (got {shown})")


def _attempt(convert: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return convert(*arguments)
    except ValueError as error:
        return Wrong(error.with_traceback(None))


def _is_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in words.NOTHING


def _orders_shown(dates: Mapping[Cell, Any]) -> set[str]:
    return {order for each in dates.values() if isinstance(each, dict) and len(each) == 1 for order in each}


def _unit_of(suffix: str) -> str | None:
    return words.UNITS.get(" ".join(word for word in plain(suffix).split() if word not in words.PIECES))


def _look_up(cell: Cell, known: Mapping[str, str], advice: str) -> str:
    if (word := plain(_text(cell))) not in known:
        raise ValueError(advice)
    return known[word]


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        # ="007" is how exports keep a spreadsheet from dropping the zeros.
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if isinstance(cell, tuple):
        raise ValueError("should be text")
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _identifier(cell: Cell) -> str:
    if isinstance(cell, (dt.date, dt.time)):
        raise ValueError("has been turned into a date by the spreadsheet; format the column as text")
    text = _text(cell)
    if "+" in text and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d", text):
        raise ValueError("has been rounded by the spreadsheet; format the column as text")
    if "\n" in text:
        raise ValueError("should be on one line")
    return text
