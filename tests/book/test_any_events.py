"""Under any sequence of events, solves and waits, each revision is valid and the book can be stored and loaded."""

import contextlib
import datetime as dt
import random
import tomllib

import pytest

from meltplan_daemon.book.events import Refused
from meltplan_daemon.book.state import TABLES, Book
from tests.support.desk import Desk, down, report, scrap, undo, up
from tests.support.plants import order, plant_text
from tests.support.referee import faults


def random_event(rng, desk, step):
    name = rng.choice(sorted(desk.book.orders) or ["none"])
    heat = {"id": f"H-{max(desk.book.meta.last_heat - rng.randint(0, 12), 1):04d}"}
    furnace = rng.choice(["F1", "F2"])
    now = desk.book.meta.now.replace(microsecond=0)  # heats are timed to the second
    soon, later = sorted((now + dt.timedelta(minutes=rng.randint(-90, 900))).isoformat() for _ in "ab")
    lines = [{"order_id": name, "quantity": rng.randint(0, 3)}]
    fields = rng.randint(1, 8), rng.choice([0.1, 12.5, 40, 95, 160, 400]), rng.choice(["CF8", "WCB", "HK40"])
    new = order(f"O{step}", *fields, priority=rng.choice(["normal", "normal", "high", "urgent"]))
    event = rng.choice(
        [
            *[new] * 4,
            new | {"ready": later[:10]},
            {"type": "order.changed", "order_id": name, "quantity": rng.randint(1, 10)},
            {"type": "order.changed", "order_id": name, "weight_kg": fields[1], "alloy": fields[2]},
            *({"type": f"order.{kind}", "order_id": name} for kind in ("cancelled", "reopened")),
            scrap(name, rng.randint(1, 2)),
            down(furnace),
            down(furnace, **{"from": soon, "until": later}),
            down(furnace, status="derated", capacity_kg=rng.choice([20, 90]), until=later),
            *[up(furnace)] * 3,
            *(report(kind, heat) for kind in ("started", "poured", "failed", "pinned", "unpinned")),
            report("poured", heat, pieces=lines),
            report("started", {"id": f"X{step}"}, furnace=furnace, pieces=lines),
            *[{"type": "heat.placed", "heat_id": heat["id"], "furnace": furnace, "start": later[:16]}] * 2,
            {"type": "heat.placed", "pieces": lines, "furnace": furnace, "start": later[:16]},
            {"type": "calendar.changed", "date": later[:10], "closed": True},
            *[undo(f"e{step - rng.randint(1, 6)}")] * 4,
        ]
    )
    late = desk.book.meta.now - dt.timedelta(minutes=rng.randint(0, 200))
    return event | {"id": f"e{step}", "at": rng.choice([None, late.isoformat()])}


def reloaded(book):
    copy = Book(book.meta.model_copy())
    for table in TABLES:
        for key in getattr(book, table):
            copy.decode(table, key, book.encode(table, key))
    return copy


@pytest.mark.parametrize("seed", range(4))
def test_every_revision_is_valid(seed):
    rng = random.Random(seed)
    top = f'progress = "{("assumed", "reported")[seed % 2]}"\n'
    top += "combinations = [{F1 = 3, F2 = 2}, {F2 = 4}]" * (seed % 3 > 0)
    desk, plant, solving = Desk(top=top), tomllib.loads(plant_text(top=top)), None
    for step in range(150):
        with contextlib.suppress(Refused):
            desk.send(random_event(rng, desk, step))
        if rng.random() < 0.4:
            desk.wait(minutes=rng.choice([0.1, 1, 20, 100, 400]) * rng.uniform(0.9, 1.1))
        elif rng.random() < 0.6:  # the result of the solve before comes back late
            if solving:
                desk.planner.adopt(*solving)
            solving = desk.solve()
        plan = desk.publish()
        # The counts are the book's own here. test_floor.py holds them against the truth.
        orders = {
            name: each.order.model_dump(mode="json", exclude_none=True) for name, each in desk.book.orders.items()
        }
        remaining = {name: each.remaining for name, each in desk.book.orders.items()}
        for heat in plan["heats"]:
            for line in heat["pieces"] if heat["status"] == "started" else ():
                if line["order_id"] in orders and orders[line["order_id"]]["alloy"] != heat["alloy"]:
                    remaining[line["order_id"]] += line["quantity"]
        assert faults(plant, plan, orders, remaining) == []
    copy = reloaded(desk.book)
    assert all(getattr(copy, table) == getattr(desk.book, table) for table in TABLES)
