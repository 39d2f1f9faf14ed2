"""The compiled search as an object: give it a plan, let it work, and ask for the best that it has seen."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from meltplan_solver.best.kernels import records
from meltplan_solver.best.kernels.anneal import anneal
from meltplan_solver.best.kernels.layout import lay_out
from meltplan_solver.best.kernels.moves import MAX_STEPS
from meltplan_solver.best.kernels.records import IMPOSSIBLE, NONE, Bench, Layout, Memory, Table
from meltplan_solver.best.tables import Tables
from meltplan_solver.best.week import Choice, Week
from meltplan_solver.lanes import Quota
from meltplan_solver.timetable import Load

MEMORY_BITS = range(10, 20)  # the size of the tables of what was tried, as a power of two
WORK_PER_ENTRY = 2_000


class Search:
    def __init__(self, week: Week, seed: int, expected_work: float) -> None:
        self.week, self.tables = week, Tables(week)
        self.book, self.shop = self.tables.book, self.tables.shop
        self.meter: records.Record = np.zeros(1, records.METER)[0]
        self.meter["dice"] = np.random.default_rng(seed % 2**64).integers(2**63)
        self.meter["best_cost"] = IMPOSSIBLE
        entries = 2 ** next((bits for bits in MEMORY_BITS if WORK_PER_ENTRY << bits > expected_work), MEMORY_BITS[-1])
        self.layout = self._layout(entries)
        self.bench = self._bench()
        lines = int(self.book.alloys["end_line"][-1])
        self.memory = Memory(
            estimates=np.zeros(entries, records.ESTIMATE),
            packings=np.zeros(entries // 4, records.PACKING),
            archive=np.zeros(max(4 * entries, 8 * lines), records.LINE),
            lines=np.zeros(lines, records.LINE),
            best_lines=np.zeros(lines, records.LINE),
        )

    @property
    def work(self) -> int:
        return int(self.meter["work"])

    @property
    def best_cost(self) -> float:
        """Of the plan, as the search counts it: a heat that ends up empty and an overload's surcharge are in it."""
        return float(self.meter["best_cost"]) + self.tables.offset

    @property
    def has_best(self) -> bool:
        return bool(self.meter["best_cost"] < IMPOSSIBLE)

    @property
    def settled(self) -> bool:
        return bool(self.meter["unsettled"] >= len(self.book.alloys))

    @property
    def cost_per_heat(self) -> float:
        """The scale of the costs that a move can change."""
        return float(min(self.meter["cost"], self.meter["best_cost"])) / max(self.heats, 1)

    @property
    def heats(self) -> int:
        return int(self.layout.day_heats.sum())

    def run(self, work: float, temperature: float, *, packed: bool = True) -> None:
        if packed != self.meter["packed"]:
            self.meter["packed"], self.meter["unsettled"] = packed, 0
        anneal(
            self.book, self.shop, self.layout, self.bench, self.memory, self.work + int(work) + 1, float(temperature)
        )

    def allow(self, overloads: Mapping[Quota, int]) -> None:
        """Start afresh, with no plan and with so many overloads."""
        self.start_from([])
        self.layout.overloads_left[:] = [overloads.get(quota, 0) for quota in self.week.quotas]
        self.meter["best_cost"] = IMPOSSIBLE

    def start_from(self, choices: Sequence[Choice]) -> None:
        """Take as many of these heats as fit. Those without pieces will be filled."""
        starts = self._lay_out(choices)
        lots, standing = self.book.lots, self.layout.standing
        by_alloy = defaultdict(list)
        for choice, start in zip(choices, starts, strict=True):
            if start != NONE and choice.pieces:
                by_alloy[choice.alloy].append(choice)
        carried = np.zeros(len(lots), records.LINE)
        carried["lot"], carried["count"], carried["lane"] = np.arange(len(lots)), lots["quantity"], NONE
        for number, (first, end, place, room) in enumerate(
            self.book.alloys[["first_lot", "end_lot", "first_line", "end_line"]].tolist()
        ):
            lines = carried[first:end]
            if number in by_alloy:
                poured = self._lines(by_alloy[number], carried["count"], room - place - (end - first))
                lines["heat"] = len(by_alloy[number])
                lines = np.concatenate([poured, lines[lines["count"] > 0]])
            self.memory.lines[place : place + len(lines)] = lines
            standing["lines"][number] = len(lines)
        self.meter["unsettled"] = 0

    def best(self) -> list[Choice]:
        heats: dict[tuple[int, int, int], Counter[int]] = defaultdict(Counter)
        rows = self.tables.lot_row.tolist()
        ranges = zip(self.book.alloys["first_line"].tolist(), self.layout.standing["best_lines"].tolist(), strict=True)
        for alloy, (first, count) in enumerate(ranges if self.has_best else ()):
            lines = self.memory.best_lines[first : first + count]
            for lot, pieces, heat, lane in lines[lines["lane"] != NONE].tolist():
                heats[lane, alloy, heat][rows[lot]] += pieces
        return [Choice(lane, alloy, dict(pieces)) for (lane, alloy, _), pieces in sorted(heats.items())]

    def loads(self, choices: Sequence[Choice]) -> list[Load]:
        """With the times at which the search knows that they fit. It has no plan afterwards."""
        starts = self._lay_out(choices)
        self.start_from([])
        return [self.week.load(each, None if at == NONE else at) for each, at in zip(choices, starts, strict=True)]

    def _lay_out(self, choices: Sequence[Choice]) -> list[int]:
        wanted = np.array([(choice.lane, choice.alloy) for choice in choices], records.SLOT)
        starts = np.zeros(len(wanted), np.int64)
        lay_out(self.book.lanes, self.book.alloys, self.shop, self.layout, wanted, starts)
        return list(starts.tolist())

    def _lines(self, choices: Sequence[Choice], left: Table, room: int) -> Table:
        """The lines of one alloy's heats, taken out of what is `left` of each lot."""
        lines: list[tuple[int, int, int, int]] = []
        for heat, choice in enumerate(choices):
            lots = {row: self.tables.lots_of(row, int(self.week.lane_day[choice.lane])) for row in choice.pieces}
            if len(lines) + sum(min(len(lots[row]), count) for row, count in choice.pieces.items()) > room:
                continue
            for row, count in choice.pieces.items():
                for lot in lots[row]:
                    if taken := min(count, int(left[lot])):
                        lines.append((lot, taken, heat, choice.lane))
                        left[lot] -= taken
                        count -= taken
        return np.array(lines, records.LINE)

    def _layout(self, entries: int) -> Layout:
        lanes, days = self.book.lanes, len(self.week.days)
        per_day = int(np.bincount(lanes["day"], lanes["most"]).max()) + MAX_STEPS
        sites = days * len(self.week.problem.plant.furnaces)
        standing = np.zeros(len(self.book.alloys), records.STANDING)
        standing["key"] = self.book.alloys["key"]
        return Layout(
            slots=np.zeros((days, per_day), records.SLOT),
            day_heats=np.zeros(days, np.int64),
            site_heats=np.zeros(sites, np.int64),
            overloads_left=np.zeros(len(self.week.quotas), np.int64),
            panel_keys=np.random.default_rng(1).integers(1, 2**48, size=sites),
            standing=standing,
            journal=np.zeros(2 * MAX_STEPS, records.STEP),
            board=np.zeros(per_day + 1, records.BOOKING),
            verdicts=np.zeros(entries // 4, records.VERDICT),
            meter=self.meter,
        )

    def _bench(self) -> Bench:
        alloys = self.book.alloys
        heats, nodes = self.layout.slots.size + 1, len(self.book.lanes) + 1
        lots = int((alloys["end_lot"] - alloys["first_lot"]).max())
        return Bench(
            heats=np.zeros(heats, records.HEAT),
            turns=np.zeros(heats, np.int64),
            nodes=np.zeros(nodes, records.NODE),
            edges=np.zeros((nodes, nodes), records.EDGE),
            flows=np.zeros(16 * (lots + nodes), records.FLOW),
            tallies=np.zeros(len(self.book.lots), records.TALLY),
            pool=np.zeros(lots, np.int64),
            items=np.zeros(2 * lots, records.ITEM),
            picks=np.zeros((2, 2 * lots), records.PICK),
            lines=np.zeros((2, int((alloys["end_line"] - alloys["first_line"]).max())), records.LINE),
            meter=self.meter,
        )
