"""Overloads are for where they save a day or a late order, or pour a piece that nothing else can. Never a habit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from meltplan_solver.cost import Prices
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.heat import Heat
from meltplan_solver.timing.availability import is_overload
from meltplan_solver.timing.heat_kinds import Quota

Method = Callable[[Mapping[Quota, int]], list[Heat]]  # plans with at most so many overloads


def sparingly(prices: Prices, quotas: Mapping[Quota, int], method: Method) -> list[Heat]:
    """Plan without overloads, then with them. If that saves something, take away each one that the saving can spare."""
    plain = method({})
    if not quotas:
        return plain
    best = method(quotas)
    needed: Counter[Quota] = Counter()
    while _saves(prices, best, plain) and (spare := _overloads(prices, best) - needed):
        quota = max(spare)
        fewer = method(_overloads(prices, best) - Counter([quota]))
        if _saves(prices, best, fewer):
            needed[quota] += spare[quota]
        else:
            best = fewer
    if _overloads(prices, best) and not _saves(prices, best, plain):
        return plain
    return min(plain, best, key=lambda heats: prices.cost(heats).total)


def _overloads(prices: Prices, heats: Sequence[Heat]) -> Counter[Quota]:
    problem = prices.problem
    overloaded = (heat for heat in heats if is_overload(problem.plant.furnace[heat.furnace], heat))
    return Counter((monday_of(heat.date), heat.furnace) for heat in overloaded if heat not in problem.kept)


def _saves(prices: Prices, heats: Sequence[Heat], other: Sequence[Heat]) -> bool:
    fewer = any(mine < its for mine, its in zip(_troubles(prices, heats), _troubles(prices, other), strict=True))
    return fewer and prices.cost(heats).total < prices.cost(other).total


def _troubles(prices: Prices, heats: Sequence[Heat]) -> tuple[int, int, int]:
    """Days worked, late orders, and unplanned pieces that are too heavy for any furnace that is not overloaded."""
    problem, pieces = prices.problem, prices.pieces_by_day(heats)
    pieces[:, -1] = prices.quantity - pieces[:, :-1].sum(axis=1)
    late = int(np.any((pieces > 0) & (prices.days_late > prices.days_late[:, :1]), axis=1).sum())
    waiting = ((problem.orders[row], int(pieces[row, -1])) for row in pieces[:, -1].nonzero()[0])
    too_heavy = sum(
        count
        for order, count in waiting
        if all(order.weight_g > furnace.max_load_g for furnace in problem.plant.furnaces_for(order.alloy))
    )
    return len({heat.date for heat in (*problem.begun, *heats)}), late, too_heavy
