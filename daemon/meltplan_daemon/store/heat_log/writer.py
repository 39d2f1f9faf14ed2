"""The daemon's side of the heat log: what each save adds to it, and what it knows against an event."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from redis import RedisError

from meltplan_daemon.book.events import Event, HeatPoured
from meltplan_daemon.book.facts import Caution, Figures
from meltplan_daemon.book.heat_log.recorder import Recorder
from meltplan_daemon.book.heat_log.records import HeatName, folded
from meltplan_daemon.book.state import Book
from meltplan_daemon.errors import brief
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.heat_log.layout import LOG_FORMAT, Edits, LogKeys, check_log_format, stored_records, unpack
from meltplan_daemon.store.heat_log.reader import HeatLog
from meltplan_daemon.store.heat_log.spare import Fenced, SpareCopy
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
        self.spare = SpareCopy(redis, self._names)
        stored_format = redis.get(self._names.format)
        check_log_format(stored_format, f"the heat log under {keys.prefix}")
        if stored_format is None:
            self.recorder.take_in(_published(Client(redis, keys.plant_id)))

    def follows(self, book: Book) -> bool:
        return book is self.recorder.book

    def write(self, writes: Any) -> None:
        """Add what has changed to the transaction that saves the book."""
        self._edits = Edits()
        changes = self.recorder.changes()
        for key, packed in stored_records(self._redis, self._names, changes):
            old, new = unpack(key, packed) if packed else None, changes[key]
            self._edits.put(key, old, new.replacing(old) if new else None)
        self._edits.write(writes, self._names)
        writes.set(self._names.format, LOG_FORMAT)

    def saved(self) -> None:
        """The transaction went through."""
        self.recorder.saved()
        self.spare.follow(self._edits.packed)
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

    def put_back(self, fenced: Fenced) -> None:
        """Redis has lost data. What the book holds is drawn again too, in case the spare copy was not finished."""
        self.spare.put_back(fenced)
        self.recorder.take_in()


def _published(client: Client) -> Iterator[Plan]:
    return (Plan.model_validate_json(fields[b"data"]) for _, fields in client.entries(client.keys.plans))
