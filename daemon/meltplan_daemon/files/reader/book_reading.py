"""Reading a whole order book: choosing its sheets, joining a part master, and gathering what there is to say."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from meltplan_daemon.book.orders import MAX_OPEN_ORDERS
from meltplan_daemon.book.parts import Part
from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import MAX_LISTED, Mistake, Unreadable, some, unreadable
from meltplan_daemon.files.reader import contents, master, part_keys, selection, weights
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.fields import NUMBERS
from meltplan_daemon.files.reader.grid import Grid
from meltplan_daemon.files.reader.headings import WEIGHTS, heading_key, line_weight
from meltplan_daemon.files.reader.joining import Joining
from meltplan_daemon.files.reader.layout import QUANTITIES, REQUIRED, Layout, find_layout, fit
from meltplan_daemon.files.reader.lines import Line, OrderFile, Sheet
from meltplan_daemon.files.reader.master import Master
from meltplan_daemon.files.reader.options import ORDER_FIELDS, ReadOptions
from meltplan_daemon.files.reader.rows import find_body
from meltplan_daemon.files.reader.source import Source, no_such_sheet
from meltplan_daemon.language import say
from meltplan_solver.model.order import Order

MOST_HEADINGS = 100
EVERY_SHEET = ("all", "*")


class Reading:
    """`orders` and `masters` hold the layouts as far as they were settled, also after `Unreadable`."""

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        today: dt.date,
        parts: Source | None = None,
        kept: Mapping[str, Part] | None = None,
    ) -> None:
        self.source, self.options, self.today, self.kept = source, options, today, kept or {}
        self.parts_source = parts or (Source.at(Path(options.parts)) if options.parts else None)
        self.grids: list[Grid] = []
        self.orders: list[Layout] = []
        self.masters: list[Layout] = []
        self.notes: list[str] = []

    def order_file(self) -> OrderFile:
        self.grids = self.source.grids(self.options.encoding, partial(fit, options=self.options))
        self._choose_sheets()
        listed, joined = self._masters() if all(layout.holds_orders for layout in self.orders) else (None, None)
        for layout in self.orders:
            self._settle(layout, joined)
        if missing := [each for layout in self.orders for each in self._missing(layout, joined)]:
            others = (each for layout in self.orders for each in layout.mistakes)
            raise Unreadable(self.source.name, [*missing, *others, *(listed.questions if listed else ())])
        sheets = [self._sheet(layout) for layout in self.orders]
        if (count := sum(sum(sheet.open) for sheet in sheets)) > MAX_OPEN_ORDERS:
            cause = say("has {n} open lines, and a book's limit is {most} open orders", n=count, most=MAX_OPEN_ORDERS)
            raise unreadable(self.source.name, cause)
        lines = [line for sheet in sheets for line in sheet.lines(joined)]
        lines = self._check(sheets, lines, listed)
        for sheet in sheets:
            self.notes += self._notes(sheet)
        said = {name for sheet in sheets for name in sheet.values} | (
            {"on_hold"} if self.orders[0].has("status") else set()
        )
        # Where the lines name their alloys, the default says nothing about a part.
        for_parts = self.options.replace(default_alloy=None) if self.orders[0].has("alloy") else self.options
        return OrderFile(
            self.source.name,
            lines,
            {name: column.heading for layout in reversed(self.orders) for name, column in layout.columns.items()},
            {attribute for name, attribute in zip(ORDER_FIELDS, Order.model_fields, strict=True) if name in said},
            self.notes,
            self.options.quantity_is == "total" or all(sheet.columns.own_form for sheet in sheets),
            {number for sheet in sheets for number in sheet.passed_over if isinstance(number, str)},
            partial(listed.parts, self.kept, for_parts) if listed else dict,
        )

    def part_master(self) -> dict[str, Part]:
        """The parts in a file that is read by itself, with no orders to show which column is the key."""
        options, name = master.master_options(self.options, None), self.source.name
        layouts = master.candidates(self.source, [], name, options)
        self.grids = [layout.grid for layout in layouts]
        layout = max(layouts, key=lambda each: (not each.has(*QUANTITIES), sum(map(each.has, master.TELLING))))
        self.masters, listed = [layout], Master()
        key = part_keys.likeliest_key(layout, options)
        if not key or not part_keys.likeness_of(key, options):
            raise Unreadable(name, [layout.question(self._no_column(layout, "part_key"), "part_key")])
        listed.read(layout, key, options, self.today, None)
        if not listed.values:
            raise Unreadable(name, [layout.question(self._no_column(layout, "weight_kg"), "weight_kg")])
        mistakes = [*self._absent(layout, set()), *listed.questions]
        if "net_weight_kg" in listed.values and not (
            layout.has("weight_kg", "mould_weight_kg", "yield") or options.default_yield
        ):
            mistakes.append(
                Mistake(
                    column=layout.columns["net_weight_kg"].heading,
                    cause=weights.net_is_not_gross(),
                    option="default_yield",
                )
            )
        if "mould_weight_kg" in listed.values and not layout.has("weight_kg", "pieces_per_mould"):
            mistakes.append(weights.no_pieces_per_mould(layout))
        if mistakes or (listed.troubles() and not options.skip_bad_rows):
            raise Unreadable(name, mistakes + listed.troubles(), skippable=not mistakes)
        self.notes += listed.notes()
        return listed.parts(self.kept, options)

    # Sheets

    def _choose_sheets(self) -> None:
        wanted = (
            [each for name in self.options.sheet for each in self._named_sheets(name)] if self.grids[0].sheet else []
        )
        if wanted:
            chosen = (grid for grid in self.grids if any(grid is each for each in wanted))
            self.orders = [find_layout(grid, self.options) for grid in chosen]
            return
        shown = [grid for grid in self.grids if grid.rows and not grid.hidden]
        if not shown:
            raise unreadable(self.source.name, say("is empty; it should have a row of headings"))
        layouts = [find_layout(grid, self.options) for grid in shown]
        books = [each for each in layouts if each.holds_orders and len(each.grid.rows) > each.first_row]
        if books and self.options.sheet and self.grids[0].sheet:
            self.orders = books
            return
        fullest = [each for each in books if each.score[0] == max(book.score[0] for book in books)]
        self.orders = fullest or [max(layouts, key=lambda each: (each.holds_orders, each.has(*QUANTITIES), each.score))]
        if len(fullest) > 1:
            choices = tuple(each.grid.sheet for each in fullest)
            cause = say("more than one sheet holds orders")
            raise Unreadable(
                self.source.name, [Mistake(cause=cause, option="sheet", choices=choices, otherwise="sheet")]
            )
        if others := [brief(each.grid.sheet) for each in books if each is not self.orders[0]]:
            self.notes.append(say("sheets not read, though they may hold orders: {names}", names=some(others)))

    def _named_sheets(self, name: str) -> list[Grid]:
        """None for "all", which means each sheet that holds orders."""
        titles = {grid.sheet.strip().casefold(): grid for grid in self.grids}
        for names in ([name], name.split(",")):
            if all(each.strip().casefold() in titles for each in names):
                return [titles[each.strip().casefold()] for each in names]
        if name.casefold() in EVERY_SHEET:
            return []
        raise no_such_sheet(self.source.name, name, self.grids, "sheet")

    def _masters(self) -> tuple[Master | None, Master | None]:
        """The part master that came with the file, and the same over the parts that the service keeps."""
        joining = Joining(self.source.name, self.grids, self.orders, self.parts_source, self.options, self.today)
        listed = joining.find()
        self.masters = joining.layouts
        self.notes += joining.notes
        return listed, joining.join(listed, self.kept)

    # Columns

    def _settle(self, layout: Layout, joined: Master | None) -> None:
        layout.columns.pop("part_key", None)
        from_master = bool(joined and "alloy" in joined.values)
        self.notes += contents.settle_by_contents(layout, self.options, from_master or bool(self.options.default_alloy))
        weights.sort_out_weights(layout, self.options)
        if not (layout.has("alloy") or from_master or "alloy" in self.options.columns):
            for column in contents.alloy_columns(layout):
                cause = say(
                    "column {name} seems to hold alloys: {examples}",
                    name=brief(column.heading),
                    examples=contents.examples(layout, column),
                )
                layout.mistakes.append(layout.question(cause, f"alloy={column.heading}", "alloy="))

    def _missing(self, layout: Layout, joined: Master | None) -> Iterator[Mistake]:
        given = {*(joined.values if joined else ()), *(["alloy"] if self.options.default_alloy else ())}
        # A saved mapping may name the columns of a part master that the service has kept since.
        absent = self._absent(layout, given | {"part_key", *(master.COLUMNS if self.kept else ())})
        yield from absent
        # Until the lines themselves can be read, no part master is looked for.
        for names in REQUIRED[: None if layout.holds_orders or not (self.parts_source or self.kept) else 2]:
            if layout.has(*names) or not given.isdisjoint(names) or any(each.choices[0] in names for each in absent):
                continue
            cause = self._no_column(layout, names[0])
            if names == WEIGHTS and any(line_weight(column.heading) for column in layout.unused):
                yield layout.question(cause, "line", option="weight_is", otherwise="columns")
            else:
                otherwise = {"alloy": "default_alloy", "weight_kg": "parts"}.get(names[0])
                yield layout.question(cause, names[0], otherwise=otherwise)

    def _absent(self, layout: Layout, excused: set[str]) -> list[Mistake]:
        """The headings that the settings name and no table has. meltplan's own template is read as it is."""
        if all(name in layout.headings for name, *_ in REQUIRED):
            return []
        return [
            layout.question(self._no_column(layout, name, heading), name)
            for name, heading in self.options.columns.items()
            if heading and name not in excused and not layout.has(name)
            if not any(table.named(heading) for table in (layout, *self.masters))
            if self.orders or name in master.COLUMNS
        ]

    def _no_column(self, layout: Layout, name: str, heading: str = "") -> str:
        if heading:
            cause = say("there is no column {name} for {field}", name=brief(heading), field=say(name))
        elif name == "weight_kg":
            cause = say("there is no column for weight_kg, the gross pour weight of one piece")
        else:
            cause = say("there is no column for {field}", field=say(name))
        tables = [layout, *(each for each in self.masters if each is not layout)]
        unused = [brief(column.heading) for table in tables for column in table.unused]
        return (
            say("{cause} (not recognised: {names})", cause=cause, names=some(unused, MOST_HEADINGS))
            if unused
            else cause
        )

    def _sheet(self, layout: Layout) -> Sheet:
        body = find_body(layout)
        notes = selection.fill_down(layout, body, self.options) + selection.choose_rows(layout, body, self.options)
        columns = Columns(layout, body, self.options, self.today, NUMBERS)
        columns.notes += notes
        return Sheet(columns)

    # Mistakes and notes

    def _check(self, sheets: list[Sheet], lines: list[Line], listed: Master | None) -> list[Line]:
        """The lines to take. Raises `Unreadable` for any question, and for bad rows unless they are to be skipped."""
        questions = listed.questions + listed.broken_rows if listed else []
        bad_rows: list[Mistake] = []
        for sheet in sheets:
            read = sheet.columns
            questions += _on_sheet(read.layout, read.layout.mistakes + read.questions)
            bad_rows += _on_sheet(read.layout, read.body.mistakes + read.mistakes)
        if all(sheet.columns.body.emptied for sheet in sheets):
            questions += filter(None, [sheets[0].columns.body.emptied])
        if len(sheets) > 1:
            repeats = dict(_repeats(lines))
            lines = [line for at, line in enumerate(lines) if at not in repeats]
            bad_rows += repeats.values()
        # If every row is bad, the file has been misunderstood, and an empty book would hide that.
        some_left = any(not line.closed for line in lines)
        if questions or (bad_rows and not (self.options.skip_bad_rows and some_left)):
            shown = questions if questions and self.options.skip_bad_rows else questions + bad_rows
            raise Unreadable(self.source.name, shown, skippable=not questions and some_left)
        bad_rows.sort(key=lambda each: (each.sheet or "", each.row or 0))
        self.notes += [say("skipped: {mistake}", mistake=each.statement) for each in bad_rows[:MAX_LISTED]]
        if bad_rows:
            self.notes.append(
                say("rows skipped for mistakes: {n}", n=len({(each.sheet, each.row) for each in bad_rows}))
            )
        if listed:
            key = brief(self.orders[0].columns["part"].heading)
            note = say(
                "what a line lacks is taken by column {name} from {sources}", name=key, sources=some(listed.sources)
            )
            self.notes += [note, *listed.notes()]
        return lines

    def _notes(self, sheet: Sheet) -> list[str]:
        layout, body, notes = sheet.columns.layout, sheet.columns.body, sheet.columns.notes
        if balance := layout.columns.get("open_quantity"):
            notes.append(say("column {name} is taken as the pieces that are still open", name=brief(balance.heading)))
        if done := [brief(layout.columns[name].heading) for name in sheet.done]:
            notes.append(say("the pieces under {names} are not cast again", names=some(done)))
        filters = set(map(heading_key, [*self.options.only, *self.options.exclude]))
        if unused := [brief(each.heading) for each in layout.unused if heading_key(each.heading) not in filters]:
            notes.append(say("columns not used: {names}", names=some(unused, MOST_HEADINGS)))
        if body.skipped:
            notes.append(say("rows skipped as totals or remarks: {rows}", rows=some(body.skipped)))
        closed = list(zip(body.numbers, sheet.statuses, strict=True)) if not all(sheet.open) else []
        if rows := [row for row, status in closed if status in ("finished", "cancelled")]:
            notes.append(say("rows that are finished or cancelled: {rows}", rows=some(rows)))
        if rows := [row for row, status in closed if status == "unconfirmed"]:
            notes.append(say("rows that are only quotations or drafts: {rows}", rows=some(rows)))
        place = say("sheet {name}", name=brief(layout.grid.sheet))
        return [f"{place}: {note}" for note in notes] if len(self.grids) > 1 else notes


def _on_sheet(layout: Layout, mistakes: list[Mistake]) -> list[Mistake]:
    sheet = layout.grid.sheet
    return [each.model_copy(update={"sheet": sheet}) for each in mistakes] if sheet else mistakes


def _repeats(lines: list[Line]) -> Iterator[tuple[int, Mistake]]:
    """An order that is carried from one month's sheet to the next must not be cast twice."""
    firsts: dict[tuple[object, ...], Line] = {}
    for at, line in enumerate(lines):
        order = line.order
        first = firsts.setdefault((order.order_id, line.position, order.part, order.alloy, order.weight_kg), line)
        further_delivery = first.order.due != order.due and not line.position
        if first.sheet != line.sheet and not further_delivery and not (line.closed and first.closed):
            cause = say(
                "order {id} is also on sheet {name}, row {number}",
                id=brief(order.order_id),
                name=brief(first.sheet),
                number=str(first.row),
            )
            yield at, Mistake(sheet=line.sheet, row=line.row, cause=cause)
