"""The daemon's side of the heat log: what each save adds to it, and a spare copy in case Redis loses it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from redis import RedisError

from meltplan_daemon.book.events import Event, HeatPoured
from meltplan_daemon.book.facts import Caution, Figures
from meltplan_daemon.book.heat_log.recorder import Recorder
from meltplan_daemon.book.heat_log.records import HeatName, folded
from meltplan_daemon.book.state import Book
from meltplan_daemon.errors import brief
from meltplan_daemon.logs import log
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.heat_log.layout import LOG_FORMAT, Edits, LogKeys, batches, check_log_format, pages, unpack
from meltplan_daemon.store.heat_log.reader import HeatLog
from meltplan_daemon.store.keys import Keys
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Plant


class LogWriter:
    """It lives as long as the book that it follows."""

    def __init__(self, redis: Any, keys: Keys, plant: Plant, book: Book) -> None:
        self._redis, self._names, self._log = redis, LogKeys.of(keys), HeatLog(redis, keys)
        self.recorder = Recorder(plant, book)
        self._edits = Edits()
        self._claims: dict[str, set[str]] = {}  # the heats that were given each number since the last save
        self._spare: dict[str, bytes | None] = {}  # packed records; None for one that was removed
        self._uncopied: Iterator[dict[str, bytes]] | None = pages(redis, self._names)
        stored_format, self._records_at_start = redis.get(self._names.format), redis.hlen(self._names.records)
        check_log_format(stored_format, f"the heat log under {keys.prefix}")
        if stored_format is None:
            self.recorder.take_in(_published(Client(redis, keys.plant_id)))

    def follows(self, book: Book) -> bool:
        return book is self.recorder.book

    def write(self, writes: Any) -> None:
        """Add what has changed to the transaction that saves the book."""
        self._edits = Edits()
        changes = self.recorder.changes()
        for key, packed in self._stored(changes):
            old, new = unpack(key, packed) if packed else None, changes[key]
            self._edits.put(key, old, new.replacing(old) if new else None)
        self._edits.write(writes, self._names)
        writes.set(self._names.format, LOG_FORMAT)

    def saved(self) -> None:
        """The transaction went through."""
        self.recorder.saved()
        self._spare |= self._edits.packed
        self._claims.clear()

    def doubts(self, event: Event) -> list[Caution]:
        """Question a heat number that another heat has, however old. Only the log knows, so the book cannot."""
        if not isinstance(event, HeatPoured) or not event.heat_number:
            return []
        book, number = self.recorder.book, folded(event.heat_number)
        claims = self._claims.setdefault(number, set())
        holders = {HeatName(id=heat.id, date=heat.date) for heat in map(book.heat, claims) if heat}
        with contextlib.suppress(RedisError):  # the next save meets the same error; the event is not at fault
            holders.update(self._log.numbered(number))
        claims.add(event.heat_id)
        for other in sorted(holders, key=lambda name: (name.date, name.id), reverse=True):
            held = book.heat(other.id)  # what the book says of it may not be saved yet
            if (
                not held
                or held.date != other.date
                or (held.id != event.heat_id and folded(held.heat_number or "") == number)
            ):
                facts: Figures = {"heat_id": event.heat_id, "heat_number": event.heat_number, "other": other.id}
                text = f"heat_number: {brief(event.heat_number)} was already given to {brief(other.id)} of {other.date}"
                return [Caution("number_used", text, facts | {"date": str(other.date)})]
        return []

    def copy_a_page(self) -> None:
        """Called when the daemon is idle, so that a long log never delays it."""
        if self._uncopied is not None:
            page = next(self._uncopied, None)
            if page is None:
                self._uncopied = None
            for key, packed in (page or {}).items():
                self._spare.setdefault(key, packed)

    def put_back(self, fenced: Callable[[], contextlib.AbstractContextManager[Any]]) -> None:
        """Redis has lost data: write again whatever differs from the spare copy."""
        for keys in batches(self._spare):
            edits = Edits()
            for key, packed in self._stored(keys):
                if (spare := self._spare[key]) != packed:
                    edits.put(
                        key, unpack(key, packed) if packed else None, unpack(key, spare) if spare else None, spare
                    )
            with fenced() as writes:
                edits.write(writes, self._names)
                writes.execute()
        self.recorder.take_in()
        removed = sum(packed is None for packed in self._spare.values())
        missing = self._records_at_start - removed - self._redis.hlen(self._names.records)
        if missing > 0:
            log("heat_log.incomplete", missing_at_least=missing)
        self._uncopied = pages(self._redis, self._names)

    def _stored(self, keys: Iterable[str]) -> Iterator[tuple[str, bytes | None]]:
        for batch in batches(keys):
            yield from zip(batch, self._redis.hmget(self._names.records, batch), strict=True)


def _published(client: Client) -> Iterator[Plan]:
    return (Plan.model_validate_json(fields[b"data"]) for _, fields in client.entries(client.keys.plans))
