"""A furnace's own hours, and heats across the join of two shifts."""

import datetime as dt
import itertools

import pytest
from pydantic import ValidationError

from meltplan_solver import check
from meltplan_solver.rules.repair import repair
from tests.solver.books import FRI, MON, SAT, TUE, WED, announce, at, book, furnace, heat, order, planned, plant

both_methods = pytest.mark.parametrize("method", ["best", "paper"])
ROUND_THE_CLOCK = {"shift_start": "06:00", "shift_end": "06:00"}


def starts(solution, day, name="F"):
    return [f"{each.start:%a %H:%M}" for each in solution.heats if (each.date, each.furnace) == (day, name)]


def overlap(heats):
    return any(first.end > second.start for first, second in itertools.pairwise(heats))


def five_hour_heats(quantity, now="05:00", **more):
    shop = plant(furnace(heat_minutes=300, **more), calendar=ROUND_THE_CLOCK)
    return book(shop, order("a", 100, quantity), now=at(MON, now))


@both_methods
@pytest.mark.parametrize(
    ("own", "monday"),
    [
        ({"shift_start": "09:00"}, ["Mon 09:00", "Mon 10:00"]),
        ({"shift_end": "08:00"}, ["Mon 07:00"]),
        ({"shift_start": "10:00", "shift_end": "13:00"}, ["Mon 10:00", "Mon 11:00", "Mon 12:00"]),
        ({"shift_start": "23:00", "shift_end": "01:00"}, ["Mon 23:00", "Tue 00:00"]),
    ],
)
def test_a_furnace_keeps_its_own_hours_and_the_others_the_plants(method, own, monday):
    solution = planned(book(plant(furnace(**own), furnace("G"), heats=4), order("a", 100, 99)), method)
    assert starts(solution, MON) == monday
    assert starts(solution, MON, "G") == ["Mon 07:00", "Mon 08:00", "Mon 09:00", "Mon 10:00"]


def test_a_short_day_is_short_for_every_furnace_and_overtime_leaves_own_hours_alone():
    days = {"fri": {"shift_end": "09:00"}, "tue": {"shift_end": "15:00"}}
    solution = planned(book(plant(furnace(shift_end="10:00"), heats=4, calendar=days), order("a", 100, 99)))
    assert [len(starts(solution, day)) for day in (MON, TUE, FRI)] == [3, 3, 2]


def test_the_small_hours_belong_to_the_night_shift_that_began_the_evening_before():
    nights = {"shift_start": "22:00", "shift_end": "06:00"}
    shop = plant(furnace(shift_start="01:00", shift_end="02:00"), calendar=nights)
    assert starts(planned(book(shop, order("a", 100, 9))), FRI) == ["Sat 01:00"]


def test_today_stays_open_while_one_furnace_still_works():
    shop = plant(furnace(), furnace("G", shift_end="20:00"))
    assert starts(planned(book(shop, order("a", 100), now=at(MON, "18:00"))), MON, "G") == ["Mon 18:30"]


@both_methods
def test_a_night_furnace_and_its_rival_of_the_morning_never_run_together(method):
    shop = plant(furnace(), furnace("N", shift_start="22:00", shift_end="08:00"), heats=4, exclusive=[["F", "N"]])
    solution = planned(book(shop, order("a", 100, 99)), method)
    assert not overlap(solution.heats)
    assert len(solution.heats) == 5 * 14 - 4  # 07:00 to 08:00 can go to only one of them


def test_a_heat_outside_its_furnaces_hours_is_a_breach():
    problem = book(plant(furnace(shift_start="08:00")), order("a", 100))
    assert [each.rule for each in check(problem, [heat(problem, MON, "07:00", {"a": 1})])] == ["in_service"]


def test_own_hours_too_short_for_a_heat_are_refused():
    with pytest.raises(ValidationError, match=r"furnaces\[1\]"):
        plant(furnace(), furnace("G", shift_end="07:30"))


@both_methods
@pytest.mark.parametrize(("now", "heats"), [("05:00", 24), ("06:00", 23)])  # 120 hours, or 119.5 after the notice
def test_heats_run_across_the_join_of_two_shifts(method, now, heats):
    solution = planned(five_hour_heats(30, now), method)
    assert len(solution.heats) == heats
    assert not overlap(solution.heats)
    assert solution.heats[-1].end <= at(SAT, "06:00")


def test_no_heat_runs_into_a_holiday_or_into_blocked_hours():
    calendar = ROUND_THE_CLOCK | {"holidays": [TUE], "thu": {"blocked": ["06:30-07:00"]}}
    problem = book(plant(furnace(heat_minutes=300), calendar=calendar), order("a", 100, 30), now=at(MON, "05:00"))
    assert [len(starts(planned(problem), day)) for day in (MON, WED)] == [4, 4]


def test_a_day_starts_with_its_shift_if_the_day_before_left_the_furnace_free():
    problem = five_hour_heats(1)
    problem = book(problem.plant, order("a", 100, due=MON), order("b", 100, ready=TUE), now=problem.now)
    assert starts(planned(problem), TUE) == ["Tue 06:00"]


def test_a_heat_can_still_be_planned_just_before_the_join():
    problem = book(five_hour_heats(1).plant, order("a", 100), now=at(TUE, "04:00"))
    assert starts(planned(problem), MON) == ["Tue 04:30"]


def test_a_furnace_that_melts_on_through_the_join_is_lit_once():
    assert sum(bool(each.light_at) for each in planned(five_hour_heats(24, warmup_minutes=30)).heats) == 1


def test_a_late_heat_pushes_the_following_days_back():
    problem = five_hour_heats(12)
    first, *rest = announce(problem, planned(problem)).announced
    hour = dt.timedelta(hours=1)
    late = first.replace(status="started", start=first.start + hour, end=first.end + hour)
    standing, dropped = repair(problem.replace(now=late.start, begun=[late], announced=rest), rest)
    assert ([each.start - hour for each in standing], dropped) == ([each.start for each in rest], [])


@pytest.mark.parametrize("minutes", range(0, 300, 50))
def test_the_passing_of_time_alone_moves_no_heat_of_a_later_day(minutes):
    shop, now = five_hour_heats(1).plant, at(MON, "05:30")
    orders = order("a", 100), order("b", 100, 14, ready=WED)
    before = book(shop, *orders, now=now)
    announced = [each for each in announce(before, planned(before)).announced if each.date >= WED]
    later = book(shop, *orders, now=now + dt.timedelta(minutes=minutes), announced=announced)
    assert planned(later).cost.changes == 0


def test_pieces_in_pounds_reach_the_minimum_load_of_a_furnace_rated_in_pounds():
    """Ten of 50 lb are half of 1,000 lb, though each is a little over 22.679 kg."""
    shop = plant(furnace(capacity_kg=453.592, min_load_kg=None))
    assert not planned(book(shop, order("a", 22.679, 10))).unplanned
    assert planned(book(plant(furnace(capacity_kg=453.6, min_load_kg=None)), order("a", 22.679, 10))).unplanned
