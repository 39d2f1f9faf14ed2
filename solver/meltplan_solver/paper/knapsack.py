"""The bounded knapsack, solved exactly by dynamic programming over whole grams."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

Bundle = tuple[int, int]  # an item's index, and how many of it are taken together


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
    bundles = [(item, size) for item, count in enumerate(usable) for size in _powers_of_two(count)]
    sizes = [weights[item] * size // unit for item, size in bundles]
    low, high = max(-(-lightest // unit), 1), heaviest // unit
    if values is None:
        chosen = _heaviest_subset(sizes, low, high)
    else:
        chosen = _most_valuable_subset(sizes, [values[item] * size for item, size in bundles], low, high)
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


def _heaviest_subset(sizes: list[int], low: int, high: int) -> list[int] | None:
    """Bit w of a row says that some subset of the bundles so far weighs w. A full furnace ends the search."""
    mask = (1 << (high + 1)) - 1
    rows = [1]
    for size in sizes:
        rows.append(rows[-1] | (rows[-1] << size) & mask)
        if rows[-1] >> high:
            break
    weight = rows[-1].bit_length() - 1
    if weight < low:
        return None
    chosen = []
    for index in reversed(range(len(rows) - 1)):
        if not rows[index] >> weight & 1:
            chosen.append(index)
            weight -= sizes[index]
    return chosen


def _most_valuable_subset(sizes: list[int], values: list[float], low: int, high: int) -> list[int] | None:
    """`best[w]` is the highest value of a subset that weighs exactly w; one bit a cell remembers each choice."""
    best = np.full(high + 1, -np.inf)
    best[0] = 0
    improved = []
    reach = 0
    for size, value in zip(sizes, values, strict=True):
        reach = min(reach + size, high)
        with_it = best[: reach + 1 - size] + value
        better = with_it > best[size : reach + 1] + 1e-9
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
