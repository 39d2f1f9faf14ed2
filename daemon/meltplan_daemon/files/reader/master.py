"""A part master: finding it, reading it, and filling in from it what the order lines lack."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import ValidationError

from meltplan_daemon.book.parts import PART_FIELDS, Part
from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader import doubts, weights
from meltplan_daemon.files.reader.cells import FAILED, as_text
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.contents import settle_by_contents
from meltplan_daemon.files.reader.fields import NUMBERS, Values, hold_to_limits, read_values, source_of
from meltplan_daemon.files.reader.grid import Grid
from meltplan_daemon.files.reader.headings import WEIGHTS, meaning_of
from meltplan_daemon.files.reader.layout import Column, Layout, find_layout, fit
from meltplan_daemon.files.reader.options import COLUMN_NAMES, ReadOptions
from meltplan_daemon.files.reader.part_keys import key_of
from meltplan_daemon.files.reader.rows import plain_body
from meltplan_daemon.files.reader.source import Source, no_such_sheet
from meltplan_daemon.language import say
from meltplan_solver.model.fields import MAX_NAME
from meltplan_solver.model.plant import alloy_key

COLUMNS = tuple(dict.fromkeys((*PART_FIELDS, *WEIGHTS)))
# A sheet with one of these is a part master. Prices or customers alone do not make one.
TELLING = ("alloy", *WEIGHTS, "yield", "pieces_per_mould", "flask")
MOST_NOTES = 10


class Trouble(NamedTuple):
    """In place of a value that the master does not give clearly. It matters only to a line that needs the value."""

    mistake: Mistake


@dataclass
class Master:
    numbers: dict[str, str] = field(default_factory=dict)  # each part's number as it is written, by its key
    places: dict[str, tuple[str, int]] = field(default_factory=dict)  # sheet and row
    values: dict[str, dict[str, Any]] = field(default_factory=dict)  # by field, then by key
    questions: list[Mistake] = field(default_factory=list)
    broken_rows: list[Mistake] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)

    def read(self, layout: Layout, key: Column, options: ReadOptions, today: dt.date, file: str | None) -> None:
        """Add a sheet. `file` is its name, unless it is the order file."""
        _keep_own_columns(layout, key, options)
        used = [brief(column.heading) for name, column in layout.columns.items() if name != "part_key"]
        where = say("sheet {name}", name=brief(layout.grid.sheet)) if layout.grid.sheet else file
        self.sources.append(f"{where} ({', '.join(used)})")
        body = plain_body(layout)
        columns = Columns(layout, body, options, today, NUMBERS)
        values = read_values(columns, COLUMNS)
        for name in values.keys() & set(WEIGHTS):  # an ERP writes 0 for "not given"
            values[name] = [each or None for each in values[name]]
        columns.questions += doubts.about_parts(columns, values)
        if layout.has("pieces_per_mould") or not layout.has("mould_weight_kg"):  # or else the lines have the pieces
            weights.share_out_net(values, options)
            weights.work_out_gross(values)
        hold_to_limits(columns, values)

        def placed(mistakes: Iterable[Mistake]) -> list[Mistake]:
            return [each.model_copy(update={"file": file, "sheet": layout.grid.sheet or None}) for each in mistakes]

        self.questions += placed(layout.mistakes + columns.questions)
        self.broken_rows += placed(body.mistakes)
        self._add(columns, values, placed(columns.mistakes), file)

    def _add(self, columns: Columns, values: Values, mistakes: list[Mistake], file: str | None) -> None:
        sheet, rows, cells = columns.layout.grid.sheet, columns.body.numbers, columns.cells("part_key")
        keys = list(map(key_of, cells))
        for key, cell, row in zip(keys, cells, rows, strict=True):
            if key and key not in self.numbers:
                self.numbers[key], self.places[key] = as_text(cell)[:MAX_NAME], (sheet, row)
        on_row = {each.row: each for each in mistakes}
        in_cell = {(each.row, each.column): each for each in mistakes}
        for name, column in values.items():
            known, heading = self.values.setdefault(name, {}), columns.heading(source_of(columns, name))
            for key, row, value in zip(keys, rows, column, strict=True):
                if value is FAILED:
                    if mistake := in_cell.get((row, heading)) or on_row.get(row):
                        known[key] = Trouble(mistake)
                elif key and value is not None and not _same(known.setdefault(key, value), value):
                    cause = say(
                        "part {part} is listed twice with different values, {a} and {b}; it is also on {place}",
                        part=brief(self.numbers[key]),
                        a=brief(known[key]),
                        b=brief(value),
                        place=_place(*self.places[key]),
                    )
                    known[key] = Trouble(Mistake(file=file, sheet=sheet or None, row=row, column=heading, cause=cause))

    def notes(self) -> list[str]:
        troubles = [each.statement for each in self.troubles()]
        notes = [say("left out of the part master: {mistake}", mistake=each) for each in troubles[:MOST_NOTES]]
        return notes + ([say("and {n} more", n=len(troubles) - MOST_NOTES)] if len(troubles) > MOST_NOTES else [])

    def troubles(self) -> list[Mistake]:
        found = (each.mistake for known in self.values.values() for each in known.values() if type(each) is Trouble)
        return [*self.broken_rows, *dict.fromkeys(found)]

    def parts(self, kept: Mapping[str, Part], options: ReadOptions) -> dict[str, Part]:
        """Those that are free of trouble, as the service is to keep them."""
        known = self.over(kept).values if kept else self.values
        troubled = {key for column in known.values() for key, value in column.items() if type(value) is Trouble}
        keys = [key for key in self.numbers if key not in troubled]
        values = {name: list(map(column.get, keys)) for name, column in known.items()}
        if "pieces_per_mould" not in values:
            values.pop("mould_weight_kg", None)
        weights.work_out_gross(values, options.default_yield)
        if options.default_alloy:
            weights.fill(values, "alloy", [options.default_alloy] * len(keys))
        parts: dict[str, Part] = {}
        for at, key in enumerate(keys):
            given = {name: values[name][at] for name in PART_FIELDS if name in values and values[name][at] is not None}
            with contextlib.suppress(ValidationError):  # a weight that was worked out may be past the limits
                parts |= {key: Part.model_validate({"part": self.numbers[key]} | given)} if given else {}
        return parts

    def over(self, kept: Mapping[str, Part]) -> Master:
        """With what the service keeps of other parts, and of the fields that this master has no column for."""
        joined = Master({key: part.part for key, part in kept.items()} | self.numbers, values=dict(self.values))
        for name in PART_FIELDS:
            spoken = not self.values.keys().isdisjoint(WEIGHTS if name == "weight_kg" else [name])
            others = ((key, part.value_of(name)) for key, part in kept.items() if not (spoken and key in self.numbers))
            if said := {key: value for key, value in others if value is not None}:
                joined.values[name] = said | self.values.get(name, {})
        return joined

    def fill(
        self, columns: Columns, values: Values, keys: Sequence[str], names: Iterable[str], needed: list[bool]
    ) -> None:
        """Give the lines these fields where they have none. Only a line that is `needed` can meet trouble."""
        for name in (name for name in names if name in self.values):
            own = values.get(name)
            found: list[Any] = list(map(self.values[name].get, keys))
            for at in [at for at, each in enumerate(found) if type(each) is Trouble]:
                trouble, found[at] = found[at], FAILED if needed[at] else None
                if needed[at] and (not own or own[at] is None):
                    cause = say("in the part master, {mistake}", mistake=trouble.mistake.statement)
                    columns.mistakes.append(columns.mistake(at, "part", cause))
            weights.fill(values, name, found)


def _same(known: Any, value: Any) -> bool:
    if isinstance(known, str) and isinstance(value, str):
        return alloy_key(known) == alloy_key(value)
    return bool(known == value) or type(known) is Trouble


def _place(sheet: str, row: int) -> str:
    where = [say("sheet {name}", name=brief(sheet))] if sheet else []
    return ", ".join([*where, say("row {number}", number=str(row))])


def master_options(options: ReadOptions, orders: Layout | None) -> ReadOptions:
    """Without the settings that speak of the order lines alone."""
    meanings = {each.field for each in map(meaning_of, orders.headings if orders else ()) if each}
    columns = {name: heading for name, heading in options.columns.items() if heading or name not in meanings}
    own_weights = bool(orders and orders.has(*WEIGHTS))
    own_alloys = bool(orders and (orders.has("alloy") or ("alloy" not in columns and orders.has("part"))))
    changes = {
        "columns": columns,
        "weight_is": None if own_weights or options.weight_is == "line" else options.weight_is,
        "alloy_pattern": None if own_alloys else options.alloy_pattern,
    }
    return options.model_copy(update=changes)


def candidates(source: Source | None, other_sheets: list[Grid], name: str, options: ReadOptions) -> list[Layout]:
    """The sheets of the master's own file, or else the order file's other ones; only `parts_sheet`, if it is given."""
    grids = source.grids(options.encoding, lambda grid: fit(grid, options, COLUMN_NAMES)) if source else other_sheets
    if options.parts_sheet and (not grids or grids[0].sheet):
        named = [grid for grid in grids if grid.sheet.strip().casefold() == options.parts_sheet.casefold()]
        if not named:
            raise no_such_sheet(source.name if source else name, options.parts_sheet, grids, "parts_sheet")
        return [find_layout(named[0], options, COLUMN_NAMES)]
    return [find_layout(grid, options, COLUMN_NAMES) for grid in grids if grid.rows]


def _keep_own_columns(layout: Layout, key: Column, options: ReadOptions) -> None:
    named = {name for name in options.columns if name == "alloy" and options.alloy_pattern}
    layout.columns = {n: c for n, c in layout.columns.items() if n in COLUMNS and (c != key or n in named)}
    layout.mistakes = [each for each in layout.mistakes if each.choices[0] in COLUMNS]
    layout.columns["part"] = key
    settle_by_contents(layout, options, alloy_elsewhere=False)
    layout.columns["part_key"] = layout.columns.pop("part")
    weights.sort_out_weights(layout, options)
