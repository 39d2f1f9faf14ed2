"""The weekly figures, on weeks small enough to add up by hand."""

import datetime as dt

from tests.support.desk import down, report
from tests.support.logged_desk import LoggedDesk
from tests.support.plants import order

MONDAY = dt.date(2027, 1, 11)


def figures(desk, weeks):
    desk.save()
    return desk.log.figures(MONDAY, MONDAY + dt.timedelta(weeks=weeks, days=-1), desk.book.meta.today)


def test_tonnes_fill_on_time_and_scrap_by_week(server):
    desk = LoggedDesk(server)
    orders = order("A", 4, due="2027-01-11"), order("B", 1, 20, "WCB", due="2027-01-08"), order("C", 6, alloy="HK40")
    heats = desk.replan(*orders)["heats"]
    desk.wait("2027-01-11T16:00")
    desk.send(report("failed", next(heat for heat in heats if heat["alloy"] == "HK40")))
    desk.wait("2027-01-26T06:00")
    for name, quantity, reason in (("A", 1, "Porosity"), ("A", 2, "porosity "), ("B", 1, "")):
        desk.send({"type": "pieces.scrapped", "order_id": name, "quantity": quantity, "reason": reason})
    desk.send({"type": "order.changed", "order_id": "A", "alloy": "CF3"})

    first, idle, third = figures(desk, 3)
    assert (first.heats, first.assumed, first.failed, first.poured_kg) == (2, 2, 1, 220)
    # A's 200 kg in F2 of 300, and B's 20 kg topped up to 30 in F1 of 100. B was due the week before.
    assert (first.fill, first.on_time, first.scrap, first.as_announced) == (0.575, round(200 / 220, 4), (), None)
    assert (idle.monday, idle.heats, idle.fill, idle.on_time) == (dt.date(2027, 1, 18), 0, None, None)
    assert [tuple(dict(line).values()) for line in third.scrap] == [("CF8", "Porosity", 3, 150), ("WCB", "", 1, 20)]


def test_the_firm_plan_is_judged_as_it_stood_when_its_list_was_released(server):
    desk = LoggedDesk(server, calendar="[moulding]\ndays_ahead = 1")
    alloys = {"A": "CF8", "B": "WCB", "C": "HK40", "D": "CF3"}
    plan = desk.replan(*(order(name, 6, alloy=alloy, due="2027-01-12") for name, alloy in alloys.items()))
    assert [heat["date"] for heat in plan["heats"]] == ["2027-01-12"] * 4
    _, short, cancelled, lost = plan["heats"]
    desk.wait("2027-01-11T08:00")
    desk.replan({"type": "order.cancelled", "order_id": cancelled["pieces"][0]["order_id"]})
    assert figures(desk, 1)[0].firm_kg == {"order_changed": 300}  # the others may still be poured

    desk.wait("2027-01-12T11:00")
    desk.replan(
        report("poured", short, pieces=[{"order_id": short["pieces"][0]["order_id"], "quantity": 5}]), down("F2")
    )
    desk.wait_out(days=60)
    [week] = figures(desk, 1)
    assert desk.book.heat(lost["id"]) is None
    assert week.firm_kg == {"as_announced": 300, "poured_otherwise": 300, "order_changed": 300, "impossible": 300}
    assert week.as_announced == 0.25


def test_days_that_a_wrong_clock_made_firm_do_not_count_against_the_plant(server):
    desk = LoggedDesk(server, calendar="[moulding]\ndays_ahead = 1")
    desk.replan(order("A", 6, ready="2027-01-14"))
    desk.wait(days=30)
    assert figures(desk, 1)[0].firm_kg == {"as_announced": 300}
    desk.wait("2027-01-11T08:00")
    desk.replan({"type": "order.cancelled", "order_id": "A"})
    desk.wait_out(days=5)
    assert figures(desk, 1)[0].firm_kg == {}
