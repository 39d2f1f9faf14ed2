"""The heat log of a running plant, by command, by HTTP and in a browser."""

import contextlib
import csv
import io
import json
import re

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.desk import report
from tests.support.foundry import Foundry
from tests.support.plants import order, plant_text
from tests.support.processes import meltplan
from tests.web.site import TOKENS, VIEWER, Site

LIMITS = "\n[alloys.CF8.limits]\nCr = [18, 21]\nC = [0, 0.08]\n"
MATERIALS = "name,price_per_kg,Cr,C\nsteel,0.5,0,0.02\nFeCr,4.321,60,0.1\n"
ODD, PART = "=A/1 & <b>", "Peça ☃"
SMALL_ORDERS = 60


@pytest.fixture(scope="module")
def site(tmp_path_factory, pool):
    """Two poured heats with one number: one of an odd order, sampled off grade and later scrapped, and one of many."""
    folder = tmp_path_factory.mktemp("heat-log")
    with contextlib.closing(Foundry(folder, pool.server, plant_id="logged")) as foundry:
        foundry.write_plant(plant_text() + LIMITS)
        (folder / "materials.csv").write_text(MATERIALS)
        small = (order(f"S-{n}", 1, 4, "WCB") for n in range(SMALL_ORDERS))
        last = foundry.send(order(ODD, 6, part=PART, customer="Customer 1", priority="urgent"), *small)
        foundry.daemon("--materials", folder / "materials.csv")
        site = Site(foundry, **TOKENS)
        first, second = foundry.plan_after(last)["heats"]
        foundry.replan(
            {"type": "heat.sampled", "heat_id": first["id"], "analysis": {"Cr": 17.25, "C": 0.05}, "by": "Lab"},
            report("poured", first, heat_number="27/1", by="Deck 1", at="2027-01-11T03:00"),
            report("poured", second, heat_number="27/1"),
            {"type": "pieces.scrapped", "order_id": ODD, "quantity": 2, "reason": "porosity", "by": "Inspection"},
        )
        site.first, site.second = first, second
        with site.http:
            site.http.headers.update(VIEWER)
            yield site.until()


def command(site, *arguments):
    return meltplan("heat-log", *arguments, "--plant", "logged", "--redis", site.foundry.server.url)


def view(visit, site, address, **options):
    page = visit(site, f"#{address}&token={TOKENS['MELTPLAN_VIEW_TOKEN']}", **options)
    expect(page.locator("main table").first).to_be_visible()
    return page


def test_the_command_and_http_give_the_same_heat_with_its_charge_and_no_price(site):
    answer = site.get("/api/heats", params={"order_id": ODD, "heat_number": ""})
    [heat] = answer.json()
    assert json.loads(command(site, "--order", ODD, "--format", "json").stdout) == [heat]
    assert (heat["charge"], heat["off_grade"]) == (site.first["charge"], True)
    assert [sample["analysis"]["Cr"] for sample in heat["samples"]] == [17.25]
    assert not re.search(r"cost|price|4\.321", answer.text)
    shown = command(site, "--heat", heat["id"]).stdout
    assert all(words in shown for words in (ODD, PART, "FeCr", "17.25", "porosity", "Deck 1", site.second["id"]))


def test_the_second_use_of_a_number_is_questioned(site):
    doubts = [doubt for event in site.foundry.stream("warned") for doubt in event["warnings"]]
    [facts] = (doubt["facts"] for doubt in doubts if doubt["code"] == "number_used")
    assert (facts["heat_id"], facts["other"]) == (site.second["id"], site.first["id"])


def test_a_bad_lookup_is_refused_with_its_place(site):
    for query, field in (("since=yesterday", "since"), ("limit=0", "limit"), ("order=A", "order")):
        refused = site.get(f"/api/heats?{query}")
        assert (refused.status_code, refused.json()["detail"].partition(":")[0]) == (422, field)
    assert site.get("/api/heats", headers={"Authorization": "Bearer wrong"}).status_code == 401
    refused = command(site, "--since", "11/01/2027")
    assert (refused.returncode, "--since" in refused.stderr) == (2, True)


def test_the_exports_hold_every_line_and_keep_text_as_text(site):
    rows = list(csv.DictReader(io.StringIO(site.get("/api/heats.csv").content.decode("utf-8-sig"))))
    assert len(rows) == 1 + SMALL_ORDERS
    assert [rows[0][name] for name in ("order_id", "part", "scrapped", "sample_Cr")] == [f"'{ODD}", PART, "2", "17.25"]
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(site.get("/api/heats.xlsx").content))
    sheets = {name: workbook.get_sheet_by_name(name).to_python()[1:] for name in workbook.sheet_names}
    counts = {"Heats": 2, "Pieces": 1 + SMALL_ORDERS, "Charges": 2, "Samples": 1, "Scrap": 1}
    assert {name: len(rows) for name, rows in sheets.items()} == counts
    assert ODD in sheets["Pieces"][0]


def test_the_display_leads_from_a_number_to_an_order_to_its_record(site, visit):
    page = view(visit, site, "heat-log")
    rows, search = page.locator("main tbody tr"), page.get_by_role("searchbox")
    search.fill("nothing")
    search.press("Enter")
    expect(rows).to_have_count(0)
    search.fill("27/1")
    search.press("Enter")
    expect(rows).to_have_count(2)
    page.get_by_role("link", name=ODD).click()
    expect(rows).to_have_count(1)
    expect(search).to_have_value(ODD)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 2
    page.get_by_role("link", name=site.first["id"]).click()
    for words in (PART, "Customer 1", "FeCr", "▼ 17.25", "Deck 1", "porosity", site.second["id"]):
        expect(page.get_by_role("article")).to_contain_text(words)


def test_a_record_of_sixty_orders_is_printed_on_one_page(site, visit):
    page = view(visit, site, f"heat-record/{site.second['date']}{site.second['id']}", locale="pt-BR")
    expect(page.get_by_role("article")).to_contain_text(f"S-{SMALL_ORDERS - 1}")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_the_figures_are_plotted_to_scale(site, visit):
    page = view(visit, site, "figures")
    [week] = site.get("/api/figures?weeks=1").json()
    assert (week["poured_kg"], week["fill"], week["scrap_kg"]) == (540, 0.9, 100)  # 300 and 240 kg in F2 of 300
    bar, plot = (page.locator(f".plot.fill {part}").bounding_box()["height"] for part in (".bars i", ".bars"))
    assert bar / plot == pytest.approx(0.9, abs=0.02)
    expect(page.locator(".plot.scrap_by_reason")).to_contain_text("porosity")
