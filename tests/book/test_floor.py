"""However badly a floor reports, the book ends up with what really happened, and never shows the impossible."""

import datetime as dt
import random
import tomllib
from collections import Counter
from itertools import combinations

import pytest

from tests.book.floor import TICK, Floor
from tests.support.desk import Desk
from tests.support.plants import order, plant_text
from tests.support.referee import faults

SEEDS = range(5)
DAYS = ("2027-01-11", "2027-01-12")


def span(heat):
    return tuple(dt.datetime.fromisoformat(heat[edge]) for edge in ("start", "end"))


def clashes(desk):
    """Both furnaces share a panel, so no two heats can ever have run at once."""
    begun = [heat for heat in desk.book.heats.values() if heat.status != "planned"]
    return [(a.id, b.id) for a, b in combinations(begun, 2) if max(a.start, b.start) < min(a.end, b.end)]


def on_the_display(desk, day):
    """The day's heats. Publishing a whole plan at every tick would take most of the test's time."""
    desk.planner.settle()
    heats = sorted((heat for heat in desk.book.heats.values() if str(heat.date) == day), key=lambda heat: heat.start)
    return [heat.model_dump(mode="json") for heat in heats]


def limit_shown(plan, furnace, time):
    [view] = (each for each in plan["furnaces"] if each["id"] == furnace)
    limits = (
        each["capacity_kg"] or 0
        for each in view["outages"]
        if each["from"] <= time.isoformat() < (each["until"] or "never")
    )
    return min(limits, default=view["capacity_kg"])


def work(seed, progress):
    """Two days on the floor. After each, once every report is in, the plan is held against the truth."""
    rng, top = random.Random(seed), f'progress = "{progress}"'
    weights, alloys = (12.5, 25, 40, 95), ("CF8", "WCB", "HK40")
    orders = [order(f"O{n}", rng.randint(5, 12), rng.choice(weights), rng.choice(alloys)) for n in range(7)]
    orders.append(order("STOCK", 40, 20, "CF8", on_hold=True))
    desk, floor = Desk(top=top), Floor(rng, orders, may_keep_quiet=progress == "assumed")
    desk.replan(*orders)

    def deliver(until=None):
        for event in floor.post.due(until):
            desk.send(event)
            assert clashes(desk) == [], event

    for day in DAYS:
        morning = dt.datetime.fromisoformat(f"{day}T06:50-03:00")
        ticks = [morning + n * TICK for n in range(66)]
        for now in ticks:
            desk.wait(now.isoformat())
            if now.minute == 0 and now.hour % 2 and desk.planner.stale:
                desk.planner.adopt(*desk.solve())
            floor.tick(now, on_the_display(desk, day))
            deliver(now)
        desk.wait(hours=5)
        deliver()
        floor.review(desk.book.meta.now, desk.publish())
        deliver()
        plan = desk.replan()

        shown = {heat["id"]: heat for heat in plan["heats"]}
        for heat_id, heat in floor.heats.items():
            record = shown[heat_id]
            assert (record["status"], record["furnace"]) == (heat["status"], heat["furnace"]), heat_id
            assert {line["order_id"]: line["quantity"] for line in record["pieces"]} == heat["pieces"], heat_id
            assert heat["quiet"] or span(record) == (heat["start"], heat["end"]), heat_id
        for view in plan["orders"]:
            truth = floor.orders[view["order_id"]]
            assert view["poured"] == floor.good(view["order_id"]), view
            assert all(view[name] == truth[name] for name in ("alloy", "quantity", "on_hold", "cancelled")), view
        for time, furnace in ((time, furnace) for time in ticks for furnace in ("F1", "F2")):
            assert limit_shown(plan, furnace, time) == floor.limit_kg(furnace, time), (furnace, time)
        assert faults(tomllib.loads(plant_text(top=top)), plan, floor.orders, floor.remaining()) == []
    return floor.did


@pytest.mark.parametrize("progress", ["assumed", "reported"])
def test_the_book_comes_to_what_the_floor_really_did(progress):
    did = sum((work(seed, progress) for seed in SEEDS), Counter())
    mishaps = {"swap", "late start", "other furnace", "no plan", "shortfall", "lost heat", "trip", "booking", "scrap"}
    assert did.keys() >= mishaps | {"hold", "cancel", "quantity", "alloy", "slip"}
