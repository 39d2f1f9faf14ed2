"""The daemon's spare copy of the heat log, for when Redis comes back without it.

Nothing here may keep a plan waiting. So the copy is made a page at a time while the daemon is idle. A long log is put
back still packed, which is quick, and a second idle pass then rebuilds its index.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from meltplan_daemon.logs import log
from meltplan_daemon.store.heat_log.layout import PAGE, Edits, LogKeys, batches, stored_records, unpack

COPIED_AT_ONCE = 2_000
INDEXED_AT_ONCE = 2_000  # on putting back; any more are left to the idle pass

Fenced = Callable[[], AbstractContextManager[Any]]


class SpareCopy:
    def __init__(self, redis: Any, names: LogKeys) -> None:
        self._redis, self._names = redis, names
        self._packed: dict[str, bytes | None] = {}  # None for a record that was removed
        self._records_at_start = redis.hlen(names.records)
        self._cursor: int | None = None  # of the idle pass; None once it is over
        self._indexing = False
        self._begin_pass()

    def follow(self, saved: Mapping[str, bytes | None]) -> None:
        self._packed |= saved

    def use_idle_moment(self, fenced: Fenced) -> None:
        if self._cursor is None:
            return
        count = PAGE if self._indexing else COPIED_AT_ONCE
        cursor, found = self._redis.hscan(self._names.records, self._cursor, count=count)
        page = {key.decode(): packed for key, packed in found.items()}
        if self._indexing:
            edits = Edits()
            for key, packed in page.items():
                edits.index(None, unpack(key, packed))
            with fenced() as writes:
                edits.write(writes, self._names)
                if not cursor:
                    writes.delete(self._names.unindexed)
                writes.execute()
        for key, packed in page.items():
            self._packed.setdefault(key, packed)
        self._cursor = cursor or None

    def put_back(self, fenced: Fenced) -> None:
        """Write again whatever Redis lacks or has an older version of."""
        indexed = 0
        for keys in batches(self._packed):
            edits, deferred = Edits(), False
            for key, stored in stored_records(self._redis, self._names, keys):
                if (spare := self._packed[key]) == stored:
                    continue
                edits.packed[key] = spare
                if stored or indexed < INDEXED_AT_ONCE:
                    edits.index(*(unpack(key, packed) if packed else None for packed in (stored, spare)))
                    indexed += 1
                else:
                    deferred = True
            if edits.packed:
                with fenced() as writes:
                    edits.write(writes, self._names)
                    if deferred:
                        writes.set(self._names.unindexed, 1)
                    writes.execute()
        removed = sum(packed is None for packed in self._packed.values())
        if (missing := self._records_at_start - removed - self._redis.hlen(self._names.records)) > 0:
            log("heat_log.incomplete", missing_at_least=missing)
        self._begin_pass()

    def _begin_pass(self) -> None:
        self._cursor = 0
        self._indexing = self._redis.get(self._names.unindexed) is not None
