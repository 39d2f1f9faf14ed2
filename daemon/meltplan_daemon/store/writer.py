"""The daemon's side of Redis. It is the only writer of a plant's state, and each save is one transaction."""

from __future__ import annotations

import contextlib
import json
import uuid
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from redis import WatchError

from meltplan_daemon.book.state import NO_EVENT, STATE_FORMAT, TABLES, Book
from meltplan_daemon.logs import log
from meltplan_daemon.store.heat_log.writer import LogWriter
from meltplan_daemon.store.keys import Keys, stream_order
from meltplan_daemon.store.records import Outcome, Pulse
from meltplan_daemon.store.sources import Sources, write_sources
from meltplan_daemon.store.stored_state import check_format
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Plant

LEASE_MS = 5_000
BATCH = 1_000

EVENT_DAYS, MAX_EVENTS = 35, 500_000
MAX_REJECTED, MAX_SENT_BYTES = 10_000, 8_192
MAX_CHANGES = 200
MAX_REVISIONS, MIN_REVISIONS, REVISION_BYTES = 1_000, 10, 64 * 2**20
MAX_FAILED_PROBLEMS = 5
REMEMBERED_OUTCOMES = 1_000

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
if ARGV[3] ~= '' and tonumber(redis.call('HGET', KEYS[5], 'saves') or 0) < tonumber(ARGV[4]) then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
if ARGV[3] ~= '' then redis.call('SET', KEYS[3], ARGV[3], 'PX', ARGV[2]) end
return 1
"""
PUBLISH = """
redis.call('SET', KEYS[1], ARGV[1])
local entry = redis.call('XADD', KEYS[2], 'MAXLEN', ARGV[3], '*', 'data', ARGV[1])
redis.call('ZADD', KEYS[3], ARGV[2], entry)
redis.call('ZREMRANGEBYRANK', KEYS[3], 0, -1 - ARGV[3])
if type(redis.pcall('PUBLISH', KEYS[4], ARGV[1])) == 'table' then return 'no channel' end
"""
# New events must get ids after the cursor, even from a replica whose clock is behind. If they will, XADD refuses.
PASS_CURSOR = """
if not redis.pcall('XADD', KEYS[1], ARGV[1], 'type', 'placeholder').err then redis.call('XDEL', KEYS[1], ARGV[1]) end
"""
RELEASE = "if redis.call('GET', KEYS[2]) == ARGV[1] then redis.call('DEL', KEYS[1], KEYS[3], KEYS[4]) end"


class Deposed(Exception):
    """Another daemon leads, or Redis has lost some of what this one saved."""


@dataclass
class Outbox:
    """What is to be written along with the state."""

    outcomes: list[Outcome] = field(default_factory=list)
    rejected: list[tuple[Outcome, dict[bytes, bytes]]] = field(default_factory=list)
    failed_problems: list[str] = field(default_factory=list)
    plan: Plan | None = None
    sources: Sources | None = None


class Writer:
    def __init__(self, redis: Any, keys: Keys) -> None:
        self.redis, self.keys = redis, keys
        self.saves = 0
        self._token = uuid.uuid4().hex
        # The latest events that were not plainly applied, each with its record if it was rejected.
        self._noted: deque[tuple[Outcome, str | None]] = deque(maxlen=REMEMBERED_OUTCOMES)
        self._said_no_channel = False
        self.heat_log: LogWriter | None = None

    def follow(self, plant: Plant, book: Book) -> LogWriter:
        """From now on, each save of this book brings the heat log up to date with it."""
        if self.heat_log is None or not self.heat_log.follows(book):
            self.heat_log = LogWriter(self.redis, self.keys, plant, book)
        self.heat_log.recorder.plant = plant
        return self.heat_log

    def stored_saves(self) -> int:
        """How many saves Redis remembers. Fewer than were made means that it has lost data."""
        stored_format, saves = self.redis.hmget(self.keys.state, "format", "saves")
        check_format(stored_format, f"the state under {self.keys.prefix}")
        return int(saves or 0)

    def acquire(self) -> bool:
        return bool(self._lease(ACQUIRE))

    def renew(self, pulse: Pulse | None) -> bool:
        return bool(self._lease(RENEW, pulse.model_dump_json() if pulse else "", str(self.saves)))

    def release(self) -> None:
        self._lease(RELEASE)

    def _lease(self, script: str, *args: str) -> Any:
        names = self.keys.lease, self.keys.fence, self.keys.pulse, self.keys.search, self.keys.state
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
        if not found and self.heat_log:
            self.heat_log.spare.use_idle_moment(self.fenced)
        return found.get(self.keys.events.encode(), []), found.get(self.keys.replies.encode(), [])

    @contextlib.contextmanager
    def fenced(self, *, restoring: bool = False) -> Iterator[Any]:
        """A transaction for the caller to fill and execute, if this daemon still leads. Else it raises `Deposed`.

        A replica that was promoted may hold the token and yet lack the last saves, so their count is checked too.
        """
        with self.redis.pipeline() as writes:
            writes.watch(self.keys.fence)
            if writes.get(self.keys.fence) != self._token.encode():
                raise Deposed
            if not restoring and int(writes.hget(self.keys.state, "saves") or 0) < self.saves:
                raise Deposed
            writes.multi()
            try:
                yield writes
            except WatchError as error:
                if error.__context__:  # redis-py reports a connection lost while watching in the same way
                    raise error.__context__ from None
                raise Deposed from None

    def save(self, book: Book, outbox: Outbox, *, whole: bool = False) -> None:
        """Store the changed rows, the place in the stream and the outbox. `whole` puts back all that is remembered."""
        keys = self.keys
        records = {outcome.stream_id: _rejection(outcome, sent) for outcome, sent in outbox.rejected}
        unusual = (each for each in outbox.outcomes if each.status != "applied" or each.warnings)
        noted = [(each, records.get(each.stream_id)) for each in unusual]
        if whole and self.heat_log:
            self.heat_log.put_back(partial(self.fenced, restoring=True))
        with self.fenced(restoring=whole) as writes:
            state = {"format": STATE_FORMAT, "saves": self.saves + 1, "meta": book.meta.model_dump_json()}
            writes.hset(keys.state, mapping=state)
            for table in TABLES:
                if whole:
                    writes.delete(keys.table(table))
                _write_rows(writes, keys.table(table), book, table, whole=whole)
            if whole:
                writes.eval(PASS_CURSOR, 1, keys.events, book.meta.cursor)
            self._write_outcomes(writes, [*self._noted, *noted] if whole else noted)
            for problem in outbox.failed_problems:
                writes.lpush(keys.failed_problems, problem).ltrim(keys.failed_problems, 0, MAX_FAILED_PROBLEMS - 1)
            if self.heat_log:
                self.heat_log.write(writes)
            if outbox.sources:
                write_sources(writes, keys, outbox.sources)
            if outbox.plan:
                self._publish(writes, outbox.plan)
            replies = writes.execute()
        self.saves += 1
        self._noted.extend(noted)
        book.unsaved.clear()
        if self.heat_log:
            self.heat_log.saved()
        if not self._said_no_channel and b"no channel" in replies:
            log("redis.refused", error=f"this user may not publish on {keys.plan_updated}; displays do without it")
            self._said_no_channel = True

    def _write_outcomes(self, writes: Any, noted: list[tuple[Outcome, str | None]]) -> None:
        stored = self.redis.xrevrange(self.keys.outcomes, count=1) if noted else None
        newest = stream_order(stored[0][0].decode() if stored else NO_EVENT)
        for outcome, record in noted:
            # Redis has the older ones. A stream would refuse their ids, and one refusal would spoil the transaction.
            if stream_order(outcome.stream_id) > newest:
                newest = stream_order(outcome.stream_id)
                fields = ["status", outcome.status, "reason", outcome.reason]
                if outcome.warnings:
                    warned = outcome.model_dump_json()
                    fields += ["warned", warned]
                    writes.xadd(self.keys.warned, {"data": warned}, maxlen=MAX_REJECTED)
                writes.execute_command("XADD", self.keys.outcomes, outcome.stream_id, *fields)
                if record:
                    writes.xadd(self.keys.rejected, {"data": record}, maxlen=MAX_REJECTED)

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


def _rejection(outcome: Outcome, sent: dict[bytes, bytes]) -> str:
    return json.dumps({"stream_id": outcome.stream_id, "reason": outcome.reason, "sent": _as_text(sent)})


def _as_text(sent: dict[bytes, bytes]) -> dict[str, str]:
    """An entry's fields, cut short if need be. The whole entry stays in the event stream."""
    room, fields = MAX_SENT_BYTES, {}
    for name, value in islice(sent.items(), 100):
        text = value[:room].decode(errors="backslashreplace") + ("…" if len(value) > room else "")
        fields[name[:100].decode(errors="backslashreplace")] = text
        room = max(room - len(value), 0)
    return fields
