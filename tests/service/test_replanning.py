"""Events in and plans out, through a real server, daemon and worker."""

import json

from tests.support.foundry import heats_with, pieces
from tests.support.plants import order, plant_text
from tests.support.processes import wait_for


def test_an_urgent_order_typed_as_flat_fields_is_published_on_key_stream_and_channel(shop):
    shop.daemon()
    before = shop.replan(order("A", 40))
    with shop.redis.pubsub(ignore_subscribe_messages=True) as channel:
        channel.subscribe(f"{shop.prefix}:plan.updated")
        channel.get_message(timeout=1)
        flat = {key: str(value) for key, value in order("U", 2, 40, "WCB", priority="urgent").items()}
        plan = shop.plan_after(shop.redis.xadd(f"{shop.prefix}:events", flat))
        wait_for(lambda: (message := channel.get_message(timeout=0.1)) and json.loads(message["data"]) == plan)

    [heat] = heats_with(plan, "U")
    assert heat["start"] == "2027-01-11T07:00:00-03:00"
    assert heat["id"] in plan["changes"]["added"]
    assert shop.stream("plans")[-1] == plan
    assert plan["revision"] > before["revision"]


def test_a_replan_that_changes_nothing_is_not_announced_as_a_change(shop):
    shop.daemon()
    before = shop.replan(order("A", 12))
    after = shop.replan({"type": "replan.requested"})
    assert after["heats"] == before["heats"]
    assert after["changes"] == {"added": [], "removed": []}


def test_the_same_event_twice_across_a_restart_counts_once(shop):
    daemon = shop.daemon()
    [heat] = shop.replan(order("A", 10, 10))["heats"]
    scrap = {"id": "qa-1", "type": "pieces.scrapped", "order_id": "A", "quantity": 3}
    first = shop.replan({"type": "heat.poured", "heat_id": heat["id"]}, scrap)
    assert daemon.stop() == 0
    shop.daemon()
    second = shop.replan(scrap)
    assert pieces(first, "A", "planned") == pieces(second, "A", "planned") == 3
    assert second["heats"] == first["heats"]
    assert second["revision"] > first["revision"]


def test_a_failed_heat_returns_its_pieces_and_still_uses_its_place(shop):
    shop.write_plant(plant_text(top="combinations = [{ F2 = 1 }]"))
    shop.daemon()
    [heat] = shop.replan(order("A", 6))["heats"]
    plan = shop.replan({"type": "heat.failed", "heat_id": heat["id"], "reason": "off spec"})
    assert [(each["date"], each["status"]) for each in plan["heats"]] == [
        ("2027-01-11", "failed"),
        ("2027-01-12", "planned"),
    ]
    assert pieces(plan, "A", "planned") == 6


def test_a_heat_still_started_the_next_morning_is_kept_and_flagged(shop):
    shop.write_plant(plant_text(top='progress = "reported"'))
    daemon = shop.daemon()
    [heat] = shop.replan(order("A", 6))["heats"]
    shop.replan({"type": "heat.started", "heat_id": heat["id"]})
    daemon.stop()
    morning = shop.daemon(now="2027-01-12T06:00")
    [kept] = shop.replan({"type": "replan.requested"})["heats"]
    assert (kept["id"], kept["status"], kept["overdue"]) == (heat["id"], "started", True)
    assert morning.wait_for_log("heat.overdue")["level"] == "warning"


def test_a_pinned_heat_inside_a_new_outage_is_withdrawn_with_a_warning(shop):
    daemon = shop.daemon()
    [heat] = shop.replan(order("A", 1, 250))["heats"]
    shop.replan({"type": "heat.pinned", "heat_id": heat["id"]})
    plan = shop.replan({"type": "furnace.status", "furnace": "F2", "status": "down", "until": "2027-01-12T00:00"})
    assert [each["date"] for each in plan["heats"]] == ["2027-01-12"]
    assert [each["heat"]["id"] for each in plan["last_change"]["withdrawn"]] == [heat["id"]]
    warning = daemon.wait_for_log("heat.kept_withdrawn")
    assert (warning["level"], warning["heat_id"]) == ("warning", heat["id"])


def test_a_bad_event_is_rejected_by_field_and_the_next_is_handled(shop):
    shop.daemon()
    events = f"{shop.prefix}:events"
    bad = [
        shop.send(order("A", quantity=-1)),
        shop.redis.xadd(events, {"data": "{not json"}),
        shop.redis.xadd(events, {"type": "order.cancelled", "order_id": b"\xff\xfe"}),
        shop.send({"type": "furnace.status", "furnace": "F9", "status": "down"}),
    ]
    plan = shop.replan(order("B"))
    rejected = shop.stream("rejected")
    assert [each["stream_id"] for each in rejected] == bad
    assert [each["reason"].split(":")[0] for each in rejected] == ["quantity", "data", "order_id", "furnace"]
    assert rejected[1]["sent"] == {"data": "{not json"}
    assert pieces(plan, "B") == 1


def test_an_event_can_be_followed_by_its_id_to_the_revision(shop, pool):
    daemon = shop.daemon()
    plan = shop.replan(order("A", id="erp-77"))

    def about(process, name):
        return wait_for(lambda: [line for line in process.logs(name) if "erp-77" in line["event_ids"]], name)[-1]

    assert daemon.wait_for_log("event.applied")["event_id"] == "erp-77"
    published = wait_for(
        lambda: [each for each in daemon.logs("plan.published") if each["revision"] == plan["revision"]]
    )
    assert "erp-77" in published[0]["event_ids"]
    task_id = published[0]["task_id"]
    assert (
        about(daemon, "solve.enqueued")["task_id"] == about(pool.shared_worker, "solve.finished")["task_id"] == task_id
    )


def test_a_burst_is_merged_into_few_solves(shop):
    shop.send(*(order(f"A-{n}", 1, 5) for n in range(2500)))
    daemon = shop.daemon()
    plan = shop.replan({"type": "replan.requested"})
    assert len(plan["orders"]) == 2500
    assert len(daemon.logs("solve.enqueued")) <= 3


def test_the_scheduler_starts_a_heat_and_pours_it_with_no_event(shop):
    first = shop.daemon()
    [heat] = shop.replan(order("A", 2))["heats"]
    first.stop()
    second = shop.daemon(now="2027-01-11T06:59:58")
    wait_for(lambda: shop.plan()["heats"][0]["status"] == "started")
    second.stop()
    shop.daemon(now=heat["end"].replace(":00:00-", ":00:01-"))
    wait_for(lambda: shop.plan()["heats"][0]["status"] == "poured")
    assert shop.plan()["orders"][0]["poured"] == 2


def test_after_days_switched_off_the_rest_is_carried_into_the_new_week(shop):
    shop.write_plant(plant_text(top="combinations = [{ F2 = 1 }]"))
    daemon = shop.daemon()
    assert pieces(shop.replan(order("A", 7, 300)), "A") == 5
    daemon.stop()
    shop.daemon(now="2027-01-19T06:00")
    plan = shop.replan({"type": "replan.requested"})
    assert [(heat["date"], heat["status"]) for heat in plan["heats"]] == [
        ("2027-01-19", "planned"),
        ("2027-01-20", "planned"),
    ]
    assert plan["orders"][0]["poured"] == 5


def test_a_loaded_book_is_one_line_in_the_log_and_an_event_with_an_id_keeps_its_own(shop):
    last = shop.send(*(order(f"A-{n}", 1, 5) for n in range(1500)), order("B", id="erp-1"))
    daemon = shop.daemon()
    shop.plan_after(last, stale=None)
    assert daemon.wait_for_log("event.applied")["event_id"] == "erp-1"
    assert [line["count"] for line in daemon.logs("orders.loaded")] == [1500]
