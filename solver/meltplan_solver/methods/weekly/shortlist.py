"""Which orders of a book that is far larger than the week could find a place in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from meltplan_solver.cost import Ints
from meltplan_solver.methods.weekly import tuning

if TYPE_CHECKING:
    from meltplan_solver.methods.weekly.week import Week


def shortlist(week: Week) -> list[Ints]:
    """For each alloy, its announced orders, its own best, and those that are among any furnace's best for any day."""
    if sum(map(len, week.pourable)) <= tuning.SHORTLIST_FROM_ORDERS:
        return week.pourable
    rows = np.concatenate(week.pourable)
    alloy = np.repeat(np.arange(len(week.alloys)), [len(each) for each in week.pourable])
    cost, weight_g = week.gram_cost(rows), week.weight_g[rows]
    grams, allowed = weight_g * week.quantity[rows], np.array(week.allowed)
    listed, room_g = week.announced[rows].sum(axis=1) > 0, 0
    for day in range(len(week.days)):
        room_g += int(week.capacities_g(day).max())
        best_first = np.argsort(cost[:, day] - cost[:, -1], kind="stable")
        best_first = best_first[week.first_day[rows[best_first]] <= day]
        for kind in (week.kind_day == day).nonzero()[0]:
            fitting = best_first[allowed[alloy[best_first], kind] & (weight_g[best_first] <= week.max_g[kind])]
            listed[_enough_for(fitting, grams, tuning.SHORTLIST_WEEKS * room_g)] = True
    # An alloy's few good orders need company to fill their heat.
    best_first = np.lexsort((cost[np.arange(len(rows)), week.first_day[rows]] - cost[:, -1], alloy))
    ends = np.cumsum([len(each) for each in week.pourable])[:-1]
    for own in np.split(best_first, ends):
        listed[_enough_for(own, grams, tuning.SHORTLIST_HEATS * int(week.max_g.max()))] = True
    return [own[keep] for own, keep in zip(week.pourable, np.split(listed, ends), strict=True)]


def _enough_for(places: Ints, grams: Ints, room_g: float) -> Ints:
    """The first of these, up to the one that fills the room."""
    return places[: np.searchsorted(np.cumsum(grams[places], dtype=np.float64), room_g) + 1]
