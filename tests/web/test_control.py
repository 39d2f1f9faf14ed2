"""People correcting the book and overruling the plan, in Chromium against the real service."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.foundry import heats_with, pieces
from tests.support.plants import order, plant_text
from tests.support.processes import wait_for
from tests.web.hands import TABLET, fill, open_order, press, status_of, submit


def undo_last_press(page):
    page.locator(".toast").get_by_role("button", name="Undo").click()
    expect(page.locator(".toast")).to_have_text("Undone")


def test_the_crew_takes_a_press_back_and_reports_what_it_really_melted(open_site, visit):
    site = open_site(order("A", 2, part="impeller", due="2027-01-11"), order("B", 4, 20, "WCB", ready="2027-01-14"))
    shop, page = site.foundry, visit(site, "?by=Melt%20shop", size=TABLET)
    small, large = (page.locator(f"[data-furnace={name}]") for name in ("F1", "F2"))
    [heat] = heats_with(shop.plan(), "A")
    planned_in, other = (small, large) if heat["furnace"] == "F1" else (large, small)

    planned_in.get_by_role("button", name="Started").click()
    expect(planned_in.locator("header")).to_contain_text("Melting")
    undo_last_press(page)
    expect(planned_in.locator("header")).to_contain_text("Idle")

    other.get_by_role("button", name="Other").click()
    page.locator("[name=heat_id]").select_option(heats_with(shop.plan(), "A")[0]["id"])
    submit(page, "Report started")
    expect(other.locator("header")).to_contain_text("Melting")
    expect(other.locator(".first")).to_contain_text("2×impeller")

    small.get_by_role("button", name="Other").click()
    press(page, "A heat that no plan had")
    page.get_by_label("Add an order's pieces").select_option("B")
    page.get_by_role("textbox", name="B", exact=True).fill("3")
    submit(page, "Report the heat")
    wait_for(lambda: (pieces(plan := shop.plan(), "B", "poured"), pieces(plan, "B", "planned")) == (3, 1))

    # The browser is in Tokyo, and the history is in plant time.
    page.get_by_role("button", name="History").click()
    line = page.locator(".events li", has_text="was poured")
    expect(line).to_contain_text(re.compile(r"Melt shop, 06:0\d"))
    line.get_by_role("button", name="Undo").click()
    wait_for(lambda: status_of(site, "B")["poured"] == 0)


def test_an_impossible_pour_is_questioned_until_someone_answers(open_site, visit):
    site = open_site(order("A", 20))
    shop, page, wall = site.foundry, visit(site, size=TABLET), visit(site, "?wall&lang=pt-BR")
    page.locator("[data-furnace=F2]").get_by_role("button", name="Poured").click()
    page.get_by_role("textbox", name="A", exact=True).fill("20")
    press(page, "Report poured", click_count=2)
    expect(page.locator(".failure")).to_contain_text("1,000 kg, but F2 holds 300 kg")
    assert status_of(site, "A")["poured"] == 0
    submit(page, "Report poured")
    expect(wall.locator(".question")).to_contain_text("1.000 kg, mas F2 comporta 300 kg")
    page.locator(".question").get_by_role("button", name="Undo").click()
    expect(wall.locator(".question")).to_be_hidden()
    assert status_of(site, "A")["poured"] == 0

    lines = [{"order_id": "A", "quantity": 3}]
    shop.send({"type": "heat.poured", "heat_id": "X", "furnace": "F1", "pieces": lines, "by": "scale"})
    expect(page.locator(".question")).to_contain_text(re.compile("150 kg.*scale"))
    page.get_by_role("button", name="It is right").click()
    expect(page.locator(".question")).to_be_hidden()
    assert status_of(site, "A")["poured"] == 3


@pytest.fixture(scope="module")
def desk(open_site):
    """Each alloy is one test's. The 80 kg heats fit F1 alone, and the 200 kg of CF3 fit F2 alone."""
    light = [order(alloy, 2, 40, alloy) for alloy in ("MOUSE", "FINGER", "KEYS")]
    parts = [order("EARLY", 4, 20, "WCB", due="2027-01-11"), order("LATER", 2, 20, "WCB", ready="2027-01-15")]
    return open_site(*light, *parts, order("HEAVY", 1, 200, "CF3"), order("GONE", 1, 40, "HK40"))


def block(page, site, order_id):
    return page.locator(f'.block[data-heat="{heats_with(site.foundry.plan(), order_id)[0]["id"]}"]')


def grip(heat):
    """A point just inside a heat's left end."""
    box = heat.bounding_box()
    return {"x": box["x"] + 2, "y": box["y"] + box["height"] / 2}


def spot(page, day, furnace, hour):
    """The same point of a heat that starts at this hour, on a track that runs from 07:00 to 17:00."""
    box = page.locator(f"[data-date='2027-01-{day}'] [data-lane={furnace}]").bounding_box()
    return {"x": box["x"] + 2 + box["width"] * (hour - 7) / 10, "y": box["y"] + box["height"] / 2}


def drag(page, start, end):
    page.mouse.move(**start)
    page.mouse.down()
    page.mouse.move(**end, steps=3)
    page.mouse.up()


def pinned_at(site, order_id):
    [heat] = wait_for(lambda: [each for each in heats_with(site.foundry.plan(), order_id) if each["pinned"]])
    return heat["furnace"], heat["start"][8:16]


def placements(site):
    return [event for event in site.foundry.stream("events") if event["type"] == "heat.placed"]


def test_a_dragged_heat_shows_its_cost_or_its_broken_rule_before_it_is_sent(desk, visit):
    page, sent = visit(desk, "#week"), placements(desk)
    drag(page, grip(block(page, desk, "HEAVY")), spot(page, 13, "F1", 10))
    expect(page.locator(".breach")).to_contain_text("too heavy")
    expect(page.locator("[type=submit]")).to_be_disabled()
    press(page, "Back")

    drag(page, grip(block(page, desk, "MOUSE")), spot(page, 13, "F1", 10))
    assert float(page.locator("[data-cost]").get_attribute("data-cost")) > 0
    assert placements(desk) == sent
    submit(page, "Move and pin")
    assert pinned_at(desk, "MOUSE") == ("F1", "13T10:00")
    undo_last_press(page)
    wait_for(lambda: not any(heat["pinned"] for heat in heats_with(desk.foundry.plan(), "MOUSE")))


def test_a_finger_that_rests_on_a_heat_carries_it(desk, visit):
    page = visit(desk, "#week", size=(1180, 1100), has_touch=True)
    screen = page.context.new_cdp_session(page)
    start, end = grip(block(page, desk, "FINGER")), spot(page, 12, "F1", 14)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [start]})
    expect(page.locator(".ghost")).to_be_visible()
    screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [end]})
    expect(page.locator(".ghost")).to_contain_text("14:00")
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    submit(page, "Move and pin")
    assert pinned_at(desk, "FINGER") == ("F1", "12T14:00")


def test_the_keyboard_moves_a_heat_through_furnaces_and_days(desk, visit):
    desk.foundry.replan(
        {
            "type": "heat.placed",
            "furnace": "F1",
            "start": "2027-01-13T15:00",
            "heat_id": heats_with(desk.foundry.plan(), "KEYS")[0]["id"],
        }
    )
    page = visit(desk, "?lang=pt-BR#week")
    block(page, desk, "KEYS").focus()
    for key in ("Shift+ArrowDown", "ArrowDown", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("[type=submit]")).to_be_focused()
    page.keyboard.press("Enter")
    wait_for(lambda: pinned_at(desk, "KEYS") == ("F1", "14T14:45"))


def test_pieces_move_to_another_heat_if_they_fit(desk, visit):
    page = visit(desk, "#week")
    block(page, desk, "EARLY").click()
    press(page, "Move pieces of EARLY")
    expect(page.locator(".breach")).to_contain_text("120 kg")
    fill(page, count="2")
    submit(page, "Move and pin")
    [friday] = wait_for(lambda: [heat for heat in heats_with(desk.foundry.plan(), "LATER") if heat["pinned"]])
    assert {line["order_id"]: line["quantity"] for line in friday["pieces"]} == {"EARLY": 2, "LATER": 2}
    wait_for(lambda: pieces(desk.foundry.plan(), "EARLY") == 4)


def test_a_cancelled_order_is_reopened(desk, visit):
    desk.foundry.replan({"type": "order.cancelled", "order_id": "GONE", "by": "ERP"})
    page = visit(desk, "#week")
    page.get_by_role("searchbox").fill("GONE")
    page.get_by_role("button", name="Look up order").click()
    expect(page.locator(".events li").first).to_contain_text(re.compile(r"was cancelledERP, 06:0\d"))
    submit(page, "Reopen")
    wait_for(lambda: pieces(desk.foundry.plan(), "GONE", "planned") == 1)
    open_order(page, "GONE")
    expect(page.locator(".events")).to_contain_text("was reopened")


def test_hours_change_from_the_page_and_a_bad_plant_file_is_shown(open_site, visit):
    site = open_site(order("A"))
    shop, page = site.foundry, visit(site, "#week")
    page.get_by_role("button", name="Working hours of Tuesday").click()
    fill(page, shift_end="19:00")
    submit(page, "Save hours")
    wait_for(lambda: shop.plan()["shifts"][1]["end"] == "2027-01-12T19:00:00-03:00")
    page.get_by_role("button", name="Working hours of Monday").click()
    page.locator("[name=day]").select_option("closed")
    submit(page, "Save hours")
    expect(page.locator("[data-date='2027-01-12'] .block")).to_be_visible()

    shop.write_plant(plant_text(f1="colour = 3"))
    expect(page.locator("[data-trouble=plant_refused]")).to_contain_text("colour")
    shop.write_plant(plant_text())
    expect(page.locator(".warning")).to_be_hidden()
