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
from meltplan_solver.charges.linear import Flags, Floats, Linear, Rows, Unsolved, stacked

UNMISSED_KG = 0.005  # a melt may be this much short of its weight, and the rest of one step above it
# How far inside the limits to move, as shares of the most that rounding can change them.
INSETS = (0, 0.15, 0.4, 1, 2.5)
MAX_ROUNDED_BOTH_WAYS = 12
# Shares of the whole cost: what rounding may add, what makes one step dear, and what a shorter sheet is worth.
NEAR_ENOUGH, DEAR_STEP, TIDINESS = 0.0006, 0.0002, 0.0003
CRUMB = 0.02  # of the whole weight
ROW_NOISE = 1e-7  # per cent times kilograms
# Weights seldom hit a limit such as [5, 5] to the last digit. Then it is enough to agree to four decimals.
LEEWAY = 0.00004


class Effort(NamedTuple):
    seconds: float  # for each search among whole numbers
    polish: bool  # look for a cheaper rounding when the first adds more than `NEAR_ENOUGH` to the cost


THOROUGH = Effort(seconds=2, polish=True)
PROMPT = Effort(seconds=0.1, polish=True)
QUICK = Effort(seconds=0.15, polish=False)


def unrounded(blend: Blend, effort: Effort, whole: Flags | None = None) -> Floats | None:
    """The cheapest kilograms, with only the lots in whole units unless `whole` names more."""
    if (blend.fewest_units > blend.most_units).any():
        return None
    whole = blend.lot_kg > 0 if whole is None else whole
    scale = np.where(whole, blend.unit_kg, 1)
    # Whole units alone hardly ever add up to the melt exactly, so they get the allowance that rounding gets.
    rows = stacked(blend.limit_rows(), blend.melt_row(_melt_range(blend))) if whole.all() else blend.rows
    rows = rows._replace(matrix=rows.matrix * scale).telling()
    lower, upper = (np.where(whole, units, units * blend.unit_kg) for units in (blend.fewest_units, blend.most_units))
    values = Linear.dense(blend.price * scale, lower, upper, rows).solve_whole(whole, effort.seconds)
    return None if values is None else values * scale


def weighed(blend: Blend, effort: Effort) -> Floats | None:
    """The cheapest kilograms in whole lots and steps, or None if there are none. It may raise `Unsolved`."""
    if (exact := unrounded(blend, effort)) is None:
        return None
    cost, least_cost = blend.price * blend.unit_kg, float(blend.price @ exact)
    target = least_cost * (1 + NEAR_ENOUGH)
    enough = target if effort.polish else math.inf
    in_lots, rows = blend.lot_kg > 0, _rows_in_units(blend, 0)
    units = _rounded(blend, rows, exact, in_lots, enough)
    if units is None and (blend.ends[0] == blend.ends[1]).any():
        units = _rounded(blend, rows := _rows_in_units(blend, LEEWAY), exact, in_lots, enough)
    with contextlib.suppress(Unsolved):
        if units is not None and cost @ units > enough:
            # One step of a dear ferroalloy can cost more than all other rounding together, so those go first.
            dear = in_lots | (cost > DEAR_STEP * least_cost)
            if (nearer := unrounded(blend, effort, dear)) is not None:
                if (nearer_cost := float(blend.price @ nearer)) > enough:
                    enough = target = nearer_cost * (1 + DEAR_STEP)
                units = _cheaper(cost, units, _rounded(blend, rows, nearer, dear, enough))
        if units is None or cost @ units > enough:
            units = _cheaper(cost, units, _searched(blend, rows, effort, target))
    if units is None:
        units = _searched(blend, _rows_in_units(blend, LEEWAY), effort, target)
    return None if units is None else units * blend.unit_kg


def _cheaper(cost: Floats, *options: Floats | None) -> Floats | None:
    return min((each for each in options if each is not None), key=lambda each: cost @ each, default=None)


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


def _rounded(blend: Blend, rows: Rows, exact: Floats, settled: Flags, enough: float) -> Floats | None:
    """The cheapest rounding near `exact`, in units. The `settled` materials are whole already, and stay as they are.

    A short sheet is tried first. Other materials may join only if that cannot be rounded well.
    """
    cost, start = blend.price * blend.unit_kg, exact / blend.unit_kg
    lower, widest = (np.where(settled, np.round(start), units) for units in (blend.fewest_units, blend.most_units))
    program = Linear.dense(cost, lower, widest, rows)
    reach = abs(rows.matrix) @ ((start > DUST) & ~settled) / 2
    reach[-1] = 0  # the melt's range is one step wide, so some rounding always falls in it
    best = None
    for upper in (_without_crumbs(program, blend, exact, lower, widest), widest):
        program.set_columns(lower, upper)
        for inset in INSETS:
            program.set_rows(rows.least + inset * reach, rows.most - inset * reach)
            if (point := program.solve()) is None:
                break
            best = _cheaper(cost, best, _best_corner(rows, cost, np.clip(point, lower, upper)))
            if best is not None and cost @ best <= enough:
                return best
    return best


def _without_crumbs(program: Linear, blend: Blend, exact: Floats, lower: Floats, upper: Floats) -> Floats:
    """Upper bounds that shut out what `exact` does not use, and the small amounts that save next to nothing."""
    upper, cost = np.where(exact > DUST, upper, 0), blend.price * blend.unit_kg
    for at in sorted(np.flatnonzero((exact > DUST) & (exact < CRUMB * exact.sum()) & (lower == 0)), key=exact.item):
        without = np.where(np.arange(len(upper)) == at, 0, upper)
        program.set_columns(lower, without)
        if (point := program.solve()) is not None and cost @ point <= blend.price @ exact * (1 + TIDINESS):
            upper = without
    return upper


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


def _searched(blend: Blend, rows: Rows, effort: Effort, enough: float) -> Floats | None:
    program = Linear.dense(blend.price * blend.unit_kg, blend.fewest_units, blend.most_units, rows)
    return program.solve_whole(np.full(len(blend.price), True), effort.seconds, enough)
