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


class HeatKind(NamedTuple):
    """One furnace on one day, up to one load. A derating or an overload gives a furnace a second kind."""

    date: dt.date
    furnace: Furnace
    max_g: int
    openings: list[Span]
    most: int  # heats, if the day were given to this kind alone

    @property
    def min_g(self) -> int:
        return self.furnace.min_load_g

    @property
    def quota(self) -> Quota | None:
        """What a heat of this kind counts against, if it is an overload."""
        return (monday_of(self.date), self.furnace.id) if self.max_g > self.furnace.max_load_g else None


def combinations_left(availability: Availability, day: dt.date) -> list[Counter[str]]:
    """The daily combinations that the fixed heats still allow, less those heats."""
    used = availability.used(day)
    return [
        Counter({name: most - used[name] for name, most in limits.items() if most > used[name]})
        for limits in availability.plant.combinations
        if all(count <= limits.get(name, 0) for name, count in used.items())
    ]


def quotas_of(availability: Availability, kinds: Iterable[HeatKind]) -> dict[Quota, int]:
    """How many overloads these kinds may take."""
    return {kind.quota: availability.overloads_left(kind.date, kind.furnace) for kind in kinds if kind.quota}


def heat_kinds_on(availability: Availability, day: dt.date) -> list[HeatKind]:
    """The kinds of heat with room for a heat on this day, heaviest first."""
    combinations = combinations_left(availability, day)
    kinds = []
    for furnace in availability.plant.furnaces:
        limits = availability.load_limits_g(day, furnace)
        if furnace.max_overload_g > furnace.max_load_g and availability.overloads_left(day, furnace):
            limits = [furnace.max_overload_g, *limits]
        for limit in limits:
            openings = availability.openings(day, furnace, limit)
            most = sum((end - start) // (furnace.heat_minutes * 60) for start, end in openings)
            if availability.plant.combinations:
                most = min(most, max((each[furnace.id] for each in combinations), default=0))
            if most and limit >= furnace.min_load_g:
                kinds.append(HeatKind(day, furnace, limit, openings, most))
    return sorted(kinds, key=lambda kind: -kind.max_g)
