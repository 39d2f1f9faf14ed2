"""Loading a backup: all of it in place of a plant's data, or only what the plant's heat log lacks."""

from __future__ import annotations

import json
import uuid
from collections.abc import Callable, Iterable

from meltplan_daemon.book.heat_log.recorder import Recorder, heats_held
from meltplan_daemon.book.heat_log.records import KINDS, LogRecord, castings_key, heat_key
from meltplan_daemon.book.state import NO_EVENT, TABLES, Book, Meta
from meltplan_daemon.errors import InputError
from meltplan_daemon.store.backup import STREAMS, Line, verified
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.heat_log.layout import (
    LOG_FORMAT,
    Edits,
    LogKeys,
    batches,
    check_log_format,
    pack,
    stored_records,
    unpack,
)
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.migration import book_from
from meltplan_daemon.store.stored_state import check_format, read_state
from meltplan_solver.model.plan import Plan

WRITE_BATCH = 500
STAGING_TTL_S = 3600
LEASE_S = 30
DAMAGE = (ValueError, LookupError, TypeError, AttributeError)


def restore(client: Client, lines: Iterable[bytes], where: str, *, replace: bool) -> Book:
    """Put a backup in place of the plant's data, all at once and only after all of it has been read and checked."""
    _need_room(client, replace)
    staged = _Staging(client)
    try:
        _read(lines, where, staged.add)
        try:
            book = staged.book()
        except DAMAGE as error:
            raise InputError(f"{where}: its book is damaged ({type(error).__name__}); nothing was restored") from None
        _need_room(client, replace)
        staged.swap_in(book)
        return book
    finally:
        staged.discard()


def restore_heat_log(client: Client, lines: Iterable[bytes], where: str) -> int:
    """Add the records that the heat log lacks, and change nothing else. Returns how many heats that was."""
    redis, names, packed = client.redis, LogKeys.of(client.keys), {}

    def keep(line: Line) -> None:
        if "logged" in line:
            record = _record(line)
            packed[record.key] = pack(record)

    check_log_format(redis.get(names.format), f"the heat log under {client.keys.prefix}")
    _read(lines, where, keep)
    # What the book still holds is left to the daemon: a record may be missing because it was undone since.
    state = read_state(redis, client.keys)
    heats = 0
    for keys in batches(packed.keys() - (_keys_held(state.book) if state else set())):
        edits = Edits()
        for key, stored in stored_records(redis, names, keys):
            if stored is None:
                edits.put(key, None, unpack(key, packed[key]))
                heats += key.startswith("h")
        with redis.pipeline() as writes:
            edits.write(writes, names)
            writes.execute()
    redis.set(client.keys.fence, "restore")  # a running daemon starts over, and so takes them into its spare copy
    return heats


def _keys_held(book: Book) -> set[str]:
    scrap = (castings_key(name, each.arrived_at.date()) for name, each in book.orders.items())
    return {*map(heat_key, heats_held(book)), *scrap}


def _read(lines: Iterable[bytes], where: str, take: Callable[[Line], None]) -> None:
    for number, line in enumerate(verified(lines, where), start=1):
        try:
            take(line)
        except DAMAGE as error:
            kind = type(error).__name__
            raise InputError(f"{where}, line {number}: damaged ({kind}); nothing was restored") from None


def _record(line: Line) -> LogRecord:
    return KINDS[line["logged"][0]].model_validate(line["record"])


def _raw(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _need_room(client: Client, replace: bool) -> None:
    redis, keys = client.redis, client.keys
    check_format(redis.hget(keys.state, "format"), f"the state under {keys.prefix}")
    names = LogKeys.of(keys)
    if not replace and (redis.hlen(keys.table("orders")) or redis.xlen(keys.events) or redis.hlen(names.records)):
        raise InputError(
            f"{keys.prefix} already has orders, events or heats; back them up, then restore with --replace"
        )


class _Staging:
    """A backup's keys, written under other names until all of it is known to be good."""

    def __init__(self, client: Client) -> None:
        self.redis, self.keys = client.redis, client.keys
        self._suffix = f":restoring:{uuid.uuid4().hex}"
        self._writes = self.redis.pipeline(transaction=False)
        self._written: set[str] = set()
        self._last_event = NO_EVENT
        self._plan: Plan | None = None
        self._meta: Line = {}
        self._rows: dict[str, Line] = {table: {} for table in TABLES}
        self._log_keys, self._log, self._has_log = LogKeys.of(client.keys), Edits(), False

    def add(self, line: Line) -> None:
        if "kind" in line:
            self._has_log = bool(line.get("heat_log_format"))
        elif "meta" in line:
            self._meta = line["meta"]
        elif "plan" in line:
            self._plan = Plan.model_validate(line["plan"])
        elif "table" in line:
            self._rows[line["table"]][line["key"]] = line["row"]
        elif "stream" in line and line["stream"] in STREAMS:
            self._add_entry(line["stream"], line["id"], {_raw(key): _raw(text) for key, text in line["fields"].items()})
        elif "logged" in line:
            record = _record(line)
            self._log.put(record.key, None, record)
        if len(self._writes) + len(self._log.packed) >= WRITE_BATCH:
            self._flush()

    def _add_entry(self, stream: str, entry_id: str, fields: dict[bytes, bytes]) -> None:
        self._writes.xadd(self._staged(getattr(self.keys, stream)), fields, id=entry_id)
        if stream == "events":
            self._last_event = entry_id
        elif stream == "plans":
            self._writes.zadd(self._staged(self.keys.revisions), {entry_id: json.loads(fields[b"data"])["revision"]})

    def book(self) -> Book:
        """In the present format, whichever the backup is in."""
        return book_from(self._meta, self._rows)

    def swap_in(self, book: Book) -> None:
        redis, keys, meta = self.redis, self.keys, book.meta
        for table in TABLES:
            for names in batches(getattr(book, table)):
                rows = {name: book.encode(table, name) for name in names}
                self._writes.hset(self._staged(keys.table(table)), mapping=rows)
                self._flush()
        if stream_order(self._last_event) < stream_order(meta.cursor):
            # New events must get ids after the cursor, whatever this server's clock says.
            self._writes.xadd(self._staged(keys.events), {"type": "placeholder"}, id=meta.cursor)
            self._writes.xdel(self._staged(keys.events), meta.cursor)
        if self._has_log:
            self._writes.set(self._staged(self._log_keys.format), LOG_FORMAT)
        else:
            # So that the book's heats can be looked up at once. The daemon will complete them, as on an upgrade.
            recorder = Recorder(None, book)
            recorder.take_in()
            for key, record in recorder.changes().items():
                self._log.put(key, None, record)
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
            swap.unlink(*self._log_keys)
            for key in self._written:
                swap.rename(key + self._suffix, key).persist(key)
            state = {"format": meta.format, "saves": int(saves or 0) + 1, "meta": meta.model_dump_json()}
            swap.hset(keys.state, mapping=state)
            if self._plan:
                swap.set(keys.plan, self._plan.model_dump_json()).publish(
                    keys.plan_updated, self._plan.model_dump_json()
                )
            swap.execute()

    def discard(self) -> None:
        if self._written:
            self.redis.delete(*(key + self._suffix for key in self._written))

    def _staged(self, key: str) -> str:
        self._written.add(key)
        return key + self._suffix

    def _flush(self) -> None:
        if self._log.packed:
            names = self._log_keys
            staged = names._replace(records=self._staged(names.records), terms=self._staged(names.terms))
            self._log.write(self._writes, staged)
            self._log = Edits()
        for key in self._written:
            self._writes.expire(key + self._suffix, STAGING_TTL_S)
        self._writes.execute()
