"""Accepting a quote and applying a fix, in Chromium. The plant pours one heat of up to 300 kg a day."""

import pytest
from playwright.sync_api import expect

from tests.support.foundry import heats_with
from tests.support.plants import order, plant_text
from tests.web.hands import fill, open_order, press, submit


@pytest.fixture
def site(open_site):
    plant = plant_text(top="combinations = [{ F2 = 1 }]\nfinishing_days = 2")
    return open_site(order("A", 1, 300, due="2027-01-13"), plant=plant)


def quote(page, **values):
    page.get_by_role("button", name="Quote").click()
    fill(page, **values)
    page.get_by_role("button", name="Find the date").click()


def test_a_quote_is_accepted_in_one_press_unless_its_room_has_gone(site, visit):
    page = visit(site, "#week")
    quote(page, alloy="WCB", quantity="1", weight_kg="200")
    accept = page.locator(".accept").first
    expect(accept).to_contain_text("Thu 14 Jan")  # poured on Tuesday, and finished two days later

    site.foundry.replan(order("B", 1, 300, due="2027-01-14"))
    expect(page.locator("[data-order=B]").first).to_be_attached()
    accept.click()
    expect(page.locator(".failure")).to_be_visible()
    expect(accept).to_contain_text("Fri 15 Jan")
    assert len(site.foundry.stream("events")) == 2

    fill(page, order_id="N")
    accept.click()
    expect(page.get_by_role("dialog")).to_be_hidden()
    plan = site.foundry.replan({"type": "replan.requested"})
    assert site.get("/api/orders/N").json()["due"] == "2027-01-15"
    assert [heats_with(plan, name)[0]["date"][-2:] for name in "ABN"] == ["11", "12", "13"]


def test_overtime_that_explain_found_is_applied_in_one_press(open_site, visit):
    # Five heats of two hours fill a shift, and twelve are due in two days.
    site = open_site(order("A", 12, 300, due="2027-01-12"))
    page = visit(site, "#week")
    open_order(page, "A")
    press(page, "Why?")
    submit(page, "Do this")
    plan = site.foundry.replan({"type": "replan.requested"})
    assert [shift["end"][11:16] for shift in plan["shifts"][:3]] == ["19:00", "19:00", "17:00"]
    assert plan["orders"][0]["pour_date"] == "2027-01-12"
