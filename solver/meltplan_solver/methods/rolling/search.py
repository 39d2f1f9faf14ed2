"""One window's layout: where it starts from, how it is annealed, and the loads that come of it."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from meltplan_solver.methods.compiling.jit import seeded
from meltplan_solver.methods.compiling.records import NONE, Numbers, grid, single, table, table_of
from meltplan_solver.methods.rolling.kernels import anneal, records
from meltplan_solver.methods.rolling.kernels.records import Layout, Scratch, Slot
from meltplan_solver.methods.rolling.window import Window
from meltplan_solver.model.problem import DraftHeat
from meltplan_solver.timing.timetable import Load

WORK_PER_STEP = 2  # one step of these kernels takes about as long as two of what `Effort` counts
KNOWN_COSTS = 2**16
LINES_PER_HEAT = 12  # beside one line for each order


class Saved(NamedTuple):
    cost: float
    arrays: tuple[Numbers, ...]


class LayoutSearch:
    def __init__(self, window: Window, seed: int) -> None:
        self.window, self.given = window, window.given
        self.layout = self._empty_layout()
        heats = self.layout.slots.shape[0] * self.layout.slots.shape[1]
        self.scratch = Scratch(
            heats=table(records.Heat, heats),
            lines=table(records.Line, len(window.work) + LINES_PER_HEAT * heats),
            progress=table(records.Progress, len(window.work)),
            melted_g=np.zeros(len(window.days), dtype=np.int64),
            asking=np.zeros_like(self.layout.moulds_left),
            asked_before=np.zeros_like(self.layout.moulds_asked),
            journal=table(records.Step, 64 * self.layout.slots.shape[1]),
            known=table(records.Known, KNOWN_COSTS),
            counters=single(records.Counters),
            dice=seeded(seed),
        )

    @property
    def cost(self) -> float:
        return float(self.layout.totals["cost"][0])

    def anneal(self, work: float, temperature: float, shaken_day: int = NONE) -> int:
        """Gives the work that it really did."""
        before = int(self.scratch.counters.work)
        anneal.anneal(self.given, self.layout, self.scratch, int(work / WORK_PER_STEP), float(temperature), shaken_day)
        return WORK_PER_STEP * (int(self.scratch.counters.work) - before)

    def save(self) -> Saved:
        arrays: tuple[Numbers, ...] = self.layout
        return Saved(self.cost, tuple(array.copy() for array in arrays))

    def restore(self, saved: Saved) -> None:
        arrays: tuple[Numbers, ...] = self.layout
        for array, copy in zip(arrays, saved.arrays, strict=True):
            array[...] = copy

    # Where it starts from

    def start_as_announced(self) -> None:
        announced = self.given.announced
        self.layout.totals["heat_cost"] += announced["change_cost"].sum()
        self._lay_out(list(zip(announced["kind"], announced["alloy"], range(len(announced)), strict=True)))
        self.anneal(0, 0)  # before any free heat can take their room on the moulding lists

    def add_draft(self, draft: Sequence[DraftHeat]) -> None:
        window, slots = self.window, []
        for heat in draft:
            orders = window.problem.order
            load_g = sum(orders[name].weight_g * heat.pieces[name] for name in heat.pieces.keys() & orders.keys())
            kind = window.room.kind_for(heat.date, heat.furnace, load_g)
            if kind != NONE and heat.alloy in window.alloys and window.room.melts(heat.alloy)[kind]:
                slots.append((kind, window.alloys.index(heat.alloy), NONE))
        self._lay_out(slots)

    def fill_empty_days(self) -> None:
        """Give each heat, largest first, to the alloy whose next work would cost most to leave. It packs nothing."""
        given, layout = self.given, self.layout
        queues = [_Queue(self, alloy) for alloy in range(len(given.alloys))]
        for day, (first_kind, end_kind) in enumerate(
            zip(given.days["first_kind"], given.days["end_kind"], strict=True)
        ):
            for kind, alloy, _ in layout.slots[day][: layout.day_heats[day]].tolist():
                queues[alloy].served_g += self.window.room.kinds[kind].max_g
            for kind in () if layout.day_heats[day] else range(end_kind - 1, first_kind - 1, -1):
                limits, melting = self.window.room.kinds[kind], np.flatnonzero(given.melts[:, kind]).tolist()
                while melting and not limits.quota:
                    gain, alloy = max((queues[alloy].gain(limits.min_g, limits.max_g), alloy) for alloy in melting)
                    if gain <= 0 or not self._lay_out([(kind, alloy, NONE)]):
                        break
                    queues[alloy].served_g += limits.max_g
        self.anneal(0, 0)

    def rule_out(self, day: int, start: Saved) -> None:
        """No timetable was found for a day. Forbid it as many heats of each kind, and lay the free heats out again."""
        layout = self.layout
        self.given = self.given._replace(overfull=np.vstack([self.given.overfull, np.append(layout.kind_heats, day)]))
        slots = [slot for each, count in enumerate(layout.day_heats) for slot in layout.slots[each][:count].tolist()]
        self.restore(start)
        self._lay_out([slot for slot in slots if slot[2] == NONE])
        self.anneal(0, 0)

    # What comes of it

    def loads(self) -> list[Load]:
        """The announced heats that stand, and then the free ones, the most pressing first."""
        window, scratch = self.window, self.scratch
        standing = [
            Load.of(heat) for (heat, _), stands in zip(window.standing, self.layout.stands, strict=True) if stands
        ]
        free = []
        for alloy in range(len(window.alloys)):
            anneal.read_out(self.given, self.layout, scratch, alloy)
            by_heat: dict[int, Counter[int]] = defaultdict(Counter)
            for order, moulds, heat in scratch.lines[: scratch.counters.lines].tolist():
                if moulds:
                    by_heat[heat][order] += moulds
            for heat, lines in by_heat.items():
                pressing = float(self.given.order_cost[list(lines), -1].sum())
                free.append((pressing, window.load(int(scratch.heats["kind"][heat]), lines)))
        return standing + [load for _, load in sorted(free, key=lambda pair: -pair[0])]

    def _lay_out(self, slots: list[tuple[int, int, int]]) -> int:
        return anneal.lay_out(self.given, self.layout, self.scratch, table_of(Slot, slots))

    def _empty_layout(self) -> Layout:
        given, room = self.given, self.window.room
        days, alloys, list_room = len(given.days), len(given.alloys), self.window.list_room()
        states = table(records.AlloyState, alloys)
        states["key"] = room.keys(alloys)
        return Layout(
            slots=grid(Slot, days, room.most_heats + len(given.announced) + 2),
            day_heats=np.zeros(days, dtype=np.int64),
            day_keys=room.keys(days),
            kind_heats=np.zeros(len(given.kinds), dtype=np.int64),
            furnace_heats=np.zeros((days, len(room.plant.furnaces)), dtype=np.int64),
            overloads_left=np.array(list(room.quotas.values()), dtype=np.int64),
            free_heats=np.zeros((alloys, len(given.kinds)), dtype=np.int64),
            stands=np.zeros(len(given.announced), dtype=np.bool_),
            queue=np.arange(len(given.orders)),
            alloys=states,
            moulds_asked=np.zeros((alloys, *list_room.shape), dtype=np.int64),
            moulds_left=list_room,
            totals=table(records.Totals, 1),
        )


class _Queue:
    """An alloy's work as if it could be cut anywhere."""

    def __init__(self, search: LayoutSearch, alloy: int) -> None:
        given = search.given
        own = slice(given.alloys["first_order"][alloy], given.alloys["end_order"][alloy])
        moulds = given.orders["moulds"][own]
        self._grams = [0, *accumulate((moulds * given.orders["weight_g"][own]).tolist())]
        self._cost = [0.0, *accumulate((given.order_cost[own, -1] + moulds * given.mould_cost[own, -1]).tolist())]
        self.served_g = 0

    def gain(self, min_g: int, max_g: int) -> float:
        if self._grams[-1] - self.served_g < max(min_g, 1):
            return 0.0
        return self._cost_of(self.served_g + max_g) - self._cost_of(self.served_g)

    def _cost_of(self, first_g: int) -> float:
        end = max(bisect_left(self._grams, first_g), 1)
        if end == len(self._grams):
            return self._cost[-1]
        share = (first_g - self._grams[end - 1]) / (self._grams[end] - self._grams[end - 1])
        return self._cost[end - 1] + share * (self._cost[end] - self._cost[end - 1])
