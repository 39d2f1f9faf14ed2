"""What callers rely on: valid plans from any plant, the same plan from the same seed, and stable replans."""

import datetime as dt
import itertools
import subprocess
import sys

import pytest

from meltplan_solver import check, solve
from meltplan_solver.cost import Prices
from meltplan_solver.timing.availability import Availability
from tests.solver.books import FRI, MON, TUE, announce, at, book, furnace, heat, order, planned, plant, random_problem


def contents(solution):
    return [(each.content, each.start) for each in solution.heats]


@pytest.mark.parametrize("seed", range(40))
def test_random_plants(seed):
    """Both methods give valid plans, again on Tuesday with heats begun and kept; no plan is below a bound."""
    problem = random_problem(seed)
    paper, best = planned(problem, "paper"), planned(problem, iterations=30_000 if seed < 4 else 600)
    assert best.lower_bound <= best.cost.total <= paper.cost.total

    heats, now = announce(problem, best).announced, at(TUE, "07:30")
    begun = [each.model_copy(update={"status": "poured"}) for each in heats if each.start <= now]
    poured = Prices(problem).pieces_by_day(begun).sum(axis=1)
    left = [(each, each.quantity - int(done)) for each, done in zip(problem.orders, poured, strict=True)]
    coming = [each for each in heats if each.start > now]
    kept = [each for place, each in enumerate(coming) if each.start < now + dt.timedelta(hours=2) or place == 5]
    later = problem.replace(
        now=now,
        orders=[each.model_copy(update={"quantity": quantity}) for each, quantity in left if quantity],
        begun=begun,
        kept=kept,
        announced=[each for each in coming if each not in kept][1:],
    )
    assert planned(later, seed=1).cost.total <= planned(later, "paper").cost.total


def test_a_seed_gives_one_plan_and_another_seed_another():
    problem = random_problem(1, orders=80)
    first, again, other = (contents(planned(problem, iterations=1500, seed=seed)) for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"iterations": 0}, {"should_stop": lambda: True}])
def test_with_no_effort_at_all_the_plan_is_valid_and_fills_the_week(limits):
    orders = [order(f"O{n}", 20 + n % 30, 1 + n % 3, "ABC"[n % 3]) for n in range(4000)]
    problem = book(plant(furnace(), furnace("G", 300, min_load_kg=150), heats=3), *orders)
    heats = solve(problem, **{"time_limit": None} | limits).heats
    assert check(problem, heats) == []
    assert len(heats) == 30
    assert sum(each.load_kg for each in heats) > 0.9 * 15 * 400


def test_in_a_huge_book_the_urgent_order_and_the_rare_alloy_are_not_overlooked():
    orders = [order(f"O{n}", 10, alloy="AB"[n % 2]) for n in range(4000)]
    rare = order("urgent", 5, alloy="R", priority="urgent"), order("company", 90, alloy="R", due=FRI + dt.timedelta(30))
    first = planned(book(plant(furnace(min_load_kg=50)), *orders, *rare)).heats[0]
    assert [line.order_id for line in first.pieces] == ["company", "urgent"]


def test_the_proof_runs_beside_a_search_that_is_not_counted_in_iterations():
    problem = book(plant(), order("a", 60, 3), order("b", 45, 3, "B"), order("c", 35, 2))
    solution = solve(problem, time_limit=60)
    assert solution.lower_bound == solution.cost.total == planned(problem, iterations=40_000).cost.total


@pytest.mark.parametrize("calls_before_stop", [0, *(2**n for n in range(12))])
def test_a_stop_at_any_point_leaves_a_valid_plan_though_the_announced_one_is_not(calls_before_stop):
    shop = plant(furnace(overload_kg=5, overloads_per_week=2), heats=3, combinations=[{"F": 2}])
    problem = book(shop, order("a", 52, 6), *(order(name, 60, alloy=name) for name in "bcd"))
    announced = [heat(problem, MON, clock, {"a": 2}) for clock in ("07:00", "08:00", "09:00")]
    calls = itertools.count()
    planned(problem.replace(announced=announced), should_stop=lambda: next(calls) >= calls_before_stop)


def test_should_stop_alone_ends_a_search_that_cannot_meet_its_bound():
    calls, problem = itertools.count(), random_problem(1, orders=150)
    solution = solve(problem, time_limit=None, should_stop=lambda: next(calls) > 300)
    assert solution.lower_bound < solution.cost.total
    assert solution.heats


def test_a_search_without_any_limit_is_refused():
    with pytest.raises(ValueError, match="time_limit"):
        solve(random_problem(2), time_limit=None)


def test_progress_ends_on_the_result():
    reports = []
    solution = planned(random_problem(3), on_progress=lambda cost, bound: reports.append((cost, bound)))
    assert reports[-1] == (solution.cost.total, solution.lower_bound)


@pytest.mark.parametrize("seed", range(8))
def test_an_announced_plan_stands_unless_another_is_cheaper(seed):
    problem = random_problem(seed)
    first = planned(problem, iterations=3000)
    again = planned(announce(problem, first), iterations=200, seed=9)
    assert again.cost.total < first.cost.total or {each.content for each in again.heats} == {
        each.content for each in first.heats
    }


@pytest.mark.parametrize("iterations", [0, 600])
def test_an_urgent_order_takes_the_first_heat(iterations):
    orders = [order(name, 100, alloy=name) for name in "abcde"]
    before = book(plant(), *orders)
    announced = announce(before, planned(before)).announced
    problem = book(plant(), *orders, order("u", 100, priority="urgent"), announced=announced)
    solution = planned(problem, iterations=iterations)
    assert (solution.heats[0].pieces[0].order_id, solution.heats[0].start) == ("u", at(MON, "07:00"))
    assert sum(bool(each.id) for each in solution.heats) == 4


def test_with_no_effort_a_light_urgent_piece_gets_company_from_an_announced_heat():
    shop, orders = plant(furnace(min_load_kg=50)), [order("a", 45, 20)]
    before = book(shop, *orders)
    announced = announce(before, planned(before)).announced
    solution = planned(book(shop, *orders, order("u", 5, priority="urgent"), announced=announced), iterations=0)
    assert "u" in [line.order_id for line in solution.heats[0].pieces]


def test_begun_and_kept_heats_take_their_place_in_the_day():
    problem = book(plant(heats=4, combinations=[{"F": 3}]), order("a", 100, 3))
    begun, kept = heat(problem, MON, "07:00", {"a": 1}, status="started"), heat(problem, MON, "10:00", {"a": 1})
    problem = problem.replace(begun=[begun], kept=[kept], now=at(MON, "07:10"))
    assert Availability(problem).used(MON) == {"F": 2}
    assert [each.start for each in planned(problem).heats] == [at(MON, "08:00"), at(MON, "10:00"), at(TUE, "07:00")]


def test_sixty_four_furnaces_over_thirteen_weeks():
    shop = plant(
        *(furnace(f"F{n}", 50 + n) for n in range(64)), calendar={"extra_weeks": 12}, exclusive=[["F0", "F63"]]
    )
    assert not planned(book(shop, order("a", 113, 6), order("b", 7, 200, "B")), iterations=2000).unplanned


def test_a_line_of_a_hundred_thousand_pieces():
    solution = planned(book(plant(furnace(capacity_kg=20_000)), order("a", 0.333, 100_000)))
    assert solution.cost.total == solution.lower_bound == 700


def test_importing_the_solver_loads_neither_numba_nor_highs():
    code = "import sys, meltplan_solver; sys.exit(bool({'numba', 'highspy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
