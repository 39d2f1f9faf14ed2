"""The compiled search as an object: give it a plan, let it work, and ask for the best that it has seen."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from meltplan_solver.methods.weekly.kernels import records
from meltplan_solver.methods.weekly.kernels.anneal import anneal
from meltplan_solver.methods.weekly.kernels.layout import lay_out
from meltplan_solver.methods.weekly.kernels.moves import MAX_STEPS
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Bench, Layout, Memory, Table
from meltplan_solver.methods.weekly.tables import KEY_LIMIT, Tables
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.timing.heat_kinds import Quota
from meltplan_solver.timing.timetable import Load

MEMORY_BITS = range(10, 20)  # the size of the tables of what was tried, as a power of two
LOCKED_PRICE = 1e15
WORK_PER_ENTRY = 2_000


class Search:
    def __init__(self, week: Week, seed: int, expected_work: float) -> None:
        self.week, self.tables = week, Tables(week)
        self.book, self.shop = self.tables.book, self.tables.shop
        self.meter: records.Record = np.zeros(1, records.METER)[0]
        self.meter["state"] = np.random.default_rng(seed % 2**64).integers(2**63)
        self.meter["best_cost"] = self.meter["marked_cost"] = IMPOSSIBLE
        self.meter["vacated"] = NONE
        entries = 2 ** next((bits for bits in MEMORY_BITS if WORK_PER_ENTRY << bits > expected_work), MEMORY_BITS[-1])
        self._overloads: Counter[Quota] = Counter()
        self.layout = self._layout(entries)
        self.bench = self._bench()
        lines = int(self.book.alloys["end_line"][-1])
        self.memory = Memory(
            estimates=np.zeros(entries, records.ESTIMATE),
            packings=np.zeros(entries // 4, records.PACKING),
            archive=np.zeros(max(4 * entries, 8 * lines), records.LINE),
            lines=np.zeros(lines, records.LINE),
            best_lines=np.zeros(lines, records.LINE),
            marked=np.zeros(self.layout.slots.size + 1, records.SLOT),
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
        return float(min(self.meter["cost"], self.meter["best_cost"], self.meter["marked_cost"])) / max(self.heats, 1)

    @property
    def heats(self) -> int:
        return int(self.meter["heats"])

    # Costs from here on leave out what no plan can avoid.

    @property
    def marked_cost(self) -> float:
        """The least since the search was last given a layout, or began or stopped packing."""
        return float(self.meter["marked_cost"])

    @property
    def priced_cost(self) -> float:
        """Of the current layout, with what it pays for overfull days."""
        return float(self.meter["cost"] + self.prices @ self.layout.crowding["excess"])

    @property
    def packing_loss(self) -> float:
        return float(np.maximum(self.layout.standing["cost"] - self.layout.standing["estimate"], 0).sum())

    @property
    def prices(self) -> Table:
        return self.layout.crowding["price"]

    @property
    def locked(self) -> Table:
        return self.layout.crowding["locked"] > 0

    def combinations(self, day: int) -> range:
        return range(self.shop.days["first_combination"][day], self.shop.days["end_combination"][day])

    def run(self, work: float, temperature: float, *, packed: bool) -> None:
        """When it begins to pack, it does so from the marked layout."""
        if packed != self.meter["packed"]:
            if packed and self.marked_cost < IMPOSSIBLE:
                self.restore(self.marked())
            self.meter["packed"], self.meter["unsettled"], self.meter["marked_cost"] = packed, 0, IMPOSSIBLE
        until = self.work + int(work) + 1
        anneal(self.book, self.shop, self.layout, self.bench, self.memory, until, float(temperature))

    def marked(self) -> Table:
        """The slots of the layout that `marked_cost` is of."""
        return self.memory.marked[: self.meter["marked"]].copy()

    def restore(self, slots: Table) -> list[int]:
        """Take as many of these slots as fit, and give their starts. Those left out get NONE."""
        starts = np.zeros(len(slots), np.int64)
        lay_out(self.book, self.shop, self.layout, slots, starts)
        self.meter["unsettled"], self.meter["again"], self.meter["marked_cost"] = 0, False, IMPOSSIBLE
        return list(starts.tolist())

    def loosen(self, slots: Table, prices: Table, lock: tuple[int, int] | None, leeway: float) -> None:
        """Go on from these slots with days that may overflow at these prices, but for one held to a combination."""
        self.layout.crowding["price"], self.meter["leeway"] = prices, leeway
        if lock:
            day, combination = lock
            self.layout.crowding["locked"][day], self.prices[day] = combination + 1, LOCKED_PRICE
            self.meter["vacated"] = day
            lanes, keep = self.book.lanes[slots["lane"]], np.ones(len(slots), np.bool_)
            for furnace, limit in enumerate(self.shop.combinations[combination]):
                keep[((lanes["day"] == day) & (lanes["furnace"] == furnace)).nonzero()[0][limit:]] = False
            slots = slots[keep]
        self.restore(slots)

    def lock_to_largest(self) -> None:
        """Hold each day to the combination that melts most, until `tighten_up`."""
        lanes = self.book.lanes
        for day in range(len(self.week.days)):
            if combinations := self.combinations(day):
                max_g = np.zeros(len(self.shop.heat_seconds), np.int64)
                np.maximum.at(max_g, lanes["furnace"][lanes["day"] == day], lanes["max_g"][lanes["day"] == day])
                largest = max(combinations, key=lambda each: int(self.shop.combinations[each] @ max_g))
                self.layout.crowding["locked"][day] = largest + 1

    def add_more(self, like: Choice) -> None:
        """Make the next moves add such heats, for as long as that pays and `adding` says so."""
        self.layout.journal[0], self.meter["again"] = (like.lane, like.alloy, 1), True

    @property
    def adding(self) -> bool:
        return bool(self.meter["again"])

    def compare_with(self, alloy_costs: Table | None) -> None:
        """Make moves favour the alloys that now cost more than this."""
        self.meter["hopping"] = alloy_costs is not None
        self.layout.standing["usual_cost"] = 0 if alloy_costs is None else alloy_costs

    def tighten_up(self) -> None:
        self.layout.crowding["locked"] = self.meter["leeway"] = 0
        self.meter["vacated"] = NONE

    def allow(self, overloads: Mapping[Quota, int]) -> None:
        """Start afresh, with no plan and with so many overloads."""
        self.start_from([])
        self._overloads = Counter(overloads)
        self.layout.overloads_left[:] = [overloads.get(quota, 0) for quota in self.week.quotas]
        self.meter["best_cost"] = IMPOSSIBLE

    def start_from(self, choices: Sequence[Choice]) -> None:
        """Take as many of these heats as fit. Those without pieces will be filled."""
        choices = self._within_overloads(choices)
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
        standing["given"] = True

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
        """Those of these heats that fit, with the times at which they do. The search has no plan afterwards."""
        choices = self._within_overloads(choices)
        starts = self._lay_out(choices)
        self.start_from([])
        return [self.week.load(each, at) for each, at in zip(choices, starts, strict=True) if at != NONE]

    def _within_overloads(self, choices: Sequence[Choice]) -> list[Choice]:
        taken: Counter[Quota] = Counter()
        within = []
        for choice in choices:
            if quota := self.week.lanes[choice.lane].quota:
                taken[quota] += 1
            if not quota or taken[quota] <= self._overloads[quota]:
                within.append(choice)
        return within

    def _lay_out(self, choices: Sequence[Choice]) -> list[int]:
        return self.restore(np.array([(choice.lane, choice.alloy) for choice in choices], records.SLOT))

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
        crowding, keys = np.zeros(days, records.CROWDING), np.random.default_rng(1)
        crowding["key"] = keys.integers(1, KEY_LIMIT, size=days)
        return Layout(
            slots=np.zeros((days, per_day), records.SLOT),
            day_heats=np.zeros(days, np.int64),
            crowding=crowding,
            site_heats=np.zeros(sites, np.int64),
            overloads_left=np.zeros(len(self.week.quotas), np.int64),
            panel_keys=keys.integers(1, KEY_LIMIT, size=sites),
            standing=standing,
            journal=np.zeros(2 * MAX_STEPS, records.STEP),
            board=np.zeros(per_day + 1, records.BOOKING),
            verdicts=np.zeros(entries // 8, records.VERDICT),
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
