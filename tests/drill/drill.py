"""The fault drill: break the processes while events flow, then audit the book and every revision.

python -m tests.drill.drill --faults 200 --events 20000 [--server redis-server] [--weekly] [--seed 1]
"""

import argparse
import contextlib
import json
import random
import statistics
import tempfile
import threading
import time
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import redis

from tests.drill.audit import audit
from tests.drill.faults import Saboteur
from tests.drill.traffic import Traffic
from tests.support.foundry import Foundry, heats_with
from tests.support.network import Pair, Sentinel
from tests.support.plants import order, plant_text
from tests.support.processes import wait_for

# Short heats, so that the week still has room after a hundred are reported poured.
PLANT = (
    plant_text(top='progress = "reported"\ncombinations = [{ F1 = 60 }, { F1 = 30, F2 = 15 }]')
    .replace("heat_minutes = 60", "heat_minutes = 10")
    .replace("heat_minutes = 120", "heat_minutes = 20")
) + "[alloys.CF8.limits]\nC = [0, 0.08]\nCr = [18, 21]\nNi = [8, 11]\n"
MOULDING = "[moulding]\ndays_ahead = 2\n"
BURST_S = 2.0
RECOVERY_TARGET_S = 15


@dataclass
class Findings:
    problems: list = field(default_factory=list)
    recovery_s: dict = field(default_factory=lambda: defaultdict(list))
    acknowledged: int = 0
    rejected: int = 0
    applied: Counter = field(default_factory=Counter)  # by type
    revisions: int = 0


class Revisions(threading.Thread):
    """Reads every revision as it comes, before retention can trim it."""

    def __init__(self, foundry):
        super().__init__(daemon=True)
        self.foundry, self.packed, self.latest, self.done = foundry, [], None, False

    def run(self):
        cursor = "0-0"
        while not self.done:
            try:
                for _, entries in self.foundry.redis.xread({f"{self.foundry.prefix}:plans": cursor}, block=200):
                    for entry_id, fields in entries:
                        self.packed.append(zlib.compress(fields["data"].encode(), 1))
                        cursor, self.latest = entry_id, json.loads(fields["data"])
            except redis.RedisError:
                time.sleep(0.1)

    def __iter__(self):
        return (json.loads(zlib.decompress(each)) for each in self.packed)


def drill(folder, *, seed, fault_count, event_count, longest_s=7.0, binary=None, weekly=False, say=lambda line: None):
    rng, findings = random.Random(seed), Findings()
    with contextlib.closing(Foundry(folder)) as foundry, ThreadPoolExecutor(1) as sender:
        foundry.write_plant(PLANT if weekly else PLANT + MOULDING)
        sentinel = Sentinel(Pair(foundry, binary)) if binary else None  # the embedded server has no replica
        foundry.use_server(foundry.server, sentinel and sentinel.url)
        saboteur, revisions = Saboteur(foundry, rng, longest_s, sentinel), Revisions(foundry)
        traffic = Traffic(foundry, random.Random(seed + 1), lambda: revisions.latest)
        revisions.start()
        foundry.plan_after()

        def burst():
            for _ in range(count := -(-event_count // fault_count)):
                traffic.send_one()
                time.sleep(BURST_S / count)

        waiting = []
        for number in range(fault_count):
            waiting = waiting or rng.sample(saboteur.faults, len(saboteur.faults))
            fault, sending = waiting.pop(), sender.submit(burst)
            time.sleep(rng.uniform(0.1, BURST_S / 2))
            fault()
            findings.recovery_s[fault.__name__].append(_time_to_fresh_plan(traffic, revisions, f"probe-{number}"))
            sending.result()
            say(f"{number + 1:4} {fault.__name__:30} fresh after {findings.recovery_s[fault.__name__][-1]:.1f} s")

        last = foundry.plan_after(traffic.deliver({"id": "last", "type": "replan.requested"}))
        wait_for(lambda: revisions.latest["revision"] >= last["revision"])
        revisions.done = True
        revisions.join()
        ledger, findings.problems = audit(foundry, traffic.acknowledged, revisions)
    findings.acknowledged, findings.rejected = len(traffic.acknowledged), len(ledger.rejected)
    findings.applied.update(event["type"] for event in ledger.applied.values())
    findings.revisions = len(revisions.packed)
    return findings


def _time_to_fresh_plan(traffic, revisions, name):
    """From the end of a fault until an order sent then has been through a solve."""
    recovered = time.monotonic()
    traffic.deliver(order(name, 1, 5, id=name, priority="urgent"))

    def solved_for():
        reasons = {line["order_id"]: line["reason"] for line in revisions.latest["unplanned"]}
        return heats_with(revisions.latest, name) or reasons.get(name, "pending") != "pending"

    wait_for(solved_for, f"a solve with {name}")
    seconds = time.monotonic() - recovered
    traffic.deliver({"id": f"{name}-off", "type": "order.cancelled", "order_id": name})
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--events", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--server", help="a redis-server binary to run, with a replica and a sentinel")
    parser.add_argument("--weekly", action="store_true", help="a plant without [moulding]")
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="meltplan-drill-"))
    print(f"Logs are in {folder}")
    options = {"fault_count": given.faults, "event_count": given.events, "binary": given.server, "weekly": given.weekly}
    findings = drill(folder, seed=given.seed, **options, say=lambda line: print(line, flush=True))

    print("\n| Fault | Count | Median to a fresh plan | Worst |\n|---|---|---|---|")
    for name, seconds in sorted(findings.recovery_s.items()):
        print(
            f"| {name.replace('_', ' ')} | {len(seconds)} | {statistics.median(seconds):.1f} s | {max(seconds):.1f} s |"
        )
    print(f"\n{findings.acknowledged} events acknowledged, {findings.rejected} rejected")
    print("Applied:", ", ".join(f"{count} {name}" for name, count in findings.applied.most_common()))
    print(
        f"{findings.revisions} revisions checked, {len(findings.problems)} problems", *findings.problems[:20], sep="\n"
    )
    slow = max(max(seconds) for seconds in findings.recovery_s.values()) > RECOVERY_TARGET_S
    raise SystemExit(1 if findings.problems or slow else 0)


if __name__ == "__main__":
    main()
