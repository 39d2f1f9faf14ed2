"""One day's furnace time, on which heats are placed one after another, each as early as it can go."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Furnace, Plant
from meltplan_solver.model.spans import MINUTE
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.fitting import NO_START, first_start


class _Booking(NamedTuple):
    start: int
    end: int
    furnace: int
    wash: str  # its alloy


class _Washes:
    def __init__(self, plant: Plant) -> None:
        self._minutes = plant.wash_minutes

    def __getitem__(self, alloys: tuple[str, str]) -> int:
        return MINUTE * self._minutes(*alloys)


class Placer:
    def __init__(self, availability: Availability, day: dt.date, day_before: Sequence[Heat] | None = None) -> None:
        """Given the heats of the day before, it may also use what they leave of their turn."""
        self._availability, self._day = availability, day
        self._plant = plant = availability.plant
        self._washes = _Washes(plant)
        self._bookings: dict[frozenset[str], list[_Booking]] = defaultdict(list)  # by linked furnaces, in order
        self._longest_wash = MINUTE * max((wash.minutes for wash in plant.washes), default=0)
        self._longest_heat = 0
        self._knows_day_before = day_before is not None
        # The time of fixed heats is already out of what is free, so they matter only for washes.
        for heat in (*(availability.problem.fixed if plant.washes else ()), *(day_before or ())):
            if heat.furnace in plant.furnace:
                self._book(heat.furnace, heat.alloy, *heat.span)

    def earliest(self, furnace: Furnace, alloy: str, load_g: int, not_before: int) -> int | None:
        """The first start at which this heat fits, or None. An empty alloy needs no wash."""
        availability, plant = self._availability, self._plant
        if not self._knows_day_before:
            not_before = max(not_before, availability.turn(self._day, furnace)[0])
        heat = _Booking(not_before, not_before + furnace.heat_minutes * MINUTE, plant.furnace_number[furnace.id], alloy)
        bookings = self._bookings[plant.linked[furnace.id]]
        near = bookings[bisect_left(bookings, (not_before - self._longest_heat - self._longest_wash,)) :]
        free, latest_end = availability.free(self._day, furnace, load_g), self._latest_end(furnace, alloy)
        start = first_start(heat, latest_end, free, near, plant.rival_bits[furnace.id], self._washes)
        return None if start == NO_START else start

    def place(self, furnace: Furnace, alloy: str, start: int) -> None:
        self._book(furnace.id, alloy, start, start + furnace.heat_minutes * MINUTE)

    def _book(self, name: str, alloy: str, start: int, end: int) -> None:
        self._longest_heat = max(self._longest_heat, end - start)
        insort(self._bookings[self._plant.linked[name]], _Booking(start, end, self._plant.furnace_number[name], alloy))

    def _latest_end(self, furnace: Furnace, alloy: str) -> int:
        """Days are timed one by one, so a wash has to be over by the next shift, whatever alloy that begins with."""
        turn_end = self._availability.turn(self._day, furnace)[1]
        wash = MINUTE * self._plant.longest_wash_minutes(alloy) if self._plant.washes else 0
        return min(turn_end, self._availability.next_opens(self._day, furnace) - wash) if wash else turn_end
