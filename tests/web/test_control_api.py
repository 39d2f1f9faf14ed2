"""Corrections through HTTP, Redis and `send`, against a running daemon."""

import json

import pytest

from tests.support.foundry import pieces
from tests.support.plants import order
from tests.support.processes import meltplan


@pytest.fixture(scope="module")
def site(open_site):
    return open_site(order("A", 4, price_per_kg=12.34))


def sent(site, event):
    [outcome] = site.post("/api/events?wait=10", json=event).json()["outcomes"]
    site.foundry.plan_after(outcome["stream_id"])
    return outcome


def test_an_impossible_report_is_told_to_its_sender_questioned_and_undone(site):
    [heat] = site.foundry.plan()["heats"]
    too_much = [heat["pieces"][0] | {"quantity": 40}]
    outcome = sent(site, {"type": "heat.poured", "heat_id": heat["id"], "pieces": too_much, "by": "Ana"})
    assert (outcome["status"], outcome["warnings"][0]["code"]) == ("applied", "over_capacity")
    [(_, fields)] = site.foundry.redis.xrange(f"{site.foundry.prefix}:warned")
    assert json.loads(fields["data"]) == outcome
    assert "event.questioned" in site.daemon.log_path.read_text()
    [question] = site.get("/api/history").json()["questions"]
    assert (question["by"], question["at"][-6:], question["can_undo"]) == ("Ana", "-03:00", True)

    place = "--plant", site.foundry.plant_file, "--redis", site.foundry.url
    undone = meltplan("send", "event.undone", f"target={question['target']}", "by=Bia", "at=2000-01-01T00:00", *place)
    assert (undone.returncode, undone.stderr.startswith("warning: at: ")) == (0, True)
    assert pieces(site.foundry.plan_after(undone.stdout.split()[0]), "A", "planned") == 4
    history = site.get("/api/history", params={"limit": 2})
    assert [(line["by"], line["undone"] and line["undone"]["by"]) for line in history.json()["lines"]] == [
        ("Bia", None),
        ("Ana", "Bia"),
    ]
    assert [event["undone"] for event in site.get("/api/orders/A").json()["history"]] == [False, True, False]
    assert "12.34" not in site.get("/api/history").text


def test_a_placing_is_previewed_and_then_made_on_a_day_of_overtime(site):
    [heat] = site.foundry.plan()["heats"]
    placing = {"type": "heat.placed", "heat_id": heat["id"], "furnace": "F2", "start": "2027-01-16T08:00"}
    assert site.post("/api/placements/preview", json=placing).json()["rule"] == "working_day"
    assert "working_day" in sent(site, placing)["reason"]
    sent(site, {"type": "calendar.changed", "date": "2027-01-16", "shift_start": "08:00", "shift_end": "12:00"})
    preview = site.post("/api/placements/preview", json=placing).json()
    assert (preview["ok"], preview["cost_change"] > 0) == (True, True)
    sent(site, placing)
    assert site.foundry.plan()["heats"] == [preview["heat"]]
