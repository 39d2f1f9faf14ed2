"""The daemon's side of Redis. It is the only writer of a plant's state, and each save is one transaction."""

from __future__ import annotations

import json
import uuid
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from redis import WatchError

from meltplan_daemon.book.state import NO_EVENT, STATE_FORMAT, TABLES, Book
from meltplan_daemon.store.keys import Keys, stream_order
from meltplan_daemon.store.records import Outcome, Pulse
from meltplan_daemon.store.stored_state import check_format
from meltplan_solver.model.plan import Plan

LEASE_MS = 5_000
BATCH = 1_000

EVENT_DAYS, MAX_EVENTS = 35, 500_000
MAX_REJECTED, MAX_SENT_BYTES = 10_000, 8_192
MAX_CHANGES = 200
MAX_REVISIONS, MIN_REVISIONS, REVISION_BYTES = 1_000, 10, 64 * 2**20
MAX_FAILED_PROBLEMS = 5

Entry = tuple[bytes, dict[bytes, bytes]]

ACQUIRE = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
redis.call('SET', KEYS[2], ARGV[1])
return 1
"""
RENEW = """
if redis.call('GET', KEYS[2]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
if ARGV[3] ~= '' then redis.call('SET', KEYS[3], ARGV[3], 'PX', ARGV[2]) end
return 1
"""
PUBLISH = """
redis.call('SET', KEYS[1], ARGV[1])
local entry = redis.call('XADD', KEYS[2], 'MAXLEN', ARGV[3], '*', 'data', ARGV[1])
redis.call('ZADD', KEYS[3], ARGV[2], entry)
redis.call('ZREMRANGEBYRANK', KEYS[3], 0, -1 - ARGV[3])
redis.call('PUBLISH', KEYS[4], ARGV[1])
"""
RELEASE = "if redis.call('GET', KEYS[2]) == ARGV[1] then redis.call('DEL', KEYS[1], KEYS[3], KEYS[4]) end"


class Deposed(Exception):
    """The fence no longer holds this daemon's token: another daemon leads, or Redis lost its data."""


@dataclass
class Outbox:
    """What is to be written along with the state."""

    outcomes: list[Outcome] = field(default_factory=list)
    rejected: list[tuple[Outcome, dict[bytes, bytes]]] = field(default_factory=list)
    failed_problems: list[str] = field(default_factory=list)
    plan: Plan | None = None


class Writer:
    def __init__(self, redis: Any, keys: Keys) -> None:
        self.redis, self.keys = redis, keys
        self.saves = 0
        self._token = uuid.uuid4().hex

    def stored_saves(self) -> int:
        """How many saves Redis remembers. Fewer than were made means that it has lost data."""
        stored_format, saves = self.redis.hmget(self.keys.state, "format", "saves")
        check_format(stored_format, f"the state under {self.keys.prefix}")
        return int(saves or 0)

    def acquire(self) -> bool:
        return bool(self._lease(ACQUIRE))

    def renew(self, pulse: Pulse | None) -> bool:
        return bool(self._lease(RENEW, pulse.model_dump_json() if pulse else ""))

    def release(self) -> None:
        self._lease(RELEASE)

    def _lease(self, script: str, *args: str) -> Any:
        names = self.keys.lease, self.keys.fence, self.keys.pulse, self.keys.search
        return self.redis.eval(script, len(names), *names, self._token, LEASE_MS, *args)

    def last_reply(self) -> str:
        newest = self.redis.xrevrange(self.keys.replies, count=1)
        return newest[0][0].decode() if newest else NO_EVENT

    def last_revision(self) -> int:
        newest = self.redis.zrange(self.keys.revisions, -1, -1, withscores=True)
        return int(newest[0][1]) if newest else 0

    def read(self, cursor: str, reply_cursor: str, wait_s: float) -> tuple[list[Entry], list[Entry]]:
        """The next events and the next replies from workers, waiting a moment if there are none."""
        streams = {self.keys.events: cursor, self.keys.replies: reply_cursor}
        found = dict(self.redis.xread(streams, count=BATCH, block=max(round(wait_s * 1000), 1)) or ())
        return found.get(self.keys.events.encode(), []), found.get(self.keys.replies.encode(), [])

    def save(self, book: Book, outbox: Outbox, *, whole: bool = False) -> None:
        """Store the changed rows (or all), the place in the stream and the outbox, if this daemon still leads."""
        keys = self.keys
        with self.redis.pipeline() as writes:
            writes.watch(keys.fence)
            if writes.get(keys.fence) != self._token.encode():
                raise Deposed
            newest_outcome = writes.xrevrange(keys.outcomes, count=1) if outbox.outcomes else None
            writes.multi()
            state = {"format": STATE_FORMAT, "saves": self.saves + 1, "meta": book.meta.model_dump_json()}
            writes.hset(keys.state, mapping=state)
            for table in TABLES:
                if whole:
                    writes.delete(keys.table(table))
                _write_rows(writes, keys.table(table), book, table, whole=whole)
            self._write_outcomes(writes, outbox, newest_outcome[0][0].decode() if newest_outcome else NO_EVENT)
            for problem in outbox.failed_problems:
                writes.lpush(keys.failed_problems, problem).ltrim(keys.failed_problems, 0, MAX_FAILED_PROBLEMS - 1)
            if outbox.plan:
                self._publish(writes, outbox.plan)
            try:
                writes.execute()
            except WatchError as error:
                if error.__context__:  # redis-py reports a connection lost while watching in the same way
                    raise error.__context__ from None
                raise Deposed from None
        self.saves += 1
        book.unsaved.clear()

    def _write_outcomes(self, writes: Any, outbox: Outbox, newest: str) -> None:
        for outcome in outbox.outcomes:
            # A stream refuses an id that is not its highest, and one refusal would spoil the transaction.
            if outcome.status != "applied" and stream_order(outcome.stream_id) > stream_order(newest):
                fields = ("status", outcome.status, "reason", outcome.reason)
                writes.execute_command("XADD", self.keys.outcomes, outcome.stream_id, *fields)
        for outcome, sent in outbox.rejected:
            record = {"stream_id": outcome.stream_id, "reason": outcome.reason, "sent": _as_text(sent)}
            writes.xadd(self.keys.rejected, {"data": json.dumps(record)}, maxlen=MAX_REJECTED)

    def _publish(self, writes: Any, plan: Plan) -> None:
        keys, text = self.keys, plan.model_dump_json()
        keep = min(max(REVISION_BYTES // len(text), MIN_REVISIONS), MAX_REVISIONS)
        writes.eval(PUBLISH, 4, keys.plan, keys.plans, keys.revisions, keys.plan_updated, text, plan.revision, keep)
        if plan.last_change and plan.last_change.revision == plan.revision:
            change = {"data": plan.last_change.model_dump_json()}
            writes.xadd(keys.changes, change, maxlen=MAX_CHANGES, approximate=False)

    def trim_events(self, cursor: str) -> None:
        """Drop old events, and the oldest of too many, but none that has not been applied."""
        too_old = (max(self.redis.time()[0] - EVENT_DAYS * 86_400, 0) * 1000, 0)
        oldest_kept = "{}-{}".format(*min(stream_order(cursor), too_old))
        self.redis.xtrim(self.keys.events, minid=oldest_kept, approximate=False)
        if (excess := self.redis.xlen(self.keys.events) - MAX_EVENTS) > 0:
            self.redis.xtrim(self.keys.events, minid=cursor, limit=excess)
        for oldest, _ in self.redis.xrange(self.keys.events, count=1):
            self.redis.xtrim(self.keys.outcomes, minid=oldest, approximate=False)


def _write_rows(writes: Any, key: str, book: Book, table: str, *, whole: bool) -> None:
    rows = {name: book.encode(table, name) for name in (getattr(book, table) if whole else book.unsaved[table])}
    if present := {name: row for name, row in rows.items() if row is not None}:
        writes.hset(key, mapping=present)
    if gone := rows.keys() - present.keys():
        writes.hdel(key, *gone)


def _as_text(sent: dict[bytes, bytes]) -> dict[str, str]:
    """An entry's fields, cut short if need be. The whole entry stays in the event stream."""
    room, fields = MAX_SENT_BYTES, {}
    for name, value in islice(sent.items(), 100):
        text = value[:room].decode(errors="backslashreplace") + ("…" if len(value) > room else "")
        fields[name[:100].decode(errors="backslashreplace")] = text
        room = max(room - len(value), 0)
    return fields
