"""The bounded knapsack, solved by dynamic programming over whole grams.

It is exact unless its table would be too large, as for weights to the gram in a furnace of many tonnes. Then the
bulk of the load is settled greedily and the table decides the rest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

MAX_BITS = 200_000_000  # in the table for the heaviest load
MAX_CELLS = 30_000_000  # in the table for the most valuable load
LEAST_ROOM = 200_000  # cells that the greedy start leaves to the table
TOLERANCE = 1e-9


def best_load(
    weights: Sequence[int], counts: Sequence[int], values: Sequence[float] | None, lightest: int, heaviest: int
) -> list[int] | None:
    """How many of each item make the most valuable load between two weights, or None if no load does.

    Without `values` an item is worth its weight. Of equal loads, the one made of earlier items wins.
    """
    usable = [min(count, heaviest // weight) for weight, count in zip(weights, counts, strict=True)]
    total = sum(weight * count for weight, count in zip(weights, usable, strict=True))
    if total < max(lightest, 1):
        return None
    if total <= heaviest:
        return usable
    unit = math.gcd(*(weight for weight, count in zip(weights, usable, strict=True) if count))
    bundles = [(item, size) for item, count in enumerate(usable) if count for size in _powers_of_two(count)]
    sizes = [weights[item] * size // unit for item, size in bundles]
    low, high = max(-(-lightest // unit), 1), heaviest // unit
    if values is None:
        chosen = _heaviest(sizes, low, high)
    else:
        chosen = _most_valuable(sizes, [values[item] * size for item, size in bundles], low, high)
    if chosen is None:
        return None
    taken = [0] * len(weights)
    for index in chosen:
        item, size = bundles[index]
        taken[item] += size
    return taken


def _powers_of_two(count: int) -> list[int]:
    """Bundle sizes whose subsets add up to every number from 0 to `count`."""
    sizes: list[int] = []
    while count:
        sizes.append(min(1 << len(sizes), count))
        count -= sizes[-1]
    return sizes


def _greedy(sizes: list[int], order: Sequence[int], room: int) -> list[int]:
    taken = []
    for index in order:
        if sizes[index] <= room:
            taken.append(index)
            room -= sizes[index]
    return taken


def _heaviest(sizes: list[int], low: int, high: int) -> list[int] | None:
    """Bit w of a row says that some subset of the bundles so far weighs w. A full furnace ends the search."""
    chosen: list[int] = []
    if high * len(sizes) > MAX_BITS:
        chosen = _greedy(sizes, range(len(sizes)), high - max(LEAST_ROOM, 4 * sorted(sizes)[len(sizes) // 2]))
    settled = sum(sizes[index] for index in chosen)
    room, taken = high - settled, set(chosen)
    rest = [index for index, size in enumerate(sizes) if index not in taken and size <= room]
    mask = (1 << (room + 1)) - 1
    rows = [1]
    for index in rest:
        rows.append(rows[-1] | (rows[-1] << sizes[index]) & mask)
        if rows[-1] >> room or len(rows) * room > 4 * MAX_BITS:
            break
    weight = rows[-1].bit_length() - 1
    if settled + weight < low:
        return None
    for row in reversed(range(len(rows) - 1)):
        if not rows[row] >> weight & 1:
            chosen.append(rest[row])
            weight -= sizes[rest[row]]
    return chosen


def _most_valuable(sizes: list[int], values: list[float], low: int, high: int) -> list[int] | None:
    """Most bundles are plainly in or out: the other choice would lose more than a greedy load is short of the ideal."""
    order = sorted(range(len(sizes)), key=lambda index: -values[index] / sizes[index])
    greedy = _greedy(sizes, order, high)
    chosen, rest = list[int](), order
    if enough := sum(sizes[index] for index in greedy) >= low:
        first_left = next((each for each, same in zip(order, [*greedy, -1], strict=False) if each != same), order[-1])
        price = values[first_left] / sizes[first_left]
        gains = [value - price * size for value, size in zip(values, sizes, strict=True)]
        ideal = price * high + sum(gain for gain in gains if gain > 0)
        short = ideal * (1 + TOLERANCE) - sum(values[index] for index in greedy)
        chosen = [index for index in order if gains[index] > short]
        rest = [index for index in order if abs(gains[index]) <= short]
    room = high - sum(sizes[index] for index in chosen)
    scale = 1 + room * len(rest) // MAX_CELLS  # over 1, weights are rounded up to fit the table
    rest = sorted(index for index in rest if -(-sizes[index] // scale) <= room // scale)
    cells = [-(-sizes[index] // scale) for index in rest]
    found = _by_table(cells, [values[index] for index in rest], -(-max(low - high + room, 0) // scale), room // scale)
    loads = [chosen + [rest[place] for place in found]] if found is not None else []
    loads = [load for load in loads if sum(sizes[index] for index in load) >= low] + ([greedy] if enough else [])
    return max(loads, key=lambda load: round(sum(values[index] for index in load), 9), default=None)


def _by_table(sizes: list[int], values: list[float], low: int, high: int) -> list[int] | None:
    """`best[w]` is the highest value of a subset that weighs exactly w; one bit a cell remembers each choice."""
    best = np.full(high + 1, -np.inf)
    best[0] = 0
    improved = []
    reach = 0
    for size, value in zip(sizes, values, strict=True):
        reach = min(reach + size, high)
        with_it = best[: reach + 1 - size] + value
        better = with_it > best[size : reach + 1] + TOLERANCE
        np.copyto(best[size : reach + 1], with_it, where=better)
        improved.append(np.packbits(better, bitorder="little"))
    if low > high or not np.isfinite(best[low:]).any():
        return None
    weight = high - int(np.argmax(best[low:][::-1]))
    chosen = []
    for index in reversed(range(len(sizes))):
        cell = weight - sizes[index]
        if 0 <= cell < 8 * len(improved[index]) and improved[index][cell >> 3] >> (cell & 7) & 1:
            chosen.append(index)
            weight = cell
    return chosen
