"""Ways to split a branch in two, so that neither half allows a mix that no real layout has.

Each gives the halves, or None if it finds nothing to split. They are tried in order, the weightiest decision first.
"""

from __future__ import annotations

import math

import numpy as np

from meltplan_solver.cost import Floats
from meltplan_solver.methods.weekly.proof.master import Limits, Master, Mix
from meltplan_solver.methods.weekly.week import Week

Halves = tuple[Limits, Limits]
WHOLE = 1e-4  # a number this near a whole one is whole


def split_days(week: Week, master: Master, limits: Limits, mix: Mix) -> Halves | None:
    return _by_working(master, limits, mix) or _by_combination(week, master, limits, mix)


def split_heats(limits: Limits, mix: Mix) -> Halves | None:
    return _by_kind(limits, mix) or _by_alloy(limits, mix)


def split_patterns(limits: Limits, mix: Mix) -> Halves | None:
    """Whole numbers of heats may still be the average of two patterns."""
    for pattern in mix.shares:
        for kind in (pattern.heats > mix.heats[pattern.alloy] + WHOLE).nonzero()[0]:
            return _split_alloy(limits, pattern.alloy, kind, pattern.heats[kind] - 1)
    return None


def _by_working(master: Master, limits: Limits, mix: Mix) -> Halves | None:
    """A day is worked or it is not."""
    columns = [day.worked for day in master.days.values()]
    doubt = _doubt(mix.days[columns])
    return _split_column(limits, columns[doubt.argmax()], 0) if doubt.any() else None


def _by_combination(week: Week, master: Master, limits: Limits, mix: Mix) -> Halves | None:
    """A day's combinations that give a furnace many heats, and those that give it few."""
    weightiest, chosen = 0.0, None
    for day, columns in master.days.items():
        if (shares := mix.days[columns.picks]).sum() > WHOLE:
            kinds = (week.kind_day == day).nonzero()[0]
            most = columns.most[:, week.kind_furnace[kinds]]
            average = shares @ most / shares.sum()
            spread = shares @ np.abs(most - average)
            weight = spread * (spread > WHOLE) * (mix.prices[kinds] + 1)
            if weight.max() > weightiest:
                weightiest, chosen = (
                    weight.max(),
                    (day, kinds, most, most[:, weight.argmax()] > average[weight.argmax()]),
                )
    if chosen is None:
        return None
    day, kinds, most, many = chosen
    picks, halves = np.array(master.days[day].picks), (_copy(limits), _copy(limits))
    for half, ruled_out in zip(halves, (many, ~many), strict=True):
        half.high[picks[ruled_out]] = 0
        half.most[:, kinds] = np.minimum(half.most[:, kinds], most[half.high[picks] > 0].max(axis=0))
    return halves


def _by_kind(limits: Limits, mix: Mix) -> Halves | None:
    """The heats of one kind, of all alloys together."""
    heats = mix.days[: len(mix.prices)]
    weight = _doubt(heats) * (mix.prices + 1)
    return _split_column(limits, int(weight.argmax()), math.floor(heats[weight.argmax()])) if weight.any() else None


def _by_alloy(limits: Limits, mix: Mix) -> Halves | None:
    """One alloy's heats of one kind."""
    weight = _doubt(mix.heats) * (mix.prices + 1)
    alloy, kind = divmod(int(weight.argmax()), len(mix.prices))
    return _split_alloy(limits, alloy, kind, math.floor(mix.heats[alloy, kind])) if weight.any() else None


def _doubt(values: Floats) -> Floats:
    """How far each is from a whole number."""
    distance: Floats = np.abs(values - np.round(values))
    return distance * (distance > WHOLE)


def _split_column(limits: Limits, column: int, at_most: int) -> Halves:
    fewer, more = _copy(limits), _copy(limits)
    fewer.high[column], more.low[column] = at_most, at_most + 1
    return fewer, more


def _split_alloy(limits: Limits, alloy: int, kind: int, at_most: int) -> Halves:
    fewer, more = _copy(limits), _copy(limits)
    fewer.most[alloy, kind], more.least[alloy, kind] = at_most, at_most + 1
    return fewer, more


def _copy(limits: Limits) -> Limits:
    return Limits(limits.low.copy(), limits.high.copy(), limits.least.copy(), limits.most.copy())
