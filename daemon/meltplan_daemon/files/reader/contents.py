"""What a column holds, judged by its cells, where its heading is not enough."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Sequence

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import some
from meltplan_daemon.files.reader.cells import as_text
from meltplan_daemon.files.reader.dates import date_readings
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import bare_heading, meaning_of
from meltplan_daemon.files.reader.layout import SAMPLE_ROWS, Column, Layout
from meltplan_daemon.files.reader.numbers import number
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.vocabulary import GROUPS
from meltplan_daemon.files.reader.words import ALLOY, FLAGS, plain
from meltplan_daemon.language import say

MOST = 0.8  # of a column's cells
FEW_CODES, MANY_ALLOYS = 3, 20
# "Cast" or "Shipped" may as well head a column of dates.
ONLY_IF_COUNTS = ("open_quantity", "poured_quantity", "shipped_quantity", "moulded", "pieces_per_mould")


def mostly(test: Callable[[Cell], object], cells: Sequence[Cell], share: float = MOST) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def figure(cell: Cell) -> float | None:
    """The number in a cell, by the smaller reading if it has two. It is good for a comparison, not for a value."""
    with contextlib.suppress(ValueError):
        return min(number(cell).readings.values())
    return None


def date_in(cell: Cell, today: dt.date, *, serials: bool) -> dt.date | None:
    """Only what can be nothing but a date: a bare 46402 or 12.5 is taken for one only with `serials`."""
    if (
        serials
        or isinstance(cell, dt.date)
        or re.search(r"\d[-/.]\w+[-/.]\d|\d\d?/\d\d?$|[a-zA-Z]{3}|^20\d{6}(\.0)?$", str(cell))
    ):
        with contextlib.suppress(ValueError):
            return max(date_readings(cell, today).values())
    return None


def is_alloy(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(ALLOY.fullmatch(plain(cell[:200].rpartition(" / ")[2])))


def holds_part_numbers(layout: Layout, column: Column) -> bool:
    """Whether a column that is headed like an alloy's is something else. To SAP, a material is a part."""
    cells = [as_text(cell) for cell in layout.sample(column) if not isinstance(cell, tuple)]
    distinct = list(dict.fromkeys(cells))
    if column.heading == "alloy" or not cells or mostly(is_alloy, distinct, share=0.3):
        return False
    if mostly(lambda text: re.search(r"\d{7}", text), distinct):
        return True
    if bare_heading(column.heading) != "material":
        return False
    coded = mostly(lambda text: re.search(r"\d{5}|^[A-Za-z]{1,5}[-_.]\d{3}|^\d+[-_.]\d+[-_.]", text), distinct)
    many = len(distinct) >= max(MANY_ALLOYS, len(cells) / 2)
    return (coded and len(distinct) > 1) or many or _one_to_a_description(layout, column)


def _one_to_a_description(layout: Layout, column: Column) -> bool:
    """An alloy serves many parts. A code that goes with just one description, and it with the code, is a part."""
    if not (part := layout.columns.get("part")) or part == column:
        return False
    rows = layout.grid.rows[layout.first_row : layout.first_row + SAMPLE_ROWS]
    pairs = [(row[column.place], row[part.place]) for row in rows if len(row) > max(column.place, part.place)]
    pairs = [pair for pair in pairs if all(pair)]
    counts = {len(set(pairs)), len({code for code, _ in pairs}), len({words for _, words in pairs})}
    return len(counts) == 1 and FEW_CODES < counts.pop() < len(pairs)


def settle_by_contents(layout: Layout, options: ReadOptions, alloy_elsewhere: bool) -> list[str]:
    """Change the columns that the headings chose where the cells show better. Returns notes."""
    columns, notes = layout.columns, []
    for name in ONLY_IF_COUNTS:
        if (column := columns.get(name)) and name not in options.columns and column.heading != name:
            cells = layout.sample(column)
            if cells and not mostly(lambda c: figure(c) is not None or plain(str(c)) in FLAGS, cells, share=0.5):
                del columns[name]
    if "alloy" not in options.columns and not options.alloy_pattern:
        if "alloy" in columns and alloy_elsewhere and holds_part_numbers(layout, columns["alloy"]):
            columns["part"] = columns.pop("alloy")
            notes.append(say("column {name} is taken as the part number", name=brief(columns["part"].heading)))
        groups = (each for each in layout.unused if bare_heading(each.heading) in GROUPS)
        group = next((each for each in groups if mostly(is_alloy, layout.sample(each), share=0.5)), None)
        if group and "alloy" not in columns:
            columns["alloy"] = group
            notes.append(say("column {name} is taken as the alloy", name=brief(group.heading)))
    if options.alloy_pattern and "part" in columns and "alloy" not in options.columns:
        columns.setdefault("alloy", columns["part"])
    return notes


def alloy_columns(layout: Layout) -> list[Column]:
    """The unused columns whose cells read like alloys."""
    return [each for each in layout.unused if not meaning_of(each.heading) and mostly(is_alloy, layout.sample(each))]


def examples(layout: Layout, column: Column) -> str:
    return some([brief(str(cell).removesuffix(".0")) for cell in dict.fromkeys(layout.sample(column))][:3])
