"""Undo, reopening, placing heats and changing the calendar."""

import pytest

from meltplan_daemon.book.events import Refused, parse_event
from meltplan_daemon.book.preview import preview
from meltplan_daemon.book.state import Snapshot
from tests.support.desk import Desk, clock, down, report, scrap, times, undo
from tests.support.foundry import heats_with, pieces
from tests.support.plants import order

ONLY_F1 = "combinations = [{ F1 = 10 }]"
ANY_HEAT = {"id": "H-0003"}


def about(kind, order_id, **more):
    return {"type": f"order.{kind}", "order_id": order_id, **more}


def place(heat, furnace, start, **more):
    return {"type": "heat.placed", "heat_id": heat and heat["id"], "furnace": furnace, "start": start, **more}


def lines(**quantities):
    return [{"order_id": name, "quantity": quantity} for name, quantity in quantities.items()]


def day(date, **hours):
    return {"type": "calendar.changed", "date": f"2027-01-{date}", **hours}


def essentials(plan):
    return {name: plan[name] for name in ("heats", "unplanned", "orders", "furnaces", "shifts")}


@pytest.mark.parametrize(
    "slip",
    [
        order("U", 2, priority="urgent"),
        about("cancelled", "A"),
        about("held", "A"),
        about("changed", "A", alloy="WCB", due="2027-01-12"),
        scrap("A", 3),
        down("F1"),
        down("F1", status="derated", capacity_kg=60),
        report("started", ANY_HEAT),
        report("poured", ANY_HEAT, pieces=lines(A=40)),
        report("failed", {"id": "H-0002"}),
        report("pinned", ANY_HEAT),
        report("poured", {"id": "X"}, furnace="F2", pieces=lines(A=4)),
        place(ANY_HEAT, "F1", "2027-01-12T10:00"),
        place(ANY_HEAT, "F1", clock("10:00"), pieces=lines(A=3)),
        day(11, closed=True),
    ],
    ids=lambda event: event["type"],
)
def test_a_slip_that_is_undone_at_once_leaves_the_plan_as_it_was(slip):
    desk = Desk(top=ONLY_F1)
    desk.replan(order("A", 16, 25))
    desk.wait(clock("08:05"))
    before = essentials(desk.replan())
    assert essentials(desk.replan(slip | {"id": "slip"})) != before
    desk.wait(minutes=1)
    assert essentials(desk.replan(undo("slip"))) == before
    assert desk.questions() == []
    assert desk.send(undo("slip")) and desk.send(slip | {"id": "slip"})


def test_an_undo_from_the_history_keeps_what_was_said_since():
    desk = Desk()
    desk.send(order("A", 2), about("changed", "A", quantity=9, priority="high", id="typo"))
    desk.send(about("changed", "A", priority="urgent", customer="Acme"), undo("typo"))
    [view] = desk.replan()["orders"]
    assert (view["quantity"], view["priority"], view["customer"]) == (2, "urgent", "Acme")


def test_an_event_can_be_named_by_its_stream_id_and_the_history_says_who_undid_it():
    desk = Desk()
    desk.send(order("A"))
    desk.planner.submit(parse_event(about("cancelled", "A", by="Ana")), "17-0")
    desk.send(undo("17-0") | {"by": "Bia"})
    assert [(cause.type, cause.by) for cause in desk.book.orders["A"].history[1:]] == [
        ("order.cancelled", "Ana"),
        ("event.undone", "Bia"),
    ]
    assert pieces(desk.replan(), "A") == 1


def test_an_undo_is_refused_with_the_fact_that_stands_in_the_way():
    desk = Desk()
    [heat] = desk.replan(order("A", 2, id="came"))["heats"]
    desk.send(report("poured", heat, id="pour"), scrap("A", 1, id="crack", by="Ana"))
    for target, obstacle in (("pour", "'Ana'.*'crack'"), ("came", heat["id"]), ("nothing", "no event")):
        with pytest.raises(Refused, match=f"^target: .*{obstacle}"):
            desk.send(undo(target))
    plan = desk.replan(undo("crack"), undo("pour"), undo("came"))
    assert (plan["heats"], plan["orders"]) == ([], [])


def test_a_reopened_order_is_planned_for_what_it_still_lacks():
    desk = Desk()
    first, _ = desk.replan(order("A", 2, 300))["heats"]
    desk.replan(report("poured", first), about("cancelled", "A"))
    assert pieces(desk.replan(about("reopened", "A")), "A", "planned") == 1
    assert desk.send(about("reopened", "A"))


@pytest.mark.parametrize(
    ("older", "newer", "planned"),
    [
        (about("released", "A"), about("held", "A"), 0),
        (about("held", "A"), about("released", "A"), 2),
        (about("cancelled", "A"), about("reopened", "A"), 2),
        (about("reopened", "A"), about("cancelled", "A"), 0),
        (about("changed", "A", quantity=5), about("changed", "A", quantity=3), 3),
        (about("changed", "A", quantity=5), about("changed", "A", priority="high"), 5),
    ],
)
def test_an_older_event_on_an_order_does_not_undo_a_newer_one(older, newer, planned):
    desk = Desk(now=clock("06:20"))
    plan = desk.replan(order("A", 2), newer | {"at": clock("06:10")}, older | {"at": clock("06:05")})
    assert pieces(plan, "A") == planned


def test_a_pour_for_an_order_whose_arrival_was_undone_is_recorded_and_questioned():
    desk = Desk()
    [heat] = desk.replan(order("A", 2, id="entered"))["heats"]
    desk.replan(undo("entered"))
    desk.wait(hours=4)
    desk.send(report("poured", heat))
    assert [(each.code, each.facts["order_id"]) for each in desk.planner.warnings] == [("order_gone", "A")]
    assert pieces(desk.replan(), "A", "poured") == 2


def test_a_heat_moved_in_time_keeps_its_id_is_pinned_and_pushes_others_back():
    desk = Desk(top=ONLY_F1)
    one, two = desk.replan(order("A", 4, 25), order("B", 4, 25, "WCB"))["heats"]
    plan = desk.replan(place(two, "F1", clock("07:00")))
    assert [(heat["id"], heat["pinned"]) for heat in plan["heats"]] == [(two["id"], True), (one["id"], False)]


def test_a_heat_moved_to_another_day_and_furnace_gets_a_new_id():
    desk = Desk()
    [old] = desk.replan(order("A", 2))["heats"]
    plan = desk.replan(place(old, "F1", "2027-01-13T10:00"))
    [new] = plan["heats"]
    assert (new["furnace"], new["start"][8:16], new["end"][11:16]) == ("F1", "13T10:00", "11:00")
    assert plan["changes"] == {"added": [new["id"]], "removed": [old["id"]]}


def test_one_event_moves_pieces_from_one_heat_to_another():
    desk = Desk(top=ONLY_F1)
    desk.send(order("A", 6, 20))
    desk.send(
        place(None, "F1", clock("08:00"), pieces=lines(A=4)), place(None, "F1", clock("10:00"), pieces=lines(A=2))
    )
    one, two = desk.replan()["heats"]
    desk.send(place(two, "F1", two["start"], pieces=lines(A=3), from_heat=one["id"]))
    assert [(heat["start"][11:16], heat["load_kg"]) for heat in desk.publish()["heats"]] == [
        ("08:00", 60),
        ("10:00", 60),
    ]


@pytest.mark.parametrize(
    ("furnace", "start", "more", "rule"),
    [
        ("F1", clock("10:00"), {}, "load_within_limits"),
        ("F2", clock("16:00"), {}, "in_service"),
        ("F2", "2027-01-16T08:00", {}, "working_day"),
        ("F2", "2027-01-12T08:00", {}, "in_service"),
        ("F2", clock("07:00"), {}, "enough_notice"),
        ("F2", clock("11:30"), {}, "no_overlap"),
        ("F2", clock("14:00"), {"pieces": lines(A=5)}, "open_pieces"),
        ("F2", clock("14:00"), {"pieces": lines(A=2, C=1)}, "one_alloy"),
    ],
)
def test_a_placing_is_refused_with_the_rule_that_it_breaks_as_its_preview_says(furnace, start, more, rule):
    desk = Desk(now=clock("06:45"))
    desk.send(order("A", 4), order("B", 1, 50, "WCB"), order("C", 1, 50, "HK40"))
    desk.send(down("F2", **{"from": "2027-01-12T07:00"}), place(None, "F1", clock("12:00"), pieces=lines(B=1)))
    before = desk.replan()
    event = place(heats_with(before, "A")[0], furnace, start, **more)
    assert tried(desk, event).rule == rule
    with pytest.raises(Refused, match=rule):
        desk.send(event)
    assert desk.replan() == before


def test_a_firm_heat_may_be_moved_but_no_heat_goes_to_a_firm_day_without_its_moulds():
    desk = Desk(top="combinations = [{ F2 = 2 }]", f2="[moulding]")
    desk.replan(order("A", 4, 300, due="2027-01-13", id="came"))
    desk.wait("2027-01-12T07:05")
    plan = desk.replan(order("B", 1, 300, "WCB"))
    firm, later = heats_with(plan, "A")[-1], heats_with(plan, "B")[0]
    assert tried(desk, place(later, "F2", "2027-01-12T13:00")).rule == "moulds_listed"
    plan = desk.replan(place(firm, "F2", f"{firm['date']}T14:00"))
    [moved] = (heat for heat in plan["heats"] if heat["pinned"])
    assert (moved["id"], moved["firm"], moved["pieces"]) == (firm["id"], True, firm["pieces"])
    with pytest.raises(Refused, match="cancel it instead"):
        desk.send(undo("came"))


def tried(desk, event):
    return preview(desk.plant, Snapshot.of(desk.book).book(), parse_event(event), desk.book.meta.now)


def test_a_preview_prices_a_placing_and_sends_nothing():
    desk = Desk()
    before = desk.replan(order("A", 4, due="2027-01-15"))
    result = tried(desk, place(before["heats"][0], "F2", "2027-01-13T07:00"))
    # 200 kg wait two days at 1 a day, leave their announced day at 5 each, and their heat is gone for 50.
    assert (result.ok, result.cost_change) == (True, 400 + 1000 + 50)
    assert desk.replan() == before


def test_overtime_and_a_day_off_take_effect_at_once_and_outlast_a_restart():
    desk = Desk(top="combinations = [{ F2 = 1 }]")
    desk.replan(order("A", 6, 300))
    desk.send(day(12, closed=True))
    assert "12T07:00" not in times(desk.publish())
    desk.send(day(16, shift_start="08:00", shift_end="12:00"))
    desk.use(desk.plant)
    assert times(desk.replan()) == ["11T07:00", "13T07:00", "14T07:00", "15T07:00", "16T08:00"]


@pytest.mark.parametrize(
    ("event", "field"),
    [
        (day("08", closed=True), "date"),
        (day(12), "shift_start"),
        (day(12, shift_start="07:00"), "shift_end"),
        (day(12, shift_start="07:00", closed=True), "shift_start"),
        (day(12, shift_start="09:00", shift_end="08:00"), "shift_end"),
        (order("F", flask="huge"), "flask"),
        (order("M", 100, pieces_per_mould=6, moulded=103), "moulded"),
    ],
)
def test_an_impossible_request_names_its_field(event, field):
    desk = Desk(f2="[moulding.flasks]\nsmall = 10")
    desk.send(order("fits", 100, pieces_per_mould=6, moulded=102, flask="Small"))
    with pytest.raises(Refused, match=f"^{field}: "):
        desk.send(event)
