"""Answers in a plant that moulds a day ahead, and pours one heat of up to 300 kg a day.

It is 06:00 on Monday 11 January: Monday is firm, and the list for Tuesday is released in an hour.
"""

import pytest

from meltplan_daemon.answers.records import ExplainQuestion, QuoteQuestion, WhatIfQuestion
from tests.answers.asking import ask, book, fixes, obstacles, pour_days, replanned
from tests.support.plants import order, small_plant


def moulding_book(*events, limits=""):
    return book(*events, f2=f"[moulding]\n{limits}")


def full_heats(*due_days):
    return [order(f"O{n}", 1, 300, due=f"2027-01-{day}") for n, day in enumerate(due_days)]


def test_a_quote_waits_for_the_next_list_unless_it_is_urgent():
    answer = ask(moulding_book(), QuoteQuestion(alloy="WCB", weight_kg=200))
    assert (answer.normal.pour_date.day, answer.urgent.pour_date.day) == (12, 11)


def test_a_quote_respects_what_is_due_in_the_look_ahead_and_leaves_a_day_to_spare_there():
    # The first free day is Wednesday the 20th.
    planner = moulding_book(*full_heats(12, 13, 14, 15, 18, 19))
    offer = ask(planner, QuoteQuestion(alloy="WCB", weight_kg=200)).normal
    assert (offer.pour_date.day, offer.at_risk, offer.held_back) == (21, (), False)


def test_a_quote_counts_whole_moulds_against_the_flask_limit_and_the_planner_keeps_its_date():
    # Ten pieces take four moulds of 150 kg. The furnace could pour two a day, but the moulders make one.
    planner = moulding_book(limits="flasks = { large = 1 }")
    offer = ask(
        planner, QuoteQuestion(alloy="WCB", weight_kg=50, quantity=10, pieces_per_mould=3, flask="large")
    ).normal
    assert offer.pour_date.day == 15
    assert pour_days(replanned(planner, {"type": "order.arrived", "order_id": "N", **offer.order})) == {"N": 15}


def test_a_quote_goes_on_past_the_look_ahead_without_losing_a_day():
    # Twenty heats from Tuesday on end on 8 February, and one day is to spare.
    answer = ask(moulding_book(), QuoteQuestion(alloy="WCB", weight_kg=300, quantity=20))
    assert str(answer.normal.pour_date) == "2027-02-09"


def test_a_part_number_is_enough_for_a_quote():
    listed = {"type": "part.listed", "part": "VB-2", "alloy": "WCB", "weight_kg": 300, "finishing_days": 2}
    answer = ask(moulding_book(listed), QuoteQuestion(part="vb-2", quantity=2))
    assert (answer.alloy, answer.weight_kg, answer.normal.pour_date.day) == ("WCB", 300, 13)
    assert answer.normal.order["due"].day == 15


def test_an_order_that_missed_its_list_is_poured_on_time_if_its_moulds_are_made():
    planner = moulding_book(order("A", 2, 100, due="2027-01-11"))
    answer = ask(planner, ExplainQuestion(order_id="A"))
    assert (obstacles(answer), fixes(answer)) == (["list_released"], {"urgent": 11, "moulds_made": 11})
    [made] = [fix for fix in answer.fixes if fix.steps[0].kind == "moulds_made"]
    assert made.by_events
    assert pour_days(replanned(planner, *made.model_dump(mode="json")["events"])) == {"A": 11}


@pytest.mark.parametrize(
    ("limits", "named", "fix"),
    [
        ("moulds_per_day = 2\nflasks = { large = 9 }", ["moulders_full"], "more_moulds"),
        ("moulds_per_day = 9\nflasks = { large = 2 }", ["flask_full"], "more_flasks"),
        ("moulds_per_day = 2\nflasks = { large = 2 }", ["moulders_full", "flask_full"], "more_moulds+more_flasks"),
    ],
)
def test_only_the_limits_that_hold_an_order_back_are_named(limits, named, fix):
    planner = moulding_book(order("A", 4, 60, flask="large", due="2027-01-12"), limits=limits)
    answer = ask(planner, ExplainQuestion(order_id="A"))
    assert (answer.pour_date.day, obstacles(answer), fixes(answer)[fix]) == (13, named, 12)


def test_an_order_in_the_look_ahead_has_a_forecast_heat():
    planner = moulding_book(*full_heats(12, 13, 14, 15), order("A", 1, 300, due="2027-01-20"))
    answer = ask(planner, ExplainQuestion(order_id="A"))
    assert (answer.status, [(place.status, place.date.day) for place in answer.places]) == (
        "carried",
        [("forecast", 18)],
    )


def test_a_what_if_sees_lateness_that_falls_in_the_look_ahead():
    day_off = {"type": "calendar.changed", "date": "2027-01-19", "closed": True}
    answer = ask(moulding_book(*full_heats(12, 13, 14, 15, 18, 19)), WhatIfQuestion(events=[day_off]))
    assert (answer.current.late_orders, answer.scenario.late_orders) == (0, 1)
    assert [(move.order_id, move.after.day) for move in answer.moves] == [("O5", 20)]


def test_a_plant_that_does_not_mould_ahead_is_not_compared_by_cost():
    answer = ask(moulding_book(*full_heats(15)), WhatIfQuestion(plant=small_plant()))
    assert (answer.same_scale, answer.current.last_pour.day, answer.scenario.last_pour.day) == (False, 12, 11)
