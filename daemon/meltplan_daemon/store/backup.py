"""Backup and restore, in a format of our own, because one server's data files do not load in another.

A backup is JSON Lines: a header, then one line for each row of the state and each stream entry, then a line with
the SHA-256 of all that came before. Text that is not UTF-8 (a rejected event's, say) is kept as escaped surrogates.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import uuid
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

from meltplan_daemon.book.state import NO_EVENT, TABLES, Book, Meta
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.stored_state import check_format
from meltplan_solver.model.plan import Plan

KIND, VERSION = "meltplan-backup", 1
STREAMS = ("events", "outcomes", "rejected", "plans", "changes")
WRITE_BATCH = 500
STAGING_TTL_S = 3600
LEASE_S = 30

Line = dict[str, Any]


def backup(client: Client) -> Iterator[bytes]:
    """The lines of a backup. The daemon may keep running: the state is of one instant, with every event after it."""
    digest = hashlib.sha256()
    for line in _contents(client):
        encoded = json.dumps(line, separators=(",", ":")).encode() + b"\n"
        digest.update(encoded)
        yield encoded
    yield json.dumps({"sha256": digest.hexdigest()}).encode() + b"\n"


def _contents(client: Client) -> Iterator[Line]:
    keys = client.keys
    with client.redis.pipeline() as reads:
        reads.hgetall(keys.state).get(keys.plan)
        for name in STREAMS:
            reads.xrevrange(getattr(keys, name), count=1)
        for table in TABLES:
            reads.hgetall(keys.table(table))
        state, plan, *rest = reads.execute()
    if b"meta" not in state:
        raise MeltplanError(f"there is nothing to back up under {keys.prefix}: no daemon has run for this plant")
    check_format(state[b"format"], f"the state under {keys.prefix}")
    made_at = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    yield {
        "kind": KIND,
        "version": VERSION,
        "state_format": int(state[b"format"]),
        "plant": keys.plant_id,
        "made_at": made_at,
    }
    yield {"meta": json.loads(state[b"meta"])}
    if plan:
        yield {"plan": json.loads(plan)}
    for table, rows in zip(TABLES, rest[len(STREAMS) :], strict=True):
        yield from ({"table": table, "key": key.decode(), "row": json.loads(rows[key])} for key in sorted(rows))
    for name, newest in zip(STREAMS, rest, strict=False):
        last = stream_order(newest[0][0].decode() if newest else NO_EVENT)
        entries = client.entries(getattr(keys, name))
        for entry_id, fields in takewhile(lambda entry: stream_order(entry[0]) <= last, entries):  # noqa: B023
            yield {"stream": name, "id": entry_id, "fields": {_text(key): _text(text) for key, text in fields.items()}}


def _text(raw: bytes) -> str:
    return raw.decode(errors="surrogateescape")


def _raw(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def read_header(first_line: bytes, where: str) -> Line:
    try:
        header: Line = json.loads(first_line)
        kind, version, state_format, _ = header["kind"], header["version"], header["state_format"], header["plant"]
        newer = version > VERSION
    except (ValueError, KeyError, TypeError):
        kind = None
    if kind != KIND:
        raise InputError(f"{where} is not a meltplan backup")
    if newer:
        raise InputError(f"{where} is a version {version} backup, and this meltplan reads up to {VERSION}: upgrade it")
    check_format(state_format, where)
    return header


def restore(client: Client, lines: Iterable[bytes], where: str, *, replace: bool) -> Book:
    """Put a backup in place of the plant's data, all at once and only after all of it has been read and checked."""
    _need_room(client, replace)
    staged = _Staging(client)
    try:
        for number, line in enumerate(_verified(lines, where), start=1):
            try:
                staged.add(line)
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                raise InputError(
                    f"{where}, line {number}: damaged ({type(error).__name__}); nothing was restored"
                ) from None
        _need_room(client, replace)
        return staged.swap_in()
    finally:
        staged.discard()


def _need_room(client: Client, replace: bool) -> None:
    redis, keys = client.redis, client.keys
    check_format(redis.hget(keys.state, "format"), f"the state under {keys.prefix}")
    if not replace and (redis.hlen(keys.table("orders")) or redis.xlen(keys.events)):
        raise InputError(f"{keys.prefix} already has orders or events; back them up, then restore with --replace")


def _verified(lines: Iterable[bytes], where: str) -> Iterator[Line]:
    digest, ended = hashlib.sha256(), False
    for number, raw in enumerate(lines, start=1):
        try:
            line = json.loads(raw)
            ended = "sha256" in line and line["sha256"] == digest.hexdigest()
        except (ValueError, TypeError):
            raise InputError(f"{where}, line {number}: cut short or damaged; nothing was restored") from None
        digest.update(raw)
        yield line
    if not ended:
        raise InputError(f"{where} is cut short or was changed (its checksum differs); nothing was restored")


class _Staging:
    """A backup's keys, written under other names until all of it is known to be good."""

    def __init__(self, client: Client) -> None:
        self.redis, self.keys = client.redis, client.keys
        self._suffix = f":restoring:{uuid.uuid4().hex}"
        self._writes = self.redis.pipeline(transaction=False)
        self._written: set[str] = set()
        self._last_event = NO_EVENT
        self._plan: Plan | None = None
        self._book: Book

    def add(self, line: Line) -> None:
        if "meta" in line:
            self._book = Book(Meta.model_validate(line["meta"]))
        elif "plan" in line and "kind" not in line:
            self._plan = Plan.model_validate(line["plan"])
        elif "table" in line:
            table, key = line["table"], line["key"]
            self._book.decode(table, key, json.dumps(line["row"]))
            self._writes.hset(self._staged(self.keys.table(table)), key, self._book.encode(table, key))
        elif "stream" in line and line["stream"] in STREAMS:
            self._add_entry(line["stream"], line["id"], {_raw(key): _raw(text) for key, text in line["fields"].items()})
        if len(self._writes) >= WRITE_BATCH:
            self._flush()

    def _add_entry(self, stream: str, entry_id: str, fields: dict[bytes, bytes]) -> None:
        self._writes.xadd(self._staged(getattr(self.keys, stream)), fields, id=entry_id)
        if stream == "events":
            self._last_event = entry_id
        elif stream == "plans":
            self._writes.zadd(self._staged(self.keys.revisions), {entry_id: json.loads(fields[b"data"])["revision"]})

    def swap_in(self) -> Book:
        redis, keys, meta = self.redis, self.keys, self._book.meta
        if stream_order(self._last_event) < stream_order(meta.cursor):
            # New events must get ids after the cursor, whatever this server's clock says.
            self._writes.xadd(self._staged(keys.events), {"type": "placeholder"}, id=meta.cursor)
            self._writes.xdel(self._staged(keys.events), meta.cursor)
        self._flush()
        # A running daemon is deposed, and then finds more saves than it made, so it loads them.
        redis.pipeline().set(keys.lease, "restore", ex=LEASE_S).set(keys.fence, "restore").execute()
        old_meta, saves = redis.hmget(keys.state, "meta", "saves")
        if old_meta:
            old = Meta.model_validate_json(old_meta)
            meta.last_heat = max(meta.last_heat, old.last_heat)
            if old.revision >= meta.revision:  # revisions only go up, so the daemon publishes a new one
                meta.revision, self._plan = old.revision, None
        with redis.pipeline() as swap:
            streams = (getattr(keys, name) for name in STREAMS)
            swap.delete(keys.state, keys.plan, keys.revisions, keys.lease, *streams, *map(keys.table, TABLES))
            for key in self._written:
                swap.rename(key + self._suffix, key).persist(key)
            state = {"format": meta.format, "saves": int(saves or 0) + 1, "meta": meta.model_dump_json()}
            swap.hset(keys.state, mapping=state)
            if self._plan:
                swap.set(keys.plan, self._plan.model_dump_json()).publish(
                    keys.plan_updated, self._plan.model_dump_json()
                )
            swap.execute()
        return self._book

    def discard(self) -> None:
        if self._written:
            self.redis.delete(*(key + self._suffix for key in self._written))

    def _staged(self, key: str) -> str:
        self._written.add(key)
        return key + self._suffix

    def _flush(self) -> None:
        for key in self._written:
            self._writes.expire(key + self._suffix, STAGING_TTL_S)
        self._writes.execute()
