"""The compiled search as an object: give it a plan, let it work, and ask for the best that it has seen."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from meltplan_solver.cost import Floats, Ints
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Table, table, table_of
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels import anneal
from meltplan_solver.methods.weekly.kernels.records import Line, Mode, Slot
from meltplan_solver.methods.weekly.kernels.room import lay_out
from meltplan_solver.methods.weekly.search.scratch import hash_table_size, new_layout, new_memory, new_scratch
from meltplan_solver.methods.weekly.search.tables import Tables
from meltplan_solver.methods.weekly.week import Choice
from meltplan_solver.timing.fitting import NO_START
from meltplan_solver.timing.heat_kinds import Quota
from meltplan_solver.timing.timetable import Load

HELD_PRICE = 1e15  # for overfilling a day that is held to a combination


class LayoutSearch:
    """A *descent* begins when it is given a layout, and when it begins or stops packing."""

    def __init__(self, tables: Tables, seed: int, expected_work: float) -> None:
        self.week, self.tables, self.given = tables.week, tables, tables.given
        entries = hash_table_size(expected_work)
        self.scratch = new_scratch(self.given, entries, seed)
        self.layout = new_layout(self.given, self.scratch, len(self.week.quotas))
        self._memory = new_memory(self.given, entries)
        self._score = self._memory.score
        self._overloads: Counter[Quota] = Counter()
        self._packed = True
        self._unsettled = 0  # the first alloy whose cost in this layout is not known

    @property
    def best_cost(self) -> float:
        """Of the plan, as the search counts it: a heat that ends up empty and an overload's surcharge are in it."""
        return float(self._score.best_cost) + self.tables.offset

    @property
    def has_best(self) -> bool:
        return bool(self._score.best_cost < IMPOSSIBLE)

    @property
    def settled(self) -> bool:
        return self._unsettled == len(self.given.alloys)

    @property
    def heats(self) -> int:
        return int(self.layout.counts.heats)

    # Costs from here on leave out what no plan can avoid.

    @property
    def cost_per_heat(self) -> float:
        """The scale of the costs that a move can change."""
        return float(min(self._score.cost, self._score.best_cost, self._score.low_cost)) / max(self.heats, 1)

    @property
    def low_cost(self) -> float:
        """Of the descent's cheapest layout in which everything fits."""
        return float(self._score.low_cost)

    @property
    def priced_cost(self) -> float:
        """Of the current layout, with what it pays for overfull days."""
        return float(self._score.cost + self.layout.days["price"] @ self.layout.days["excess"])

    @property
    def packing_loss(self) -> float:
        return float(np.maximum(self.layout.alloys["cost"] - self.layout.alloys["estimate"], 0).sum())

    def low_slots(self) -> Table[Slot]:
        """The layout that `low_cost` is of."""
        return self._memory.low_slots[: self._score.low_heats].copy()

    # Working

    def run(self, effort: Effort, work: float, mode: Mode) -> None:
        """Price the layout if it is new, and anneal with the work that is left. Packing begins from `low_slots`."""
        if mode.packed != self._packed:
            if mode.packed and self.low_cost < IMPOSSIBLE:
                self.restore(self.low_slots())
            self._packed = mode.packed
            self._begin_descent()
        until = self._until(work)
        self.settle(effort, work)
        if self.settled and work:
            self._work_on(effort, anneal.ANNEAL, mode, until)

    def settle(self, effort: Effort, work: float) -> None:
        """Go on pricing a new layout."""
        if not self.settled:
            mode = Mode(packed=self._packed)
            self._unsettled = self._work_on(effort, anneal.SETTLE, mode, self._until(work), self._unsettled)

    def fill_day(self, effort: Effort, day: int, mode: Mode) -> None:
        """Add the heats that pay to a day of a settled layout."""
        self._work_on(effort, anneal.FILL_DAY, mode, self._until(0), day)

    def add_heats(self, effort: Effort, work: float, like: Choice) -> bool:
        """Add such heats to a settled layout for as long as that pays, and say whether it still does."""
        return bool(self._work_on(effort, anneal.ADD_HEATS, Mode(), self._until(work), like.kind, like.alloy))

    def _until(self, work: float) -> int:
        return int(self.scratch.meter.work + work) + 1

    def _work_on(self, effort: Effort, task: int, mode: Mode, until: int, at: int = NONE, alloy: int = NONE) -> int:
        before = self.scratch.meter.work
        answer = anneal.work_on(self.given, self.layout, self.scratch, self._memory, mode, task, until, at, alloy)
        effort.spent.work += int(self.scratch.meter.work - before)
        return answer

    def _begin_descent(self) -> None:
        self._unsettled, self._score.low_cost = 0, IMPOSSIBLE

    # Layouts

    def restore(self, slots: Table[Slot]) -> list[int]:
        """Take as many of these slots as fit, and give their starts. Those left out get NO_START."""
        starts = np.zeros(len(slots), np.int64)
        lay_out(self.given, self.layout, slots, starts)
        self._begin_descent()
        return list(starts.tolist())

    def price_overflow(self, prices: Floats) -> None:
        """Set what each day pays for a second that it has no room for."""
        self.layout.days["price"] = prices

    def hold(self, slots: Table[Slot], day: int, combination: int) -> Table[Slot]:
        """Hold a day to one combination until `release`, and give those of the slots that it allows."""
        self.layout.days["held_to"][day], self.layout.days["price"][day] = combination, HELD_PRICE
        kinds, keep = self.given.kinds[slots["kind"]], np.ones(len(slots), np.bool_)
        for furnace, limit in enumerate(self.given.combinations[combination]):
            keep[((kinds["day"] == day) & (kinds["furnace"] == furnace)).nonzero()[0][limit:]] = False
        return slots[keep]

    def release(self) -> None:
        self.layout.days["held_to"] = NONE

    def compare_with(self, alloy_costs: Floats | float) -> None:
        """Make moves favour the alloys that now cost more than this."""
        self.layout.alloys["usual_cost"] = alloy_costs

    # Plans

    def allow(self, overloads: Mapping[Quota, int]) -> None:
        """Start afresh, with no plan and with so many overloads."""
        self.start_from([])
        self._overloads = Counter(overloads)
        self.layout.overloads_left[:] = [overloads.get(quota, 0) for quota in self.week.quotas]
        self._score.best_cost = IMPOSSIBLE

    def start_from(self, choices: Sequence[Choice]) -> None:
        """Take as many of these heats as fit. Those without pieces will be filled."""
        by_alloy = defaultdict(list)
        for choice, _ in self._lay_out(choices):
            if choice.pieces:
                by_alloy[choice.alloy].append(choice)
        batches, alloys = self.given.batches, self.given.alloys
        carried = table(Line, len(batches))
        carried["batch"], carried["count"], carried["kind"] = np.arange(len(batches)), batches["quantity"], NONE
        ranges = (alloys[name].tolist() for name in ("first_batch", "end_batch", "first_line", "end_line"))
        for number, (first, end, place, end_line) in enumerate(zip(*ranges, strict=True)):
            poured = self._lines(by_alloy[number], carried["count"], end_line - place - (end - first))
            left = carried[first:end]
            left["heat"] = len(by_alloy[number])
            for lines in (poured, left[left["count"] > 0]):
                self._memory.lines[place : place + len(lines)] = lines
                place += len(lines)
            self.layout.alloys["lines"][number] = place - alloys["first_line"][number]
        self.layout.alloys["from_outside"] = True

    def pack_again(self, afresh: Sequence[Choice] | None) -> None:
        """Have the next settling try again on the alloys that lose most by packing, afresh or from where they are."""
        loss = self.layout.alloys["cost"] - self.layout.alloys["estimate"]
        if afresh is not None:
            self.start_from(afresh)
        self.layout.alloys["from_outside"] = loss > tuning.REPACKED_LOSS * loss.max()
        self._begin_descent()

    def best(self) -> list[Choice]:
        heats: dict[tuple[int, int, int], Counter[int]] = defaultdict(Counter)
        rows = self.tables.batch_row.tolist()
        ranges = zip(self.given.alloys["first_line"].tolist(), self.layout.alloys["best_lines"].tolist(), strict=True)
        for alloy, (first, count) in enumerate(ranges if self.has_best else ()):
            lines = self._memory.best_lines[first : first + count]
            for batch, pieces, heat, kind in lines[lines["kind"] != NONE].tolist():
                heats[kind, alloy, heat][rows[batch]] += pieces
        return [Choice(kind, alloy, dict(pieces)) for (kind, alloy, _), pieces in sorted(heats.items())]

    def loads(self, choices: Sequence[Choice]) -> list[Load]:
        """Those of these heats that fit, with the times at which they do. The search has no layout afterwards."""
        loads = [self.week.load(choice, start) for choice, start in self._lay_out(choices)]
        self.start_from([])
        return loads

    def _lay_out(self, choices: Sequence[Choice]) -> list[tuple[Choice, int]]:
        """Those that are within the overloads allowed and that fit, each with its start."""
        overloads: Counter[Quota] = Counter()
        within = []
        for choice in choices:
            if quota := self.week.kinds[choice.kind].quota:
                overloads[quota] += 1
            if not quota or overloads[quota] <= self._overloads[quota]:
                within.append(choice)
        starts = self.restore(table_of(Slot, [(choice.kind, choice.alloy) for choice in within]))
        return [(choice, start) for choice, start in zip(within, starts, strict=True) if start != NO_START]

    def _lines(self, choices: Sequence[Choice], left: Ints, room: int) -> Table[Line]:
        """The lines of one alloy's heats, taken out of what is `left` of each batch."""
        lines: list[tuple[int, int, int, int]] = []
        for heat, choice in enumerate(choices):
            day = int(self.week.kind_day[choice.kind])
            batches = {row: self.tables.batches_of(row, day) for row in choice.pieces}
            if len(lines) + sum(min(len(batches[row]), count) for row, count in choice.pieces.items()) > room:
                continue
            for row, count in choice.pieces.items():
                for batch in batches[row]:
                    if taken := min(count, int(left[batch])):
                        lines.append((batch, taken, heat, choice.kind))
                        left[batch] -= taken
                        count -= taken
        return table_of(Line, lines)
