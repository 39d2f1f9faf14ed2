"""Lists, and the moulds that they and the moulders' reports put on record."""

import pytest

from meltplan_daemon.book.facts import Refused
from tests.moulding.floor import FRI, MON, THU, TUE, WED, firm_ids, listed, lost, made, moulding_desk, pours
from tests.support.desk import Desk, down, scrap, undo
from tests.support.plants import order, small_plant

both_methods = pytest.mark.parametrize("method", ["best", "paper"])


@both_methods
def test_a_new_book_waits_for_the_next_list_unless_it_has_moulds_or_needs_none(method):
    desk = moulding_desk(method=method, top="", now=f"{MON}T08:00")  # the lists for Monday and Tuesday are out
    plan = desk.replan(
        order("PLAIN", 4),
        order("MOULDED", 4, alloy="WCB", moulded=3),
        order("READY", 4, alloy="CA15", ready=TUE),
        order("RUSH", 4, alloy="HK40", priority="urgent"),
    )
    assert pours(plan, "PLAIN") == {WED: 4}
    assert pours(plan, "MOULDED") == {MON: 3, WED: 1}
    assert (pours(plan, "READY"), pours(plan, "RUSH")) == ({TUE: 4}, {MON: 4})
    assert listed(plan, released=False) == {(TUE, "PLAIN"): 4, (TUE, "MOULDED"): 1}
    assert [(line["order_id"], line["make_on"]) for line in plan["moulding"] if line["rush"]] == [("RUSH", MON)]


def test_a_list_is_released_as_the_shift_starts_and_the_plan_reaches_the_next():
    desk = moulding_desk()
    plan = desk.replan(order("A", 36))  # three full days
    assert (pours(plan), firm_ids(plan), listed(plan)) == ({MON: 12}, set(), {})
    desk.wait("2027-01-08T07:00")
    plan = desk.replan()
    assert (pours(plan), listed(plan)) == ({MON: 12, TUE: 12}, {("2027-01-08", "A"): 12})
    assert [heat["firm"] for heat in plan["heats"]] == [True, True, False, False]


def test_two_days_ahead_makes_two_more_days_firm():
    plan = moulding_desk("days_ahead = 2", now=f"{MON}T08:00").replan(order("A", 6))
    assert (pours(plan), listed(plan, released=False)) == ({THU: 6}, {(TUE, "A"): 6})


@both_methods
@pytest.mark.parametrize("table", ["", "[moulding]"])
def test_a_heat_holds_whole_moulds(method, table):
    # A mould weighs 48 kg, so the large furnace takes six; 100 pieces are 17 moulds.
    desk = Desk(method=method, f2=table)
    plan = desk.replan(order("A", 100, 8, pieces_per_mould=6))
    lines = [line for heat in plan["heats"] for line in heat["pieces"]]
    assert sum(line["quantity"] for line in lines) == 102
    assert all(line["quantity"] == 6 * line["moulds"] for line in lines)
    assert plan["lower_bound"] is None or plan["lower_bound"] <= plan["cost"]["total"]
    desk.wait(f"{FRI}T18:00")
    assert desk.replan(scrap("A", 2))["unplanned"] == []
    assert not desk.book.open  # the last mould's two spare pieces make up for the scrap


@both_methods
def test_a_mould_too_heavy_for_any_furnace_says_so(method):
    [left] = Desk(method=method).replan(order("A", 8, 90, pieces_per_mould=4))["unplanned"]
    assert (left["reason"], left["facts"]["weight_kg"]) == ("too_heavy", 360)


@both_methods
@pytest.mark.parametrize(
    ("table", "kind"), [("moulds_per_day = 4", "mould_limit"), ("[moulding.flasks]\nLarge = 4", "flask_limit")]
)
def test_a_list_keeps_to_its_limits_and_an_order_held_back_says_so(method, table, kind):
    desk = moulding_desk(table, method=method, now=f"{MON}T05:00")
    plan = desk.replan(order("A", 30, flask="large", moulded=2))
    assert pours(plan) == {MON: 2, TUE: 4, WED: 4, THU: 4, FRI: 4}
    [left] = plan["unplanned"]
    assert (left["quantity"], left["reason"], left["facts"]["kind"]) == (12, "not_ready", kind)


def test_the_moulds_of_a_failed_heat_wait_and_are_used_before_more_are_asked_for():
    desk = moulding_desk()
    desk.replan(order("A", 12))
    desk.wait(f"{MON}T08:00")
    plan = desk.replan(down("F2", until=f"{WED}T05:00"), down("F1", until=f"{WED}T05:00"))
    assert [(each["order_id"], each["moulds"], each["pour_on"]) for each in plan["moulding_state"]["waiting"]] == [
        ("A", 12, WED)
    ]
    assert (pours(plan), listed(plan, released=False)) == ({WED: 12}, {})


def test_a_tick_confirms_a_line_and_lets_its_moulds_be_poured_today():
    desk = moulding_desk(now=f"{MON}T05:00")
    desk.replan(order("A", 6))
    desk.wait(f"{MON}T09:00")
    plan = desk.replan(made("A", 4))
    assert [(line["moulds"], line["made"]) for line in plan["moulding"]] == [(6, 4)]
    [demand] = desk.planner.problem().orders
    assert (demand.moulds_ready, [moulds for _, moulds in demand.moulds_listed]) == (4, [2])


def test_moulds_reported_made_fill_an_empty_day_until_the_report_is_undone():
    desk = moulding_desk(now=f"{MON}T08:00")
    desk.send(order("A", 6), made("A", 6, id="m"))
    assert pours(desk.replan()) == {MON: 6}
    assert pours(desk.replan(undo("m"))) == {WED: 6}


def test_scrapped_moulds_come_out_of_their_heat_and_are_listed_again():
    desk = moulding_desk()
    desk.replan(order("A", 6))
    desk.wait("2027-01-08T12:00")
    plan = desk.replan(lost("A", 2))
    assert (pours(plan), listed(plan, released=False)) == ({MON: 4, TUE: 2}, {(MON, "A"): 2})
    assert [change["cause"] for change in plan["firm_changes"]] == ["impossible"]


def test_scrap_of_an_order_that_was_urgent_gets_a_list_of_its_own():
    desk = moulding_desk(now=f"{MON}T06:00")
    desk.replan(order("A", 4, priority="urgent"))
    desk.wait(f"{MON}T12:00")
    desk.replan({"type": "order.changed", "order_id": "A", "priority": "normal"}, scrap("A", 2))
    desk.wait(f"{TUE}T08:00")
    plan = desk.replan()
    assert (pours(plan), listed(plan)) == ({MON: 4, WED: 2}, {(TUE, "A"): 2})


@pytest.mark.parametrize(
    ("event", "field"),
    [
        (made("A", -1), "moulds"),
        (made("A", 7), "moulds"),
        (lost("A", 1), "moulds"),
        (made("B", 1), "order_id"),
        (order("C", flask="huge"), "flask"),
        (order("C", 6, moulded=7), "moulded"),
    ],
)
def test_an_impossible_event_names_its_field_and_changes_nothing(event, field):
    desk = moulding_desk("[moulding.flasks]\nsmall = 5", method="paper")
    before = desk.replan(order("A", 6))
    with pytest.raises(Refused, match=f"^{field}"):
        desk.send(event)
    assert desk.replan() == before


def test_a_plant_without_moulding_refuses_reports_on_moulds():
    desk = Desk()
    with pytest.raises(Refused):
        desk.send(order("A"), made("A", 1))


def test_turning_moulding_on_strands_nothing_announced_for_today_or_tomorrow():
    desk = Desk()
    desk.replan(order("A", 90))
    desk.wait(f"{MON}T10:00")
    soon = {heat["id"] for heat in desk.replan()["heats"] if heat["status"] == "planned" and heat["date"] <= TUE}
    desk.method = "best"
    desk.use(small_plant(f2="[moulding]\nmoulds_per_day = 10"))
    assert firm_ids(desk.replan()) == soon != set()
