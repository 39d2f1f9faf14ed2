"""From columns of values to the lines of an order book."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import compress, repeat
from typing import Any, NamedTuple

from meltplan_daemon.book.parts import PART_FIELDS, Part
from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, some
from meltplan_daemon.files.reader import doubts, weight_doubts, weights
from meltplan_daemon.files.reader.cells import FAILED
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.fields import READERS, hold_to_limits, read_values, source_of
from meltplan_daemon.files.reader.headings import WEIGHTS, meaning_of
from meltplan_daemon.files.reader.layout import QUANTITIES, Column
from meltplan_daemon.files.reader.master import Master
from meltplan_daemon.files.reader.options import ORDER_FIELDS, Status
from meltplan_daemon.files.reader.part_keys import key_of
from meltplan_daemon.files.reader.words import UNITS, plain
from meltplan_daemon.language import say
from meltplan_solver.model.order import Order

CLOSED = ("finished", "cancelled", "unconfirmed")
DONE = ("poured_quantity", "shipped_quantity")
# A closed row is often emptied, and nothing is cast from it.
STAND_INS = {"order_id": "?", "alloy": "?", "quantity": 1, "weight_kg": 1.0}


class Line(NamedTuple):
    """A row of the file. Its order has the file's order number for an id, and the ordered quantity if there is one."""

    row: int
    order: Order
    position: str = ""  # its number within the order
    balance: int | None = None
    status: Status = "open"
    sheet: str = ""

    @property
    def closed(self) -> bool:
        return self.status in CLOSED


@dataclass
class OrderFile:
    name: str
    lines: list[Line]
    headings: dict[str, str]  # by field
    fields: set[str]  # of `Order`, that the file has a say in
    notes: list[str]
    quantity_is_total: bool  # for certain
    passed_over: set[str] = field(default_factory=set)  # the order numbers on rows that were skipped for a mistake
    parts: Callable[[], dict[str, Part]] = dict  # the part master that came with it, by key


class Sheet:
    """One sheet's lines, in two steps, so that a book that is too large is refused before most of it is read."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.size = columns, len(columns.body.rows)
        self.values = read_values(columns, ("status", *QUANTITIES, *DONE))
        # A stated balance already allows for what is shipped, but not for what is cast and waits to be.
        counts = DONE[:1] if "open_quantity" in self.values else DONE
        self.done = [name for name in counts if name in self.values and "quantity" in self.values]
        self.balances = self._balances()
        self.statuses = [
            "finished" if isinstance(balance, int) and balance <= 0 and status not in CLOSED else status or "open"
            for status, balance in zip(self.values.get("status") or repeat(None), self.balances, strict=False)
        ]
        self.open = [status not in CLOSED for status in self.statuses]
        self.passed_over: set[str] = set(columns.body.broken_ids)

    def _balances(self) -> list[Any]:
        """The pieces still to cast, where the file shows them."""
        values = self.values
        stated = values.get("open_quantity") or [None] * self.size
        if not self.done:
            return stated
        counted = ([each or 0 for each in values[name]] for name in self.done)
        left = weights.combined(lambda ordered, *pieces: ordered - max(0, *pieces), values["quantity"], *counted)
        return weights.or_else(weights.or_else(weights.combined(min, stated, left), stated), left)

    def lines(self, master: Master | None) -> list[Line]:
        """The rows that can be read. The others are in `columns.mistakes`."""
        columns, values = self.columns, self.values
        values |= read_values(columns, ["line", "order_id"])
        self._sort_out_positions()
        values |= read_values(columns, [name for name in READERS if name not in values])
        if unit_weight := weight_doubts.unit_weight_beside(columns, values):
            self._take_unit_weight(unit_weight)
        columns.questions += doubts.questions(columns, values)
        self._need_pieces()
        self._complete(master)
        hold_to_limits(columns, values)
        self._need_values(master)

        closed = set(compress(columns.body.numbers, (not each for each in self.open)))
        id_heading = columns.heading("order_id")
        columns.mistakes = [each for each in columns.mistakes if each.row not in closed or each.column == id_heading]
        if columns.questions:
            return []
        bad = {each.row for each in columns.mistakes}
        good = [row not in bad for row in columns.body.numbers]
        self.passed_over |= {each for each, fine in zip(values["order_id"], good, strict=True) if not fine and each}
        positions = [each or "" for each in values["line"]] if "line" in values else repeat("")
        cells = (
            columns.body.numbers,
            self._orders(),
            positions,
            self.balances,
            self.statuses,
            repeat(columns.layout.grid.sheet),
        )
        return list(compress(map(Line._make, zip(*cells, strict=False)), good))

    def _sort_out_positions(self) -> None:
        """A column called Item or Line may number an order's lines, or count the file's rows, or name the part."""
        values, known = self.values, self.columns.layout.columns
        if "line" not in values or "line" in self.columns.options.columns:
            return
        positions = set(values["line"])
        numbered = all(
            each is None or (each is not FAILED and each.isdecimal() and len(each) < 7) for each in positions
        )
        counts_rows = len(positions) == self.size and len(set(values["order_id"])) > 1
        if numbered and not counts_rows and known["line"] != known.get("part"):
            values["line"] = [each and str(int(each)) for each in values["line"]]
            return
        del values["line"]
        column = known.pop("line")
        self.columns.mistakes = [each for each in self.columns.mistakes if each.column != column.heading]
        if not numbered and "part" not in known and plain(column.heading) == "item":
            known["part"] = column

    def _take_unit_weight(self, column: Column) -> None:
        known = self.columns.layout.columns
        note = say(
            "column {a} is the quantity times {b}, which is taken as the weight",
            a=brief(known["weight_kg"].heading),
            b=brief(column.heading),
        )
        self.columns.notes.append(note)
        self.columns.mistakes = [each for each in self.columns.mistakes if each.column != known["weight_kg"].heading]
        known["weight_kg"] = column
        self.values |= read_values(self.columns, ["weight_kg"])

    def _need_pieces(self) -> None:
        """A unit column beside the quantity is the quantity's, and 500 kg of a part are not 500 pieces."""
        columns, layout = self.columns, self.columns.layout
        after_quantity = {layout.columns[name].place + 1 for name in QUANTITIES if layout.has(name)}
        for unit in layout.every_column:
            meaning, in_use = meaning_of(unit.heading), unit == layout.columns.get("weight_unit")
            if not meaning or meaning.field != "weight_unit" or weight_doubts.A_WEIGHT.search(plain(unit.heading)):
                continue
            named = in_use and "weight_unit" in columns.options.columns
            # Where another column is the weight's unit, or there is no weight, this one can only be the quantity's.
            other = weight_doubts.A_WEIGHT.search(plain(columns.heading("weight_unit") or "")) or not layout.has(
                *WEIGHTS
            )
            if named or unit.heading == "gewei" or not (unit.place in after_quantity or other):
                continue
            for at, cell in enumerate(columns.cells_at(unit.place)):
                if str(cell).lower() in UNITS:
                    cause = say(
                        "the quantity should be in pieces, not {unit}, unless this is the weight's unit", unit=cell
                    )
                    where = {"row": columns.body.numbers[at], "column": unit.heading}
                    columns.mistakes.append(Mistake(**where, cause=cause, option="columns", choices=("weight_unit",)))

    def _complete(self, master: Master | None) -> None:
        """The line's own values come first, then the master's, then the defaults."""
        columns, values, options = self.columns, self.values, self.columns.options
        if options.weight_is == "line":
            weights.share_out_lines(values)
        if "open_quantity" in values:
            weights.fill(values, "quantity", weights.combined(lambda left: max(left, 1), values["open_quantity"]))
        if "held" in self.statuses:
            holds = values.get("on_hold") or repeat(None)
            values["on_hold"] = [status == "held" or hold for status, hold in zip(self.statuses, holds, strict=False)]
        keys = list(map(key_of, columns.cells("part"))) if master else []
        if master:
            for name in values.keys() & set(WEIGHTS):  # an ERP writes 0 for "not given"
                values[name] = [each or None for each in values[name]]
            columns.questions += weight_doubts.net_by_the_master(columns, values, keys, master.values)
            master.fill(columns, values, keys, (n for n in PART_FIELDS if n not in ("weight_kg", "yield")), self.open)
        weights.share_out_net(values, options)
        if master:
            weights.work_out_gross(values)
            master.fill(columns, values, keys, ("weight_kg", "yield"), self.open)
            lacking = [
                needed and kg is None
                for needed, kg in zip(self.open, values.get("weight_kg") or repeat(None), strict=False)
            ]
            master.fill(columns, values, keys, WEIGHTS[1:], lacking)
        if "mould_weight_kg" in values and "pieces_per_mould" not in values and not columns.layout.has("weight_kg"):
            columns.questions.append(weights.no_pieces_per_mould(columns.layout))
        weights.work_out_gross(values, options.default_yield)
        if options.default_alloy:
            weights.fill(values, "alloy", [options.default_alloy] * self.size)

    def _need_values(self, master: Master | None) -> None:
        columns, values = self.columns, self.values
        unknown = [key_of(cell) not in master.numbers for cell in columns.cells("part")] if master else None
        named = set()
        for name in STAND_INS:
            column = values.setdefault(name, [None] * self.size)
            for at in [at for at, value in enumerate(column) if value is None and self.open[at]]:
                if name == "weight_kg" and values.get("net_weight_kg", column)[at] is not None:
                    self._need_yield(at)
                elif unknown is None or name not in PART_FIELDS:
                    columns.mistakes.append(self._empty(at, name))
                elif not unknown[at]:
                    cause = say(
                        "neither the line nor the part master gives {field} for {part}",
                        field=say(name),
                        part=brief(values["part"][at]),
                    )
                    columns.mistakes.append(columns.mistake(at, "part", cause))
                elif at not in named:
                    named.add(at)
                    part = values["part"][at]
                    cause = say("part {part} is not in the part master", part=brief(part)) if part else say("is empty")
                    columns.mistakes.append(columns.mistake(at, "part", cause))
        spared = (at for at, each in enumerate(unknown or ()) if each and self.open[at] and at not in named)
        if parts := list(dict.fromkeys(brief(values["part"][at]) for at in spared if values["part"][at])):
            columns.notes.append(
                say("not in the part master, and taken as their lines give them: {parts}", parts=some(parts))
            )

    def _empty(self, at: int, name: str) -> Mistake:
        option = {"order_id": "fill_down" if at else None, "alloy": "default_alloy"}.get(name)
        return self.columns.mistake(at, source_of(self.columns, name), say("is empty"), option=option)

    def _need_yield(self, at: int) -> None:
        columns = self.columns
        cause = weights.net_is_not_gross()
        if not columns.layout.has("net_weight_kg"):
            cause = say("the part master's weight {cause}", cause=cause)
        mistake = columns.mistake(at, "net_weight_kg", cause, option="default_yield")
        if self._some_gross:
            columns.mistakes.append(mistake)
        elif all(each.option != "default_yield" for each in columns.questions):
            columns.questions.append(mistake.model_copy(update={"row": None}))

    @cached_property
    def _some_gross(self) -> bool:
        return any(each not in (None, FAILED) for each in self.values["weight_kg"])

    def _orders(self) -> Iterator[Order]:
        """Every value has been through its field's validation, so the orders are put together without another."""
        filled, blanks = [], {}
        for (name, given), attribute in zip(ORDER_FIELDS.items(), Order.model_fields, strict=True):
            default = STAND_INS.get(name, given.default)
            column: Sequence[Any] = self.values.get(name, ())
            if column and not {None, FAILED}.isdisjoint(column):
                blanks[attribute] = [value is None and name not in STAND_INS for value in column]
                column = [default if value is None or value is FAILED else value for value in column]
            filled.append(column or repeat(default))
        said = {
            attribute for name, attribute in zip(ORDER_FIELDS, Order.model_fields, strict=True) if name in self.values
        }
        # Orders with the same fields share one set of their names, which is half of an order's memory.
        fields_set = cache(lambda *blank: said - set(compress(blanks, blank)))
        sets = map(fields_set, *blanks.values()) if blanks else repeat(said)
        attributes, no_more = tuple(Order.model_fields), {"__pydantic_extra__": None, "__pydantic_private__": None}
        for row, names in zip(zip(*filled, strict=False), sets, strict=False):
            order = Order.__new__(Order)
            order.__setstate__(
                {"__dict__": dict(zip(attributes, row, strict=True)), "__pydantic_fields_set__": names, **no_more}
            )
            yield order
