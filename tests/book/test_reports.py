"""Reports outrank what the clock assumed, whenever they come, and doubtful ones are questioned."""

from itertools import permutations

import pytest

from meltplan_daemon.book.events import Refused
from tests.support.desk import Desk, clock, down, report, scrap, up
from tests.support.foundry import heats_with, pieces
from tests.support.plants import order

ONLY_F1 = "combinations = [{ F1 = 10 }]"


def two_heats(**plant):
    """Hourly heats from 07:00 in F1, each with the four pieces of one order: `first` and `second` name them."""
    desk = Desk(**{"top": ONLY_F1} | plant)
    one, two = desk.replan(order("A", 4, 25), order("B", 4, 25, "WCB"))["heats"]
    desk.first, desk.second = (heat["pieces"][0]["order_id"] for heat in (one, two))
    return desk, one, two


def shown(plan):
    return [(heat["id"], heat["status"], heat["start"][11:16], heat["end"][11:16]) for heat in plan["heats"]]


@pytest.mark.parametrize("now", ["08:05", "12:00"])
@pytest.mark.parametrize("kinds", [["started", "poured"], ["poured", "started"], ["poured"], ["started"]])
def test_when_the_crew_melts_the_second_heat_first_the_first_is_planned_again(now, kinds):
    desk, _, two = two_heats()
    desk.wait(clock(now))
    times = {"started": clock("07:02"), "poured": clock("08:02")}
    plan = desk.replan(*(report(kind, two, at=times[kind]) for kind in kinds))
    assert (pieces(plan, desk.first, "planned"), pieces(plan, desk.second, "poured")) == (4, 4)
    assert pieces(plan, desk.first) == 4
    assert desk.questions() == ["gave_way"]


def test_a_heat_in_a_furnace_on_the_same_panel_displaces_an_assumed_one():
    desk, _, _ = two_heats()
    desk.wait(clock("07:30"))
    plan = desk.replan(order("C", 3), unplanned("started", "F2", C=3, at=clock("07:05")))
    assert (pieces(plan, desk.first, "planned"), pieces(plan, "C", "started")) == (4, 3)


def test_a_heat_that_ends_a_little_early_is_not_cast_twice():
    desk, one, two = two_heats()
    desk.wait(clock("07:55"))
    plan = desk.replan(report("started", two))
    assert shown(plan) == [(one["id"], "poured", "07:00", "07:55"), (two["id"], "started", "07:55", "08:55")]


def test_a_late_report_of_a_late_start_holds_up_the_assumed_heats_as_a_prompt_one_does():
    plans = []
    for heard in ("07:40", "09:05"):
        desk, one, _ = two_heats()
        desk.wait(clock(heard))
        desk.replan(report("started", one, at=clock("07:40")))
        desk.wait(clock("09:05"))
        plans.append(shown(desk.replan()))
    assert plans[0] == plans[1]
    assert [each[1:] for each in plans[0]] == [("poured", "07:40", "08:40"), ("started", "08:40", "09:40")]


def test_the_clock_does_not_pour_a_started_heat_whose_furnace_another_took_at_once():
    desk, one, two = two_heats()
    desk.wait(clock("09:00"))
    plan = desk.replan(report("started", one, at=clock("07:00")), report("started", two, at=clock("07:03")))
    assert (pieces(plan, desk.first, "poured"), pieces(plan, desk.first, "planned")) == (0, 4)
    assert "heats_overlap" in desk.questions()


def test_heats_that_are_all_reported_at_the_end_of_the_day_do_not_overlap():
    desk, one, two = two_heats(top=f'{ONLY_F1}\nprogress = "reported"')
    desk.wait(clock("07:30"))
    spans = [each[2:] for each in shown(desk.replan(report("poured", one), report("poured", two)))]
    assert spans == [("05:30", "06:30"), ("06:30", "07:30")]


@pytest.mark.parametrize("progress", ["assumed", "reported"])
@pytest.mark.parametrize("arrival", list(permutations(range(3))))
def test_scrap_is_cast_again_whatever_the_order_of_the_reports(progress, arrival):
    desk = Desk(top=f'progress = "{progress}"')
    [heat] = desk.replan(order("A", 4, 25))["heats"]
    desk.wait(clock("15:05"))
    events = report("started", heat, at=clock("07:00")), report("poured", heat, at=clock("08:00"))
    events += (scrap("A", 2, at=clock("15:00")),)
    plan = desk.replan(*(events[place] for place in arrival))
    assert (plan["orders"][0]["poured"], pieces(plan, "A", "planned"), desk.questions()) == (2, 2, [])


@pytest.mark.parametrize("scrap_at", [None, "06:10", "06:25"])
def test_pieces_in_the_old_alloy_stay_on_record_and_count_no_more_nor_does_their_scrap(scrap_at):
    desk = Desk(top=ONLY_F1)
    first, _ = desk.replan(order("A", 8, 25))["heats"]
    desk.send(report("poured", first))
    desk.wait(clock("06:20"))
    desk.send({"type": "order.changed", "order_id": "A", "alloy": "CF3M"})
    if scrap_at:
        desk.wait(minutes=5)
        desk.send(scrap("A", 1, at=clock(scrap_at)))
    plan = desk.replan()
    assert [heat["alloy"] for heat in heats_with(plan, "A")] == ["CF8", "CF3M", "CF3M"]
    assert (pieces(plan, "A", "planned"), desk.questions()) == (8, ["alloy_changed"])
    plan = desk.replan({"type": "order.changed", "order_id": "A", "alloy": "cf-8"})
    assert pieces(plan, "A", "planned") == 4 + bool(scrap_at)


def test_a_heat_under_way_in_the_old_alloy_does_not_count_either():
    desk = Desk()
    desk.replan(order("A", 4, 25))
    desk.wait(clock("07:10"))
    assert pieces(desk.replan({"type": "order.changed", "order_id": "A", "alloy": "CF3M"}), "A", "planned") == 4


@pytest.mark.parametrize("at", ["2027-01-11T20:00", "2027-06-01T08:00", "1970-01-01T00:03Z", "2026-01-11T08:00"])
def test_a_time_that_cannot_be_true_is_taken_as_now_with_a_warning(at):
    desk, one, _ = two_heats(top=f'{ONLY_F1}\nprogress = "reported"')
    desk.wait(clock("07:58"))
    plan = desk.replan(report("poured", one, at=at))
    assert [each[1::2] for each in shown(plan)] == [("poured", "07:58"), ("planned", "09:00")]
    assert [notice["code"] for notice in desk.notices("event.questioned")] == ["impossible_time"]


def test_an_order_event_stamped_far_ahead_does_not_outrank_those_that_follow():
    desk = Desk()
    desk.send(order("A"), {"type": "order.held", "order_id": "A", "at": "2027-01-11T20:00"})
    desk.wait(minutes=1)
    assert pieces(desk.replan({"type": "order.released", "order_id": "A", "at": clock("06:01")}), "A") == 1


def test_more_than_a_furnace_holds_is_recorded_and_questioned_until_it_is_corrected():
    desk, one, _ = two_heats()
    plan = desk.replan(report("poured", one, pieces=[{"order_id": desk.first, "quantity": 40}]))
    assert (plan["heats"][0]["load_kg"], desk.questions()) == (1000, ["over_capacity", "surplus"])
    desk.send(report("poured", one, pieces=one["pieces"]))
    assert desk.questions() == []


def test_a_person_may_confirm_a_questioned_report():
    desk, one, _ = two_heats()
    desk.send(report("poured", one, id="big", pieces=[{"order_id": desk.first, "quantity": 5}]))
    assert desk.questions()
    desk.send({"type": "event.confirmed", "target": "big"})
    assert (desk.questions(), desk.book.orders[desk.first].good) == ([], 5)


def unplanned(kind, furnace, at=None, **quantities):
    lines = [{"order_id": name, "quantity": quantity} for name, quantity in quantities.items()]
    return {"type": f"heat.{kind}", "heat_id": "H-0009", "furnace": furnace, "pieces": lines, "at": at}


def test_a_heat_that_no_plan_had_is_recorded_and_its_id_is_never_given_again():
    desk = Desk()
    desk.replan(order("A", 6))
    plan = desk.replan(unplanned("poured", "F1", A=2))
    assert [(heat["id"], heat["alloy"], heat["load_kg"]) for heat in plan["heats"]] == [
        ("H-0009", "CF8", 100),
        ("H-0010", "CF8", 200),
    ]
    with pytest.raises(Refused, match=r"^heat_id: .*furnace and pieces"):
        desk.send({"type": "heat.poured", "heat_id": "nobody"})


def test_an_assumed_heat_gives_way_when_its_pieces_turn_out_to_have_been_cast_in_another():
    desk, _, _ = two_heats()
    desk.wait(clock("12:00"))
    plan = desk.replan(unplanned("poured", "F2", at=clock("11:30"), **{desk.first: 4}))
    assert [heat["id"] for heat in heats_with(plan, desk.first)] == ["H-0009"]


def test_a_heat_melted_in_another_furnace_is_safe_from_the_trouble_of_its_own():
    desk, one, _ = two_heats()
    desk.wait(clock("07:00"))
    desk.send(report("started", one, furnace="F2"))
    desk.wait(clock("07:30"))
    heat = desk.replan(down("F1"))["heats"][0]
    assert (heat["furnace"], heat["status"], heat["end"][11:16]) == ("F2", "started", "09:00")


def test_a_stoppage_that_a_late_report_shows_was_over_fails_nothing():
    desk, one, two = two_heats()
    desk.wait(clock("10:00"))
    desk.send(down("F1", at=clock("06:10")), up("F1", at=clock("06:20")))
    assert [each[:2] for each in shown(desk.replan())] == [(one["id"], "poured"), (two["id"], "poured")]


@pytest.mark.parametrize("progress", ["assumed", "reported"])
@pytest.mark.parametrize("wrong", ["2027-01-13T09:00", "2027-02-11T07:30", "2029-01-11T07:30"])
def test_what_was_assumed_while_the_clock_was_ahead_is_taken_back(progress, wrong):
    desk = Desk(top=f'progress = "{progress}"\ncombinations = [{{ F2 = 2 }}]')
    first, *_ = desk.replan(order("A", 14, 300, id="once"), down("F1", until="2027-01-15T17:00"))["heats"]
    desk.wait(clock("09:30"))
    before = desk.replan(report("poured", first))
    desk.wait(wrong)
    desk.replan(order("B", 1, 999), {"type": "order.held", "order_id": "B"})
    desk.wait(days=1)
    desk.wait(clock("09:35"))
    plan = desk.replan({"type": "order.released", "order_id": "B", "at": clock("09:35")})
    assert plan["furnaces"] == before["furnaces"]
    if progress == "assumed":
        assert plan["heats"] == before["heats"]
    else:  # its heats were given up as missed, so they are planned anew
        assert plan["heats"][0] == before["heats"][0]
        assert [heat["date"] for heat in plan["heats"]] == [heat["date"] for heat in before["heats"]]
    assert [(each["poured"], each["on_hold"], each["due"]) for each in plan["orders"]] == [
        (1, False, "2027-01-15"),
        (0, False, "2027-01-15"),
    ]
    assert desk.send(order("C", id="once"))
