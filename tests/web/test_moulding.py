"""The moulders' screen in Chromium. The plant pours one heat of up to 300 kg a day, and Monday is 11 January."""

import csv
import io

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.plants import order, plant_text
from tests.support.processes import wait_for
from tests.web.hands import TABLET, fill, submit

PLANT = plant_text(top="combinations = [{ F2 = 1 }]", f2="[moulding.flasks]\nlarge = 5\nsmall = 5")
# Together they fill Tuesday's heat. The six flanges take two moulds.
BODIES = order("BODY", 2, 100, flask="large", part="=valve body", due="2027-01-12")
FLANGES = order("FLANGE", 6, 10, flask="small", pieces_per_mould=3, due="2027-01-12")


def test_the_list_stays_put_while_it_is_ticked_and_the_plan_changes(open_site, visit):
    site = open_site(BODIES, FLANGES, plant=PLANT)
    shop, page = site.foundry, visit(site, "#moulding", TABLET)
    counts, bodies = page.locator(".lines td.number b"), page.locator(".lines [data-order=BODY]")
    expect(counts).to_have_text(["2", "2"])
    expect(page.get_by_role("checkbox")).to_have_count(0)  # nothing is made before the list is released

    site.daemon.stop()
    shop.daemon(now="2027-01-11T07:05")
    bodies.get_by_role("checkbox").dblclick()
    expect(bodies.get_by_role("checkbox")).to_be_checked()
    assert [line["made"] for line in shop.plan()["moulding"] if line["order_id"] == "BODY"] == [2]

    shop.replan(order("RUSH", 1, 150, "WCB", priority="urgent"), {"type": "order.cancelled", "order_id": "FLANGE"})
    expect(page.locator(".rush [data-order=RUSH]")).to_be_visible()
    expect(page.locator(".lines .unwanted")).to_contain_text("FLANGE")
    shop.replan({"type": "furnace.status", "furnace": "F2", "status": "down", "until": "2027-01-13T07:00"})
    expect(page.locator(".waiting [data-order=BODY]")).to_contain_text("2BODY")
    expect(counts).to_have_text(["2", "2"])

    bodies.get_by_role("button", name="Scrap some").click()
    fill(page, moulds="1")
    submit(page, "Scrap them")
    expect(page.locator(".waiting [data-order=BODY]")).to_contain_text("1BODY")
    asked_again = {"order_id": "BODY", "moulds": 1, "released": False}.items()
    wait_for(lambda: any(line.items() >= asked_again for line in shop.plan()["moulding"]))

    with page.expect_download() as saved:
        page.get_by_role("button", name="Export").click()
    with saved.value.path().open("rb") as file:
        heading, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    lines = {row[heading.index("Order")]: dict(zip(heading, row, strict=True)) for row in rows}
    assert (lines["BODY"]["Moulds"], lines["BODY"]["Made"], lines["FLANGE"]["List"]) == (2, 2, "do not make")
    flat = csv.DictReader(io.StringIO(site.get("/api/moulding.csv").text))
    assert {row["Part"] for row in flat if row["Order"] == "BODY"} == {"'=valve body"}
