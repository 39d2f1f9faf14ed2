"""The plant pours one heat of up to 300 kg a day, unless a test says otherwise. Monday is 11 January."""

import json

import pytest

from meltplan_daemon.answers.records import ExplainQuestion
from tests.answers.asking import ask, book, fixes, obstacles, pour_days, replanned
from tests.support.plants import at, order, small_plant

DOWN = {"type": "furnace.status", "furnace": "F2", "status": "down"}


def explained(planner, order_id="A"):
    return ask(planner, ExplainQuestion(order_id=order_id))


def test_it_follows_an_order_from_planned_to_poured_and_into_the_next_week():
    planner = book(order("A", 2, 300))
    planner.advance(planner.plant.local(at("2027-01-11T12:00")))
    answer = explained(planner)
    assert (answer.status, answer.poured, answer.fixes) == ("on_time", 1, ())
    assert [(place.status, place.date.day) for place in answer.places] == [("poured", 11), ("planned", 12)]
    planner.advance(planner.plant.local(at("2027-01-20T12:00")))
    answer = explained(planner)
    assert (answer.status, answer.pour_date.day, answer.late_days) == ("poured", 12, 0)


def test_a_cancelled_order_is_not_called_late():
    answer = explained(book(order("A", 1, 300, due="2027-01-04"), {"type": "order.cancelled", "order_id": "A"}))
    assert (answer.status, answer.late_days, answer.places) == ("cancelled", None, ())


def test_a_crowded_out_order_can_be_made_urgent_and_the_events_of_the_fix_do_as_it_says():
    planner = book(order("A", 1, 100, due="2027-01-11"), order("B", 1, 300, "WCB", due="2027-01-11"))
    answer = explained(planner)
    assert (answer.status, obstacles(answer), fixes(answer)) == ("late", ["other_work"], {"urgent": 11})
    assert [(move.order_id, move.after.day) for move in answer.fixes[0].delays] == [("B", 12)]
    # The combinations limit the day, so longer hours are tried and found useless.
    assert [fix.steps[0].kind for fix in answer.no_help] == ["overtime"]
    replanned(planner, *json.loads(answer.model_dump_json())["fixes"][0]["events"])
    assert pour_days(planner) == {"A": 11, "B": 12}


def test_overtime_helps_where_only_time_limits_the_day():
    # Five heats of two hours fill the shift, and there are six to pour.
    answer = explained(book(order("A", 6, 300, due="2027-01-11"), plant=small_plant()))
    assert (obstacles(answer), fixes(answer)) == (["too_much"], {"overtime": 11})


def test_pieces_after_the_horizon_are_forecast_and_a_saturday_brings_them_forward():
    answer = explained(book(order("A", 6, 300, due="2027-01-20")))
    assert (answer.status, answer.unplanned, fixes(answer)) == ("carried", 1, {"extra_day": 16})
    assert (answer.places[-1].status, answer.places[-1].heat_id, answer.places[-1].date.day) == ("forecast", None, 18)


@pytest.mark.parametrize("starts", [{}, {"from": "2027-01-11T07:00"}])
def test_only_the_outage_that_matters_is_blamed(starts):
    outages = [DOWN | starts | {"furnace": name, "until": "2027-01-13T07:00"} for name in ("F1", "F2")]
    answer = explained(book(order("A", 1, 300, due="2027-01-11"), *outages))
    assert [(each.kind, each.facts["furnace"]) for each in answer.obstacles] == [("down_until", "F2")]
    assert fixes(answer) == {"furnace_back": 11}


def test_the_mould_lead_is_met_by_earlier_moulds_or_by_urgency():
    answer = explained(book(order("A", 1, 300, due="2027-01-12"), top="mould_lead_days = 3"))
    assert (obstacles(answer), fixes(answer)) == (["moulds_late"], {"urgent": 11, "moulds_sooner": 11})


def test_nothing_is_offered_for_an_overdue_order_that_is_already_first():
    answer = explained(book(order("A", 1, 300, due="2027-01-07")))
    assert (answer.late_days, obstacles(answer), answer.fixes) == (2, ["past_due"], ())


def test_a_pinned_heat_in_the_way_is_named():
    planner = book(order("B", 1, 300, "WCB"))
    [heat] = planner.book.planned()
    replanned(planner, {"type": "heat.pinned", "heat_id": heat.id}, order("A", 1, 300, due="2027-01-11"))
    answer = explained(planner)
    assert (obstacles(answer), fixes(answer)) == (["pinned"], {"unpin": 11})


@pytest.mark.parametrize(
    ("events", "obstacle", "expected"),
    [
        ([order("A", 1, 200, on_hold=True)], "on_hold", {"release"}),
        ([order("A", 1, 60)], "below_min_load", {"top_up", "more_alloy"}),
        ([order("A", 1, 310)], "too_heavy", {"overload", "bigger_furnace"}),
        ([order("A", 1, 500)], "too_heavy", {"bigger_furnace"}),
        ([order("A", 1, 200), DOWN], "furnace_down", {"furnace_back"}),
        ([order("A", 1, 200, on_hold=True), DOWN], "on_hold", {"release+furnace_back"}),
    ],
)
def test_what_unblocks_an_order_that_would_wait_for_ever(events, obstacle, expected):
    answer = explained(book(*events))
    assert (answer.status, obstacles(answer)) == ("stuck", [obstacle])
    assert fixes(answer) == dict.fromkeys(expected, 11)


def test_an_alloy_kept_to_a_small_furnace_may_be_allowed_in_the_large_one():
    plant = small_plant(f2='[alloys.CF8]\nfurnaces = ["F1"]')
    assert "allow_furnace" in fixes(explained(book(order("A", 1, 200), plant=plant)))


def test_two_steps_are_offered_together_when_neither_is_enough():
    events = order("A", 1, 100, due="2027-01-11", ready="2027-01-13"), order("B", 1, 300, "WCB", due="2027-01-11")
    answer = explained(book(*events))
    assert fixes(answer) == {"moulds_sooner+urgent": 11, "moulds_sooner": 12}
    assert answer.fixes[0].late_days == 0
