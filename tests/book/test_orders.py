import pytest

from meltplan_daemon.book import orders
from meltplan_daemon.book.events import Refused
from tests.support.desk import Desk, report
from tests.support.foundry import heats_with, pieces
from tests.support.plants import order


def change(order_id, **fields):
    return {"type": "order.changed", "order_id": order_id, **fields}


def test_the_same_order_again_changes_nothing_even_after_a_change_or_a_cancellation():
    desk = Desk()
    desk.send(order("A", 2), change("A", quantity=5))
    assert desk.send(order("A", 2, alloy="cf-8"))
    assert pieces(desk.replan(), "A") == 5
    desk.send({"type": "order.cancelled", "order_id": "A"})
    assert desk.send(order("A", 2))
    assert desk.replan()["heats"] == []


def test_other_values_under_a_known_id_are_refused_by_name():
    desk = Desk()
    desk.send(order("A", 2))
    with pytest.raises(Refused, match=r"order_id: 'A' is known with another quantity, weight_kg"):
        desk.send(order("A", 3, 51))


def test_ten_poured_and_three_scrapped_puts_exactly_three_back():
    desk = Desk()
    [heat] = desk.replan(order("A", 10, 10))["heats"]
    plan = desk.replan(report("poured", heat), {"type": "pieces.scrapped", "order_id": "A", "quantity": 3})
    assert (pieces(plan, "A", "poured"), pieces(plan, "A", "planned"), plan["unplanned"]) == (10, 3, [])
    with pytest.raises(Refused, match="quantity: 8 scrapped, but 'A' has 7 poured"):
        desk.send({"type": "pieces.scrapped", "order_id": "A", "quantity": 8})


def test_a_changed_quantity_is_the_total_with_poured_pieces_included():
    desk = Desk()
    [heat] = desk.replan(order("A", 4, 10))["heats"]
    assert pieces(desk.replan(report("poured", heat), change("A", quantity=6)), "A", "planned") == 2
    with pytest.raises(Refused, match="quantity: 3 is the new total, but 4 are already poured"):
        desk.send(change("A", quantity=3))


def test_a_cancelled_order_keeps_what_was_poured_and_loses_its_heats_at_once():
    desk = Desk()
    first, _ = desk.replan(order("A", 2, 300))["heats"]
    desk.replan(report("poured", first))
    desk.send({"type": "order.cancelled", "order_id": "A"})
    plan = desk.publish()
    assert [heat["status"] for heat in plan["heats"]] == ["poured"]
    assert (plan["orders"][0]["poured"], plan["orders"][0]["cancelled"]) == (1, True)


def test_a_required_field_cannot_be_reset():
    desk = Desk()
    desk.send(order("A"))
    with pytest.raises(Refused, match="alloy: is required"):
        desk.send(change("A", alloy=None))


def test_alloys_match_by_spelling_and_alias_but_never_by_similarity():
    desk = Desk(f2='[alloys.CF8M]\naliases = ["316"]')
    spellings = ["cf-8m", "316", "Ni Cr", "NICR", "CF8"]
    plan = desk.replan(*(order(f"O{n}", 1, 20, alloy) for n, alloy in enumerate(spellings)))
    assert sorted((heat["alloy"], heat["load_kg"]) for heat in plan["heats"]) == [
        ("CF8", 20),
        ("CF8M", 40),
        ("Ni Cr", 40),
    ]


def test_a_missing_due_stays_in_the_week_of_arrival_and_an_urgent_one_counts_from_when_it_became_so():
    desk = Desk()
    desk.send(order("A", 1, 999), order("B", 1, 999))
    desk.wait("2027-01-19T06:00")
    plan = desk.replan(change("B", priority="urgent"))
    assert [each["due"] for each in plan["orders"]] == ["2027-01-15", "2027-01-19"]


def test_finishing_days_make_the_pour_due_sooner_by_working_days():
    desk = Desk(top="finishing_days = 2")
    plan = desk.replan(order("A", due="2027-01-19"), order("B", due="2027-01-19", finishing_days=0))
    assert [(each["due"], each["ship"]) for each in plan["orders"]] == [
        ("2027-01-15", "2027-01-19"),
        ("2027-01-19", None),
    ]


def test_moulds_take_their_lead_time_unless_the_order_is_urgent_or_says_when_they_are_ready():
    desk = Desk(top="mould_lead_days = 2")
    plan = desk.replan(
        order("A"), order("U", alloy="WCB", priority="urgent"), order("R", alloy="X", ready="2027-01-12")
    )
    assert [heats_with(plan, name)[0]["date"] for name in "AUR"] == ["2027-01-13", "2027-01-11", "2027-01-12"]


def test_an_order_on_hold_leaves_the_plan_until_it_is_released():
    desk = Desk()
    desk.replan(order("A"))
    held = desk.replan({"type": "order.held", "order_id": "A"})
    assert (held["heats"], held["unplanned"][0]["reason"]) == ([], "not_ready")
    assert pieces(desk.replan({"type": "order.released", "order_id": "A"}), "A") == 1


def test_a_margin_plant_refuses_an_order_without_a_price_and_publishes_no_price():
    desk = Desk(top='objective = "margin"')
    with pytest.raises(Refused, match="price_per_kg: is required"):
        desk.send(order("A"))
    assert "12.34" not in str(desk.replan(order("A", price_per_kg=12.34)))


def test_the_book_refuses_orders_past_its_limit_until_one_closes(monkeypatch):
    monkeypatch.setattr(orders, "MAX_OPEN_ORDERS", 2)
    desk = Desk()
    desk.send(order("A"), order("B"))
    with pytest.raises(Refused, match="limit of 2 open orders"):
        desk.send(order("C"))
    assert not desk.send({"type": "order.cancelled", "order_id": "A"}, order("C"))


def test_a_refused_event_does_not_use_up_its_id():
    desk = Desk()
    with pytest.raises(Refused):
        desk.send(change("A", quantity=2, id="e1"))
    desk.send(order("A"), change("A", quantity=2, id="e1"), change("A", quantity=3))
    assert desk.send(change("A", quantity=2, id="e1"))
    assert desk.book.orders["A"].order.quantity == 3
