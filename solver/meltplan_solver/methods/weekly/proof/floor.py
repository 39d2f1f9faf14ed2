"""A lower bound that takes no solver: pieces wait at least as long as the furnaces' total capacity makes them."""

from __future__ import annotations

import numpy as np

from meltplan_solver.cost import Floats, Ints
from meltplan_solver.methods.weekly.week import Week


def floor(week: Week) -> float:
    """A piece's cost only rises with its day, so it is its cost on its first day and a step for each day it waits."""
    rows = np.concatenate(week.pourable)
    first, quantity, weight_g = week.first_day[rows], week.quantity[rows], week.weight_g[rows]
    per_gram = week.gram_cost(rows)
    grams, steps = quantity * weight_g, np.diff(per_gram, axis=1)

    cost = week.idle_cost - float(grams @ (per_gram[:, -1] - per_gram[np.arange(len(rows)), first]))
    cost -= float(week.prices.moved[rows] @ np.minimum(week.announced[rows].sum(axis=1), quantity))
    cost -= week.weights.changed_heat * len(week.still_possible)
    waits, capacity_g = [], 0
    for day in range(len(week.days)):
        capacity_g += int(week.capacities_g(day).max())
        waits.append(_cheapest_rest(steps[first <= day, day], grams[first <= day], capacity_g))
    # The last step is that of being carried, which is the one way to save heats.
    cost += sum(waits[:-1]) + max(waits[-1], _heats_or_carried(week, steps[:, -1], grams))
    return min(cost + min(week.day_cost), week.idle_cost)


def _cheapest_rest(rates: Floats, grams: Ints, room_g: int) -> float:
    """The least that can be charged for the grams that do not fit in this room."""
    order = np.argsort(-rates)
    left_g = np.clip(np.cumsum(grams[order], dtype=np.float64) - room_g, 0, grams[order])
    return float(left_g @ rates[order])


def _heats_or_carried(week: Week, carried_rates: Floats, grams: Ints) -> float:
    """Each alloy takes whole heats of its largest furnace, or pays for what they leave."""
    starts = np.cumsum([0, *(len(rows) for rows in week.pourable[:-1])])
    total_g, rate = np.add.reduceat(grams, starts), np.minimum.reduceat(carried_rates, starts)
    heaviest_g = np.array([week.max_g[allowed].max() for allowed in week.allowed])
    full, rest_g = np.divmod(total_g, heaviest_g)
    heat = week.weights.heat
    return float((full * np.minimum(heat, rate * heaviest_g) + np.minimum(heat, rate * rest_g)).sum())
