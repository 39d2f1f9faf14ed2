"""Exporting the event stream of a real daemon, whose clock is not the machine's."""

import json

from click.testing import CliRunner

from meltplan_daemon.cli import meltplan
from tests.support.foundry import heats_with
from tests.support.plants import order, plant_text


def exported(shop, *more):
    words = ["export-log", "--plant", str(shop.plant_file), "--redis", shop.server.url, *more]
    done = CliRunner().invoke(meltplan, words)
    assert done.exit_code == 0, done.stderr
    return done


def events_of(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_log_has_what_was_applied_on_the_plants_clock_and_can_be_replayed(shop):
    shop.write_plant(plant_text(top='combinations = [{ F2 = 1 }]\nprogress = "reported"'))
    daemon = shop.daemon()
    shop.plan_after()
    shop.redis.xadd(f"{shop.prefix}:events", {"data": "not json"})
    down = {"type": "furnace.status", "furnace": "F1", "status": "down", "reason": "lining"}
    refused = {"type": "order.cancelled", "order_id": "Z"}
    plan = shop.replan(order("A", 3, 300, id="erp-1"), order("A", 3, 300, id="erp-1"), refused, down)
    monday = shop.send({"type": "heat.poured", "heat_id": heats_with(plan, "A")[0]["id"]})
    shop.plan_after(monday)
    assert daemon.stop() == 0
    shop.daemon(now="2027-01-12T06:00").wait_for_log("daemon.leading")
    shop.replan(order("B", 1, 200), {"type": "order.changed", "order_id": "A", "priority": "high"})

    whole = exported(shop)
    assert [(event["type"], event["at"][:15]) for event in events_of(whole)] == [
        ("order.arrived", "2027-01-11T06:0"),
        ("furnace.status", "2027-01-11T06:0"),
        ("heat.poured", "2027-01-11T06:0"),
        ("order.arrived", "2027-01-12T06:0"),
        ("order.changed", "2027-01-12T06:0"),
    ]
    assert "2 rejected, 1 repeated" in whole.stderr

    # From Tuesday on, A opens the log with the two pieces that it lacked, and F1 is down already.
    by_date = events_of(exported(shop, "--since", "2027-01-12T00:00"))
    shop.redis.xtrim(f"{shop.prefix}:events", maxlen=2, approximate=False)
    trimmed = exported(shop)
    for opening, outage, arrived in (by_date, events_of(trimmed)):
        assert (opening["quantity"], opening["due"], opening["priority"]) == (2, "2027-01-15", "high")
        assert (outage["furnace"], outage["status"], arrived["order_id"]) == ("F1", "down", "B")

    log = shop.folder / "log.jsonl"
    log.write_text(trimmed.stdout)
    done = CliRunner().invoke(meltplan, ["replay", str(log), "--plant", str(shop.plant_file), "--format", "json"])
    assert {(each["tonnes"], len(each["skipped"])) for each in json.loads(done.stdout)["policies"]} == {(0.8, 0)}
