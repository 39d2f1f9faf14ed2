"""Bin packing: get the pieces of some heats into one heat fewer.

Two heats are held back, and what is in no other waits in a pool, which so has enough to swap with. Each heat in turn
takes the most valuable load from its own pieces and the pool. Pieces gain value while they wait, so the awkward ones
push the easy ones out, until the pool fits the two heats.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import chance, entry, kernel
from meltplan_solver.methods.compiling.records import NONE, Table
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.knapsack import best_load, offer
from meltplan_solver.methods.weekly.kernels.records import (
    Bin,
    Piece,
    Scratch,
)


@entry
def squeeze(scratch: Scratch, bins: Table[Bin], pieces: Table[Piece], until: int) -> bool:
    """Work until all fits, or the meter shows this much. The last bin is the pool, and the one before it is empty."""
    scratch = by_reference(scratch)
    meter, spare, pool, stress = scratch.meter, bins[len(bins) - 2], bins[len(bins) - 1], tuning.STRESS
    while meter.work < until:
        stress *= 2
        for heat in bins[: len(bins) - 2]:
            count, held, _ = _offer_bin(scratch, pieces, heat, 0, 1.0)
            count, _, _ = _offer_bin(scratch, pieces, pool, count, 1.0)
            picks, value = best_load(scratch, count, heat.min_g, heat.max_g, tuning.SQUEEZE_KNAPSACK_STEPS)
            if not picks or value <= held * (1 + 1e-12):
                continue
            stress = tuning.STRESS
            _split(scratch, pieces, heat, pool, count, picks)
            count, _, pool_g = _offer_bin(scratch, pieces, pool, 0, 0.0)
            low_g, high_g = max(spare.min_g, pool_g - pool.max_g), min(spare.max_g, pool_g - pool.min_g)
            picks = (
                best_load(scratch, count, low_g, high_g, 3 * tuning.SQUEEZE_KNAPSACK_STEPS)[0] if low_g <= high_g else 0
            )
            if picks:
                _split(scratch, pieces, spare, pool, count, picks)
                return True
        at, stress = pool.first_piece, min(stress, 1.0)
        while at != NONE:
            pieces[at].stress += stress * chance(scratch.dice) * pieces[at].weight_g
            at = pieces[at].next
    return False


@kernel
def _offer_bin(
    scratch: Scratch, pieces: Table[Piece], source: Bin, count: int, stressed: float
) -> tuple[int, float, int]:
    """Add its pieces to the knapsack's items. It gives the number of items, and these pieces' value and weight."""
    at, total, total_g = source.first_piece, 0.0, 0
    while at != NONE:
        piece = pieces[at]
        value = piece.weight_g + stressed * piece.stress
        count = offer(scratch.items, count, at, 1, piece.weight_g, 1, value, 0.0)
        total, total_g, at = total + value, total_g + piece.weight_g, piece.next
        scratch.meter.work += 15
    return count, total, total_g


@kernel
def _split(scratch: Scratch, pieces: Table[Piece], heat: Bin, pool: Bin, count: int, picks: int) -> None:
    """Put the picked pieces in the heat, and the others that were offered in the pool."""
    for pick in scratch.best_picks[:picks]:
        scratch.items[pick.item].count = 0
    heat.first_piece = pool.first_piece = NONE
    for item in scratch.items[:count]:
        target = pool if item.count else heat
        pieces[item.batch].next, target.first_piece = target.first_piece, item.batch
