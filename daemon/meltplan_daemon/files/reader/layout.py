"""Finding the heading row, and which column holds which field."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader import headings as heads
from meltplan_daemon.files.reader.grid import HEADING_ROWS, Cell, Grid
from meltplan_daemon.files.reader.headings import WEIGHTS, Meaning, heading_key, meaning_of, unit_in
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.words import NOTHING, PORTUGUESE, plain
from meltplan_daemon.language import say

QUANTITIES = ("quantity", "open_quantity")
REQUIRED = (("order_id",), QUANTITIES, ("alloy",), WEIGHTS)  # one of each; a part master can give the last two
ONLY_SHOWN = ("part", "customer")  # of two columns for these, either will do
NET_OR_GROSS = {"net", "gross", "liquido", "liq", "bruto", "neto"}
SAMPLE_CELLS, SAMPLE_ROWS = 200, 5_000


class Column(NamedTuple):
    place: int
    heading: str
    unit: str | None


@dataclass
class Layout:
    """Where a grid's headings are, and what they mean."""

    grid: Grid
    row: int
    headings: list[str]
    columns: dict[str, Column] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)
    first_row: int = 0

    @property
    def score(self) -> tuple[int, int]:
        return sum(self.has(*names) for names in REQUIRED), len(self.columns)

    @property
    def holds_orders(self) -> bool:
        return self.has("order_id") and self.has(*QUANTITIES)

    @cached_property
    def every_column(self) -> list[Column]:
        """Those that have a heading. The second "Weight" is "Weight (2)", so that a setting can name it."""
        seen: Counter[str] = Counter()
        columns = []
        for place, heading in enumerate(self.headings):
            seen[heading] += 1
            label = heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"
            columns += [Column(place, label, unit_in(heading))] if heading else []
        return columns

    @property
    def unused(self) -> list[Column]:
        used = {column.place for column in self.columns.values()}
        return [column for column in self.every_column if column.place not in used]

    @property
    def portuguese(self) -> bool:
        return any(PORTUGUESE.search(plain(heading)) for heading in self.headings)

    def has(self, *names: str) -> bool:
        return any(name in self.columns for name in names)

    def named(self, heading: str) -> Column | None:
        alike = [column for column in self.every_column if heading_key(column.heading) == heading_key(heading)]
        return min(alike, key=lambda column: column.heading != heading, default=None)

    def sample(self, column: Column) -> list[Cell]:
        """The first cells of a column that are not empty."""
        cells = (_at(row, column) for row in self.grid.rows[self.first_row : self.first_row + SAMPLE_ROWS])
        heading = self.headings[column.place]
        stripped = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
        return list(islice((c for c in stripped if c != heading and str(c).lower() not in NOTHING), SAMPLE_CELLS))

    def question(self, cause: str, *choices: str, option: str = "columns", otherwise: str | None = None) -> Mistake:
        """A doubt about the columns, placed on the row of headings."""
        row = self.grid.numbers[self.row] if self.columns else None
        return Mistake(
            sheet=self.grid.sheet or None,
            row=row or None,
            cause=cause,
            option=option,
            choices=choices,
            otherwise=otherwise,
        )


def find_layout(grid: Grid, options: ReadOptions, elsewhere: Collection[str] = ()) -> Layout:
    """By the row that reads best as headings, with any second line of headings next to it.

    For the fields in `elsewhere`, the heading that the user named may be another table's, and the usual ones count too.
    """
    top = [heading_texts(cells) for cells in grid.rows[: 1 if grid.is_json else HEADING_ROWS]] or [[]]
    layouts = [Layout(grid, row, texts, first_row=row + 1) for row, texts in enumerate(top)]
    for layout in layouts:
        _assign(layout, options, elsewhere)
    best = max(layouts, key=lambda layout: layout.score)
    if len(best.columns) < 2:  # the headings are unknown ones: take the widest row of words
        best = max(layouts, key=lambda layout: sum(not re.search(r"\d\d", text) for text in layout.headings if text))
    candidates = [_with_qualifiers(best, top), *_on_two_rows(best, top)]
    rivals = [_assign(layout, options, elsewhere) for layout in candidates]
    chosen = max(range(len(candidates)), key=lambda at: candidates[at].score)
    best = candidates[chosen]
    best.mistakes += _rivalries(best, rivals[chosen])
    if options.quantity_is and len(quantities := best.columns.keys() & set(QUANTITIES)) == 1:
        column = best.columns.pop(quantities.pop())
        best.columns["open_quantity" if options.quantity_is == "open" else "quantity"] = column
    return best


def _with_qualifiers(best: Layout, top: list[list[str]]) -> Layout:
    above = [text if plain(text) in NET_OR_GROSS else "" for text in top[best.row - 1]] if best.row else []
    below = []
    if best.row + 1 < len(top) and all(map(_is_second_line, best.grid.rows[best.row + 1])):
        below = [text if unit_in(text) or plain(text) in NET_OR_GROSS else "" for text in top[best.row + 1]]
    joined = [" ".join(filter(None, parts)) for parts in zip_longest(above, best.headings, below, fillvalue="")]
    return Layout(best.grid, best.row, joined, first_row=best.row + 1 + any(below))


def _on_two_rows(best: Layout, top: list[list[str]]) -> Iterator[Layout]:
    """As in "Quantity" over "Ordered" and "Cast": an upper heading holds until the next one."""
    for upper in (best.row - 1, best.row):
        if (
            0 <= upper < len(top) - 1
            and all(map(_is_second_line, best.grid.rows[upper + 1]))
            and sum(map(bool, top[upper])) > 1
        ):
            joined, over = [], ""
            for first, second in zip_longest(top[upper], top[upper + 1], fillvalue=""):
                over = first or over
                joined.append(f"{over} {second}".strip() if second and second != first else first)
            yield Layout(best.grid, best.row, joined, first_row=upper + 2)


def fit(grid: Grid, options: ReadOptions, elsewhere: Collection[str] = ()) -> tuple[tuple[int, int], int]:
    """How well a way to split a text reads."""
    layout = find_layout(grid, options, elsewhere)
    return layout.score if len(layout.columns) > 1 else (0, 0), len(layout.every_column)


def heading_texts(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(cell.split()) if isinstance(cell, str) else "" for cell in cells]


def _is_second_line(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d", cell)


def _assign(layout: Layout, options: ReadOptions, elsewhere: Collection[str]) -> list[tuple[str, Column]]:
    """Give each field its surest column, and return the other columns that are just as sure."""
    found: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    for column in layout.every_column:
        for name, rank in _meanings(layout, column, options, elsewhere):
            found[name].append((rank, column))
    rivals = []
    for name, candidates in found.items():
        # One weight in two units is one column too many, but no doubt.
        candidates.sort(key=lambda each: (each[0], each[1].unit != "kg", len(each[1].heading)))
        (rank, best), *others = candidates
        layout.columns[name] = best
        rivals += [(name, other) for its_rank, other in others if (its_rank, other.unit) == (rank, best.unit)]
    return rivals


def _meanings(layout: Layout, column: Column, options: ReadOptions, elsewhere: Collection[str]) -> Iterator[Meaning]:
    key, heading = heading_key(column.heading), layout.headings[column.place]
    named = {name: given for name, given in options.columns.items() if given and heading_key(given) == key}
    for name, given in named.items():
        yield Meaning(name, heads.NAMED_EXACTLY if given == column.heading else heads.NAMED)
    total = heads.line_weight(heading) if options.weight_is == "line" else None
    meaning = Meaning(total, heads.LINE_WEIGHT) if total else meaning_of(heading)
    # A part number may serve as the order's too, or hold the alloy.
    if meaning and (not named or (meaning.field == "part" and named.keys() <= {"order_id", "alloy", "part_key"})):
        # A mapping replaces the usual headings, but not meltplan's own: its template reads the same in every plant.
        instead = options.columns.get(meaning.field)
        if instead is None or (instead and (meaning.field in elsewhere or meaning.field in layout.headings)):
            yield meaning


def _rivalries(layout: Layout, rivals: list[tuple[str, Column]]) -> Iterator[Mistake]:
    for name, other in rivals:
        best = layout.columns[name]
        if name not in ONLY_SHOWN and any(_at(r, best) != _at(r, other) for r in layout.grid.rows[layout.first_row :]):
            cause = say(
                "both {a} and {b} could be {field}", a=brief(best.heading), b=brief(other.heading), field=say(name)
            )
            yield layout.question(cause, name)


def _at(cells: Sequence[Cell], column: Column) -> Cell:
    return cells[column.place] if column.place < len(cells) else ""
