import pytest

from meltplan_solver import check
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.timetable import DayOverfull, Load, timetable
from tests.solver.books import MON, TUE, at, book, furnace, heat, order, outage, planned, plant


def timed(problem, *names):
    """One heat on Monday for each of these orders, or (order, furnace) pairs."""
    pairs = [(name, "F") if isinstance(name, str) else name for name in names]
    heats = timetable(Availability(problem), [Load(MON, where, {name: 1}) for name, where in pairs])
    assert check(problem, heats) == []
    return [(each.pieces[0].order_id, f"{each.start:%H:%M}") for each in heats]


def test_urgent_heats_go_first_even_across_a_shared_panel():
    shop = plant(furnace(), furnace("G"), heats=3, exclusive=[["F", "G"]])
    problem = book(shop, order("a", 50, 2), order("u", 50, priority="urgent"))
    assert timed(problem, ("a", "G"), "a", "u")[0] == ("u", "07:00")


def test_an_alloys_heats_stay_together():
    problem = book(plant(heats=4), order("a", 50, 2), order("b", 50, 2, "B"))
    assert [name for name, _ in timed(problem, "a", "b", "a", "b")] == list("aabb")


def test_the_order_that_needs_no_wash_is_found():
    shop = plant(washes=[{"after": "A", "before": "B", "minutes": 30}])
    assert timed(book(shop, order("a", 50), order("b", 50, 1, "B")), "a", "b") == [("b", "07:00"), ("a", "08:00")]


def test_announced_times_stand_unless_an_urgent_heat_needs_them():
    problem = book(plant(heats=4), order("a", 50), order("b", 50), order("u", 50, priority="urgent"))
    problem = problem.replace(announced=[heat(problem, MON, "07:20", {"a": 1})])
    assert timed(problem, "b", "a") == [("a", "07:20"), ("b", "08:20")]
    assert timed(problem, "a", "u") == [("u", "07:00"), ("a", "08:00")]


def test_the_heavy_load_gets_the_hour_before_the_derating():
    problem = book(plant(), order("a", 50), order("b", 90), outages=[outage("F", at(MON, "08:00"), capacity_kg=60)])
    assert timed(problem, "a", "b") == [("b", "07:00"), ("a", "08:00")]


def test_a_day_that_cannot_hold_its_loads():
    with pytest.raises(DayOverfull):
        timed(book(plant(), order("a", 50, 3)), "a", "a", "a")


@pytest.mark.parametrize("method", ["best", "paper"])
def test_a_wash_is_kept_from_one_shift_to_the_next(method):
    washes = [{"after": "A", "before": "B", "minutes": 30}]
    shop = plant(furnace(heat_minutes=12 * 60), calendar={"shift_end": "07:00"}, washes=washes)
    solution = planned(book(shop, order("a", 100, 2), order("b", 100, 2, "B", ready=TUE)), method)
    assert not solution.unplanned
