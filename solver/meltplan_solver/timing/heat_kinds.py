"""The kinds of heat that a plan can choose from, as both methods and the bound see them."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.plant import Furnace
from meltplan_solver.model.spans import Span
from meltplan_solver.timing.availability import Availability

Quota = tuple[dt.date, str]  # a week, by its Monday, and a furnace: what overloads are counted by


class Lane(NamedTuple):
    """One furnace on one day, up to one load. A furnace has several where it is derated or may be overloaded."""

    date: dt.date
    furnace: Furnace
    max_g: int
    openings: list[Span]
    most: int  # heats, if the day were given to this lane alone

    @property
    def min_g(self) -> int:
        return self.furnace.min_load_g

    @property
    def quota(self) -> Quota | None:
        """What a heat in this lane counts against, if it is an overload."""
        return (monday_of(self.date), self.furnace.id) if self.max_g > self.furnace.max_load_g else None


def combinations_left(horizon: Availability, day: dt.date) -> list[Counter[str]]:
    """The daily combinations that the fixed heats still allow, less those heats."""
    used = horizon.used(day)
    return [limits - used for limits in map(Counter, horizon.plant.combinations) if used <= limits]


def quotas_of(horizon: Availability, lanes: Iterable[Lane]) -> dict[Quota, int]:
    """How many overloads these lanes may take."""
    return {lane.quota: horizon.overloads_left(lane.date, lane.furnace) for lane in lanes if lane.quota}


def lanes_on(horizon: Availability, day: dt.date) -> list[Lane]:
    """The lanes with room for a heat on this day, heaviest first."""
    combinations = combinations_left(horizon, day)
    lanes = []
    for furnace in horizon.plant.furnaces:
        limits = horizon.load_limits_g(day, furnace)
        if furnace.max_overload_g > furnace.max_load_g and horizon.overloads_left(day, furnace):
            limits = [furnace.max_overload_g, *limits]
        for limit in limits:
            openings = horizon.openings(day, furnace, limit)
            most = sum((end - start) // (furnace.heat_minutes * 60) for start, end in openings)
            if horizon.plant.combinations:
                most = min(most, max((each[furnace.id] for each in combinations), default=0))
            if most and limit >= furnace.min_load_g:
                lanes.append(Lane(day, furnace, limit, openings, most))
    return sorted(lanes, key=lambda lane: -lane.max_g)
