"""A planner's own export, from the mapping step to the book, and the part master that the service then keeps."""

import pytest
from playwright.sync_api import expect

from tests.web.hands import fill, press, status_of, submit

EXPORT = """Beleg;Werk;Teil;Stück;Last;Termin
{0}1;10;hub;4;120;2027-01-14
{0}2;10;hub;2;60;2027-01-15
{0}3;20;ring;1;9;2027-01-15"""
PARTS = "Code;Alloy;Pour weight;Flask\nK-1;CF8;{};S\nK-2;WCB;130;L"


@pytest.fixture(scope="module")
def site(open_site):
    return open_site()


def choose_file(page, text, name="file"):
    page.locator(f"[name={name}]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()})


def figure(page, name):
    return page.locator(f".result:not(.stale) > .result [data-count={name}] b")


def test_an_export_is_mapped_once_and_tomorrows_takes_one_press(site, visit):
    page = visit(site, "?lang=pt-BR#week")
    page.get_by_role("button", name="Importar").click()
    choose_file(page, EXPORT.format("A"))
    expect(page.locator(".mistakes")).to_contain_text("não há coluna para o número do pedido")
    for heading, field in {"Beleg": "order_id", "Teil": "part", "Stück": "quantity", "Last": "weight_kg"}.items():
        page.get_by_label(f"O que a coluna {heading} contém").select_option(field)
        expect(page.locator(".stale")).to_have_count(0)
    fill(page, default_alloy="CF8")
    page.keyboard.press("Enter")
    press(page, "Termin: Prazo")
    press(page, "A linha inteira")
    expect(figure(page, "tonnes")).to_have_text("0,19 t")
    page.get_by_text("Como ler o arquivo").click()
    page.locator("[name=filter_column]").select_option("Werk")
    fill(page, filter_value="10")
    press(page, "Incluir")
    expect(figure(page, "lines")).to_have_text("2")
    submit(page, "Importar")
    assert [status_of(site, "A1")[name] for name in ("weight_kg", "alloy", "due")] == [30, "CF8", "2027-01-14"]

    page.get_by_role("button", name="Importar").click()
    choose_file(page, EXPORT.format("B"))
    expect(figure(page, "added")).to_have_text("2")
    submit(page, "Importar")
    assert (status_of(site, "B2")["weight_kg"], site.get("/api/orders/B3").status_code) == (30, 404)

    # The choices belong to those headings: in another file the weight is a piece's again.
    other = site.post("/api/import", content="Order;Alloy;Qty;Weight\nC;CF8;4;120", params={"dry_run": True}).json()
    assert (other["saved"], other["totals"]["kg"]) == (False, 480)


def test_a_kept_part_completes_later_orders_and_its_change_reaches_the_open_ones(site, visit):
    page = visit(site, "#week")
    page.get_by_role("button", name="Import").click()
    choose_file(page, "Order;Code;Qty\nP1;K-1;3")
    page.get_by_text("How to read the file").click()
    choose_file(page, PARTS.format(26), "parts")
    expect(figure(page, "added")).to_have_text("1")
    submit(page, "Import")

    def arrives(order_id, **fields):
        event = {"type": "order.arrived", "order_id": order_id, "quantity": 1, **fields}
        return site.post("/api/events", json=event, params={"wait": 10}).json()["outcomes"][0]

    def weights():
        return [status_of(site, each)["weight_kg"] for each in ("P1", "P2", "P3", "P4")]

    assert "'K-9' is not in the part master" in arrives("P9", part="K-9")["reason"]
    arrives("P2", part="k-1")
    arrives("P3", part="K-1", weight_kg=40)
    site.post("/api/import", content="Order;Code;Qty\nP4;K-1;1")
    assert weights() == [26, 26, 40, 26]

    heavier = {"parts": PARTS.format(28).encode()}
    preview = site.post("/api/import", files=heavier, params={"dry_run": True}).json()
    assert [[each["order_id"] for each in preview[kind]] for kind in ("changed", "kept")] == [
        ["P1", "P2", "P4"],
        ["P3"],
    ]
    assert weights() == [26, 26, 40, 26]
    assert [site.post("/api/import", files=heavier).json()["events"] for _ in range(2)] == [4, 0]
    assert weights() == [28, 28, 40, 28]
    assert site.get("/api/parts", params={"q": "k-1"}).json() == {
        "count": 2,
        "parts": [{"part": "K-1", "alloy": "CF8", "weight_kg": 28, "flask": "S"}],
    }


def test_an_order_whose_row_is_skipped_is_not_cancelled_as_missing(site):
    book = "Order;Alloy;Qty;Weight\nS1;CF8;1;5\nS2;CF8;{};7"
    site.post("/api/import", content=book.format(1))
    options = {"skip_bad_rows": True, "cancel_missing": True, "dry_run": True}
    report = site.post("/api/import", content=book.format("x"), params=options).json()
    assert "S2" not in [each["order_id"] for each in report["cancelled"]]
    assert "S2" in [each["order_id"] for each in report["kept"]]


def test_a_change_to_a_part_can_be_undone(site):
    part = {"type": "part.listed", "part": "U-1", "alloy": "CF8"}
    events = [part | {"weight_kg": 5}, part | {"weight_kg": 6, "id": "u"}, {"type": "event.undone", "target": "u"}]
    site.post("/api/events", json=events, params={"wait": 10})
    assert site.get("/api/parts", params={"q": "U-1"}).json()["parts"][0]["weight_kg"] == 5
    site.post("/api/events", json={"type": "part.removed", "part": "u-1"}, params={"wait": 10})
    assert site.get("/api/parts", params={"q": "U-1"}).json()["parts"] == []
