"""Thirty years of generated heats beside none: start-up, replanning, lookups and memory, on real processes.

python -m benchmarks.heat_log [--heats 100000] [--recovery]
"""

import argparse
import contextlib
import datetime as dt
import random
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from meltplan_daemon.book.heat_log.records import Castings, FirmHeat, LoggedHeat
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.heat_log.layout import LOG_FORMAT, Edits, LogKeys, batches
from meltplan_daemon.store.keys import Keys, stream_order
from meltplan_solver.solve import warm_up
from tests.support.foundry import Foundry
from tests.support.plants import order
from tests.support.processes import meltplan, wait_for
from tests.web.site import Site

LAST_FRIDAY = dt.date(2027, 1, 8)
HEATS_A_DAY, ORDERS_A_HEAT, PARTS = 13, 4, 5_000
LIMITS = {"C": (0, 0.08), "Si": (0, 1.5), "Mn": (0, 1.5), "P": (0, 0.04), "S": (0, 0.04), "Cr": (18, 21), "Ni": (9, 12)}
MATERIALS = (
    "Returns",
    "Stainless scrap",
    "Steel punchings",
    "Ferrochrome LC",
    "Nickel",
    "Ferrosilicon",
    "Ferromanganese",
)
STARTS, REPLANS, LOOKUPS = 3, 9, 50


def generated(numbers, count):
    """The log's records for some of `count` heats, each with a charge, two samples and two reports."""
    rng = random.Random(numbers[0])

    def analysis():
        return {name: round(rng.uniform(*limits), 3) for name, limits in LIMITS.items()}

    for number in numbers:
        days_back, place = divmod(count - number, HEATS_A_DAY)
        day, place = LAST_FRIDAY - dt.timedelta(weeks=days_back // 5, days=days_back % 5), HEATS_A_DAY - place
        start = dt.datetime.fromisoformat(f"{day}T07:00-03:00") + dt.timedelta(minutes=40 * place)
        end, alloy = start + dt.timedelta(hours=1), rng.choice(["CF8", "CF8M", "CF3M", "CF3", "CG8M", "CN7M"])
        pieces = [
            {
                "order_id": f"A-{number // 2}-{line}",  # each order is poured in two heats
                "quantity": rng.randint(1, 6),
                "part": f"Housing {(number // 2 * ORDERS_A_HEAT + line) % PARTS}",
                "customer": f"Customer {rng.randrange(200)}",
                "weight_kg": rng.randint(50, 250) / 10,
                "due": day + dt.timedelta(days=rng.randint(-2, 14)),
                "ordered_on": "2000-01-03",
            }
            for line in range(ORDERS_A_HEAT)
        ]
        load_kg = round(sum(line["quantity"] * line["weight_kg"] for line in pieces), 3)
        named = {"id": f"G-{number}", "date": day, "furnace": "F2", "load_kg": load_kg}
        weighed = [{"name": name, "kg": rng.randint(1, 9000) / 100} for name in MATERIALS]
        yield LoggedHeat(
            **named,
            alloy=alloy,
            status="failed" if rng.random() < 0.03 else "poured",
            start=start,
            end=end,
            pieces=pieces,
            melt_kg=load_kg,
            capacity_kg=max(300, load_kg),
            heat_number=f"{day:%y}-{number}",
            limits=LIMITS,
            charge={"materials": weighed, "analysis": analysis()},
            samples=[{"at": at, "by": "Lab", "analysis": analysis(), "bath_kg": load_kg} for at in (start, end)],
            reports=[{"type": f"heat.{kind}", "at": end, "by": "Deck"} for kind in ("started", "poured")],
        )
        yield FirmHeat(**named)
        if number % 2 and rng.random() < 0.4:
            reason = rng.choice(["porosity", "porosity", "misrun", "sand inclusion", "hot tear"])
            scrap = {"at": end + dt.timedelta(days=rng.randint(1, 9)), "quantity": 1, "reason": reason}
            terms = {name: pieces[0][name] for name in ("order_id", "ordered_on", "weight_kg")}
            yield Castings(**terms, scrap=[scrap | {"alloy": alloy}])


def store(url, plant_id, count, numbers):
    edits, names = Edits(), LogKeys.of(Keys(plant_id))
    for record in generated(numbers, count):
        edits.put(record.key, None, record)
    with connect(url) as redis, redis.pipeline() as writes:
        edits.write(writes, names)
        writes.set(names.format, LOG_FORMAT).execute()


def fill(foundry, count):
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(store, foundry.server.url, foundry.plant_id, count), batches(range(1, count + 1))))


def seconds(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def start_up(foundry):
    foundry.leader = foundry.daemon()
    foundry.leader.wait_for_log("daemon.leading")


def replan_s(foundry, name):
    """By Redis's own clock, from an urgent order's entry to the revision that has been solved for it."""
    sent = foundry.send(order(name, priority="urgent"))
    foundry.plan_after(sent)
    [(published, _)] = foundry.redis.xrevrange(f"{foundry.prefix}:plans", count=1)
    return (stream_order(published)[0] - stream_order(sent)[0]) / 1000


def resident_mb(process):
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process.popen.pid)])) / 1024


def copied(foundry):
    """Wait until the daemon has its spare copy: it then stops scanning the log."""

    def scans():
        return foundry.redis.info("commandstats")["cmdstat_hscan"]["calls"]

    before = None
    while before != (before := scans()):
        time.sleep(1)


def side_by_side(empty, full):
    both = empty, full
    starts = [[], []]
    for run in range(STARTS):
        for times, foundry in zip(starts, both, strict=True):
            if run:
                foundry.leader.stop()
            times.append(seconds(start_up, foundry))
    yield "Start-up, s", *(f"{statistics.median(times):.2f}" for times in starts)
    for foundry in both:
        foundry.replan(order("first"))
    # While the spare copy is being made, which is when a replan has most to suffer.
    replans = zip(*([replan_s(foundry, f"U{n}") for foundry in both] for n in range(REPLANS)), strict=True)
    yield "Urgent order to plan, s", *(f"{statistics.median(times):.2f}" for times in replans)
    copied(full)
    yield "Daemon's memory, MB", *(f"{resident_mb(foundry.leader):.0f}" for foundry in both)
    yield "Redis's memory, MB", *(f"{foundry.redis.info()['used_memory'] / 2**20:.0f}" for foundry in both)


def lookups(foundry, count):
    site, rng = Site(foundry).until(), random.Random(2)

    def heat_number():
        [heat] = site.get("/api/heats", params={"heat_id": f"G-{rng.randint(1, count)}"}).json()
        return heat["heat_number"]

    queries = {
        "an order": lambda: {"order_id": f"A-{rng.randint(1, count // 2 - 1)}-0"},
        "a heat number": lambda: {"heat_number": heat_number()},
        "a part": lambda: {"part": f"Housing {rng.randrange(min(PARTS, count))}"},
        "the latest 50": lambda: {"limit": 50},
    }
    for name, query in queries.items():
        answers = [site.get("/api/heats", params=query()).raise_for_status() for _ in range(LOOKUPS)]
        times = [answer.elapsed.total_seconds() * 1000 for answer in answers]
        found = f"{statistics.mean(len(answer.json()) for answer in answers):.0f} found"
        yield f"Lookup of {name} ({found}), ms", "", f"{statistics.median(times):.0f} ({max(times):.0f})"
    yield "A year's figures, s", "", f"{seconds(lambda: site.get('/api/figures?weeks=52').raise_for_status()):.2f}"


def recovery(foundry):
    def command(*arguments):
        meltplan(*arguments, "--redis", foundry.server.url).check_returncode()

    def flush():
        foundry.redis.flushall(asynchronous=True)
        wait_for(lambda: foundry.leader.logs("state.restored"), timeout_s=180)

    file, names = foundry.folder / "backup.jsonl", LogKeys.of(Keys(foundry.plant_id))
    sizes = foundry.redis.hlen(names.records), foundry.redis.zcard(names.terms)
    yield "Backup, s", "", f"{seconds(command, 'backup', file):.0f} ({file.stat().st_size / 2**20:.0f} MB)"
    yield "Book and log back after a flush, s", "", f"{seconds(flush):.0f}"
    indexed_s = seconds(wait_for, lambda: not foundry.redis.exists(names.unindexed), "the index", 600)
    yield "Then until lookups work again, s", "", f"{indexed_s:.0f}"
    assert (foundry.redis.hlen(names.records), foundry.redis.zcard(names.terms)) == sizes
    yield "Restore, s", "", f"{seconds(command, 'restore', file, '--replace'):.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--heats", type=int, default=100_000)
    parser.add_argument("--recovery", action="store_true", help="also time a backup, a flush and a restore")
    given = parser.parse_args()
    warm_up()
    with contextlib.ExitStack() as stack:
        folders = (Path(stack.enter_context(tempfile.TemporaryDirectory())) for _ in range(2))
        empty, full = (stack.enter_context(contextlib.closing(Foundry(folder))) for folder in folders)
        workers = [foundry.worker() for foundry in (empty, full)]
        fill(full, given.heats)
        for worker in workers:
            worker.wait_for_log("worker.ready")
        print(f"| Measure | No heats | {given.heats:,} heats |\n|---|---|---|")
        for rows in (side_by_side(empty, full), lookups(full, given.heats), recovery(full) if given.recovery else ()):
            for row in rows:
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
