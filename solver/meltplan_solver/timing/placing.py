"""One day's furnace time, on which heats are placed one after another, each as early as it can go."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Sequence

from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Furnace
from meltplan_solver.model.spans import next_minute
from meltplan_solver.timing.availability import Availability

Slot = tuple[int, int, str]  # start, end, alloy


class Placer:
    def __init__(self, availability: Availability, day: dt.date, day_before: Sequence[Heat] | None = None) -> None:
        """Given the heats of the day before, it may also use what they leave of their turn."""
        self._availability = availability
        self._plant = availability.plant
        self._day = day
        self._placed: dict[str, list[Slot]] = defaultdict(list)  # these never overlap; fixed heats may
        self._neighbours: dict[str, list[Slot]] = defaultdict(list)  # placed and fixed, for washes
        if self._plant.washes:
            for heat in availability.problem.fixed:
                insort(self._neighbours[heat.furnace], (*heat.span, heat.alloy))
        self._knows_day_before = day_before is not None
        for heat in day_before or ():
            self.place(self._plant.furnace[heat.furnace], heat.alloy, heat.span[0])

    def earliest(self, furnace: Furnace, alloy: str, load_g: int, not_before: int) -> int | None:
        """The first start at which this heat fits, or None. An empty alloy needs no wash."""
        length = furnace.heat_minutes * 60
        # Days are timed one by one, so a wash has to be over by the next shift, whatever alloy that begins with.
        wash = 60 * self._plant.longest_wash_minutes(alloy) if self._plant.washes else 0
        turn_start, latest_end = self._availability.turn(self._day, furnace)
        if wash:
            latest_end = min(latest_end, self._availability.next_opens(self._day, furnace) - wash)
        if not self._knows_day_before:
            not_before = max(not_before, turn_start)
        for opens, closes in self._availability.free(self._day, furnace, load_g):
            start = max(next_minute(opens), not_before)
            while start + length <= min(closes, latest_end):
                later = max(self._after_rivals(furnace, start, length), self._after_wash(furnace, alloy, start, length))
                if later == start:
                    return start
                start = next_minute(later)
        return None

    def place(self, furnace: Furnace, alloy: str, start: int) -> None:
        slot = (start, start + furnace.heat_minutes * 60, alloy)
        insort(self._placed[furnace.id], slot)
        if self._plant.washes:
            insort(self._neighbours[furnace.id], slot)

    def _after_rivals(self, furnace: Furnace, start: int, length: int) -> int:
        later = start
        for rival in self._plant.rivals[furnace.id]:
            slots = self._placed[rival]
            if index := bisect_left(slots, (start + length,)):
                later = max(later, slots[index - 1][1])
        return later

    def _after_wash(self, furnace: Furnace, alloy: str, start: int, length: int) -> int:
        slots = self._neighbours[furnace.id]
        index = bisect_left(slots, (start,))
        if index < len(slots):
            next_start, next_end, next_alloy = slots[index]
            if start + length + 60 * self._plant.wash_minutes(alloy, next_alloy) > next_start:
                return max(next_end, start + 1)
        if index:
            _, last_end, last_alloy = slots[index - 1]
            return max(start, last_end + 60 * self._plant.wash_minutes(last_alloy, alloy))
        return start
