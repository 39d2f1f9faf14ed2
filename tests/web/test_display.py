"""The display in Chromium, against the real service. The tests of one plant each use orders of their own."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.foundry import heats_with, pieces
from tests.support.plants import order, plant_text
from tests.support.processes import wait_for
from tests.web.hands import PHONE, TABLET, fill, open_order, press, status_of, submit

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def desk(open_site):
    return open_site(order("HEAVY", weight_kg=1400.5, customer="Usina São João"), order("MOVES", 2, part="bonnet"))


def test_the_melt_deck_follows_the_plan_and_its_buttons_change_it(open_site, visit):
    site = open_site(plant=plant_text(f1="warmup_minutes = 20"))
    shop, page = site.foundry, visit(site, size=TABLET)
    card = page.locator("[data-furnace=F1]")
    expect(card).to_contain_text("No heat planned")
    expect(page.locator(".clock")).to_contain_text("Mon 11 Jan06:0")

    # An order sent on Redis appears without a reload. Its 24 kg are topped up to the furnace's 30.
    [heat] = shop.replan(order("A", 3, weight_kg=8, part="impeller", priority="urgent"))["heats"]
    expect(card.locator(".first")).to_contain_text(
        re.compile(r"Urgent.*CF8.*30kg.*Light at \d.*6 kg of top-up.*3×impeller")
    )

    card.get_by_role("button", name="Started").dblclick()
    expect(card.locator("header")).to_contain_text("Melting")
    presses = [event for event in shop.stream("events") if event["type"] == "heat.started"]
    assert len({event["id"] for event in presses}) == 1

    card.get_by_role("button", name="Poured").click()
    fill(page, heat_number="27-118")
    press(page, "−")
    submit(page, "Report poured")
    plan = wait_for(lambda: pieces(found := shop.plan(), "A", "planned") == 1 and found)
    assert [(each["id"], each["heat_number"]) for each in heats_with(plan, "A", "poured")] == [(heat["id"], "27-118")]
    expect(card.locator(".first .caption")).to_contain_text("New")
    expect(page.locator(".latest")).to_contain_text(f"Heat {heat['id']} was poured (no. 27-118)")

    # The daemon refuses more scrap than was poured, and the form says why. Put right and pressed twice, it counts once.
    card.get_by_role("button", name="Scrap").click()
    fill(page, quantity="5")
    press(page, "Report scrap")
    expect(page.locator(".failure")).to_have_text("Refused: 5 scrapped, but the order has only 2 poured.")
    fill(page, quantity="1")
    press(page, "Report scrap", click_count=2)
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert status_of(site, "A")["scrapped"] == 1

    expect(card.locator(".first")).to_contain_text("2×impeller")
    card.get_by_role("button", name="Failed").click()
    submit(page, "Report failed")
    wait_for(lambda: pieces(shop.plan(), "A", "failed") == 2)

    card.get_by_role("button", name="Report down").click()
    fill(page, reason="lining", until="2027-01-12T12:00")
    submit(page, "Report outage")
    expect(card).to_contain_text("Down until Tue 12:00: lining")
    assert shop.plan()["furnaces"][0]["outages"][0]["until"] == "2027-01-12T12:00:00-03:00"
    card.get_by_role("button", name="Report back").click()
    expect(card.locator("header")).to_contain_text("Idle")


def test_a_press_whose_answer_was_lost_counts_once_when_repeated(desk, visit):
    page = visit(desk, "#week")
    page.route("**/api/events?*", lambda route: (route.fetch(), route.abort()), times=1)
    page.get_by_role("button", name="New order").click()
    fill(page, order_id="AGAIN", alloy="CF8", quantity="1", weight_kg="40")
    press(page, "Add order")
    expect(page.locator(".failure")).to_contain_text("did not answer")
    submit(page, "Add order")
    first, second = (event["id"] for event in desk.foundry.stream("events") if event.get("order_id") == "AGAIN")
    assert first == second


def test_the_planner_adds_changes_hurries_holds_and_cancels_an_order(desk, visit):
    shop, page = desk.foundry, visit(desk, "#week")
    page.get_by_role("button", name="New order").click()
    fill(page, order_id="N1", alloy="WCB", quantity="2", weight_kg="1,250", due="2027-01-15")
    press(page, "Add order")
    expect(page.locator(".failure")).to_contain_text("not a clear number")
    fill(page, weight_kg="13,75")
    submit(page, "Add order")

    open_order(page, "N1")
    press(page, "Change")
    fill(page, quantity="4")
    submit(page, "Save changes")
    assert shop.stream("events")[-1].keys() == {"type", "id", "by", "order_id", "quantity"}
    open_order(page, "N1")
    submit(page, "Make urgent")
    expect(page.locator("[data-order=N1]")).to_contain_text("13.75 kg0 / 4Mon 11 JanMon 11 JanUrgent")

    page.locator(".block.match").first.click()
    submit(page, "Pin")
    wait_for(lambda: heats_with(shop.plan(), "N1")[0]["pinned"])
    for name, status in [("Hold", "on_hold"), ("Release", "planned")]:
        open_order(page, "N1")
        submit(page, name)
        wait_for(lambda status=status: status_of(desk, "N1")["status"] == status)
    expect(page.locator(".history")).to_contain_text("Order N1 was released")
    open_order(page, "N1")
    press(page, "Cancel order")
    submit(page, "Cancel order")
    assert status_of(desk, "N1")["status"] == "cancelled"


def test_portuguese_has_its_own_words_and_numbers_and_fits_a_phone(desk, visit):
    page = visit(desk, "#week", size=PHONE, locale="pt-BR")
    expect(page.locator(".attention")).to_contain_text("A peça pesa 1.400,5 kg, e o maior forno comporta 300 kg.")
    page.get_by_role("searchbox").fill("sao joao")
    expect(page.locator("[data-order]")).to_have_text([re.compile("^HEAVY")])
    for view in ("Fusão", "Lista de moldagem", "Semana"):
        page.get_by_role("link", name=view).click()
        expect(page.locator("#bar [aria-current]")).to_have_text(view)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
    page.get_by_role("button", name="English").click()
    expect(page.locator(".attention")).to_contain_text("A piece weighs 1,400.5 kg")


def test_order_text_is_shown_as_text(desk, visit):
    desk.foundry.replan(order(MARKUP, alloy=MARKUP, part=MARKUP, customer=MARKUP, priority="urgent"))
    page = visit(desk)
    for view in ("deck", "moulding", "sheets", "week"):
        page.goto(f"{desk.url}/#{view}")
        expect(page.locator(f"[data-view={view}] main")).to_contain_text(MARKUP)
        assert page.locator("img[src=x]").count() == 0
    open_order(page, MARKUP)
    expect(page.get_by_role("dialog")).to_contain_text(f"Urgent order {MARKUP} arrived")


def test_the_moulding_list_marks_what_moved_and_prints_a_day_to_a_page(desk, visit):
    page = visit(desk, "#moulding")
    monday, thursday = (page.locator(f"[data-date='2027-01-{day}']") for day in (11, 14))
    expect(monday.locator("[data-order=MOVES]")).to_be_visible()
    desk.foundry.replan({"type": "order.changed", "order_id": "MOVES", "ready": "2027-01-14"})
    expect(monday.locator(".no-longer")).to_contain_text("2× MOVES bonnet → now by Thu 14 Jan")
    expect(thursday.locator("[data-order=MOVES]")).to_contain_text("2MOVESNew")
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)[.\d]* (\d+)", page.pdf(prefer_css_page_size=True))
    assert len(sizes) == page.locator(".sheet").count()
    assert all(abs(int(width) - 595) <= 1 and abs(int(height) - 842) <= 1 for width, height in sizes)


def test_an_ambiguous_upload_is_settled_previewed_and_imported(desk, visit):
    page = visit(desk, "#week")
    page.get_by_role("button", name="Import").click()
    sheet = {"name": "orders.csv", "mimeType": "text/csv", "buffer": b"Pedido;Liga;Qtd;Peso\nUP-1;CF8;2;1.250\n"}
    page.locator("[type=file]").set_input_files(sheet)
    expect(page.locator(".mistakes tbody tr")).to_contain_text(["2Peso"])
    expect(page.locator("[type=submit]")).to_be_disabled()
    press(page, "Decimal point: 13.75")
    expect(page.locator("[data-count=added] b")).to_have_text("1")
    assert desk.get("/api/orders/UP-1").status_code == 404
    submit(page, "Import")
    assert (status_of(desk, "UP-1")["weight_kg"], status_of(desk, "HEAVY")["status"]) == (1.25, "unplanned")

    page.get_by_role("button", name="Export").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Workbook").click()
    assert (saved.value.suggested_filename[-5:], saved.value.path().read_bytes()[:2]) == (".xlsx", b"PK")


def test_the_week_view_quotes_explains_and_compares(desk, visit):
    page = visit(desk, "?lang=pt-BR#week")
    page.get_by_role("button", name="Cotar prazo").click()
    fill(page, alloy="HK40", quantity="1", weight_kg="60", ready="2027-01-13")
    press(page, "Calcular a data")
    expect(page.locator(".verdict b")).to_have_text(["qua 13 jan"] * 2)
    page.keyboard.press("Escape")

    open_order(page, "HEAVY")
    press(page, "Por quê?")
    expect(page.locator(".fix")).to_contain_text(["Trocar F2 por um forno de 1.401 kg"])
    page.keyboard.press("Escape")

    page.get_by_role("button", name="E se", exact=True).click()
    page.locator("[name=suppose]").select_option("arrival")
    fill(page, alloy="CF8", quantity="1", weight_kg="500")
    press(page, "Comparar")
    expect(page.locator("dialog tr", has_text="Fora do plano").locator("td").last).to_contain_text("1.901")


@pytest.mark.parametrize(("lower_bound", "shown"), [(988, ["1.2%"]), (400, []), (None, [])])
def test_a_gap_is_shown_only_when_it_is_narrow(desk, visit, lower_bound, shown):
    plan = desk.foundry.plan()
    plan |= {"cost": {"total": 1000}, "lower_bound": lower_bound}
    status = {"now": plan["made_at"], "troubles": []}
    page = visit(desk, "healthz")
    body = f"data: {json.dumps(plan)}\n\nevent: status\ndata: {json.dumps(status)}\n\n"
    page.route("**/api/plan/stream?*", lambda route: route.fulfill(body=body))
    page.goto(f"{desk.url}/#week")
    expect(page.locator(".figure")).to_have_count(6)
    expect(page.locator("[data-figure=gap] .value")).to_have_text(shown)


def test_an_order_for_a_listed_part_needs_only_its_number_and_quantity(desk, visit):
    part = {"part": "P-100", "alloy": "CF3", "weight_kg": 12.5, "pieces_per_mould": 2}
    desk.foundry.plan_after(desk.foundry.send({"type": "part.listed", **part}), stale=None)
    page = visit(desk, "#week")
    page.get_by_role("button", name="New order").click()
    fill(page, order_id="LISTED", part="p-100", quantity="4")
    expect(page.locator("[name=weight_kg]")).to_have_attribute("placeholder", "12.5")
    submit(page, "Add order")
    assert [status_of(desk, "LISTED")[name] for name in ("alloy", "weight_kg", "pieces_per_mould")] == ["CF3", 12.5, 2]
