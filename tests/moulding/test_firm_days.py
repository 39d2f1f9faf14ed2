"""What may change a firm heat, and what the look-ahead is for."""

import pytest

from meltplan_solver import check, solve
from tests.moulding.floor import MON, THU, TUE, WED, firm_ids, moulding_desk, pours
from tests.support.desk import Desk, down
from tests.support.plants import order


@pytest.fixture
def busy():
    """Monday at 07:30, with every day full. Monday and Tuesday are firm."""
    desk = moulding_desk()
    desk.replan(order("A", 24, due=THU), order("B", 24, alloy="WCB", due=THU), order("C", 24, due="2027-01-29"))
    for moment in ("2027-01-08T07:00", f"{MON}T06:00", f"{MON}T07:30"):
        desk.wait(moment)
        desk.before = desk.replan()
    assert len(firm_ids(desk.before)) == 3
    return desk


def causes(plan):
    return [(change["cause"], change["order_id"]) for change in plan["firm_changes"]]


def test_an_ordinary_order_changes_no_firm_heat_though_it_has_moulds_and_is_late(busy):
    plan = busy.replan(order("N", 6, alloy="CA15", due=MON, priority="high", moulded=6))
    assert (firm_ids(plan), causes(plan)) == (firm_ids(busy.before), [])
    assert not pours(plan, "N").keys() & {MON, TUE}


@pytest.mark.parametrize(("alloy", "pieces", "heats"), [("CF8", 1, 1), ("HK40", 1, 1), ("HK40", 12, 2)])
def test_an_urgent_order_takes_the_room_of_as_few_heats_as_it_can(busy, alloy, pieces, heats):
    plan = busy.replan(order("U", pieces, alloy=alloy, priority="urgent"))
    assert len(firm_ids(busy.before) - firm_ids(plan)) == heats
    assert causes(plan) == [("urgent_order", "U")] * heats
    assert sum(pours(plan, "U").values()) == pieces
    assert max(pours(plan, "U")) <= TUE


def test_an_urgent_order_of_two_heats_does_not_wait_for_a_morning_that_has_time_for_one():
    # Today's heats are all due today, so tomorrow's are the cheaper ones to take.
    desk = moulding_desk(top="combinations = [{ F2 = 4 }]")
    desk.replan(*(order(f"A{n}", 6, due=MON) for n in range(4)), order("B", 24, due="2027-01-29"))
    for moment in ("2027-01-08T07:00", f"{MON}T06:00", f"{MON}T09:00"):
        desk.wait(moment)
        desk.replan()
    plan = desk.replan(order("U", 12, alloy="HK40", priority="urgent"))
    ends = [heat["end"] for heat in plan["heats"] if heat["alloy"] == "HK40"]
    assert len(ends) == 2
    assert max(ends) <= f"{TUE}T09:00"


def test_an_urgent_order_that_finds_free_room_changes_nothing():
    desk = moulding_desk(top="")
    desk.replan(order("A", 6))
    desk.wait(f"{MON}T06:00")
    before = firm_ids(desk.replan())
    plan = desk.replan(order("U", priority="urgent"))
    assert before < firm_ids(plan)


def test_an_urgent_order_that_an_open_day_can_meet_waits_for_it(busy):
    plan = busy.replan(order("U", 6, alloy="HK40", priority="urgent", due=WED))
    assert (firm_ids(plan), pours(plan, "U")) == (firm_ids(busy.before), {WED: 6})


def test_ready_moulds_that_are_due_today_go_before_a_fuller_heat():
    desk = moulding_desk(top="combinations = [{ F2 = 1 }]", now=f"{MON}T06:00")
    plan = desk.replan(order("A", 6, due=THU, moulded=6), order("B", 3, alloy="WCB", due=MON, moulded=3))
    assert (pours(plan, "B"), pours(plan, "A")) == ({MON: 3}, {TUE: 6})


def test_a_cancellation_and_a_breakdown_name_themselves(busy):
    tomorrows = next(heat["pieces"][0]["order_id"] for heat in busy.before["heats"] if heat["date"] == TUE)
    plan = busy.replan({"type": "order.cancelled", "order_id": tomorrows})
    assert set(causes(plan)) == {("order_changed", tomorrows)}
    assert not any(line["wanted"] for line in plan["moulding"] if line["order_id"] == tomorrows)
    assert ("impossible", None) in causes(busy.replan(down("F2")))


def test_the_checker_refuses_a_plan_that_drops_a_firm_heat_for_no_cause(busy):
    problem = busy.planner.problem()
    heats = [*problem.kept, *problem.announced]
    assert check(problem, heats) == []
    firm = next(heat for heat in problem.announced if heat.firm)
    assert [(each.rule, each.heat_id) for each in check(problem, [h for h in heats if h is not firm])] == [
        ("firm_heats_stay", firm.id)
    ]


def test_a_solve_that_a_release_overtakes_leaves_the_firm_day_alone():
    desk = moulding_desk()
    before = desk.replan(order("A", 24, due=THU))
    desk.wait("2027-01-08T06:59")
    desk.send(order("B", 12, alloy="WCB", due=MON))
    solution, ticket = desk.solve()
    assert {heat.alloy for heat in solution.heats} == {"WCB"}
    desk.wait("2027-01-08T07:01")
    desk.planner.adopt(solution, ticket)
    plan = desk.replan()
    assert firm_ids(plan) == {heat["id"] for heat in before["heats"]}
    assert MON not in pours(plan, "B")


def test_the_look_ahead_makes_room_this_week_for_what_is_due_next_monday():
    # One heat a day. B needs three, the last by Monday, so two are this week's, though A would fill them better.
    book = order("A", 30, 50, due="2027-02-26"), order("B", 3, 200, "WCB", due="2027-01-18")
    one_heat = "combinations = [{ F2 = 1 }]"
    assert pours(Desk(method="best", top=one_heat).replan(*book), "B") == {}
    plan = Desk(method="best", top=f"{one_heat}\nlook_ahead_days = 10").replan(*book)
    assert sum(pours(plan, "B").values()) >= 2
    assert (plan["lower_bound"], plan["moulding"], firm_ids(plan)) == (None, [], set())


def test_progress_ends_on_the_result(busy):
    reports = []
    solution = solve(busy.planner.problem(), iterations=100, on_progress=lambda *report: reports.append(report))
    assert reports[-1] == (solution.cost.total, None)


def test_the_weeks_ahead_show_an_overload_coming():
    # A week holds 3,000 kg. Monday is firm and empty, but its furnaces are there.
    plan = moulding_desk(now=f"{MON}T05:00").replan(order("A", 20, due=THU), order("B", 120, due="2027-01-22"))
    figures = [(week["due_kg"], week["capacity_kg"], week["backlog_kg"]) for week in plan["weeks_ahead"][:3]]
    assert figures == [(1000, 3000, 0), (6000, 3000, 1000), (0, 3000, 0)]
