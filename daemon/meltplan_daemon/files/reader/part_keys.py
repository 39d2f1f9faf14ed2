"""Which column of the orders and which of a part master hold the same part numbers, whatever their headings."""

from __future__ import annotations

import re
from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

from meltplan_daemon.book.parts import part_key
from meltplan_daemon.files.reader.cells import INVISIBLE, as_text
from meltplan_daemon.files.reader.contents import is_alloy, mostly
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import bare_heading, heading_key, meaning_of
from meltplan_daemon.files.reader.layout import Column, Layout
from meltplan_daemon.files.reader.options import ReadOptions

MAY_BE_KEYS = ("part", "part_key", "line", "order_id")
VAGUE = ("item", "material", "name", "id", "ref", "reference")
HALF = 0.5


class Likeness(IntEnum):
    """How much a heading sounds like a part number's."""

    NONE = 0
    DESCRIPTION = 1
    VAGUE = 2
    CODE = 3
    NAMED = 4


class Match(NamedTuple):
    """The better match is the greater."""

    convincing: bool
    likeness: Likeness
    share_found: float
    column: Column


def key_of(cell: Cell) -> str:
    return "" if isinstance(cell, tuple) else part_key(as_text(cell).strip(INVISIBLE))


def likeness_of(column: Column, options: ReadOptions) -> Likeness:
    if heading_key(column.heading) in (heading_key(options.columns.get(name, "")) for name in ("part", "part_key")):
        return Likeness.NAMED
    meaning, bare = meaning_of(column.heading), bare_heading(column.heading)
    if meaning and meaning.field == "part":
        return Likeness.DESCRIPTION if re.search("descri|denomin|name|nome", bare) else Likeness.CODE
    return Likeness.VAGUE if bare in VAGUE else Likeness.NONE


def possible_keys(layout: Layout) -> list[Column]:
    """Not the columns that hold quantities, weights, dates or customers."""
    taken = {column for name, column in layout.columns.items() if name not in MAY_BE_KEYS}
    taken -= {column for name, column in layout.columns.items() if name in ("part", "part_key")}
    alloy = layout.columns.get("alloy")
    if alloy and bare_heading(alloy.heading) == "material" and not mostly(is_alloy, layout.sample(alloy), HALF):
        taken.discard(alloy)
    return [column for column in layout.every_column if column not in taken]


def best_match(orders: Layout, keys: Collection[str], options: ReadOptions) -> Match | None:
    """The column of the orders that holds these part numbers."""
    candidates = {column: likeness_of(column, options) for column in possible_keys(orders)}
    surest = max(candidates.values(), default=Likeness.NONE)
    matches = []
    for column, likeness in candidates.items():
        cells = set(map(key_of, orders.sample(column)))
        # Line numbers would match any table whose rows are numbered.
        counts = all(cell.isdecimal() and len(cell) < 4 for cell in cells)
        if (surest == Likeness.NAMED or (counts and surest >= Likeness.CODE)) and likeness < surest:
            continue
        if found := sum(cell in keys for cell in cells):
            share = found / len(cells)
            matches.append(Match(share >= HALF and likeness != Likeness.DESCRIPTION, likeness, share, column))
    return max(matches, key=lambda match: match[:3], default=None)


def find_keys(orders: Layout, master: Layout, options: ReadOptions) -> tuple[Match, Column] | None:
    """The match among the orders' columns, and the master's own key."""
    found = []
    rows = master.grid.rows[master.first_row :]
    for column in [master.columns["part_key"]] if master.has("part_key") else possible_keys(master):
        keys = set(map(key_of, {row[column.place] for row in rows if column.place < len(row)})) - {""}
        likeness, share_distinct = likeness_of(column, options), len(keys) / max(len(rows), 1)
        match = best_match(orders, keys, options)
        if match and (likeness or match.likeness or share_distinct > HALF):
            alike = heading_key(column.heading) == heading_key(match.column.heading)
            sure = alike or likeness >= Likeness.VAGUE
            found.append(((*match[:2], sure, match.share_found, alike, likeness, share_distinct), match, column))
    return max(found, key=lambda each: each[0])[1:] if found else None


def likeliest_key(layout: Layout, options: ReadOptions) -> Column | None:
    """By the headings alone, or else the first column."""
    return layout.columns.get("part_key") or max(
        possible_keys(layout), key=lambda column: likeness_of(column, options), default=None
    )
