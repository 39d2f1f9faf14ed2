"""The most valuable load for one heat, by depth-first branch and bound with a limit on its steps.

Unlike a table over grams, its time does not depend on the size of the furnace or the number of pieces in an order.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, Table
from meltplan_solver.methods.weekly.kernels.records import (
    Item,
    Scratch,
)

TOLERANCE = 1e-9


@kernel
def offer(
    items: Table[Item], place: int, batch: int, pieces: int, weight_g: int, count: int, value: float, bias: float
) -> int:
    """Add an item, and give the new number of items. `bias` puts it ahead of others that are worth as much a gram."""
    item = items[place]
    item.batch, item.pieces, item.weight_g, item.count, item.value = batch, pieces, weight_g, count, value
    item.density = value / weight_g
    item.rank = item.density + abs(item.density) * bias
    return place + 1


@kernel
def best_load(scratch: Scratch, count: int, low_g: int, high_g: int, steps: int) -> tuple[int, float]:
    """The number of picks in `scratch.best_picks`, and their value. With no load between these weights, no picks.

    A batch that is offered both whole and in part is taken at most one way, and whole only if that comes first.
    """
    items, states, trying, best = scratch.items[:count], scratch.batches, scratch.picks, scratch.best_picks
    scratch.meter.work += _sort(items)
    lightest_g = high_g + 1
    for number in range(count - 1, -1, -1):
        items[number].lightest_g = lightest_g = min(lightest_g, items[number].weight_g)
    ideal = _bound(items, 0, high_g)
    best_picks, best_value = 0, -IMPOSSIBLE
    depth = number = load_g = spent = 0
    value = 0.0
    while True:
        while number < count and items[number].lightest_g <= high_g - load_g:
            item = items[number]
            spent += 1
            if item.value <= 0 and load_g >= low_g:
                break
            if item.weight_g <= high_g - load_g and not states[item.batch].taken:
                take = 1 if item.count == 1 else min(item.count, (high_g - load_g) // item.weight_g)
                if item.value <= 0:
                    take = min(take, (low_g - load_g - 1) // item.weight_g + 1)
                trying[depth].item, trying[depth].count = number, take
                states[item.batch].taken = True
                depth += 1
                load_g += take * item.weight_g
                value += take * item.value
            number += 1
        if load_g >= low_g and value > best_value + TOLERANCE:
            best_picks, best_value = depth, value
            for place in range(depth):
                best[place].item, best[place].count = trying[place].item, trying[place].count
            if value >= ideal - TOLERANCE * (1 + ideal):
                break
        promising = False
        while depth and not promising and spent < steps + count:
            pick = trying[depth - 1]
            item, number = items[pick.item], pick.item + 1
            promising = value - item.value + _bound(items, number, high_g - load_g + item.weight_g) > best_value
            drop = 1 if promising or item.value <= 0 else pick.count
            pick.count -= drop
            load_g -= drop * item.weight_g
            value -= drop * item.value
            spent += 3
            if not pick.count:
                states[item.batch].taken = False
                depth -= 1
        if not promising:
            break
    for place in range(depth):
        states[items[trying[place].item].batch].taken = False
    scratch.meter.work += 4 * spent
    return best_picks, best_value


@kernel
def _bound(items: Table[Item], first: int, room_g: int) -> float:
    """The most that these items could add if the last of them could be cut."""
    value, left_g = 0.0, room_g
    for number in range(first, len(items)):
        item = items[number]
        if item.value <= 0 or item.lightest_g > room_g:
            break
        if item.weight_g * item.count >= left_g:
            return value + left_g * item.density
        left_g -= item.weight_g * item.count
        value += item.value * item.count
    return value


@kernel
def _sort(items: Table[Item]) -> int:
    """Shell's sort by rank, highest first. It gives the work done."""
    gap, work = 1, 0
    while gap * 9 < len(items):
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(items)):
            item = items[start]
            held = item.batch, item.pieces, item.weight_g, item.count, item.value, item.density, item.rank
            place = start
            while place >= gap and items[place - gap].rank < held[6]:
                items[place] = items[place - gap]
                place -= gap
                work += 4
            item = items[place]
            item.batch, item.pieces, item.weight_g, item.count, item.value, item.density, item.rank = held
        work += 6 * len(items)
        gap //= 3
    return work
