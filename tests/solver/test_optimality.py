"""The optimiser and its bound against exhaustive search."""

import datetime as dt
import itertools
import random

import pytest

from meltplan_solver import check, price
from meltplan_solver.cost import Prices
from meltplan_solver.methods.weekly.proof.floor import floor
from meltplan_solver.methods.weekly.proof.formulation import Detail, Formulation
from meltplan_solver.methods.weekly.proof.prover import Prover
from meltplan_solver.methods.weekly.search.tables import Tables
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.timing.availability import Availability
from tests.solver.books import (
    MON,
    TUE,
    announce,
    at,
    book,
    furnace,
    heat,
    order,
    outage,
    planned,
    plant,
    random_problem,
)


def small_problem(seed):
    """Two days of up to four heats on the hour, so that every plan can be tried. Odd seeds have a previous plan."""
    dice = random.Random(seed)
    shop = plant(
        furnace("F", 100, min_load_kg=dice.choice([0, 50])),
        furnace("G", 50, min_load_kg=20, top_up=dice.random() < 0.5),
        days=2,
        exclusive=dice.choice([[], [["F", "G"]]]),
        combinations=dice.choice([[{"F": 1, "G": 1}], [{"F": 1}, {"G": 2}]]),
        objective=dice.choice(["weight", "margin"]),
    )
    orders = [
        order(
            f"O{n}",
            dice.randint(8, 70),
            quantity,
            dice.choice("AAB"),
            due=MON + dt.timedelta(dice.randint(-3, 2)),
            ready=dice.choice([None, None, TUE]),
            priority=dice.choice(["normal", "normal", "high"]),
            price_per_kg=dice.randint(1, 5),
        )
        for n, quantity in enumerate([2, 2, 1])
    ]
    problem = book(shop, *orders)
    if seed % 2:
        before = announce(problem, planned(problem, "paper")).announced
        changed = [orders[0].model_copy(update={"quantity": dice.choice([1, 2])}), *orders[1:]]
        down = outage(dice.choice("FG"), at(MON, "07:00"), at(MON, dice.choice(["08:00", "09:00"])))
        problem = book(shop, *changed, announced=before, outages=[down])
    return problem


def cheapest(problem):
    """Put the pieces in the hours in every way, and check the plans from the cheapest up."""
    hours = [(day, clock, name) for day in problem.days for clock in ("07:00", "08:00") for name in "FG"]
    ways = [itertools.combinations_with_replacement([*hours, None], each.quantity) for each in problem.orders]
    prices, plans, seen = Prices(problem), [], {}
    for way in itertools.product(*ways):
        loads = {}
        for each, places in zip(problem.orders, way, strict=True):
            for place in set(places) - {None}:
                loads.setdefault(place, []).append((each.order_id, places.count(place)))
        for place, lines in loads.items():
            if (place, *lines) not in seen:
                one = heat(problem, *place[:2], dict(lines), place[2])
                seen[place, *lines] = None if check(problem, [one]) else one
        heats = [seen[place, *lines] for place, lines in loads.items()]
        if all(heats) and all(problem.plant.fits_combination(counts(heats, day)) for day in problem.days):
            plans.append((prices.cost(heats).total, heats))
    return next(cost for cost, heats in sorted(plans, key=lambda plan: plan[0]) if not check(problem, heats))


def counts(heats, day):
    return {name: sum(each.date == day and each.furnace == name for each in heats) for name in "FG"}


@pytest.mark.parametrize("seed", range(24))
def test_small_books_are_solved_and_proven(seed):
    problem = small_problem(seed)
    optimum, solution = cheapest(problem), planned(problem, iterations=40_000)
    assert solution.cost.total == optimum
    assert solution.lower_bound == pytest.approx(optimum, abs=0.11)

    week = Week(Availability(problem), Prices(problem))
    if week.alloys:
        # Without the search's plan as a cut-off, which would hide a bound that is too high.
        bounds = [floor(week), *proven(week), *(relaxed(week, detail) for detail in Detail)]
        assert max(bounds) <= optimum + 0.06
        assert bounds[-1] == pytest.approx(optimum, abs=0.07)


def relaxed(week, detail):
    return Formulation.of(week, detail).program.solve(lambda _: True).bound


def proven(week, steps=None):
    """Every bound that the prover passes through, with no plan to beat but the one with no heats."""
    prover = Prover(Tables(week), week.idle_cost + 1, lambda: False)
    return [*(prover.bound for _ in itertools.islice(prover.steps(), steps)), prover.bound]


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_a_valid_plan_whatever_the_shop_rules(seed):
    problem = random_problem(seed, orders=12)
    problem = announce(problem, planned(problem, "paper")) if seed % 2 else problem
    week = Week(Availability(problem, takes_turns=False), Prices(problem))
    assert max(proven(week, steps=80)) <= planned(problem).cost.total + 0.06


def test_the_papers_one_day_model_is_solved_and_proven():
    """Its model (1)-(6): the most weight that one day's combinations can pour."""
    dice = random.Random(3)
    only_weight = dict.fromkeys(["late_order", "late_kg", "carried_order", "day", "heat", "waiting_kg"], 0)
    shop = plant(
        furnace("F", 330, min_load_kg=110),
        furnace("G", 120, min_load_kg=40),
        heats=10,
        days=1,
        combinations=[{"F": 6}, {"F": 3, "G": 3}, {"G": 10}],
        weights=only_weight | {"carried_kg": 1},
    )
    orders = [order(f"O{n}", dice.randint(5, 90), dice.randint(1, 4), dice.choice("AAABCDEF")) for n in range(25)]
    problem = book(shop, *orders)
    solution = planned(problem, iterations=200_000)
    assert solution.lower_bound == solution.cost.total <= planned(problem, "paper").cost.total
    assert solution.cost == price(problem, solution.heats)


def test_bin_packing_that_has_no_gram_to_spare():
    """Twenty heats of three pieces each, shuffled: first fit needs several more."""
    dice, weights = random.Random(4), []
    for _ in range(20):
        first = dice.randint(380, 490)
        second = dice.randint(250, (1000 - first) // 2)
        weights += [first, second, 1000 - first - second]
    shop = plant(furnace(capacity_kg=1000, heat_minutes=2), days=1)
    solution = planned(book(shop, *(order(str(n), each) for n, each in enumerate(weights))), iterations=20_000)
    assert (len(solution.heats), solution.lower_bound) == (20, 2500)
