"""Bin packing: get the pieces of some heats into one heat fewer.

Two heats are held back, and what is in no other waits in a pool, which so has enough to swap with. Each heat in turn
takes the most valuable load from its own pieces and the pool. Pieces gain value while they wait, so the awkward ones
push the easy ones out, until the pool fits the two heats.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import chance, entry, kernel
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels.knapsack import best_load, offer
from meltplan_solver.methods.weekly.kernels.records import NONE, Bench, Record, Table

STEPS = 300
STRESS = 1e-3  # of a piece's weight, for each round that it waits; it doubles while nothing moves


@entry
def squeeze(bench: Bench, bins: Table, pieces: Table, until: int) -> bool:
    """Work until all fits, or the meter shows this much. The last bin is the pool, and the one before it is empty."""
    bench = by_reference(bench)
    meter, spare, pool, stress = bench.meter, bins[len(bins) - 2], bins[len(bins) - 1], STRESS
    while meter.work < until:
        stress *= 2
        for heat in bins[: len(bins) - 2]:
            count, held, _ = _offer_bin(bench, pieces, heat, 0, 1.0)
            count, _, _ = _offer_bin(bench, pieces, pool, count, 1.0)
            picks, value = best_load(bench, count, heat.min_g, heat.max_g, STEPS)
            if not picks or value <= held * (1 + 1e-12):
                continue
            stress = STRESS
            _split(bench, pieces, heat, pool, count, picks)
            count, _, pool_g = _offer_bin(bench, pieces, pool, 0, 0.0)
            low_g, high_g = max(spare.min_g, pool_g - pool.max_g), min(spare.max_g, pool_g - pool.min_g)
            picks = best_load(bench, count, low_g, high_g, 3 * STEPS)[0] if low_g <= high_g else 0
            if picks:
                _split(bench, pieces, spare, pool, count, picks)
                return True
        at, stress = pool.first_piece, min(stress, 1.0)
        while at != NONE:
            pieces[at].stress += stress * chance(meter) * pieces[at].weight_g
            at = pieces[at].next
    return False


@kernel
def _offer_bin(bench: Bench, pieces: Table, source: Record, count: int, stressed: float) -> tuple[int, float, int]:
    """Add its pieces to the knapsack's items. It gives the number of items, and these pieces' value and weight."""
    at, total, total_g = source.first_piece, 0.0, 0
    while at != NONE:
        piece = pieces[at]
        value = piece.weight_g + stressed * piece.stress
        count = offer(bench.items, count, at, 1, piece.weight_g, 1, value, 0.0)
        total, total_g, at = total + value, total_g + piece.weight_g, piece.next
        bench.meter.work += 15
    return count, total, total_g


@kernel
def _split(bench: Bench, pieces: Table, heat: Record, pool: Record, count: int, picks: int) -> None:
    """Put the picked pieces in the heat, and the others that were offered in the pool."""
    for pick in bench.picks[1][:picks]:
        bench.items[pick.item].count = 0
    heat.first_piece = pool.first_piece = NONE
    for item in bench.items[:count]:
        target = pool if item.count else heat
        pieces[item.lot].next, target.first_piece = target.first_piece, item.lot
