"""How fast the book takes events, what an undo costs as the history grows, and how fast a large file loads.

    python -m benchmarks.book

All orders and events are generated. Times are CPU time of this process, so that other work disturbs them less.
"""

from __future__ import annotations

import argparse
import datetime as dt
import json
import random
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meltplan_daemon
from meltplan_daemon.book.events import parse_entry
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.offline import planner_for
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.files.plant import read_plant_file
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant

START = dt.datetime(2027, 1, 11, 6)
BATCH = 1_000  # as the daemon reads and stores them
UNDOS = 300
HEAT_EVERY = 1_000  # events, which is about 80 minutes of the plant's time
STEP = dt.timedelta(seconds=5)

Event = dict[str, Any]


def order(number: int) -> dict[str, Any]:
    return {"order_id": f"O{number}", "alloy": "CF8M", "weight_kg": 5 + number % 40, "quantity": 4 + number % 9}


def arrivals(count: int) -> Iterator[Event]:
    return ({"type": "order.arrived", **order(number)} for number in range(count))


def heartbeats(plant: Plant, count: int) -> Iterator[Event]:
    names = list(plant.furnace)
    return ({"type": "furnace.status", "furnace": names[n % len(names)], "status": "up"} for n in range(count))


def mixed(plant: Plant, count: int) -> Iterator[Event]:
    """Orders that arrive and change, a sensor, and now and then a heat with its scrap, and a trip."""
    rng, furnace = random.Random(1), plant.furnaces[0].id
    for number in range(count):
        name, turn = f"O{rng.randrange(number // 4 + 1) * 4}", number % HEAT_EVERY
        sensor = {"type": "furnace.status", "furnace": furnace, "by": "plc"}
        heat = {"heat_id": f"X{number // HEAT_EVERY}", "furnace": furnace}
        poured = {"order_id": f"O{number - turn}", "quantity": 2}
        if turn in (1, 801):
            yield {"type": "heat.started" if turn == 1 else "heat.poured", **heat, "pieces": [poured]}
        elif turn == 805:
            yield {"type": "pieces.scrapped", **poured, "quantity": 1}
        elif number % 4 == 0:
            yield {"type": "order.arrived", **order(number)}
        elif number % 4 == 1:
            yield {"type": "order.changed", "order_id": name, "quantity": rng.randint(5, 50)}
        elif number % 4 == 2:
            yield {"type": rng.choice(["order.held", "order.released"]), "order_id": name}
        else:
            yield sensor | {"status": "down" if 900 < turn < 950 else "up"}


def take(planner: Planner, events: list[Event], first: int = 0) -> float:
    """Read, apply and encode these events as the daemon does, less Redis. Returns the seconds that it took."""
    entries = [{b"data": json.dumps(event | {"id": f"e{first + n}"}).encode()} for n, event in enumerate(events)]
    book, began = planner.book, time.process_time()
    for number, entry in enumerate(entries, start=first):
        planner.advance(planner.meta.now + STEP)
        planner.submit(parse_entry(entry), f"{number}-0")
        if (number + 1) % BATCH == 0 or entry is entries[-1]:
            for table, keys in book.unsaved.items():
                for key in keys:
                    book.encode(table, key)
            book.unsaved.clear()
            planner.notices.clear()
    return time.process_time() - began


def undo_costs(plant: Plant, history: int) -> dict[str, float]:
    """Median microseconds for an undo with its rows encoded, of events drawn from the whole history."""
    planner, events = Planner(plant, new_book(plant, START)), list(mixed(plant, history))
    take(planner, events)
    rng, costs, number = random.Random(2), {}, history
    for kind in ("order.changed", "pieces.scrapped", "heat.poured"):
        targets = [n for n, event in enumerate(events) if event["type"] == kind]
        seconds = []
        for target in rng.sample(targets, min(UNDOS, len(targets))):
            seconds.append(take(planner, [{"type": "event.undone", "target": f"e{target}"}], number))
            number += 1
        costs[kind] = statistics.median(seconds) * 1e6
    return costs


def loading(plant: Plant, count: int) -> str:
    orders = [Order(**order(number)) for number in range(count)]
    began = time.process_time()
    planner_for(plant, START, orders)
    seconds = time.process_time() - began
    tracemalloc.start()
    planner_for(plant, START, orders[: count // 10])
    megabytes = tracemalloc.get_traced_memory()[1] * 10 / 1e6
    tracemalloc.stop()
    return f"A file of {count:,} orders loads in {seconds:.2f} s, and adds about {megabytes:.0f} MB."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=5_000, help="in each stream, and in the shorter history")
    parser.add_argument("--orders", type=int, default=100_000, help="in the file")
    given = parser.parse_args()
    plant, _ = read_plant_file(Path(meltplan_daemon.__file__).parent / "example" / "plant.toml")
    count = given.events

    print("| Stream | Events a second |\n|---|---|")
    streams = {"New orders": arrivals(count), "Heartbeats": heartbeats(plant, count), "Mixed": mixed(plant, count)}
    for name, events in streams.items():
        print(f"| {name} | {count / take(Planner(plant, new_book(plant, START)), list(events)):,.0f} |")

    print(f"\n| Undo of | After {count:,} events | After {10 * count:,} | Ratio |\n|---|---|---|---|")
    short, long = undo_costs(plant, count), undo_costs(plant, 10 * count)
    for kind in short:
        print(f"| `{kind}` | {short[kind]:.0f} µs | {long[kind]:.0f} µs | {long[kind] / short[kind]:.2f} |")
    print(f"\n{loading(plant, given.orders)}")


if __name__ == "__main__":
    main()
