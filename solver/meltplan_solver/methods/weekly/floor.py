"""A lower bound that takes no solver: pieces wait at least as long as the furnaces' total capacity makes them."""

from __future__ import annotations

from collections import Counter

import numpy as np

from meltplan_solver.cost import Floats, Ints
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.timing.heat_kinds import combinations_left


def floor(week: Week) -> float:
    """A piece's cost only rises with its day, so it is its cost on its first day and a step for each day it waits."""
    rows = np.concatenate(week.rows)
    first, quantity, weight_g = week.first_day[rows], week.quantity[rows], week.weight_g[rows]
    per_piece, per_order = week.prices.per_piece[rows], week.per_order[rows]
    per_gram = (per_piece + per_order / quantity[:, None]) / weight_g[:, None]
    grams, steps = quantity * weight_g, np.diff(per_gram, axis=1)

    cost = week.idle_cost - float(grams @ (per_gram[:, -1] - per_gram[np.arange(len(rows)), first]))
    cost -= float(week.prices.moved[rows] @ np.minimum(week.announced[rows].sum(axis=1), quantity))
    cost -= week.weights.changed_heat * len(week.standing)
    waits, capacity_g = [], 0
    for day in range(len(week.days)):
        capacity_g += _capacity_g(week, day)
        waits.append(_cheapest_rest(steps[first <= day, day], grams[first <= day], capacity_g))
    # The last step is that of being carried, which is the one way to save heats.
    cost += sum(waits[:-1]) + max(waits[-1], _heats_or_carried(week, steps[:, -1], grams))
    return min(cost + min(week.day_cost), week.idle_cost)


def _capacity_g(week: Week, day: int) -> int:
    heaviest: dict[str, int] = {}
    most: Counter[str] = Counter()
    for lane in (week.lanes[number] for number in (week.lane_day == day).nonzero()[0]):
        heaviest.setdefault(lane.furnace.id, lane.max_g)
        most[lane.furnace.id] = lane.most
    limits = combinations_left(week.horizon, week.days[day]) or [most]
    return max(sum(min(each[name], most[name]) * heaviest[name] for name in most) for each in limits)


def _cheapest_rest(rates: Floats, grams: Ints, room_g: int) -> float:
    """The least that can be charged for the grams that do not fit in this room."""
    order = np.argsort(-rates)
    left_g = np.clip(np.cumsum(grams[order], dtype=np.float64) - room_g, 0, grams[order])
    return float(left_g @ rates[order])


def _heats_or_carried(week: Week, carried_rates: Floats, grams: Ints) -> float:
    """Each alloy takes whole heats of its largest furnace, or pays for what they leave."""
    starts = np.cumsum([0, *(len(rows) for rows in week.rows[:-1])])
    total_g, rate = np.add.reduceat(grams, starts), np.minimum.reduceat(carried_rates, starts)
    max_g = np.array([lane.max_g for lane in week.lanes])
    heaviest_g = np.array([max_g[allowed].max() for allowed in week.allowed])
    full, rest_g = np.divmod(total_g, heaviest_g)
    heat = week.weights.heat
    return float((full * np.minimum(heat, rate * heaviest_g) + np.minimum(heat, rate * rest_g)).sum())
