import random

import pytest

from meltplan_daemon.book.events import Refused
from tests.support.desk import Desk, down, times, up
from tests.support.foundry import pieces
from tests.support.plants import order


def status(plan, furnace="F2"):
    return next(each["status"] for each in plan["furnaces"] if each["id"] == furnace)


def test_a_heat_under_way_fails_when_its_furnace_goes_down():
    desk = Desk()
    desk.replan(order("A", 1, 300))
    desk.wait("2027-01-11T07:30")
    plan = desk.replan(down("F2", reason="coil leak"))
    [heat] = plan["heats"]
    assert (heat["status"], heat["reason"]) == ("failed", "F2 went down: coil leak")
    assert (status(plan), plan["unplanned"][0]["reason"]) == ("down", "furnace_down")


def test_a_heat_under_way_fails_when_an_announced_outage_begins_and_not_before():
    desk = Desk()
    desk.replan(order("A", 1, 300))
    desk.wait("2027-01-11T07:30")
    assert times(desk.replan(down("F2", **{"from": "2027-01-11T08:00", "until": "2027-01-11T12:00"})), "started")
    desk.wait("2027-01-11T08:01")
    plan = desk.replan()
    assert (times(plan, "failed"), times(plan, "planned")) == (["11T07:00"], ["11T12:00"])


def test_a_late_report_of_a_breakdown_undoes_what_the_clock_assumed_since():
    desk = Desk()
    desk.replan(order("A", 3, 300))
    desk.wait("2027-01-11T12:00")
    plan = desk.replan(down("F2", at="2027-01-11T10:00"))
    assert [heat["status"] for heat in plan["heats"]] == ["poured", "failed", "failed"]


def test_up_ends_the_outage_in_force_and_not_a_later_one():
    desk = Desk()
    desk.send(order("A", 7, 300), down("F2"), down("F2", **{"from": "2027-01-12T00:00", "until": "2027-01-13T00:00"}))
    desk.wait(minutes=5)
    assert {heat["date"] for heat in desk.replan(up("F2"))["heats"]} == {"2027-01-11", "2027-01-13"}


def test_up_from_its_start_calls_off_a_later_outage():
    desk = Desk()
    tuesday = {"from": "2027-01-12T00:00"}
    assert desk.replan(down("F2", **tuesday), up("F2", **tuesday))["furnaces"][1]["outages"] == []


def test_a_repaired_furnace_warms_up_before_its_next_heat():
    plan = Desk(f2="warmup_minutes = 90").replan(order("A", 1, 300), down("F2", until="2027-01-11T10:00"))
    assert (times(plan), plan["heats"][0]["light_at"][11:16]) == (["11T11:30"], "10:00")


def test_a_derated_furnace_loses_its_heavy_heats_and_takes_lighter_ones():
    desk = Desk(top="combinations = [{ F2 = 5 }]")
    desk.replan(order("A", 6))
    plan = desk.replan(down("F2", status="derated", capacity_kg=160))
    assert (status(plan), [heat["load_kg"] for heat in plan["heats"]]) == ("derated", [150, 150])


def test_a_short_outage_moves_a_heat_into_a_gap_with_its_id():
    desk = Desk()
    [heat] = desk.replan(order("A", 1, 300))["heats"]
    desk.send(down("F2", until="2027-01-11T07:20"))
    assert [(each["id"], each["start"][11:16]) for each in desk.publish()["heats"]] == [(heat["id"], "07:20")]


def test_reports_out_of_order_are_taken_by_their_time():
    desk = Desk(now="2027-01-11T06:10")
    before = desk.replan(order("A", 1, 300), up("F2", at="2027-01-11T06:05"))
    plan = desk.replan(down("F2", at="2027-01-11T06:01"))
    assert (status(plan), plan["heats"]) == ("up", before["heats"])


@pytest.mark.parametrize("sensor", [up("F2"), down("F2"), down("F2", status="derated", capacity_kg=200)])
def test_a_sensor_that_repeats_itself_changes_nothing(sensor):
    desk = Desk()
    before = desk.replan(order("A", 6), sensor)
    for _ in range(100):
        desk.wait(seconds=1)
        assert desk.replan(sensor) == before


def test_a_flapping_furnace_is_held_down_until_its_reports_settle():
    desk = Desk()
    first = desk.replan(order("A", 1, 300))
    for second in range(100):
        desk.wait(seconds=1)
        plan = desk.replan(up("F2") if second % 2 else down("F2"))
    assert (plan["revision"] - first["revision"], status(plan)) == (3, "down")  # down, up, down, and then no more
    desk.wait(seconds=11)
    plan = desk.replan()
    assert (status(plan), pieces(plan, "A", "planned")) == ("up", 1)


def test_a_flapping_furnace_settles_whatever_fraction_of_a_second_its_reports_come_at():
    rng, desk = random.Random(0), Desk()
    for _ in range(30):
        for event in (down("F2"), up("F2")) * 2:
            desk.wait(seconds=rng.uniform(4, 20))
            desk.send(event)
        desk.wait(minutes=2)
        assert status(desk.publish()) == "up"


@pytest.mark.parametrize(
    ("event", "field"),
    [
        (down("F2", until="2027-01-11T05:00"), "until"),
        (down("F2", status="derated"), "capacity_kg"),
        (down("F2", status="derated", capacity_kg=301), "capacity_kg"),
        (down("F2", status="broken"), "status"),
    ],
)
def test_an_impossible_report_names_its_field(event, field):
    with pytest.raises(Refused, match=f"^{field}: "):
        Desk().send(event)
