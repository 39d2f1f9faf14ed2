"""Tokens, hosts and origins, and what a viewer must never see."""

import re

import pytest

from meltplan_daemon.errors import InputError
from meltplan_daemon.web.access import Access, Role
from tests.support.plants import EXAMPLE, order, plant_text
from tests.support.processes import meltplan
from tests.web.site import ACTOR, TOKENS, VIEWER

PRICE, COST = "987.654", "123.456"
OPEN_TO_ALL = {"/healthz", "/api/schemas/event.json", "/api/schemas/plan.json"}


@pytest.fixture(scope="module")
def site(open_site):
    plant = plant_text(top='objective = "margin"') + f"[alloys.CF8]\ncost_per_kg = {COST}"
    arguments = "--allowed-hosts", "melt.example.com", "--log-level", "debug"
    return open_site(order("P1", price_per_kg=PRICE), plant=plant, arguments=arguments, **TOKENS)


@pytest.mark.parametrize("command", ["web", "run"])
def test_it_will_not_start_on_the_network_without_both_tokens(command, tmp_path):
    arguments = command, "--plant", EXAMPLE / "plant.toml", "--http-host", "0.0.0.0"
    done = meltplan(*arguments, MELTPLAN_VIEW_TOKEN="only-one", MELTPLAN_DATA_DIR=str(tmp_path / "data"))
    assert (done.returncode, "MELTPLAN_ACT_TOKEN" in done.stderr, "only-one" in done.stderr) == (2, True, False)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    "settings",
    [
        ("::",),
        ("",),
        ("127.0.0.1", None, None, "melt.example.com"),
        ("127.0.0.1", "same", "same"),
        ("127.0.0.1", "a b"),
    ],
)
def test_unsafe_settings_are_refused(settings):
    with pytest.raises(InputError):
        Access(*settings)


def test_one_token_alone_guards_what_it_names():
    assert [Access("::1", None, "act").role(token) for token in (None, "act")] == [Role.VIEWER, Role.ACTOR]
    assert [Access("::1", "view").role(token) for token in (None, "ü", "view")] == [
        Role.NOBODY,
        Role.NOBODY,
        Role.VIEWER,
    ]


def test_on_the_network_it_answers_to_addresses_and_known_names_only():
    access = Access("0.0.0.0", "view", "act", "Melt.example.com, web")
    names = "192.0.2.7", "localhost", "melt.example.com", "web", "other.example.com"
    assert [access.answers_to(name) for name in names] == [True, True, True, True, False]


def test_every_route_needs_a_token_and_every_post_the_act_token(site):
    for template, methods in site.get("/openapi.json").json()["paths"].items():
        path = re.sub(r"\{\w+\}", "1", template)
        for method in methods if template not in OPEN_TO_ALL else ():
            for headers in ({}, {"Authorization": "Bearer guess"}):
                assert site.http.request(method, path, headers=headers).status_code == 401, template
        if "post" in methods:
            assert site.post(path, headers=VIEWER).status_code == 403, template
            assert site.post(path, headers=ACTOR).status_code == 422, template
    assert [site.get("/api/plan", headers=headers).status_code for headers in (VIEWER, ACTOR)] == [200, 200]
    assert [bool(site.get("/healthz", headers=headers).json()["daemon"]) for headers in ({}, VIEWER)] == [False, True]
    assert not any(token in site.process.log_path.read_text() for token in TOKENS.values())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "other.example.com"}, 403),
        ({"Host": "[broken"}, 403),
        ({"Origin": "http://other.example.com"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "localhost:80", "Origin": "http://localhost:80"}, 200),
        ({"Host": "melt.example.com", "Origin": "https://melt.example.com"}, 200),
        ({"Origin": "https://melt.example.com"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
    ],
)
def test_only_its_own_pages_and_plain_clients_get_in(site, headers, status):
    answer = site.get("/api/plan", headers=ACTOR | headers)
    assert answer.status_code == status
    assert "default-src 'none'" in answer.headers["content-security-policy"]


def test_no_price_or_cost_per_kg_reaches_a_viewer(site):
    change = {"type": "order.changed", "order_id": "P1"}
    site.foundry.send(change | {"price_per_kg": f"{PRICE} reais", "id": "refused"})
    refused = site.foundry.redis.xrevrange(f"{site.foundry.prefix}:events", count=1)[0][0]
    site.foundry.replan(change | {"price_per_kg": f"1{PRICE}", "quantity": 2})
    assert PRICE in site.get(f"/api/events/{refused}", headers=ACTOR).text
    paths = "plan", "plan.csv", "plan.html", "changes", "about", "orders/P1", f"events/{refused}", "../metrics"
    for path in paths:
        answer = site.get(f"/api/{path}", headers=VIEWER).raise_for_status()
        assert not any(secret in answer.text for secret in (PRICE, COST, "per_kg")), path
