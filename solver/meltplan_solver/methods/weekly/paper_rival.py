"""The paper's method as a rival, so that the optimiser is never the dearer of the two if time lets both run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from meltplan_solver.methods.effort import Effort, GivenUp
from meltplan_solver.methods.paper.method import plan_by_paper
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.model.heat import Heat
from meltplan_solver.timing.timetable import Load


def paper_plan_under(week: Week, cost: float, effort: Effort) -> list[list[Heat]]:
    """The paper's plan, or none once its first days show that it will cost more than this."""

    def watch(loads: Sequence[Load], days_done: int) -> None:
        if effort.stopped or effort.seconds_left < -tuning.GRACE_SECONDS:
            raise GivenUp
        if days_done and not week.quotas and _least_cost(week, loads, days_done) > cost + 1:
            raise GivenUp

    try:
        watch((), 0)
        return [plan_by_paper(week.availability, week.prices, watch)]
    except GivenUp:
        return []


def _least_cost(week: Week, loads: Sequence[Load], days_done: int) -> float:
    """Of a plan that has just these loads on its first days."""
    prices = week.prices
    poured = np.zeros((len(week.quantity), days_done), dtype=np.int64)
    for load in loads:
        for name, count in load.pieces.items():
            poured[prices.row[name], prices.column[load.date]] += count
    left = week.quantity - poured.sum(axis=1)
    moved = np.maximum(week.announced[:, :days_done] - poured, 0).sum(axis=1)
    pieces = (poured * prices.per_piece[:, :days_done]).sum() + left @ prices.per_piece[:, days_done]
    orders = week.per_order[left > 0, days_done].sum()
    return float(pieces + orders + moved @ prices.moved + week.weights.heat * len(loads))
