"""The heats that a run of days has room for, as limits that the kernels can test by counting.

The limits are necessary but not always sufficient: washes and broken hours are left to the timetable.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.methods.compiling.records import NONE, Numbers, Table, set_ranges, table, table_of
from meltplan_solver.methods.rolling.kernels.records import Day, Kind
from meltplan_solver.model.spans import FOREVER, Span, without
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import HeatKind, Quota, combinations_left, heat_kinds_on, quotas_of

KEY_RANGE = 2**52  # a sum of two thousand keys still fits a whole number


class Room:
    def __init__(self, availability: Availability, days: Sequence[dt.date], overloads_taken: Counter[Quota]) -> None:
        self.plant = plant = availability.plant
        self.days = days
        by_day = [heat_kinds_on(availability, day)[::-1] for day in days]
        self.kinds = [kind for kinds in by_day for kind in kinds]
        quotas = quotas_of(availability, self.kinds)
        self.quotas = {quota: max(left - overloads_taken[quota], 0) for quota, left in quotas.items()}
        self.capacity_g = sum(kind.max_g * kind.most for kind in self.kinds)  # an upper limit
        self.most_heats = max(sum(kind.most for kind in kinds) for kinds in by_day)
        self.heaviest_g = cache(self._heaviest_g)
        self._dice = np.random.default_rng(0)

        width = max(map(len, by_day))
        stretches = [list(self._stretches(kinds, width)) for kinds in by_day]
        combinations = [combinations_left(availability, day) for day in days]
        self.day_table = table(Day, len(days))
        for name, runs in (("kind", by_day), ("stretch", stretches), ("combination", combinations)):
            set_ranges(self.day_table, name, [len(run) for run in runs])
        self.stretches = _matrix([row for rows in stretches for row in rows], width + 1)
        counts = [[limits[name] for name in plant.furnace] for each in combinations for limits in each]
        self.combinations = _matrix(counts, len(plant.furnace))

    def kind_table(self, prices: RollingPrices) -> Table[Kind]:
        furnaces, quotas = list(self.plant.furnace), list(self.quotas)
        rows = [
            (
                self.days.index(kind.date),
                furnaces.index(kind.furnace.id),
                kind.min_g,
                kind.max_g,
                quotas.index(kind.quota) if kind.quota else NONE,
                key,
                prices.heat_cost(kind.furnace, kind.max_g),
            )
            for kind, key in zip(self.kinds, self.keys(len(self.kinds)), strict=True)
        ]
        return table_of(Kind, rows)

    def keys(self, count: int) -> Numbers:
        return self._dice.integers(1, KEY_RANGE, count)

    def kind_for(self, day: dt.date, furnace: str, load_g: int) -> int:
        """The lightest kind of this day and furnace that takes the load, or its heaviest; NONE if it has none."""
        own = [n for n, kind in enumerate(self.kinds) if kind.date == day and kind.furnace.id == furnace]
        return next((number for number in own if self.kinds[number].max_g >= load_g), own[-1] if own else NONE)

    def melts(self, alloy: str) -> list[bool]:
        allowed = {furnace.id for furnace in self.plant.furnaces_for(alloy)}
        return [kind.furnace.id in allowed for kind in self.kinds]

    def _heaviest_g(self, alloy: str) -> int:
        return max((kind.max_g for kind, melts in zip(self.kinds, self.melts(alloy), strict=True) if melts), default=0)

    def _stretches(self, kinds: list[HeatKind], width: int) -> Iterator[list[int]]:
        """Rows of what each kind takes, then what there is: heats of one kind, and time that rival furnaces share."""
        padding = [0] * (width - len(kinds))
        for kind in kinds:
            yield [*(int(other is kind) for other in kinds), *padding, kind.most]
        for group in (*self.plant.exclusive, *((name,) for name in self.plant.furnace)):
            rivals = [kind for kind in kinds if kind.furnace.id in group]
            together = _union([span for kind in rivals for span in kind.openings])
            for hours in dict.fromkeys(map(tuple, (together, *(kind.openings for kind in rivals)))):
                inside = [kind in rivals and not without(kind.openings, hours) for kind in kinds]
                if sum(inside) > 1:
                    seconds = (
                        60 * kind.furnace.heat_minutes * takes for kind, takes in zip(kinds, inside, strict=True)
                    )
                    yield [*seconds, *padding, sum(end - start for start, end in hours)]


def _union(spans: list[Span]) -> list[Span]:
    always = [(0, FOREVER)]
    return without(always, without(always, spans))


def _matrix(rows: list[list[int]], width: int) -> Numbers:
    return np.array(rows, dtype=np.int64).reshape(len(rows), width)
