"""The routes, used as an integrator would: on loopback, with no token and no Origin."""

import csv
import io
import json
import re
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families
from python_calamine import CalamineWorkbook

from meltplan_daemon.book.events import EVENT_TYPES
from meltplan_daemon.web.context import MAX_BODY_BYTES
from tests.support.foundry import pieces
from tests.support.plants import order, plant_text
from tests.support.tools import ROOT


@pytest.fixture(scope="module")
def site(open_site):
    return open_site(order("A/1 #2", 2, part="impeller"), order("HEAVY", weight_kg=400))


def events_stored(site):
    return site.foundry.redis.xlen(f"{site.foundry.prefix}:events")


def test_the_stream_gives_the_current_plan_and_then_each_revision(site):
    with site.stream() as messages:
        first = next(messages)
        assert first == {"id": str(first["data"]["revision"]), "data": site.get("/api/plan").json()}
        sent = site.post("/api/events", json=order("S1"))
        assert sent.status_code == 202
        seen = [first]
        while not pieces(seen[-1]["data"], "S1"):
            seen.append(next(messages))
    assert all(message.keys() == {"id", "data"} for message in seen)
    assert [int(message["id"]) for message in seen] == list(range(int(first["id"]), int(first["id"]) + len(seen)))
    assert [seen[-1]["data"]["last_event"]] == sent.json()["stream_ids"]
    assert site.get(f"/api/plans/{first['id']}").json() == first["data"]
    assert site.get("/api/plans/99999").status_code == 404
    assert site.get("/api/changes").json()[0]["causes"][-1]["facts"]["order_id"] == "S1"


def test_a_display_may_ask_for_the_plants_clock_on_the_stream(site):
    with site.stream(status="true") as messages:
        status = next(message for message in messages if message.get("event") == "status")
    assert re.fullmatch(r"2027-01-11T06:0.*-03:00", status["data"]["now"])


def test_a_list_with_one_bad_event_sends_nothing_and_names_its_place(site):
    before = events_stored(site)
    answer = site.post("/api/events", json=[order("L1"), order("L2", quantity=-1), {"type": "order.lost"}])
    assert answer.status_code == 422
    assert [(each["index"], each["field"]) for each in answer.json()["errors"]] == [(1, "quantity"), (2, "type")]
    assert events_stored(site) == before


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (b"", "body: is not valid JSON"),
        (b'{"type": "\xff"}', "body: is not valid UTF-8"),
        (b"[" * 5000, "body: is not valid JSON"),
        (b"7", "data: should be a JSON object"),
        (json.dumps(order("N", weight_kg=float("nan"))), "weight_kg"),
        (
            json.dumps(
                {"type": "heat.poured", "heat_id": "H", "pieces": [{"order_id": "x" * 99, "quantity": 1}] * 999}
            ),
            "may have 65,536",
        ),
    ],
    ids=["empty", "broken text", "deep", "no object", "nan", "one huge event"],
)
def test_a_malformed_body_is_refused_in_words(site, body, named):
    answer = site.post("/api/events", content=body)
    assert (answer.status_code, named in answer.json()["detail"]) == (422, True)


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Length: 9000000000\r\n\r\n{",
        b"Transfer-Encoding: chunked\r\n\r\nffffffff\r\n" + b" " * (MAX_BODY_BYTES + 1),
    ],
    ids=["declared", "chunked"],
)
def test_a_body_past_the_limit_gets_413_before_it_has_all_been_sent(site, start):
    with socket.create_connection(("127.0.0.1", site.port), timeout=30) as connection:
        connection.sendall(b"POST /api/events HTTP/1.1\r\nHost: 127.0.0.1\r\n" + start)
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_each_events_outcome_can_be_awaited_or_fetched(site):
    events = [order("O1", id="once"), order("O2", id="once"), {"type": "order.cancelled", "order_id": "nobody"}]
    outcomes = site.post("/api/events", json=events, params={"wait": 10}).json()["outcomes"]
    assert [outcome["status"] for outcome in outcomes] == ["applied", "ignored", "rejected"]
    assert "nobody" in site.get(f"/api/events/{outcomes[2]['stream_id']}").json()["reason"]
    assert site.get("/api/events/once").json() == outcomes[0]
    assert site.get("/api/events/never").status_code == 404


def test_an_order_tells_where_it_stands(site):
    planned = site.get("/api/orders/A%2F1%20%232").json()
    assert (planned["status"], planned["remaining"], planned["pour_date"]) == ("planned", 2, "2027-01-11")
    assert (pieces(planned, "A/1 #2"), planned["history"][0]["type"]) == (2, "order.arrived")
    stuck = site.get("/api/orders/HEAVY").json()
    assert (stuck["status"], stuck["unplanned"][0]["reason"]) == ("unplanned", "too_heavy")
    assert site.get("/api/orders/nobody").status_code == 404


def test_the_schemas_cover_every_event_and_the_plan_and_have_no_loose_reference(site):
    events, plan, api = (
        site.get(path) for path in ("/api/schemas/event.json", "/api/schemas/plan.json", "/openapi.json")
    )
    assert events.json()["discriminator"]["mapping"].keys() == EVENT_TYPES.keys()
    assert "type" in events.json()["$defs"]["OrderArrived"]["required"]
    assert plan.json()["properties"].keys() == site.get("/api/plan").json().keys()
    for document in (events, plan, api):
        defined = document.json().get("$defs") or document.json()["components"]["schemas"]
        assert set(re.findall(r'"#/[^"]*/([^"/]+)"', document.text)) <= defined.keys()


def test_the_manual_has_every_route_and_metric(site):
    manual = (ROOT / "docs/http.md").read_text("utf-8")
    metrics = re.findall(r"^meltplan_\w+", site.get("/metrics").text, re.MULTILINE)
    assert [name for name in (*site.get("/openapi.json").json()["paths"], *metrics) if name not in manual] == []


def test_the_alert_rules_name_only_metrics_and_labels_that_are_served(site):
    samples = [each for family in text_string_to_metric_families(site.get("/metrics").text) for each in family.samples]

    def values(name, *label):
        return [
            each.value for each in samples if each.name == name and (not any(label) or label in each.labels.items())
        ]

    named = re.findall(r'(meltplan_\w+)(?:\{(\w+)="(\w+)"\})?', (ROOT / "deploy/alerts.yml").read_text("utf-8"))
    assert len(named) > 5
    assert [each for each in named if not values(*each)] == []
    assert values("meltplan_unplanned_orders", "reason", "too_heavy") == values("meltplan_healthy") == [1]


def test_an_upload_is_previewed_then_imported_once(site):
    sheet, before = "Pedido;Liga;Qtd;Peso\nUP-1;CF8;2;13,75\n".encode("cp1252"), events_stored(site)
    preview = site.post("/api/import", content=sheet, params={"dry_run": True}).json()
    assert ([entry["weight_kg"] for entry in preview["added"]], events_stored(site)) == ([13.75], before)
    assert (preview["cancelled"], "HEAVY" in [entry["order_id"] for entry in preview["missing"]]) == ([], True)
    assert [site.post("/api/import", content=sheet).json()["events"] for _ in range(2)] == [1, 0]
    assert site.get("/api/orders/UP-1").json()["weight_kg"] == 13.75
    asked = site.post("/api/import", content=sheet, params={"dry_run": True, "cancel_missing": True}).json()
    assert "HEAVY" in [entry["order_id"] for entry in asked["cancelled"]]


def test_an_upload_with_mistakes_lists_them_all_and_options_settle_them(site):
    sheet = "order_id;alloy;how many?;weight_kg\nM1;CF8;2;1.250\nM2;CF8;two;2.500\n"
    answer = site.post("/api/import", content=sheet, params={"column": "quantity=how many?"})
    places = {(each["row"], each["column"], each["option"]) for each in answer.json()["errors"]}
    assert (answer.status_code, places) == (422, {(2, "weight_kg", "decimal"), (3, "how many?", None)})
    settled = {"column": "quantity=how many?", "decimal": "point", "dry_run": True}
    report = site.post("/api/import", content=sheet.replace("two", "2"), params=settled).json()
    assert [entry["weight_kg"] for entry in report["added"]] == [1.25, 2.5]


def test_the_plan_downloads_in_each_format(site):
    workbook, flat, page = (site.get(f"/api/plan.{suffix}") for suffix in ("xlsx", "csv", "html"))
    heats = CalamineWorkbook.from_filelike(io.BytesIO(workbook.content)).get_sheet_by_name("Heats")
    assert "A/1 #2" in str(heats.to_python())
    assert any("A/1 #2" in row for row in csv.reader(io.StringIO(flat.text)))
    assert ("impeller" in page.text, page.headers["content-disposition"].startswith("attachment")) == (True, True)
    assert site.get("/api/plan.pdf").status_code == 404


def test_questions_are_answered_and_send_no_event(site):
    before = events_stored(site)
    quote = site.post("/api/quote", json={"alloy": "WCB", "weight_kg": 60}).json()
    assert quote["urgent"]["pour_date"] == "2027-01-11"
    assert site.post("/api/explain", json={"order_id": "HEAVY"}).json()["obstacles"][0]["kind"] == "too_heavy"
    bigger = plant_text().replace("capacity_kg = 300", "capacity_kg = 450") + '[import]\ndecimal = "comma"'
    compared = site.post("/api/what-if", json={"plant": bigger}).json()
    assert (compared["current"]["unplanned_kg"], compared["scenario"]["unplanned_kg"]) == (400, 0)
    assert events_stored(site) == before
    for path, sent, named in [
        ("quote", {"alloy": "WCB"}, "weight_kg"),
        ("explain", {"order_id": "?"}, "order_id"),
        ("what-if", {"plant": "id ="}, "plant"),
    ]:
        answer = site.post(f"/api/{path}", json=sent)
        assert (answer.status_code, answer.json()["detail"].partition(":")[0]) == (422, named)
