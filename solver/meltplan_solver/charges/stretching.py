"""The blend that comes nearest, when some limits or some amounts may give way."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from meltplan_solver.charges.blend import Blend
from meltplan_solver.charges.linear import Floats, Linear, Rows, stacked
from meltplan_solver.charges.weighing import Effort
from meltplan_solver.model.charge_limits import Range

SMALLEST_SCALE = 0.001  # per cent; a miss is measured against its limit, which may be zero


def nearest_to_limits(
    blend: Blend, soft: Collection[str], effort: Effort, within: Mapping[str, Range] | None = None
) -> Floats | None:
    """The kilograms that miss the `soft` limits by the least share, and keep the others and all of `within`."""
    rows = stacked(blend.rows, replace(blend, limits=within or {}).limit_rows())
    giving = np.flatnonzero(np.tile([limit in soft for limit in blend.limits], 2))
    scale = np.tile(np.maximum(blend.ends[1], SMALLEST_SCALE), 2)[giving]
    return _nearest(blend, rows, giving, 1 / scale, effort)


def nearest_to_amounts(blend: Blend, effort: Effort) -> Floats | None:
    """The kilograms that meet every limit, and go the least beyond the materials' least, most and stock."""
    count, endless = len(blend.price), np.full(len(blend.price), math.inf)
    amounts = Rows(
        np.vstack([np.eye(count), -np.eye(count)]),
        np.concatenate([blend.min_kg, -np.minimum(blend.max_kg, blend.stock_kg)]),
        np.tile(endless, 2),
    )
    free = replace(blend, min_kg=np.zeros(count), max_kg=endless, stock_kg=endless)
    return _nearest(free, stacked(amounts, blend.rows), np.arange(2 * count), np.ones(2 * count), effort)


def _nearest(blend: Blend, rows: Rows, giving: np.ndarray, weights: Floats, effort: Effort) -> Floats | None:
    """Each row that may give way gets a column for how far it falls below its least."""
    if (blend.fewest_units > blend.most_units).any():
        return None
    in_lots, none = blend.lot_kg > 0, np.zeros(len(giving))
    scale = np.where(in_lots, blend.lot_kg, 1)
    program = Linear.dense(
        np.concatenate([np.zeros(len(scale)), weights]),
        np.concatenate([blend.fewest_units * blend.unit_kg / scale, none]),
        np.concatenate([blend.most_units * blend.unit_kg / scale, none + math.inf]),
        rows._replace(matrix=np.hstack([rows.matrix * scale, np.eye(len(rows.least))[:, giving]])),
    )
    values = program.solve_whole(np.concatenate([in_lots, none > 0]), effort.seconds)
    return None if values is None else values[: len(scale)] * scale
