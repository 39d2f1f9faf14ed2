"""Each shop rule on a book that can be solved by hand, for both methods and the bound."""

import pytest

from tests.solver.books import MON, TUE, at, book, furnace, order, outage, planned, plant

TWO = furnace(), furnace("G")
FULL = order("a", 100, 2)  # two full heats: 700 on one day, and 1,300 on two
OVERLOADS = furnace(overload_kg=5, overloads_per_week=2)
BOTH_WAYS = [{"after": a, "before": b, "minutes": 30} for a, b in ("AB", "BA")]
both_methods = pytest.mark.parametrize("method", ["best", "paper"])

BY_HAND = {
    "no rule": (book(plant(), FULL), 700),
    "an empty book": (book(plant()), 0),
    "combinations": (book(plant(combinations=[{"F": 1}]), FULL), 1300),
    "two furnaces": (book(plant(*TWO, heats=1), FULL), 700),
    "exclusive": (book(plant(*TWO, heats=1, exclusive=[["F", "G"]]), FULL), 1300),
    "overlapping groups": (book(plant(*TWO, furnace("H"), heats=1, exclusive=[["F", "G"], ["G", "H"]]), FULL), 700),
    "alloy limits": (book(plant(*TWO, heats=1, alloys={"A": {"furnaces": ["G"]}}), FULL), 1300),
    "weekday hours": (book(plant(calendar={"mon": {"shift_end": "08:00"}}), FULL), 1300),
    "blocked hours": (book(plant(calendar={"blocked": ["08:00-08:10"]}), FULL), 1300),
    "warm-up": (book(plant(furnace(warmup_minutes=90)), order("a", 100, 3)), 1500),  # 1 + 2 heats; 200 kg wait
    "downtime": (book(plant(), FULL, outages=[outage("F", at(MON, "00:00"), at(TUE, "00:00"))]), 900),
    "ready date": (book(plant(), order("a", 100, 2, ready=TUE)), 900),
    "hold": (book(plant(), FULL, order("h", 1, on_hold=True)), 700 + 1100 + 1100 + 5),  # late, carried, waiting
    "melt loss": (book(plant(furnace(melt_loss=0.05)), order("a", 50, 2)), 700),  # 95 kg a heat
    "derating": (  # 100 kg at 07:00 and 50 kg at 08:00; the last piece waits
        book(plant(), order("a", 50, 4), outages=[outage("F", at(MON, "08:00"), at(TUE, "00:00"), 50)]),
        1350,
    ),
    "zero weights": (book(plant(weights={"day": 0, "heat": 0, "waiting_kg": 0}), FULL), 0),
}


@both_methods
@pytest.mark.parametrize("rule", BY_HAND)
def test_by_hand(method, rule):
    problem, cost = BY_HAND[rule]
    solution = planned(problem, method, iterations=40_000)
    # On the short Monday the paper pours one heat; waiting for Tuesday with both saves a day.
    best = {"weekday hours": 900, "derating": 900}.get(rule, cost)
    assert solution.cost.total == (best if method == "best" else cost)
    assert solution.lower_bound == (best if method == "best" else None)


@both_methods
def test_a_wash_takes_the_time_of_the_second_heat(method):
    orders = order("a", 100), order("b", 100, 1, "B")
    assert planned(book(plant(washes=BOTH_WAYS), *orders), method).cost.total == 1300
    assert planned(book(plant(washes=BOTH_WAYS[:1]), *orders), method).cost.total == 700


def overloads(solution):
    return [each.load_kg for each in solution.heats if each.load_kg > 100]


@both_methods
def test_an_overload_saves_a_day_and_one_is_enough(method):
    # 204 kg: two heats with one overload, though two are allowed.
    solution = planned(book(plant(OVERLOADS), order("a", 4, 51)), method)
    assert (overloads(solution), solution.cost.total) == ([104], 700)


@both_methods
def test_an_overload_saves_a_late_order(method):
    problem = book(plant(OVERLOADS, heats=1), order("a", 52, 2, due=MON), order("b", 30, 1, "B", ready=TUE))
    assert overloads(planned(problem, method)) == [104]


@both_methods
def test_an_overload_pours_a_piece_that_nothing_else_can(method):
    assert overloads(planned(book(plant(OVERLOADS), order("a", 103)), method)) == [103]


@both_methods
def test_no_overload_just_to_save_a_heat(method):
    solution = planned(book(plant(OVERLOADS, weights={"heat": 400}), order("a", 52, 2)), method)
    assert [each.load_kg for each in solution.heats] == [52, 52]


def test_the_paper_takes_the_heaviest_load_first_whatever_is_due():
    problem = book(plant(heats=1), order("a", 100), order("b", 60, 1, "B", due=MON))
    assert [each.alloy for each in planned(problem, "paper").heats] == ["A", "B"]
    assert [each.alloy for each in planned(problem, "best").heats] == ["B", "A"]
