import pytest

from meltplan_daemon.book.events import Refused
from tests.support.desk import Desk, down, report, times
from tests.support.foundry import heats_with, pieces
from tests.support.plants import order, small_plant

REPORTED = 'progress = "reported"'


def test_a_shortfall_returns_to_the_book_and_the_heat_shows_what_was_poured():
    desk = Desk()
    [heat] = desk.replan(order("A", 10, 10))["heats"]
    plan = desk.replan(report("poured", heat, pieces=[{"order_id": "A", "quantity": 6}], heat_number="27-1"))
    [poured] = heats_with(plan, "A", "poured")
    assert (poured["load_kg"], poured["heat_number"], poured["announced_pieces"]) == (60, "27-1", heat["pieces"])
    assert pieces(plan, "A", "planned") == 4


def test_reporting_a_heat_poured_twice_counts_its_pieces_once():
    desk = Desk()
    [heat] = desk.replan(order("A", 2))["heats"]
    assert desk.send(report("poured", heat), report("poured", heat))
    assert desk.book.orders["A"].poured == 2


def test_the_floor_outranks_what_the_clock_assumed():
    desk = Desk()
    [heat] = desk.replan(order("A", 2))["heats"]
    desk.wait("2027-01-11T09:00")
    assert pieces(desk.replan(), "A", "poured") == 2
    plan = desk.replan(report("failed", heat))
    assert (pieces(plan, "A", "poured"), pieces(plan, "A", "planned")) == (0, 2)


def test_a_heat_reported_poured_cannot_fail():
    desk = Desk()
    [heat] = desk.replan(order("A", 2))["heats"]
    with pytest.raises(Refused, match=r"send pieces\.scrapped"):
        desk.send(report("poured", heat), report("failed", heat))


def test_a_report_on_a_dropped_heat_is_honoured_and_its_pieces_are_not_poured_twice():
    desk = Desk()
    [old] = desk.replan(order("A", 2))["heats"]
    [new] = desk.replan(order("B", 2))["heats"]
    assert new["id"] != old["id"]
    desk.send(report("started", old))
    at_once = desk.publish()
    assert [(heat["id"], heat["status"]) for heat in at_once["heats"]] == [(old["id"], "started")]
    assert [(line["order_id"], line["reason"]) for line in at_once["unplanned"]] == [("B", "pending")]
    assert at_once["stale"]
    assert pieces(desk.replan(), "A") == 2


def test_only_the_time_left_in_the_shift_is_planned_after_the_notice():
    plan = Desk(now="2027-01-11T12:10").replan(order("A", 3, 300))
    assert times(plan) == ["11T12:40", "11T14:40", "12T07:00"]


def test_begun_heats_count_against_todays_combination():
    desk = Desk(top="combinations = [{ F2 = 2 }]")
    desk.replan(order("A", 1, 300))
    desk.wait("2027-01-11T09:30")
    assert times(desk.replan(order("B", 2, 300)), "planned") == ["11T10:00", "12T07:00"]


@pytest.mark.parametrize(("now", "stays"), [("06:20", False), ("06:35", True), ("06:50", True)])
def test_a_heat_about_to_start_is_kept_as_it_is(now, stays):
    desk = Desk()
    [heat] = desk.replan(order("A", 2))["heats"]
    desk.wait(f"2027-01-11T{now}")
    assert (heat in desk.replan(order("B", 2))["heats"]) == stays


def test_a_pinned_heat_stays_until_it_is_unpinned():
    desk = Desk()
    [heat] = desk.replan(order("A", 2))["heats"]
    assert heat | {"pinned": True} in desk.replan(report("pinned", heat), order("B", 2))["heats"]
    assert heat["id"] in desk.replan(report("unpinned", heat))["changes"]["removed"]
    with pytest.raises(Refused, match="no longer in the plan"):
        desk.send(report("pinned", heat))


def test_a_late_start_pushes_the_days_heats_back_and_keeps_their_ids():
    desk = Desk(top=REPORTED)
    before = desk.replan(order("A", 3, 300))["heats"]
    desk.wait("2027-01-11T07:45")
    desk.send(report("started", before[0]))
    plan = desk.publish()
    assert times(plan) == ["11T07:45", "11T09:45", "11T11:45"]
    assert [heat["id"] for heat in plan["heats"]] == [heat["id"] for heat in before]
    assert plan["changes"] == {"added": [], "removed": []}


def test_an_unreported_heat_waits_through_the_day_and_is_then_planned_for_the_next():
    desk = Desk(top=REPORTED)
    [heat] = desk.replan(order("A", 1, 300))["heats"]
    desk.wait("2027-01-11T08:59")
    assert desk.replan()["heats"] == [heat]
    desk.wait("2027-01-11T09:01")
    assert [(each["id"], each["start"][11:16]) for each in desk.replan()["heats"]] == [(heat["id"], "09:00")]
    desk.wait("2027-01-11T18:00")
    assert times(desk.replan()) == ["12T07:00"]


def test_the_crew_is_told_the_charge_the_wash_and_when_to_light():
    washes = '[[washes]]\nafter = "CF8"\nbefore = "WCB"\nminutes = 20'
    desk = Desk(top="combinations = [{ F1 = 2 }]", f1="warmup_minutes = 45\nmelt_loss = 0.1", f2=washes)
    [first] = desk.replan(order("A", 1, 10))["heats"]
    assert (first["melt_kg"], first["light_at"][11:16]) == (30, "06:15")  # topped up to the minimum
    desk.wait("2027-01-11T07:10")
    second = desk.replan(order("B", 1, 45, "WCB"))["heats"][1]
    assert (second["melt_kg"], second["light_at"], second["wash_minutes"]) == (50, None, 20)  # 45 kg is 90% of 50
    assert second["start"][11:16] == "08:20"


def test_an_event_during_a_solve_is_pending_and_then_in_the_next_plan():
    desk = Desk()
    desk.send(order("A", 1, 300))
    solving = desk.solve()
    desk.send(order("B", 1, 300))
    desk.planner.adopt(*solving)
    between = desk.publish()
    assert (between["stale"], pieces(between, "A"), between["unplanned"][0]["reason"]) == (True, 1, "pending")
    assert pieces(desk.replan(), "B") == 1


def test_a_slow_old_result_never_replaces_a_newer_one():
    desk = Desk()
    desk.send(order("A", 1, 300))
    slow = desk.solve()
    newer = desk.replan(order("B", 1, 300))
    assert not desk.planner.adopt(*slow)
    assert desk.publish() == newer


def test_a_result_is_checked_against_the_state_as_it_is_now():
    desk = Desk()
    desk.send(order("A", 1, 300), order("B", 1, 50, "WCB"))
    solving = desk.solve()
    desk.send(down("F2"))
    desk.planner.adopt(*solving)
    plan = desk.publish()
    assert ([heat["furnace"] for heat in plan["heats"]], plan["stale"]) == (["F1"], True)


def test_a_longer_search_is_published_only_if_it_pays_for_its_changes(compiled):
    desk = Desk()
    desk.replan(order("A", 5, 300), order("U", 1, 50, "WCB", priority="urgent"))  # the paper's method leaves U late
    paper, ticket = desk.solve()
    assert not desk.planner.improve([paper], ticket)
    desk.method = "best"
    better, ticket = desk.solve()
    assert desk.planner.improve([paper, better], ticket)
    plan = desk.publish()
    assert heats_with(plan, "U")[0]["date"] == "2027-01-11"
    assert plan["cost"]["changes"] > 0
    assert [cause["type"] for cause in plan["last_change"]["causes"]] == ["search.improved"]


def test_a_changed_plant_file_repairs_the_plan_and_keeps_history():
    desk = Desk()
    first, _ = desk.replan(order("A", 12))["heats"]
    desk.replan(report("poured", first))
    without_f2 = small_plant().model_dump() | {"exclusive": []}
    without_f2["furnaces"] = [without_f2["furnaces"][0] | {"capacity_kg": 60}]
    desk.use(type(desk.plant).model_validate(without_f2))
    assert [(heat["furnace"], heat["status"]) for heat in desk.publish()["heats"]] == [("F2", "poured")]
    plan = desk.replan()
    assert [(heat["furnace"], heat["load_kg"]) for heat in heats_with(plan, "A", "planned")] == [("F1", 50)] * 6
