"""The plant's clock: the machine's, or one started at another time that runs at the same pace."""

from __future__ import annotations

import datetime as dt
import time

from meltplan_solver.model.plant import Plant


class Clock:
    def __init__(self, plant: Plant, start: dt.datetime | None = None) -> None:
        self.plant = plant
        self._offset = plant.local(start).timestamp() - time.time() if start else 0.0

    def now(self) -> dt.datetime:
        return self.at(time.time())

    def at(self, machine_time: float) -> dt.datetime:
        """What this clock read when the machine's read that."""
        return self.plant.local(machine_time + self._offset)
