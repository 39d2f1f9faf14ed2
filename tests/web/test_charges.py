"""Charges through the real daemon, and the melter's part of the display."""

import pytest
from playwright.sync_api import expect

from tests.charges import assay, yards
from tests.support.foundry import heats_with
from tests.support.plants import order, plant_text
from tests.support.processes import wait_for
from tests.web.hands import TABLET, fill, press, submit
from tests.web.site import Site

RETURNS = "<b>CF8</b> returns"
ROWS = [
    {"name": RETURNS, "price_per_kg": 0.98765, "Cr": 18, "C": 0.05, "stock_kg": 140, "returns_of": "CF8"},
    *yards.changed(yards.BY_HAND[1:], FeCr={"stock_kg": 100}),
    {"name": "plate", "price_per_kg": 0.9, "Cr": 12, "C": 9, "lot_kg": 1},
]


@pytest.fixture
def melt_shop(shop):
    """A foundry whose daemon runs with materials."""
    shop.write_plant(plant_text() + yards.limits_text({"CF8": yards.CF8, "lean": {"Cr": (12, 21)}}))
    shop.materials_file = shop.folder / "materials.csv"
    shop.materials_file.write_text(assay.as_csv(ROWS))
    shop.leader = shop.daemon("--materials", shop.materials_file)
    return shop


def sheet_of(plan, order_id):
    return assay.kg_by_name(heats_with(plan, order_id)[0]["charge"])


def test_every_revision_has_its_charges_and_they_follow_reviews_edits_and_restarts(melt_shop):
    shop = melt_shop
    assert sheet_of(shop.replan(order("A", 1, 210, "lean")), "A")[RETURNS] == 140
    shop.replan(order("B", 1, 140, ready="2027-01-12"))
    wait_for(lambda: sheet_of(shop.plan(), "B") == {RETURNS: 140}, "the review to move the returns")
    shop.replan({"type": "material.counted", "name": RETURNS, "stock_kg": 70})
    shop.materials_file.write_text(assay.as_csv(yards.changed(ROWS, plate={"name": "slab"})))
    before = wait_for(lambda: (plan := shop.plan()) and "slab" in sheet_of(plan, "A") and plan, "the edited file")
    shop.leader.stop()
    shop.daemon("--materials", shop.materials_file)
    after = shop.replan({"type": "replan.requested"})
    assert (sheet_of(after, "B")[RETURNS], after["heats"], after["stock"]) == (70, before["heats"], before["stock"])
    revisions = shop.stream("plans")
    assert all(heat["charge"] for plan in revisions for heat in plan["heats"])
    assert "98765" not in str(revisions)


def test_a_melter_reads_the_charge_samples_trims_and_is_asked_before_an_off_grade_pour(melt_shop, visit):
    melt_shop.replan(order("A", 1, 210))
    site = Site(melt_shop).until()
    page = visit(site, size=TABLET)
    furnace = page.locator("[data-furnace=F2]")
    expect(furnace.locator(".weights li")).to_have_text([f"140{RETURNS}", "49steel", "21FeCr"])

    furnace.get_by_role("button", name="Sample").click()
    fill(page, Cr="1.7", C="0,05")
    press(page, "Check the sample")
    expect(page.locator("dialog [role=alert]")).to_contain_text("decimal mark")
    fill(page, Cr="17")
    submit(page, "Check the sample")
    expect(furnace.locator(".grade")).to_contain_text("Cr 17 low")
    expect(furnace.locator(".weights li")).to_have_text(["5FeCr"])

    furnace.get_by_role("button", name="Poured").click()
    pour = page.locator("dialog [type=submit]")
    pour.click()
    expect(page.locator("dialog [role=alert]")).to_contain_text("off grade")
    assert melt_shop.plan()["heats"][0]["status"] == "planned"
    pour.click()
    logged = wait_for(lambda: site.get("/api/heats", params={"order_id": "A"}).json(), "the heat in the log")
    assert [(heat["off_grade"], len(heat["samples"]), len(heat["charge"]["materials"])) for heat in logged] == [
        (True, 1, 3)
    ]


def test_a_count_shows_what_to_buy_and_the_heat_sheet_shows_the_charge(melt_shop, visit):
    melt_shop.replan(order("A", 1, 210))
    site = Site(melt_shop).until()
    page = visit(site, "#charges", locale="pt-BR")
    page.locator("[data-material=FeCr]").get_by_role("button").click()
    fill(page, stock_kg="0,5")
    submit(page, "Salvar a contagem")
    expect(page.locator(".shortages tbody td").nth(0)).to_have_text("FeCr")
    expect(page.locator(".weights .short")).to_contain_text("FeCr")
    page.goto(f"{site.url}/#sheets")
    expect(page.locator(".heat-sheet .weights")).to_contain_text(f"140{RETURNS}")
    expect(page.locator(".heat-sheet .analyses")).to_contain_text("18–21")
