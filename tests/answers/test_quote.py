"""The plant pours one heat of up to 300 kg a day. Monday is 11 January."""

import pytest

from meltplan_daemon.answers.records import QuoteQuestion
from meltplan_daemon.book.state import Snapshot
from tests.answers.asking import ask, book, pour_days, replanned
from tests.support.plants import order, small_plant


def full_heats(*due_days):
    return [order(f"O{n}", 1, 300, due=f"2027-01-{day}") for n, day in enumerate(due_days)]


def quoted(planner, **fields):
    return ask(planner, QuoteQuestion(**{"alloy": "WCB", "weight_kg": 200} | fields))


def test_it_takes_the_first_day_that_others_can_spare_and_the_planner_keeps_the_promise():
    # Monday and Tuesday are spoken for. The third order is planned for Wednesday, and may wait until Friday.
    planner = book(*full_heats(11, 12, 15))
    before = Snapshot.of(planner.book).model_dump_json()
    answer = quoted(planner)
    assert (answer.normal.pour_date.day, answer.normal.delays, answer.normal.at_risk) == (13, (), ())
    assert Snapshot.of(planner.book).model_dump_json() == before
    replanned(planner, {"type": "order.arrived", "order_id": "N", **answer.normal.order})
    assert pour_days(planner) == {"O0": 11, "O1": 12, "N": 13, "O2": 14}


def test_urgent_goes_first_and_names_only_the_orders_that_it_makes_late():
    answer = quoted(book(*full_heats(11, 15)))
    assert (answer.normal.pour_date.day, answer.urgent.pour_date.day) == (12, 11)
    [delay] = answer.urgent.delays
    assert (delay.order_id, delay.after.day, delay.late_days_before, delay.late_days_after) == ("O0", 12, 0, 1)
    assert "delays O0" in answer.text


def test_it_looks_past_a_full_week_and_does_not_push_out_what_is_due_there():
    assert quoted(book(*full_heats(11, 12, 13, 14, 15, 18, 19))).normal.pour_date.day == 20


def test_work_that_is_not_yet_due_gives_way_to_next_week():
    assert quoted(book(*full_heats(28, 28, 28, 28, 28))).normal.pour_date.day == 11


def test_no_date_is_offered_for_which_the_planner_would_let_another_order_slip():
    # One heat must leave the week. 300 kg not yet due cost 31,000 to carry; 100 kg carried and late cost 22,000.
    # So the planner would drop the small order for the new one, whatever its due date, unless it is held back.
    planner = book(*full_heats(28, 28, 28, 28), order("small", 1, 100, "CA15", due="2027-01-15"))
    offer = quoted(planner, weight_kg=300).normal
    assert (offer.pour_date.day, offer.held_back, offer.at_risk) == (18, True, ())
    replanned(planner, {"type": "order.arrived", "order_id": "N", **offer.order})
    assert pour_days(planner)["small"] == 15


def test_work_does_not_give_way_if_next_week_has_no_room_for_it():
    # Ten heats are due by the second Friday, so the first free day is the third Monday.
    answer = quoted(book(*full_heats(*[22] * 10)))
    assert (answer.normal.pour_date.day, answer.normal.delays) == (25, ())


def test_an_order_that_is_late_already_is_not_made_later_even_by_a_heavier_one():
    late = [order(f"L{n}", 1, 100, f"alloy {n}", due="2027-01-04") for n in range(2)]
    assert quoted(book(*late), weight_kg=300, quantity=2).normal.pour_date.day == 14


def test_it_shares_a_heat_of_its_alloy_however_that_is_spelt():
    answer = quoted(book(order("A", 1, 200, "CF-8M", due="2027-01-11")), alloy="cf8m", weight_kg=20)
    assert (answer.alloy, answer.normal.pour_date.day) == ("CF-8M", 11)


def test_mould_lead_holds_back_all_but_urgent_orders_and_finishing_days_set_the_ship_date():
    answer = quoted(book(top="mould_lead_days = 6\nfinishing_days = 4"), due="2027-01-20")
    normal, urgent = answer.normal, answer.urgent
    assert (normal.pour_date.day, normal.ship_date.day, normal.meets_due) == (19, 25, False)
    assert (urgent.pour_date.day, urgent.ship_date.day, urgent.meets_due) == (11, 15, True)


def test_moulds_that_are_ready_in_half_a_year_still_get_a_date():
    answer = quoted(book(), ready="2027-07-14")
    assert str(answer.normal.pour_date) == str(answer.urgent.pour_date) == "2027-07-14"


def test_it_waits_for_a_long_repair():
    down = {"type": "furnace.status", "furnace": "F2", "status": "down", "until": "2027-02-12T16:30"}
    assert str(quoted(book(down)).normal.pour_date) == "2027-02-15"


@pytest.mark.parametrize(
    ("events", "weight_kg", "kind"),
    [
        ([], 301, "too_heavy"),
        ([], 99, "below_min_load"),
        ([{"type": "furnace.status", "furnace": "F2", "status": "down"}], 200, "furnace_down"),
    ],
)
def test_it_says_why_there_is_no_date(events, weight_kg, kind):
    answer = quoted(book(*events), weight_kg=weight_kg)
    assert answer.normal.pour_date is answer.urgent.pour_date is None
    assert answer.normal.obstacle.kind == kind
    assert ("can never be poured" in answer.text) == (kind == "too_heavy")


def test_a_plant_that_plans_by_margin_needs_no_price_for_a_quote_and_shows_none():
    plant = small_plant(top='objective = "margin"', f2="[alloys.CF8]\ncost_per_kg = 7.77")
    answer = quoted(book(order("A", 2, price_per_kg=31.41), plant=plant))
    assert answer.normal.pour_date.day == 11
    assert "31.41" not in answer.model_dump_json()
