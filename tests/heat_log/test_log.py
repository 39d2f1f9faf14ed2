"""The heat log stays true to the book, and outlasts it."""

import pytest

from meltplan_daemon.book.retention import Keep
from tests.support.desk import report
from tests.support.logged_desk import LoggedDesk
from tests.support.plants import order, small_plant

IMPELLERS = order("A", 6, part="Impeller 8", customer="Customer 1", due="2027-01-12", price_per_kg=77.77)


@pytest.fixture
def desk(server):
    return LoggedDesk(server)


def ids(heats):
    return [heat["id"] for heat in heats]


def lines(heat):
    return {line["order_id"]: line["quantity"] for line in heat["pieces"]}


def test_a_heat_stands_alone_after_the_book_has_forgotten_it_and_its_order(desk):
    first, _ = desk.replan(IMPELLERS, order("B", 6, alloy="WCB"))["heats"]
    desk.wait("2027-01-11T09:00")
    desk.replan(report("poured", first, heat_number="27-1", by="Deck 1"))
    desk.wait_out(days=420)  # so the second heat is poured and forgotten between two saves
    assert (desk.book.heat(first["id"]), "A" in desk.book.orders) == (None, False)

    reported, assumed = desk.logged()
    assert (reported["heat_number"], reported["assumed"], assumed["assumed"]) == ("27-1", False, True)
    same = ("id", "date", "furnace", "alloy", "start", "end", "load_kg")
    assert [reported[name] for name in same] == [first[name] for name in same]
    [line] = reported["pieces"]
    assert (line["part"], line["customer"], line["weight_kg"], line["quantity"]) == ("Impeller 8", "Customer 1", 50, 6)
    assert "77.77" not in str(reported)


def test_lookups_go_both_ways_and_combine(desk):
    plan = desk.replan(
        order("A", 4, part="Impeller 8"),
        order("a", 2, part="Bush"),
        order("A-1", 6, alloy="WCB", part="Bush", ready="2027-01-12"),
    )
    first, second = plan["heats"]
    desk.wait("2027-01-12T12:00")
    desk.replan(report("poured", first, heat_number="27-K1"), report("poured", second, heat_number="27-K10"))
    assert ids(desk.logged(order_id="A")) == ids(desk.logged(part=" impeller  8")) == [first["id"]]
    assert [lines(heat) for heat in desk.logged(heat_number="27-k1")] == [{"A": 4, "a": 2}]
    assert ids(desk.logged(part="Bush")) == ids(desk.logged(search="bush")) == ids([first, second])
    assert ids(desk.logged(part="Bush", since="2027-01-12")) == ids(desk.logged(limit=1)) == [second["id"]]
    assert ids(desk.logged(until="2027-01-11")) == ids(desk.logged(search=first["id"])) == [first["id"]]
    assert desk.logged(order_id="a-1") == desk.logged(order_id="A", heat_number="27-K10") == []


def test_a_report_replaces_the_guess_and_a_correction_the_report(desk):
    [heat] = desk.replan(order("A", 4), order("B", 2))["heats"]
    desk.wait("2027-01-11T10:00")
    assert [(each["assumed"], lines(each)) for each in desk.logged()] == [(True, {"A": 4, "B": 2})]
    desk.send(report("poured", heat, heat_number="27-7", pieces=[{"order_id": "A", "quantity": 3}]))
    assert [(each["assumed"], lines(each)) for each in desk.logged(heat_number="27-7")] == [(False, {"A": 3})]
    assert desk.logged(order_id="B") == []
    desk.send(report("poured", heat, heat_number="27-1"))
    assert (desk.logged(heat_number="27-7"), ids(desk.logged(heat_number="27-1"))) == ([], [heat["id"]])


def test_a_guess_that_the_floor_contradicts_leaves_the_log(desk):
    [heat] = desk.replan(IMPELLERS)["heats"]
    desk.wait("2027-01-11T10:00")
    assert ids(desk.logged()) == [heat["id"]]
    desk.send(report("started", heat))
    assert desk.logged() == desk.logged(order_id="A") == []
    desk.send(report("failed", heat, reason="run-out"))
    assert [(each["status"], each["reason"]) for each in desk.logged(order_id="A")] == [("failed", "run-out")]


def test_names_follow_the_order_but_its_terms_and_the_furnace_stay_as_at_the_pour(desk):
    [heat] = desk.replan(IMPELLERS | {"quantity": 7, "weight_kg": 40})["heats"]
    desk.wait("2027-01-11T09:00")
    desk.replan(report("poured", heat))
    desk.use(small_plant().replace(furnaces=[each.replace(capacity_kg=500) for each in desk.plant.furnaces]))
    desk.send({"type": "order.changed", "order_id": "A", "part": "Impeller 9", "due": "2027-02-01", "weight_kg": 41})
    [logged] = desk.logged(part="Impeller 9")
    assert (logged["pieces"][0]["due"], logged["pieces"][0]["weight_kg"], logged["capacity_kg"]) == (
        "2027-01-12",
        40,
        300,
    )
    assert desk.logged(part="Impeller 8") == []


def test_a_late_report_keeps_what_was_known_of_an_order_that_the_book_has_forgotten(desk, monkeypatch):
    monkeypatch.setattr("meltplan_daemon.book.retention.FINISHED_ORDERS", Keep(days=400, rows=0))
    first, _ = desk.replan(IMPELLERS, order("B", 6, alloy="WCB"))["heats"]
    desk.wait_out(days=10)
    [before] = desk.logged(order_id="A")
    assert "A" not in desk.book.orders
    desk.send(report("poured", first, heat_number="27-1"))
    assert [heat["pieces"] for heat in desk.logged(heat_number="27-1")] == [before["pieces"]]
