"""Finding the part master that belongs to some sheets of orders, and the column that ties them to it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

from meltplan_daemon.book.parts import Part
from meltplan_daemon.files.mistakes import Unreadable
from meltplan_daemon.files.reader import contents, master, part_keys, weights
from meltplan_daemon.files.reader.grid import Grid
from meltplan_daemon.files.reader.headings import WEIGHTS, bare_heading, heading_key
from meltplan_daemon.files.reader.layout import REQUIRED, Column, Layout
from meltplan_daemon.files.reader.master import Master
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.part_keys import Likeness
from meltplan_daemon.files.reader.rows import is_blank
from meltplan_daemon.files.reader.source import Source
from meltplan_daemon.language import say


@dataclass
class Joining:
    name: str
    grids: list[Grid]  # of the order file
    orders: list[Layout]
    parts_source: Source | None
    options: ReadOptions
    today: dt.date
    layouts: list[Layout] = field(default_factory=list)  # of the master
    notes: list[str] = field(default_factory=list)

    @property
    def _file_name(self) -> str | None:
        return self.parts_source.name if self.parts_source else None

    def find(self) -> Master | None:
        """In the file that is named for it, or else on the workbook's other sheets."""
        orders, asked = self.orders[0], bool(self.parts_source or self.options.parts_sheet)
        options = master.master_options(self.options, orders)
        grids = [grid for grid in self.grids if not any(grid is each.grid for each in self.orders)]
        self.layouts = master.candidates(self.parts_source, grids, self.name, options)
        if not asked:
            self.layouts = [each for each in self.layouts if self._adds_something(each)]
        found = [(keys, each) for each in self.layouts if (keys := part_keys.find_keys(orders, each, options))]
        found = [(keys, each) for keys, each in found if asked or self._belongs(*keys)]
        if not found:
            if asked:
                return self._unmatched_master(options)
            self.layouts = []
            return None
        found = [each for each in found if each[1].has(*master.TELLING)] or found[:1]
        best = max(keys[0][:3] for keys, _ in found)
        key = next(keys[0].column for keys, _ in found if keys[0][:3] == best)
        self.layouts = [layout for keys, layout in found if keys[0].column == key]
        listed = Master()
        for keys, layout in found:
            if keys[0].column == key:
                listed.read(layout, keys[1], options, self.today, self._file_name)
        if not asked and listed.questions and orders.score[0] == len(REQUIRED):
            self.notes.append(say("the part master is not used: {why}", why=listed.questions[0].statement))
            self.layouts = []
            return None
        return listed

    def _adds_something(self, candidate: Layout) -> bool:
        """Whether another sheet, which lists no orders itself, has something that the orders lack."""
        orders = self.orders[0]
        if candidate.holds_orders and bare_heading(candidate.columns["order_id"].heading) not in part_keys.VAGUE:
            return False
        rows, id_place = orders.grid.rows[orders.first_row :], orders.columns["order_id"].place

        def lacks(name: str) -> bool:
            column = orders.columns.get(name)
            if not column or (name == "alloy" and contents.holds_part_numbers(orders, column)):
                return True
            cells = (row[column.place] for row in rows if len(row) > max(column.place, id_place) and row[id_place])
            return any(not cell or is_blank(cell) for cell in cells)

        wanted = {name for name in master.TELLING if lacks(name)}
        if "weight_kg" not in wanted and not weights.is_vague(orders, self.options):
            wanted -= {*WEIGHTS, "yield"}
        elif "weight_kg" not in wanted:  # a plain "weight" may turn out to be the master's net one
            wanted -= {"yield"} | (set() if candidate.has("weight_kg") else set(WEIGHTS))
        return candidate.has(*wanted)

    def _belongs(self, match: part_keys.Match, key: Column) -> bool:
        """Whether a sheet that nobody named is tied to the orders by more than chance."""
        alike = heading_key(key.heading) == heading_key(match.column.heading)
        needed = self.orders[0].score[0] < len(REQUIRED)
        return match.likeness > Likeness.NONE or (match.convincing and (alike or needed))

    def _unmatched_master(self, options: ReadOptions) -> Master:
        """None of the orders' parts is in it, so go by the headings, and let each part be named as missing."""
        layout = max(self.layouts, key=lambda each: each.score)
        self.layouts, listed = [layout], Master()
        if key := part_keys.likeliest_key(layout, options):
            listed.read(layout, key, options, self.today, self._file_name)
        return listed

    def join(self, listed: Master | None, kept: Mapping[str, Part]) -> Master | None:
        """The master over the parts that the service keeps, with each sheet's `part` column set to its key."""
        joined = (listed or Master()).over(kept) if kept else listed
        if not joined:
            return None
        tied = False
        for layout in self.orders:
            match = part_keys.best_match(layout, joined.numbers, self.options)
            key = match.column if match and (listed or match.likeness > Likeness.NONE or match.convincing) else None
            if not key and (listed or layout.score[0] < len(REQUIRED)):
                key = part_keys.likeliest_key(layout, self.options)
                key = key if key and part_keys.likeness_of(key, self.options) else None
            if key:
                if layout.columns.get("alloy") == key and not self.options.alloy_pattern:
                    del layout.columns["alloy"]
                layout.columns["part"], tied = key, True
            elif listed or tied:
                cause = say("no column holds the part numbers of the part master")
                raise Unreadable(self.name, [layout.question(cause, "part")])
        return joined if tied and all(layout.has("part") for layout in self.orders) else None
