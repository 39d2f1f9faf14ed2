"""Both knapsacks against brute force."""

import itertools
import random

import pytest

from meltplan_solver.methods.paper.knapsack import best_load
from tests.solver.books import book, furnace, order, planned, plant


def dot(these, those):
    return sum(a * b for a, b in zip(these, those, strict=True))


def loads(weights, counts, low, high):
    choices = itertools.product(*(range(count + 1) for count in counts))
    return [taken for taken in choices if max(low, 1) <= dot(weights, taken) <= high]


@pytest.mark.parametrize("by_value", [False, True])
def test_the_papers_knapsack(by_value):
    dice = random.Random(1)
    for _ in range(400):
        weights, counts = ([dice.randint(1, most) for _ in range(5)] for most in (60, 3))
        values = [dice.choice([weight, dice.randint(1, 50)]) for weight in weights] if by_value else weights
        high = dice.randint(20, 150)
        low = dice.choice([0, high // 2, high - 1])
        taken, possible = (
            best_load(weights, counts, values if by_value else None, low, high),
            loads(weights, counts, low, high),
        )
        assert (taken is None) == (not possible)
        if taken:
            assert tuple(taken) in possible
            assert dot(values, taken) == max(dot(values, each) for each in possible)


@pytest.mark.parametrize("by_value", [False, True])
def test_the_papers_knapsack_fills_twenty_tonnes_to_the_gram(by_value):
    dice = random.Random(2)
    weights = sorted((dice.randint(1_000, 300_000) for _ in range(500)), reverse=True)
    taken = best_load(weights, [3] * 500, [float(each) for each in weights] if by_value else None, 0, 20_000_000)
    assert 19_990_000 <= dot(weights, taken) <= 20_000_000


@pytest.mark.parametrize("seed", range(20))
def test_the_search_fills_a_single_heat_as_full_as_can_be(seed):
    dice = random.Random(seed)
    weights, counts = ([dice.randint(least, most) for _ in range(6)] for least, most in ((9_000, 45_000), (1, 3)))
    shop = plant(furnace(min_load_kg=50), heats=1, days=1, weights={"late_order": 0, "carried_order": 0})
    problem = book(shop, *(order(str(n), weights[n] / 1000, counts[n]) for n in range(6)))
    (only,) = planned(problem).heats
    assert round(only.load_kg * 1000) == max(dot(weights, each) for each in loads(weights, counts, 0, 100_000))
