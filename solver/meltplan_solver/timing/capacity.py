"""About how much the furnaces can melt in a day, with every heat full. It is for showing a load, not for planning."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Mapping

from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import HeatKind, combinations_left, heat_kinds_on


def capacity_g(availability: Availability, day: dt.date) -> int:
    """By the day's best combination, with no overload and no wash."""
    kinds = [kind for kind in heat_kinds_on(availability, day) if not kind.quota]
    kinds.sort(key=lambda kind: -kind.max_g / kind.furnace.heat_minutes)
    unlimited = {name: sum(kind.most for kind in kinds) for name in availability.plant.furnace}
    allowed = combinations_left(availability, day) if availability.plant.combinations else [Counter(unlimited)]
    return max((_filled_g(availability, kinds, limits) for limits in allowed), default=0)


def _filled_g(availability: Availability, kinds: list[HeatKind], limits: Mapping[str, int]) -> int:
    """The furnaces that melt fastest take their time first."""
    heats: Counter[str] = Counter()
    busy_s: Counter[str] = Counter()  # by furnace: the time that it, or a rival, runs
    total_g = 0
    for kind in kinds:
        name, heat_s = kind.furnace.id, 60 * kind.furnace.heat_minutes
        free_s = sum(end - start for start, end in kind.openings) - busy_s[name]
        count = max(min(kind.most, limits[name] - heats[name], free_s // heat_s), 0)
        heats[name] += count
        busy_s.update(dict.fromkeys(availability.plant.rivals[name], count * heat_s))
        total_g += count * kind.max_g
    return total_g
