"""Under any sequence of events, solves and waits, each revision is valid and every piece is in it exactly once."""

import datetime as dt
import random
import tomllib
from collections import Counter

import pytest

from meltplan_daemon.book.events import Refused
from tests.support.desk import Desk, down, report, up
from tests.support.plants import order, plant_text
from tests.support.referee import IdKeeper, faults


def random_event(rng, desk, orders, heats):
    name = rng.choice(sorted(orders) or ["none"])
    heat = rng.choice(heats[-25:] or [{"id": "none", "pieces": []}])
    furnace = rng.choice(["F1", "F2"])
    soon, later = sorted((desk.book.meta.now + dt.timedelta(minutes=rng.randint(-90, 900))).isoformat() for _ in "ab")
    short = [line | {"quantity": rng.randint(0, line["quantity"])} for line in heat["pieces"]]
    fields = rng.randint(1, 8), rng.choice([0.1, 12.5, 40, 95, 160, 400]), rng.choice(["CF8", "WCB", "HK40"])
    new = order(f"O{len(orders)}", *fields, priority=rng.choice(["normal", "normal", "high", "urgent"]))
    return rng.choice(
        [
            *[new] * 4,
            new | {"ready": later[:10]},
            {"type": "order.changed", "order_id": name, "quantity": rng.randint(1, 10)},
            {"type": "order.changed", "order_id": name, "weight_kg": fields[1], "alloy": fields[2]},
            {"type": "order.cancelled", "order_id": name},
            {"type": "pieces.scrapped", "order_id": name, "quantity": rng.randint(1, 2)},
            down(furnace),
            down(furnace, **{"from": soon, "until": later}),
            down(furnace, status="derated", capacity_kg=rng.choice([20, 90]), until=later),
            *[up(furnace)] * 3,
            *(report(kind, heat) for kind in ("started", "poured", "failed", "pinned", "unpinned")),
            report("poured", heat, pieces=short),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_piece_is_accounted_for_exactly_once(seed, compiled):
    rng = random.Random(seed)
    top = f'progress = "{("assumed", "reported")[seed % 2]}"\n' + "combinations = [{F1 = 3, F2 = 2}, {F2 = 4}]" * (
        seed % 3 > 0
    )
    desk, plant = Desk(top=top, method="best" if seed < 6 else "paper"), tomllib.loads(plant_text(top=top))
    orders, scrapped, latest, ids, solving, revision = {}, Counter(), {}, IdKeeper(), None, 0
    for _ in range(200):
        event = random_event(rng, desk, orders, list(latest.values()))
        try:
            desk.send(event)
        except Refused:
            continue
        if event["type"] in ("order.arrived", "order.changed"):
            orders.setdefault(event["order_id"], {}).update(event)
        elif event["type"] == "order.cancelled":
            orders[event["order_id"]]["quantity"] = 0
        elif event["type"] == "pieces.scrapped":
            scrapped[event["order_id"]] += event["quantity"]

        for step in ("event", rng.choice(["wait", "solve", "solve"])):
            if step == "wait":
                desk.wait(minutes=rng.choice([1, 20, 100, 400]))
            elif step == "solve":  # the result of the solve before comes back late
                if solving:
                    desk.planner.adopt(*solving)
                solving = desk.solve()
            plan = desk.publish()
            # What is poured is counted from the heats themselves, as last recorded.
            latest |= {heat["id"]: heat for heat in plan["heats"]}
            poured = Counter()
            for heat in filter(lambda heat: heat and heat.status == "poured", map(desk.book.heat, latest)):
                poured.update({line.order_id: line.quantity for line in heat.pieces})
            scrapped &= poured
            remaining = {name: each["quantity"] - poured[name] + scrapped[name] for name, each in orders.items()}
            remaining = {name: count for name, count in remaining.items() if orders[name]["quantity"] and count > 0}
            assert faults(plant, plan, orders, remaining) == []
            if plan["revision"] > revision:
                assert ids.faults(plan) == []
                revision = plan["revision"]
    assert {"planned", "poured", "failed"} <= {heat["status"] for heat in latest.values()}
