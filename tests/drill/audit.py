"""After a drill: the stream, every revision and the book, each held against the ledger."""

import tomllib
from collections import Counter

from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.keys import Keys, stream_order
from meltplan_daemon.store.stored_state import read_state
from tests.drill.ledger import Ledger
from tests.support.referee import IdKeeper, faults


def audit(foundry, acknowledged, revisions):
    """The ledger, and all that disagrees with it."""
    entries = foundry.redis.xrange(f"{foundry.prefix}:events")
    stored = {stream_id: fields["data"] for stream_id, fields in entries}
    problems = [f"{name} was acknowledged and lost" for name, sent in acknowledged.items() if stored.get(name) != sent]

    rejected = [each["stream_id"] for each in foundry.stream("rejected")]
    ledger = Ledger({}, set(rejected))
    problems += _revision_faults(tomllib.loads(foundry.plant_file.read_text()), revisions, entries, ledger)
    if rejected != ledger.rejected:
        problems.append(f"rejected, or not, against the ledger: {sorted(set(rejected) ^ set(ledger.rejected))[:10]}")
    problems += _book_faults(read_state(connect(foundry.server.url), Keys(foundry.plant_id)).book, ledger)
    return ledger, problems


def _revision_faults(plant, revisions, entries, ledger):
    """It enters each event in the ledger as the revisions reach it."""
    ids, entered = IdKeeper(), 0
    for number, plan in enumerate(revisions, start=1):
        ledger.heats.update({heat["id"]: heat["pieces"] for heat in plan["heats"]})
        while entered < len(entries) and stream_order(entries[entered][0]) <= stream_order(plan["last_event"] or "0"):
            ledger.enter(*entries[entered])
            entered += 1
        found = faults(plant, plan, ledger.orders, ledger.open_pieces()) + ids.faults(plan)
        planned = (heat for heat in plan["heats"] if heat["status"] == "planned")
        found += [f"{heat['id']} is on a day off" for heat in planned if heat["date"] in ledger.closed_days]
        found += ["out of turn"] * (plan["revision"] != number)
        yield from (f"revision {plan['revision']}: {fault}" for fault in found)


def _book_faults(book, ledger):
    orders = {key: (row.order.quantity, row.poured, row.scrapped, row.cancelled) for key, row in book.orders.items()}
    reports = Counter()
    for name, row in book.moulds.items():
        reports["moulds.made", name] = row.total("made", "ticked")
        reports["moulds.scrapped", name] = row.total("scrapped")
    reports.update({("heat.sampled", name): len(row.facts) for name, row in book.samples.items()})
    reports.update({("material.counted", name): len(row.facts) for name, row in book.counts.items()})
    for actual, expected in ((orders, ledger.totals()), (+reports, +ledger.reports)):
        for name in actual.keys() | expected.keys():
            if actual.get(name) != expected.get(name):
                yield f"{name}: the book has {actual.get(name)}, the ledger {expected.get(name)}"
    yield from (f"{name} was applied by only one of them" for name in book.seen.keys() ^ ledger.applied.keys())
    lines = Counter(line.id for line in book.journal.values() if line.id)
    yield from (f"{name} is in the journal {count} times" for name, count in lines.items() if count > 1)
