"""Reading a column whole: what one cell leaves in doubt, the others settle, or the user is asked."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache, cached_property
from typing import Any

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import some
from meltplan_daemon.files.reader import words
from meltplan_daemon.files.reader.cells import Cells, Doubt, Wrong, as_identifier, as_text, attempt, is_nothing, look_up
from meltplan_daemon.files.reader.dates import ORDERS, date_readings, lacks_year
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import date_order_in
from meltplan_daemon.files.reader.layout import Layout
from meltplan_daemon.files.reader.numbers import (
    LARGEST,
    LOCALES,
    Number,
    down_to_the_gram,
    marks_shown,
    number,
    plain_witness,
)
from meltplan_daemon.files.reader.options import ReadOptions, wildcards
from meltplan_daemon.files.reader.rows import Body
from meltplan_daemon.files.reader.words import KG_PER_UNIT, plain
from meltplan_daemon.language import day_and_month, say
from meltplan_solver.model.fields import MAX_NAME, MAX_QUANTITY

DATES = ("due", "ready")
LOWEST_PERCENT = 10  # a bare 1.6 is more likely gross over net than a yield of 1.6%


class Columns(Cells):
    """Each method gives the values of one field, as `read` does. `numbers` are the fields that hold numbers."""

    def __init__(
        self, layout: Layout, body: Body, options: ReadOptions, today: dt.date, numbers: Collection[str]
    ) -> None:
        super().__init__(layout, body)
        self.options, self.today = options, today
        self._numeric = [name for name in numbers if name in layout.columns]
        self._parsed_numbers: dict[int, dict[Cell, Any]] = {}
        self._plain: set[int] = set()  # the places of the columns of bare decimals

    @cached_property
    def own_form(self) -> bool:
        """meltplan's own headings, commas and ISO dates: the form in which the decimal mark is a point."""
        grid, plain_fields = self.layout.grid, (*self._numeric, "order_id", "alloy")
        return (
            (grid.is_json or grid.separator == ",")
            and all(column.heading == name for name, column in self.layout.columns.items() if name in plain_fields)
            and all(re.match(r"\d{4}-\d\d-\d\d", str(cell)) for dates in self._dates.values() for cell in dates)
        )

    # Words

    def texts(self, name: str) -> list[Any]:
        return self.read(name, as_text, blanks=False)

    def identifiers(self, name: str) -> list[Any]:
        return self.read(name, as_identifier, blanks=name == "flask")

    def alloys(self, name: str) -> list[Any]:
        if not self.options.alloy_pattern:
            # Odoo gives a category with its parents: "All / Castings / CF8".
            nested = "categ" in plain(self.layout.columns[name].heading)
            return (
                self.read(name, lambda c: as_identifier(c).rpartition(" / ")[2]) if nested else self.identifiers(name)
            )
        pattern = wildcards(self.options.alloy_pattern)

        def alloy(cell: Cell) -> str:
            if not (match := pattern.fullmatch(as_identifier(cell)[:MAX_NAME])):
                raise ValueError(say("should fit the pattern {pattern}", pattern=brief(self.options.alloy_pattern)))
            return match[1]

        return self.read(name, alloy)

    def priorities(self, name: str) -> list[Any]:
        known = words.PRIORITIES | {plain(word): level for word, level in self.options.priorities.items()}
        if plain(self.layout.columns[name].heading) in ("urgent", "urgente", "rush"):
            known = {word: "urgent" if flag == "yes" else "normal" for word, flag in words.FLAGS.items()} | known
        said = {plain(str(cell).removesuffix(".0")) for cell in set(self.cells(name))}
        unknown = said - known.keys() - {""}
        if unknown == said and len(said) == 1 and len(self.body.rows) > 1 and min(said).isdecimal():
            return [None] * len(self.body.rows)  # an ERP's default, which ranks no order above another

        def priority(cell: Cell) -> str:
            if (word := plain(as_text(cell))) in unknown and word.isdecimal():
                cause = say(
                    "is a rank, and the file does not show which of {all} are urgent", all=some(sorted(unknown))
                )
                raise Doubt(cause, "priorities")
            return look_up(cell, known, say("should be normal, high or urgent, or a word under [import.priorities]"))

        return self.read(name, priority)

    def flags(self, name: str) -> list[Any]:
        return self.read(name, lambda cell: look_up(cell, words.FLAGS, say("should be yes or no")) == "yes")

    def statuses(self, name: str) -> list[Any]:
        known = words.STATUSES | {plain(word): status for word, status in self.options.statuses.items()}
        said = {as_text(cell) for cell in set(self.cells(name)) if not isinstance(cell, tuple)}
        if unknown := sorted(word for word in said if word and plain(word) not in known):
            listed = some(list(map(brief, unknown)))
            self.notes.append(
                say("taken as open: status {all}; [import.statuses] can give them another meaning", all=listed)
            )

        def status(cell: Cell) -> str:
            word = plain(as_text(cell))
            if word not in known and words.PAST_THE_POUR.search(word) and not words.NOT_YET.search(word):
                text = as_text(cell)
                raise Doubt(
                    say("may mean that nothing is left to cast"), "statuses", f"{text}=finished", f"{text}=open"
                )
            return known.get(word, "open")

        return self.read(name, status)

    # Numbers

    def counts(self, name: str) -> list[Any]:
        numbers = self._valid(name)
        # 1.250 pieces can only be 1250, so 2.000 beside it is 2000.
        whole = {mark for mark in LOCALES if all(each.readings.get(mark, 0) % 1 == 0 for each in numbers)}
        mark = self._mark(name) or (whole.pop() if len(whole) == 1 else None)
        flags = words.FLAGS if name in ("poured_quantity", "shipped_quantity") else {}  # "Cast: yes" is all of them

        def count(cell: Cell) -> int:
            if isinstance(cell, str) and cell.isalpha() and plain(cell) in flags:
                return MAX_QUANTITY if flags[plain(cell)] == "yes" else 0
            written = self._number(name, cell)
            value = self._value(written, mark)
            if value % 1 or plain(written.suffix) not in ("", "d", "days", "dias", *words.PIECES):
                raise ValueError(say("should be a whole number"))
            return int(value)

        return self.read(name, count, unmerged=True)

    def numbers(self, name: str) -> list[Any]:
        amount = self._amounts(name)

        def value(cell: Cell) -> float:
            figure, suffix = amount(cell)
            if suffix not in ("", "%"):
                raise ValueError(say("should be a number"))
            return figure

        return self.read(name, value)

    def weights(self, name: str) -> list[Any]:
        """In kilograms. The unit is the cell's, else the unit column's, the heading's, or the option's."""
        amount, usual = self._amounts(name), self.layout.columns[name].unit or self.options.weight_unit
        units = self._units_by_row()
        in_cells = {suffix: _unit_of(suffix) for suffix in {each.suffix for each in self._valid(name)}}
        others = {*in_cells.values(), *(units or ()), *self._units_in_titles()} - {None, "kg"}

        @cache
        def unit_of(suffix: str, row_unit: str | None) -> str:
            if suffix and not in_cells[suffix]:
                raise ValueError(say("should be a weight in kg, g, lb or t"))
            unit = in_cells.get(suffix) or row_unit or usual
            if unit is None and others:
                cause = say("has no unit, and the file also speaks of {units}", units=some(sorted(map(str, others))))
                raise Doubt(cause, "weight_unit", "kg", "lb", "t")
            if unit == "ton" and not (self.layout.portuguese or self.options.weight_unit == "t"):
                raise Doubt(say("is in tons, which may not be metric ones"), "weight_unit", "t")
            return "t" if unit == "ton" else unit or "kg"

        parsed = self._numbers(name)

        def weight(cell: Cell, row_unit: str | None = None) -> float:
            written = parsed.get(cell)
            if type(written) is Number and written.doubtful and unit_of(written.suffix, row_unit) == "t":
                return KG_PER_UNIT["t"] * min(written.readings.values())  # no casting weighs 1,250 tonnes
            figure, suffix = amount(cell)
            unit = unit_of(suffix, row_unit)
            return down_to_the_gram(figure * KG_PER_UNIT[unit]) if unit in ("lb", "oz") else figure * KG_PER_UNIT[unit]

        return self.read(name, weight, beside=units)

    def prices(self, name: str) -> list[Any]:
        amount, usual = self._amounts(name), self.layout.columns[name].unit or "kg"

        def price(cell: Cell) -> float:
            figure, suffix = amount(cell)
            said = [word for word in plain(suffix).split() if word not in ("per", "usd", "brl", "eur", "gbp")]
            unit = words.UNITS.get(" ".join(said)) if said else usual
            if unit not in KG_PER_UNIT:
                raise ValueError(say("should be a price per kg, lb or t"))
            return figure / KG_PER_UNIT[unit]

        return self.read(name, price)

    def shares(self, name: str) -> list[Any]:
        def share(cell: Cell) -> float:
            written = self._number(name, cell)
            value = min(written.readings.values())  # 1.000 is not a thousand here
            if written.suffix == "%" or (not written.suffix and value >= LOWEST_PERCENT):
                value = round(value / 100, 12)
            if written.suffix not in ("", "%") or not 0 < value <= 1:
                raise ValueError(say("should be net over gross weight, such as 0.6 or 60%"))
            return value

        return self.read(name, share)

    def _amounts(self, name: str) -> Callable[[Cell], tuple[float, str]]:
        """What gives a cell's value and the words after it."""
        mark, plain_cells = self._mark(name), self._numbers(name) and self.layout.columns[name].place in self._plain

        def amount(cell: Cell) -> tuple[float, str]:
            if plain_cells:
                return float(cell.replace(",", ".")), ""
            if type(cell) is float and abs(cell) < LARGEST:
                return cell, ""
            written = self._number(name, cell)
            return self._value(written, mark), written.suffix

        return amount

    def _numbers(self, name: str) -> dict[Cell, Any]:
        """The text cells, parsed. Of a column of bare decimals, which may be long, one stands for them all."""
        place = self.layout.columns[name].place
        if place not in self._parsed_numbers:
            witness = None if self.options.decimal else plain_witness(set(self.cells(name)))
            self._plain |= {place} if witness else set()
            self._parsed_numbers[place] = {witness: number(witness)} if witness else self._parsed(name, number)
        return self._parsed_numbers[place]

    def _valid(self, name: str) -> list[Number]:
        return [each for each in self._numbers(name).values() if isinstance(each, Number)]

    def _number(self, name: str, cell: Cell) -> Number:
        written: Number | Wrong = self._numbers(name).get(cell) or number(cell)
        if isinstance(written, Wrong):
            raise written.error
        return written

    def _mark(self, name: str) -> str | None:
        """The decimal mark: by the option, else the column, else the other columns, else the file's form."""
        if self.options.decimal:
            return self.options.decimal
        if not any(each.doubtful for each in self._valid(name)):
            return min(marks_shown(self._valid(name)), default=None)
        shown = marks_shown(self._valid(name)) or {
            mark for each in self._numeric for mark in marks_shown(self._valid(each))
        }
        if shown:
            return shown.pop() if len(shown) == 1 else None
        doubtful = (cell for cell, each in self._numbers(name).items() if isinstance(each, Number) and each.doubtful)
        commas = {"," in cell for cell in doubtful}
        if self.own_form and commas == {False}:
            return "point"
        return "comma" if self.layout.portuguese and self.layout.grid.separator == ";" and commas == {True} else None

    def _value(self, written: Number, mark: str | None) -> float:
        if mark in written.readings:
            return written.readings[mark]
        if self.options.decimal:
            raise ValueError(
                say("should be a number with a decimal point")
                if mark == "point"
                else say("should be a number with a decimal comma")
            )
        if written.doubtful:
            low, high = sorted(written.readings.values())
            raise Doubt(
                say("could be {a} or {b}, and the file does not show which", a=low, b=high), "decimal", *LOCALES
            )
        return next(iter(written.readings.values()))

    def _units_by_row(self) -> list[str | None] | None:
        if "weight_unit" not in self.layout.columns:
            return None
        units = {cell: (words.UNITS | words.ERP_UNITS).get(plain(str(cell))) for cell in set(self.cells("weight_unit"))}
        return [units[cell] for cell in self.cells("weight_unit")] if any(units.values()) else None

    def _units_in_titles(self) -> set[str]:
        titles = " ".join(str(cell) for cells in self.layout.grid.rows[: self.layout.row] for cell in cells)
        return {words.UNITS[word] for word in plain(titles).split() if len(word) > 1 and word in words.UNITS}

    # Dates

    def dates(self, name: str) -> list[Any]:
        order = self.options.dates or self._date_order(name)
        if any(lacks_year(cell) for cell in self._dates[name]):
            heading = brief(self.layout.columns[name].heading)
            self.notes.append(
                say(
                    "dates with no year in column {name} are taken as the nearest to {today}",
                    name=heading,
                    today=self.today,
                )
            )
        swapped = not self.options.dates and self._half_converted(name)

        def date(cell: Cell) -> dt.date:
            readings: dict[str, dt.date] | Wrong = self._dates[name][cell]
            if isinstance(readings, Wrong):
                raise readings.error
            if swapped and isinstance(cell, str):
                cause = say(
                    "is text among real dates that all fall on days 1 to 12: the spreadsheet may have swapped "
                    "their day and month. Check those first"
                )
                raise Doubt(cause, "dates", *ORDERS)
            if order in readings:
                return readings[order]
            if order:
                raise ValueError(
                    say("should be a day-first date") if order == "day-first" else say("should be a month-first date")
                )
            if len(set(readings.values())) > 1:
                a, b = map(day_and_month, readings.values())
                raise Doubt(say("could be {a} or {b}, and the file does not show which", a=a, b=b), "dates", *ORDERS)
            return next(iter(readings.values()))

        return self.read(name, date)

    @cached_property
    def _dates(self) -> dict[str, dict[Cell, Any]]:
        return {name: self._parsed(name, self._date_readings) for name in DATES if name in self.layout.columns}

    def _date_readings(self, cell: Cell) -> dict[str, dt.date]:
        return date_readings(cell, self.today)

    def _date_order(self, name: str) -> str | None:
        """By the column, else by its heading, else by every date in the file."""
        shown = _orders_shown(self._dates[name]) or set(
            filter(None, [date_order_in(self.layout.columns[name].heading)])
        )
        if not shown and any(
            isinstance(each, dict) and len(set(each.values())) > 1 for each in self._dates[name].values()
        ):
            shown = {order for dates in self._dates.values() for order in _orders_shown(dates)}
            for cell in {cell for column in self.layout.unused for cell in self.cells_at(column.place)}:
                if isinstance(cell, str) and re.match(r"\d\d?([/.-])\d\d?\1(20)?\d\d\b", cell):
                    with contextlib.suppress(ValueError):
                        shown |= _orders_shown({cell: self._date_readings(cell)})
        return shown.pop() if len(shown) == 1 else None

    def _half_converted(self, name: str) -> bool:
        """A spreadsheet set to the other order turns 05/01 into a wrong date, and leaves 15/01 as text."""
        real = [cell for cell in self._dates[name] if isinstance(cell, dt.date)]
        could_be = all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
        return could_be and bool(_orders_shown(self._dates[name]))

    def _parsed(self, name: str, parse: Callable[[Cell], Any]) -> dict[Cell, Any]:
        """A real number says nothing about how the text ones are written, so it is left until it is read."""
        cells = (cell for cell in set(self.cells(name)) if type(cell) is not float or name in DATES)
        return {cell: attempt(parse, cell) for cell in cells if not is_nothing(cell)}


def _orders_shown(dates: Mapping[Cell, Any]) -> set[str]:
    return {order for each in dates.values() if isinstance(each, dict) and len(each) == 1 for order in each}


def _unit_of(suffix: str) -> str | None:
    return words.UNITS.get(" ".join(word for word in plain(suffix).split() if word not in words.PIECES))
