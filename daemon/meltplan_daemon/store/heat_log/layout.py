"""How the heat log is stored: a hash of compressed records, and one sorted set that indexes them all.

A member of the index is a heading, a text, a date and a record's key. All have the same score, so Redis keeps them in
the order of their bytes, and the heats of one order, part or number between two dates are one range of it.
"""

from __future__ import annotations

import datetime as dt
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from meltplan_daemon.book.heat_log.records import KINDS, Heading, LogRecord, folded
from meltplan_daemon.store.keys import Keys
from meltplan_daemon.store.stored_state import check_format

LOG_FORMAT = 1
PAGE = 500
GAP = b"\xff"  # never a byte of UTF-8, so no user's text can pass for the end of a field

Item = TypeVar("Item")


class LogKeys(NamedTuple):
    format: str  # string; without it, the heats that the book holds have yet to enter the log
    records: str  # hash
    terms: str  # sorted set
    unindexed: str  # string; present while `terms` is being rebuilt

    @classmethod
    def of(cls, keys: Keys) -> Self:
        return cls(*(f"{keys.prefix}:heat-log:{name}" for name in cls._fields))


def check_log_format(stored: bytes | int | None, where: str) -> None:
    check_format(stored, where, newest=LOG_FORMAT)


def pack(record: LogRecord) -> bytes:
    return zlib.compress(record.model_dump_json(exclude_defaults=True).encode())


def unpack(key: str, packed: bytes) -> LogRecord:
    return KINDS[key[0]].model_validate_json(zlib.decompress(packed))


def batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    """A long request would hold up the daemon, which shares the server."""
    remaining = iter(items)
    while batch := list(islice(remaining, PAGE)):
        yield batch


def stored_records(redis: Any, names: LogKeys, keys: Iterable[str]) -> Iterator[tuple[str, bytes | None]]:
    """Each key with its packed record, if it has one."""
    for batch in batches(keys):
        yield from zip(batch, redis.hmget(names.records, batch), strict=True)


def span(heading: Heading, text: str, since: dt.date | None, until: dt.date | None) -> tuple[bytes, bytes]:
    """The bounds of a range of the index, as ZRANGEBYLEX takes them."""
    start = _start(heading, text)
    return b"[" + start + _day(since or dt.date.min), b"(" + start + _day(until or dt.date.max) + GAP


def key_in(member: bytes) -> str:
    return member.rpartition(GAP)[2][len(_day(dt.date.min)) :].decode()


def _members(record: LogRecord | None) -> set[bytes]:
    if record is None:
        return set()
    key = record.key.encode()
    return {_start(term.heading, term.text) + _day(term.date) + key for term in record.terms()}


def _start(heading: Heading, text: str) -> bytes:
    return heading[0].encode() + folded(text).encode(errors="replace") + GAP


def _day(date: dt.date) -> bytes:
    return date.isoformat().encode()


@dataclass
class Edits:
    """Changes to the log, with those that they make to its index."""

    packed: dict[str, bytes | None] = field(default_factory=dict)  # None removes the record
    _added: set[bytes] = field(default_factory=set)
    _removed: set[bytes] = field(default_factory=set)

    def put(self, key: str, old: LogRecord | None, new: LogRecord | None) -> None:
        if new != old:
            self.packed[key] = pack(new) if new else None
            self.index(old, new)

    def index(self, old: LogRecord | None, new: LogRecord | None) -> None:
        before, after = _members(old), _members(new)
        self._added |= after - before
        self._removed |= before - after

    def write(self, writes: Any, names: LogKeys) -> None:
        kept = {key: packed for key, packed in self.packed.items() if packed}
        if kept:
            writes.hset(names.records, mapping=kept)
        if gone := self.packed.keys() - kept.keys():
            writes.hdel(names.records, *gone)
        if self._added:
            writes.zadd(names.terms, dict.fromkeys(self._added, 0))
        if self._removed:
            writes.zrem(names.terms, *self._removed)
