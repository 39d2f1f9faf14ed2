"""The checker: for each rule, a plan that just keeps it and one that just breaks it."""

import pytest

from meltplan_solver import check
from tests.solver.books import MON, SAT, TUE, at, book, furnace, heat, order, outage, plant

ORDERS = order("a", 10, 30), order("b", 10, 30, "B")
TWO = furnace(), furnace("G")
WASH = [{"after": "A", "before": "B", "minutes": 30}]
OVERLOADS = furnace(overload_kg=10, overloads_per_week=1)


def broken(problem, *heats):
    return [breach.rule for breach in check(problem, [heat(problem, *each) for each in heats])]


@pytest.mark.parametrize(
    ("rule", "shop", "kept", "breaks"),
    [
        ("one_alloy", plant(), (MON, "08:00", {"b": 1}), (MON, "08:00", {"a": 1, "b": 1})),
        ("load_within_limits", plant(), (MON, "08:00", {"a": 10}), (MON, "08:00", {"a": 11})),
        ("load_within_limits", plant(furnace(min_load_kg=50)), (MON, "08:00", {"a": 5}), (MON, "08:00", {"a": 4})),
        # A tenth of the 100 kg never reaches a mould.
        ("load_within_limits", plant(furnace(melt_loss=0.1)), (MON, "08:00", {"a": 9}), (MON, "08:00", {"a": 10})),
        (
            "furnace_allowed",
            plant(*TWO, alloys={"B": {"furnaces": ["G"]}}),
            (MON, "08:00", {"b": 1}, "G"),
            (MON, "08:00", {"b": 1}),
        ),
        ("fits_combination", plant(combinations=[{"F": 1}]), (TUE, "08:00", {"a": 5}), (MON, "08:00", {"a": 5})),
        ("working_day", plant(), (TUE, "08:00", {"a": 5}), (SAT, "08:00", {"a": 5})),
        ("in_service", plant(), (MON, "08:00", {"a": 5}), (MON, "08:01", {"a": 5})),
        (
            "in_service",
            plant(heats=4, calendar={"blocked": ["08:30-10:00"]}),
            (MON, "10:00", {"a": 5}),
            (MON, "08:00", {"a": 5}),
        ),
        (
            "in_service",
            plant(calendar={"tue": {"shift_end": "08:00"}}),
            (TUE, "07:00", {"a": 5}),
            (TUE, "08:00", {"a": 5}),
        ),
        ("no_overlap", plant(), (MON, "08:00", {"a": 5}), (MON, "07:59", {"a": 5})),
        (
            "no_overlap",
            plant(*TWO, exclusive=[["F", "G"]]),
            (MON, "08:00", {"a": 5}, "G"),
            (MON, "07:59", {"a": 5}, "G"),
        ),
        ("washed_between", plant(heats=3, washes=WASH), (MON, "08:30", {"b": 5}), (MON, "08:29", {"b": 5})),
    ],
)
def test_second_heat(rule, shop, kept, breaks):
    problem, first = book(shop, *ORDERS), (MON, "07:00", {"a": 5})
    assert broken(problem, first, kept) == []
    assert broken(problem, first, breaks) == [rule]


def test_grams_are_exact():
    problem = book(plant(furnace(capacity_kg=0.3)), order("a", 0.1, 3))
    assert broken(problem, (MON, "07:00", {"a": 3})) == []


def test_top_up_lifts_the_minimum():
    assert broken(book(plant(furnace(min_load_kg=50, top_up=True)), *ORDERS), (MON, "07:00", {"a": 1})) == []


def test_no_more_pieces_than_ordered():
    problem = book(plant(), order("a", 10, 3))
    assert broken(problem, (MON, "07:00", {"a": 2}), (MON, "08:00", {"a": 2})) == ["open_pieces"]


def test_ready_dates_and_holds():
    problem = book(plant(), order("a", 10, ready=TUE), order("b", 10, on_hold=True))
    assert broken(problem, (TUE, "07:00", {"a": 1})) == []
    assert broken(problem, (MON, "07:00", {"a": 1}), (TUE, "07:00", {"b": 1})) == ["moulds_ready"] * 2


def test_overloads_are_counted_by_the_week():
    problem = book(plant(OVERLOADS), *ORDERS)
    assert broken(problem, (MON, "07:00", {"a": 11}), (TUE, "07:00", {"a": 11})) == ["overloads_rare"]


def test_a_repaired_furnace_warms_up_first():
    down = outage("F", at(MON, "12:00"), at(TUE, "07:00"))
    problem = book(plant(furnace(warmup_minutes=45)), *ORDERS, outages=[down])
    assert broken(problem, (TUE, "07:45", {"a": 1})) == []
    assert broken(problem, (TUE, "07:44", {"a": 1})) == ["in_service"]


def test_a_derated_furnace_takes_light_loads():
    problem = book(plant(), *ORDERS, outages=[outage("F", at(MON, "00:00"), capacity_kg=60)])
    assert broken(problem, (MON, "07:00", {"a": 6}), (MON, "08:00", {"a": 7})) == ["in_service"]


def test_notice():
    problem = book(plant(), *ORDERS, now=at(MON, "06:45"))
    assert broken(problem, (MON, "07:15", {"a": 1})) == []
    assert broken(problem, (MON, "07:14", {"a": 1})) == ["enough_notice"]


def test_a_kept_heat_may_not_move():
    problem = book(plant(), *ORDERS)
    problem = problem.replace(kept=[heat(problem, MON, "07:00", {"a": 1})])
    assert broken(problem, (MON, "07:00", {"a": 1})) == []
    assert broken(problem, (MON, "08:00", {"a": 1})) == ["kept_heats_stay"]
