"""From a blend to weights that a person can weigh and that still meet the limits.

The cheapest blend lies on some of its limits, so plain rounding breaks them as often as not. HiGHS can search the
whole numbers of steps, but takes tens of milliseconds. It is far quicker to try every way of rounding up and down at
once, first around the cheapest blend and then around blends a little further inside. HiGHS gets what is left.
"""

from __future__ import annotations

import contextlib
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from meltplan_solver.charges.blend import DUST, Blend
from meltplan_solver.charges.linear import Floats, Linear, Rows, Unsolved, stacked

UNMISSED_KG = 0.005  # a melt may be this much short of its weight, and the rest of one step above it
# How far inside the limits to move, as shares of the most that rounding can change them.
INSETS = (0, 0.15, 0.4, 1, 2.5)
MAX_ROUNDED_BOTH_WAYS = 12
ROW_NOISE = 1e-7  # per cent times kilograms
# Weights seldom hit a limit such as [5, 5] to the last digit. Then it is enough to agree to four decimals.
LEEWAY = 0.00004


class Effort(NamedTuple):
    seconds: float  # for each search among whole numbers
    near_enough: float  # rounding that adds no more than this share to the cost needs no search


THOROUGH = Effort(seconds=5, near_enough=0.0007)
PROMPT = Effort(seconds=0.15, near_enough=0.0007)
QUICK = Effort(seconds=0.15, near_enough=math.inf)


def unrounded(blend: Blend, effort: Effort) -> Floats | None:
    """The cheapest kilograms, in whole lots but not yet in whole steps."""
    if (blend.fewest_units > blend.most_units).any():
        return None
    in_lots = blend.lot_kg > 0
    scale = np.where(in_lots, blend.lot_kg, 1)
    # Lots alone hardly ever add up to the melt exactly, so they get the same allowance as steps.
    rows = stacked(blend.limit_rows(), blend.melt_row(_melt_range(blend))) if in_lots.all() else blend.rows()
    lower, upper = (units * blend.unit_kg / scale for units in (blend.fewest_units, blend.most_units))
    program = Linear.dense(blend.price * scale, lower, upper, rows._replace(matrix=rows.matrix * scale))
    values = program.solve()
    if values is not None and (abs(values - np.round(values))[in_lots] > DUST).any():
        values = program.solve_whole(in_lots, effort.seconds)
    return None if values is None else values * scale


def weighed(blend: Blend, effort: Effort) -> Floats | None:
    """The cheapest kilograms in whole lots and steps, or None if there are none. It may raise `Unsolved`."""
    if (exact := unrounded(blend, effort)) is None:
        return None
    strict, lenient = _rows_in_units(blend, 0), None
    cost = blend.price * blend.unit_kg
    enough = float(blend.price @ exact) * (1 + effort.near_enough)
    units = _rounded(blend, strict, exact, enough)
    if units is None and (blend.ends[0] == blend.ends[1]).any():
        units = _rounded(blend, lenient := _rows_in_units(blend, LEEWAY), exact, enough)
    if units is None or cost @ units > enough:
        with contextlib.suppress(Unsolved):
            found = _searched(blend, lenient or strict, effort)
            units = found if units is None or (found is not None and cost @ found < cost @ units) else units
    if units is None:
        units = _searched(blend, _rows_in_units(blend, LEEWAY), effort)
    return None if units is None else units * blend.unit_kg


def _melt_range(blend: Blend) -> tuple[float, float]:
    if blend.bath_kg:
        return blend.melt_kg
    least = blend.melt_kg[0] - min(UNMISSED_KG, blend.step_kg / 2, blend.melt_kg[0] / 2)
    return least, least + blend.step_kg


def _rows_in_units(blend: Blend, leeway: float) -> Rows:
    """Without leeway, a charge meets its limits both as a share of the weight asked for and of its own."""
    parts = [blend.limit_rows(leeway)]
    if not leeway and not blend.bath_kg:
        least, most = blend.ends * blend.melt_kg[0]
        parts += [Rows(blend.content, np.where(least, least, -math.inf), np.where(blend.ends[1] < 100, most, math.inf))]
    rows = stacked(*parts, blend.melt_row(_melt_range(blend))).telling()
    return rows._replace(matrix=rows.matrix * blend.unit_kg)


def _rounded(blend: Blend, rows: Rows, exact: Floats, enough: float) -> Floats | None:
    """The cheapest rounding near `exact`, in units."""
    cost, in_lots = blend.price * blend.unit_kg, blend.lot_kg > 0
    point: Floats | None = exact / blend.unit_kg
    lots = np.round(exact / blend.unit_kg)
    reach = abs(rows.matrix) @ ((exact > 0) & ~in_lots) / 2
    reach[-1] = 0  # the melt's range is one step wide, so some rounding always falls in it
    best, program = None, None
    for inset in INSETS:
        if inset:
            lower, upper = np.where(in_lots, lots, blend.fewest_units), np.where(in_lots, lots, blend.most_units)
            program = program or Linear.dense(cost, lower, upper, rows)
            program.set_rows(rows.least + inset * reach, rows.most - inset * reach)
            point = program.solve()
        if point is None:
            break
        found = _best_corner(rows, cost, np.clip(point, blend.fewest_units, blend.most_units))
        if found is not None and (best is None or cost @ found < cost @ best):
            best = found
        if best is not None and cost @ best <= enough:
            break
    return best


def _best_corner(rows: Rows, cost: Floats, point: Floats) -> Floats | None:
    """Of all the ways to round a point up and down, the cheapest that keeps the rows."""
    base = np.round(point)
    undecided = np.argsort(-abs(point - base))[: min((abs(point - base) > DUST).sum(), MAX_ROUNDED_BOTH_WAYS)]
    base[undecided] = np.floor(point[undecided])
    ups = _ups_and_downs(len(undecided))
    sums = rows.matrix @ base + ups @ rows.matrix[:, undecided].T
    fitting = ups[((sums >= rows.least - ROW_NOISE) & (sums <= rows.most + ROW_NOISE)).all(axis=1)]
    if not len(fitting):
        return None
    base[undecided] += fitting[np.argmin(fitting @ cost[undecided])]
    return base


@cache
def _ups_and_downs(count: int) -> Floats:
    return ((np.arange(2**count)[:, None] >> np.arange(count)) & 1).astype(float)


def _searched(blend: Blend, rows: Rows, effort: Effort) -> Floats | None:
    program = Linear.dense(blend.price * blend.unit_kg, blend.fewest_units, blend.most_units, rows)
    return program.solve_whole(np.full(len(blend.price), True), effort.seconds)
