"""Outages are independent of each other, and a sensor that repeats itself overrides no person."""

from itertools import permutations

import pytest

from tests.support.desk import Desk, clock, down, report, times, up
from tests.support.plants import order

LINING = down("F2", status="derated", capacity_kg=160, reason="thin lining")
RELINE = down("F2", reason="reline", **{"from": clock("09:00"), "until": "2027-01-12T17:00"})


def outages(desk):
    """Those that are not over, as their limit and their end."""
    now = desk.book.meta.now.isoformat()
    shown = desk.publish()["furnaces"][1]["outages"]
    left = [(each["capacity_kg"], each["until"]) for each in shown if (each["until"] or "never") > now]
    return [(kg, until and until[8:16]) for kg, until in left]


def minutely(desk, *events):
    for event in events:
        desk.wait(minutes=2)
        desk.send(event)


def beat(desk, event, times, seconds=10):
    for _ in range(times):
        desk.wait(seconds=seconds)
        desk.send(event)


@pytest.mark.parametrize("until", [None, "2027-01-15T17:00"])
@pytest.mark.parametrize("ups", [1, 2, 30])
def test_the_end_of_a_trip_leaves_a_derating_in_force(until, ups):
    desk = Desk()
    minutely(desk, LINING | {"until": until}, down("F2", reason="trip"))
    desk.wait(minutes=5)
    beat(desk, up("F2"), ups)
    assert outages(desk) == [(160, until and until[8:])]


def test_a_derating_ends_no_stoppage_and_the_stricter_of_two_holds():
    desk = Desk(top="combinations = [{ F2 = 5 }]")
    minutely(desk, down("F2", until=clock("11:00")), LINING, LINING | {"capacity_kg": 250, "reason": "weak coil"})
    plan = desk.replan(order("A", 6))
    assert (times(plan), [heat["load_kg"] for heat in plan["heats"]]) == (["11T11:00", "11T13:00"], [150, 150])
    assert desk.questions() == ["still_out"]


@pytest.mark.parametrize("short", [down("F2", until=clock("10:00")), down("F2", until=clock("10:00"), reason="cut")])
def test_a_short_outage_does_not_shorten_a_long_one(short):
    desk = Desk()
    desk.send(RELINE)
    desk.wait(clock("09:30"))
    desk.send(short)
    desk.wait(clock("10:30"))
    assert outages(desk) == [(None, "12T17:00")]


def test_the_end_of_a_trip_leaves_a_booking_and_the_end_of_a_booking_leaves_a_trip():
    desk = Desk()
    desk.send(RELINE)
    desk.wait(clock("09:30"))
    minutely(desk, down("F2"), up("F2"))
    assert outages(desk) == [(None, "12T17:00")]
    minutely(desk, down("F2", reason="coil leak"), up("F2", ends=RELINE["from"]))
    assert outages(desk) == [(None, None)]


@pytest.mark.parametrize("by", [None, "plc"])
@pytest.mark.parametrize("seconds", [1, 10, 1800])
@pytest.mark.parametrize("first_beat", ["before", "during"])
def test_a_sensor_that_repeats_up_ends_no_booking(by, seconds, first_beat):
    desk = Desk()
    desk.send(RELINE)
    desk.wait(clock("09:00"))
    if first_beat == "before":
        beat_at = desk.book.meta.now.isoformat().replace("09:00:00", "08:59:59")
        desk.send(up("F2", by=by, at=beat_at))
    beat(desk, up("F2", by=by), 2 if seconds == 10 else 8, seconds)
    assert outages(desk) == [(None, "12T17:00")]


@pytest.mark.parametrize("by", [None, "plc"])
@pytest.mark.parametrize("said", [{"until": clock("12:00")}, {"reason": "coil leak"}, LINING])
def test_a_sensor_that_goes_on_saying_up_overrides_nothing_that_a_person_reports(by, said):
    desk = Desk()
    beat(desk, up("F2", by=by), 20)
    desk.send(down("F2") | said)
    before = outages(desk)
    beat(desk, up("F2", by=by), 20)
    assert outages(desk) == before != []


@pytest.mark.parametrize("by", [None, "plc"])
@pytest.mark.parametrize("reason", ["", "trip"])
def test_a_sensor_that_repeats_down_keeps_the_end_that_a_person_gave_and_a_person_can_end_it(by, reason):
    desk, sensor = Desk(), down("F2", by=by, reason=reason)
    beat(desk, sensor, 3)
    desk.send(down("F2", until=clock("12:00"), reason="waiting for a part"))
    beat(desk, sensor, 20)
    assert outages(desk) == [(None, "11T12:00")]
    desk.send(up("F2"))
    assert outages(desk) == []


@pytest.mark.parametrize("by", [None, "plc"])
def test_a_sensor_ends_its_own_trip(by):
    desk = Desk()
    for status, expected in ((up, []), (down, [(None, None)]), (up, [])):
        beat(desk, status("F2", by=by), 20)
        assert outages(desk) == expected


@pytest.mark.parametrize("outage", [RELINE, LINING, down("F2", until=clock("15:00"))])
def test_one_up_from_a_person_ends_the_outage_in_force(outage):
    desk = Desk()
    minutely(desk, down("F2"), up("F2"), outage)
    desk.wait(clock("09:01"))
    desk.send(up("F2"))
    assert outages(desk) == []


def test_a_new_estimate_for_the_same_outage_moves_its_end_either_way():
    desk = Desk()
    for until in ("12:00", "10:00", "15:00"):
        minutely(desk, down("F2", until=clock(until)))
        assert outages(desk) == [(None, f"11T{until}")]


@pytest.mark.parametrize("then", [up("F2"), RELINE, down("F2"), down("F2", until=clock("16:00")), LINING])
def test_a_heat_begun_during_an_outage_is_failed_by_nothing_that_adds_no_downtime(then):
    desk = Desk(top='progress = "reported"')
    [heat] = desk.replan(order("A", 1, 300))["heats"]
    desk.send(RELINE)
    desk.wait(clock("11:00"))
    desk.send(report("started", heat))
    minutely(desk, then)
    assert times(desk.publish(), "started") == ["11T11:00"]


def test_status_reports_lead_to_the_same_outages_in_every_order_of_arrival():
    events = [
        LINING | {"at": clock("06:01"), "until": "2027-01-15T17:00"},
        down("F2", at=clock("06:05")),
        up("F2", at=clock("06:20")),
        down("F2", at=clock("06:40"), until=clock("08:00")),
    ]
    for arrival in permutations(events):
        desk = Desk(now=clock("07:00"))
        desk.send(*arrival, *arrival)
        shown = [
            (each.since.strftime("%H:%M"), each.until.strftime("%H:%M")) for each in desk.book.furnaces["F2"].outages
        ]
        assert shown == [("06:01", "17:00"), ("06:05", "06:20"), ("06:40", "08:00")]


def test_a_day_of_heartbeats_takes_little_room_and_a_late_trip_ends_at_the_next_of_them():
    desk = Desk()
    beat(desk, up("F2", by="plc"), 2000)
    assert len(desk.book.encode("furnaces", "F2")) < 2000
    assert len(desk.book.journal) == 1
    desk.send(down("F2", by="plc", at="2027-01-11T07:00:03"))
    [outage] = desk.book.furnaces["F2"].outages
    assert (outage.until - outage.since).total_seconds() == 7
