"""The running service under load, with real processes on loopback and every write on disk.

python -m benchmarks.service [urgent large burst steady flat plants takeover failover]
"""

import argparse
import contextlib
import datetime as dt
import json
import random
import signal
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.service_cases import MATERIALS, book, plant, small_order
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.keys import stream_order
from meltplan_solver.solve import warm_up
from tests.support.foundry import Foundry, heats_with
from tests.support.network import Pair, Relay, Sentinel
from tests.support.processes import wait_for

SEARCH_S = 10  # the default, so that events must make a long search give way
WEEK, THREE_WEEKS, LARGE = 140, 400, 1_600  # open orders
URGENT_ORDERS = 9


@contextlib.contextmanager
def empty_foundry():
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Foundry(Path(folder))) as foundry:
        yield foundry


@contextlib.contextmanager
def served(size=WEEK, *arguments, worker=True, **keys):
    with empty_foundry() as foundry:
        if worker:
            foundry.worker(concurrency=2)
        foundry.leader = load(foundry, size, *arguments, wait=worker, **keys)
        yield foundry


def load(foundry, size=WEEK, *arguments, wait=True, **keys):
    foundry.write_plant(plant(**keys))
    last = foundry.send(*book(size))
    daemon = foundry.daemon(*arguments, search_s=SEARCH_S)
    foundry.plan_after(last, stale=False if wait else None)
    return daemon


def revisions(foundry, after="0-0"):
    """Each retained revision with the time that Redis took it."""
    entries = foundry.redis.xrange(f"{foundry.prefix}:plans", f"({after}")
    return [(stream_order(name)[0] / 1000, json.loads(fields["data"])) for name, fields in entries]


def seconds_to_pour(foundry, stream_id, name):
    """By Redis's own clock, from an order's entry to the first revision with a heat for it."""

    def published():
        return next((time for time, plan in revisions(foundry, stream_id) if heats_with(plan, name)), None)

    wait_for(lambda: foundry.redis.xread({f"{foundry.prefix}:plans": stream_id}, block=1000, count=1))
    return wait_for(published) - stream_order(stream_id)[0] / 1000


def seconds_to_apply(foundry, events):
    client = Client(connect(foundry.server.url), foundry.plant_id)
    began = time.perf_counter()
    for start in range(0, len(events), 1000):
        last = foundry.send(*events[start : start + 1000])
    wait_for(lambda: client.cursor() == last)
    return time.perf_counter() - began, last


def memory_mb(process):
    listed = subprocess.run(["ps", "-o", "rss=", "-p", str(process.popen.pid)], capture_output=True, text=True)
    return int(listed.stdout) / 1024


def urgent_seconds(foundry):
    """The same urgent orders each time, with pauses in which a long search often starts."""
    rng, seconds = random.Random(1), []
    for n in range(URGENT_ORDERS):
        time.sleep(rng.uniform(0.5, 1.7))
        sent = foundry.send(small_order(rng, f"U-{n}", priority="urgent"))
        seconds.append(seconds_to_pour(foundry, sent, f"U-{n}"))
    return seconds


def urgent():
    for name, keys in (("a week at a time", {}), ("moulding and look-ahead", {"moulding": {}})):
        for charged, arguments in (("", []), (", with materials", ["--materials", MATERIALS])):
            with served(THREE_WEEKS, *arguments, **keys) as foundry:
                yield f"Urgent order, {THREE_WEEKS} open, {name}{charged}", spread(urgent_seconds(foundry))


def large():
    for name, keys in (("a week at a time", {}), ("moulding and look-ahead", {"moulding": {}})):
        with served(LARGE, **keys) as foundry:
            yield f"Urgent order, {LARGE:,} open, {name}", spread(urgent_seconds(foundry))


def burst():
    rng = random.Random(2)
    with served() as foundry:
        before = len(foundry.leader.logs("solve.enqueued"))
        seconds, last = seconds_to_apply(foundry, [small_order(rng, f"B-{n}") for n in range(10_000)])
        foundry.plan_after(last)
        solves = len(foundry.leader.logs("solve.enqueued")) - before
    yield "A burst of 10,000 orders, sending included", f"{10_000 / seconds:,.0f} events a second, solves: {solves}"


def steady():
    rng, sent, behind = random.Random(3), {}, []
    with served() as foundry:
        began = time.monotonic()
        for n in range(50 * 30):
            time.sleep(max(began + n / 50 - time.monotonic(), 0))
            sent[f"S-{n}"] = last = foundry.send(small_order(rng, f"S-{n}"))
        foundry.plan_after(last)
        for published, plan in revisions(foundry):
            solved = {each["order_id"] for each in plan["orders"]}
            solved -= {line["order_id"] for line in plan["unplanned"] if line["reason"] == "pending"}
            behind += [published - stream_order(sent.pop(name))[0] / 1000 for name in solved & sent.keys()]
    yield "50 orders a second for 30 s: each to a plan solved with it", spread(behind)


def flat():
    """With no worker, so that only the daemon's own work is timed, interim revisions included."""
    for size in (1_000, 10_000):
        rng, costs = random.Random(4), []
        with served(worker=False) as foundry:
            foundry.plan_after(
                seconds_to_apply(foundry, [small_order(rng, f"F-{n}") for n in range(size)])[1], stale=None
            )
            for turn in range(5):
                events = []
                for n in range(1000):  # the book's open orders stay as many
                    name = f"G-{turn}-{n}"
                    events += [small_order(rng, name), {"type": "order.cancelled", "order_id": name}]
                    events.append({"type": "order.changed", "order_id": f"F-{n}", "quantity": 10 + turn})
                costs.append(seconds_to_apply(foundry, events)[0] / len(events) * 1e6)
        yield f"One event, with {size:,} open orders (median of 5 × 3,000)", f"{statistics.median(costs):.0f} µs"


def plants():
    rng = random.Random(5)
    with served() as first, contextlib.ExitStack() as stack:
        foundries = [first]
        for n in range(19):
            foundries.append(stack.enter_context(contextlib.closing(Foundry(first.folder, first.server, f"p{n}"))))
            load(foundries[-1])
        waits = [[] for _ in foundries]
        for turn in range(5):
            name = f"U-{turn}"
            sent = [foundry.send(small_order(rng, name, priority="urgent")) for foundry in foundries]
            for foundry, stream_id, own in zip(foundries, sent, waits, strict=True):
                own.append(seconds_to_pour(foundry, stream_id, name))
        worst = [max(own) for own in waits]
        redis_mb = first.redis.info("memory")["used_memory"] / 2**20 / len(foundries)
        yield (
            "20 plants, 2 worker slots, an urgent order in all at once, 5 times",
            spread([s for o in waits for s in o]),
        )
        yield "The worst wait of the best and the worst served plant", f"{min(worst):.2f} s and {max(worst):.2f} s"
        yield "Memory of a daemon, and in Redis for each plant", f"{memory_mb(first.leader):.0f} MB, {redis_mb:.1f} MB"
        yield "Size of a revision", f"{len(first.redis.get(f'{first.prefix}:plan')) / 1024:.0f} kB"


def takeover():
    seconds = []
    with served() as foundry:
        leader = foundry.leader
        for _ in range(5):
            standby = foundry.daemon()
            standby.wait_for_log("daemon.standby")
            killed_at = time.time()
            leader.kill()
            seconds.append(
                dt.datetime.fromisoformat(standby.wait_for_log("daemon.leading")["timestamp"]).timestamp() - killed_at
            )
            leader = standby
    yield "A killed daemon to its standby leading, 5 times", spread(seconds)


def failover():
    """From the moment that the new primary takes writes, or that the worker's connections fall silent."""
    rng = random.Random(6)

    def seconds_to_replan(foundry, name):
        return seconds_to_pour(foundry, foundry.send(small_order(rng, name, priority="urgent")), name)

    with empty_foundry() as foundry:
        sentinel = Sentinel(pair := Pair(foundry))
        foundry.use_server(pair.primary, sentinel.url)
        foundry.worker(concurrency=2), load(foundry)
        sentinel.fail_over()
        yield "A failover by Sentinel to an urgent order's plan", f"{seconds_to_replan(foundry, 'U'):.1f} s"
    with empty_foundry() as foundry:
        relay = Relay((pair := Pair(foundry)).primary.port)
        foundry.processes.append(relay)
        foundry.use_server(pair.primary, relay.url)
        foundry.worker(concurrency=2), load(foundry)
        pair.replica.redis.replicaof("no", "one")
        relay.target_port = pair.replica.port
        pair.swap()
        pair.replica.redis.replicaof("127.0.0.1", pair.primary.port)
        yield "The same, by an address that moves", f"{seconds_to_replan(foundry, 'U'):.1f} s"
        relay.forget_connections()
        yield "The same, after every connection falls silent", f"{seconds_to_replan(foundry, 'V'):.1f} s"


def spread(seconds):
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"


def main():
    measures = {each.__name__: each for each in (urgent, large, burst, steady, flat, plants, takeover, failover)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measures", nargs="*", default=["urgent"], help=f"all, or any of {', '.join(measures)}")
    names = parser.parse_args().measures
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its processes are stopped too
    warm_up()
    print("| Measure | Result |\n|---|---|")
    for name in measures if names == ["all"] else names:
        for measure, result in measures[name]():
            print(f"| {measure} | {result} |", flush=True)


if __name__ == "__main__":
    main()
