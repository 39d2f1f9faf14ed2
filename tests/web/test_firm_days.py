"""What the page shows of firm days, the weeks ahead and unusual hours, in Chromium against the real service."""

import pytest
from playwright.sync_api import expect

from tests.support.foundry import heats_with
from tests.support.plants import order, plant_text
from tests.web.hands import press, submit


def test_a_new_plant_is_told_why_today_is_empty_and_then_sees_what_is_firm(open_site, visit):
    late = order("BULK", 200, 100, "WCB", due="2027-01-22")
    site = open_site(order("A", 2, 40, due="2027-01-11"), late, plant=plant_text() + "[moulding]")
    shop, page = site.foundry, visit(site, "#week")
    monday, friday = (page.locator(f"[data-date='2027-01-{day}']") for day in (11, 15))
    expect(page.locator(".no-moulds")).to_contain_text("Tue 12 Jan")
    page.get_by_role("button", name="Moulds that stand ready").click()
    press(page, "All 2")
    submit(page, "Save")
    expect(monday.locator(".block.firm")).to_contain_text("CF8")
    expect(page.locator(".no-moulds")).to_be_hidden()
    expect(monday.locator("header")).to_contain_text("Firm")
    expect(friday.locator("header")).to_contain_text("May change")
    expect(page.locator("[data-figure=gap]")).to_be_hidden()

    # Twenty tonnes are due in two weeks that can melt 1.5 tonnes a day.
    expect(page.locator(".ahead .over").first).to_have_attribute("data-week", "2027-01-18")

    [heat] = heats_with(shop.plan(), "A")
    shop.replan({"type": "furnace.status", "furnace": heat["furnace"], "status": "down"})
    expect(page.locator(".firm-changes li", has_text=heat["id"])).to_contain_text("its furnace is not available")
    page.get_by_role("link", name="Melt deck").click()
    expect(page.locator(".dropped")).to_contain_text("its furnace is not available")


def share_of_track(element):
    """Where an element begins and ends on its track, from 0 to 1."""
    box, track = element.bounding_box(), element.locator("..").bounding_box()
    edges = (box["x"], box["x"] + box["width"])
    return pytest.approx([(edge - track["x"]) / track["width"] for edge in edges], abs=0.005)


def test_the_timeline_draws_a_furnaces_own_hours_and_a_heat_across_two_shifts(open_site, visit):
    plant = plant_text(shift=("06:00", "06:00"), f1='shift_start = "12:00"\nshift_end = "18:00"')
    site = open_site(order("A", 1, 200), plant=plant)
    heat_id = site.foundry.plan()["heats"][0]["id"]
    site.foundry.replan({"type": "heat.placed", "heat_id": heat_id, "furnace": "F2", "start": "2027-01-12T05:30"})
    page = visit(site, "#week")
    monday, tuesday = (page.locator(f"[data-date='2027-01-{day}']") for day in (11, 12))
    assert share_of_track(monday.locator(".block")) == [23.5 / 24, 1]
    assert share_of_track(tuesday.locator(".block")) == [0, 1.5 / 24]
    closed = monday.locator("[data-lane=F1] .closed")
    assert [share_of_track(each) for each in closed.all()] == [[0, 6 / 24], [12 / 24, 1]]
    expect(monday.locator("[data-lane=F2] .closed")).to_have_count(0)
