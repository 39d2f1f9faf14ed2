"""Everyone else's side of Redis: send events, and read what the daemon has made of them."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import TypeAdapter

from meltplan_daemon.book.events import Event, event_json
from meltplan_daemon.book.state import NO_EVENT, WORKING_TABLES, Book, Meta, OrderRecord, Seen
from meltplan_daemon.store.connection import Demoted
from meltplan_daemon.store.keys import Keys, stream_order
from meltplan_daemon.store.records import Outcome, Pulse
from meltplan_daemon.store.stored_state import read_state
from meltplan_solver.model.plan import FloorChange, Plan

PAGE = 1_000
HEAD_BYTES = 256  # the start of a plan tells it from any other: it has the revision, the time and the last event


class Client:
    """Its methods raise redis-py's errors when the server is away."""

    def __init__(self, redis: Any, plant_id: str) -> None:
        self.redis, self.keys = redis, Keys(plant_id)

    def send(self, events: Sequence[Event]) -> list[str]:
        """Add events to the stream, all or none, and return their stream ids."""
        try:
            return self._add(events)
        except Demoted:  # nothing was added, and the next connection goes to wherever the address now leads
            return self._add(events)

    def _add(self, events: Sequence[Event]) -> list[str]:
        with self.redis.pipeline() as writes:
            for event in events:
                writes.execute_command("XADD", self.keys.events, "*", "data", event_json(event))
            return [stream_id.decode() for stream_id in writes.execute()]

    def plan_json(self) -> bytes | None:
        stored: bytes | None = self.redis.get(self.keys.plan)
        return stored

    def plan(self) -> Plan | None:
        stored = self.plan_json()
        return Plan.model_validate_json(stored) if stored else None

    def follow(self, every_s: float = 0.5) -> Iterator[Plan | None]:
        """The current plan, then each revision, and None whenever there has been no news for a moment."""
        return (Plan.model_validate_json(stored) if stored else None for stored in self.follow_json(every_s))

    def follow_json(self, every_s: float) -> Iterator[bytes | None]:
        """It reads the stream of plans, because the channel also carries those of the server's other db numbers."""
        head, cursor = None, NO_EVENT
        while True:
            # At the start, and after a flush or a restore, the stream does not lead to the current plan.
            if self.redis.getrange(self.keys.plan, 0, HEAD_BYTES - 1) != head:
                stored, newest = self.redis.pipeline().get(self.keys.plan).xrevrange(self.keys.plans, count=1).execute()
                head, cursor = (stored or b"")[:HEAD_BYTES], newest[0][0] if newest else NO_EVENT
                yield stored
            while news := self.redis.xread({self.keys.plans: cursor}, block=round(every_s * 1000)):
                for cursor, fields in news[0][1]:  # noqa: B007
                    head = fields[b"data"][:HEAD_BYTES]
                    yield fields[b"data"]
            yield None

    def revision_json(self, revision: int) -> bytes | None:
        """A past revision, while it is retained."""
        for stream_id in self.redis.zrangebyscore(self.keys.revisions, revision, revision):
            for _, fields in self.redis.xrange(self.keys.plans, stream_id, stream_id):
                return bytes(fields[b"data"])
        return None

    def changes(self, count: int) -> list[FloorChange]:
        """The latest revisions that changed something for the floor, newest first."""
        entries = self.redis.xrevrange(self.keys.changes, count=count)
        return [FloorChange.model_validate_json(fields[b"data"]) for _, fields in entries]

    def order(self, order_id: str) -> OrderRecord | None:
        stored = self.redis.hget(self.keys.table("orders"), order_id)
        return OrderRecord.model_validate_json(stored) if stored else None

    def book(self) -> Book | None:
        """A copy of the book at one instant, without its event ids and archived heats."""
        state = read_state(self.redis, self.keys, WORKING_TABLES)
        return state.book if state else None

    def pulse(self) -> Pulse | None:
        stored = self.redis.get(self.keys.pulse)
        return Pulse.model_validate_json(stored) if stored else None

    def cursor(self) -> str:
        """The last stream entry that the daemon has dealt with."""
        stored = self.redis.hget(self.keys.state, "meta")
        return Meta.model_validate_json(stored).cursor if stored else NO_EVENT

    def outcome(self, name: str) -> Outcome | None:
        """By stream id, or by the event's own id once it is applied. None if it is unknown or too old."""
        if seen := self.redis.hget(self.keys.table("seen"), name):
            name = TypeAdapter(Seen).validate_json(seen).stream_id or name
        if not re.fullmatch(r"[0-9]{1,18}-[0-9]{1,18}", name):
            return None
        return self.await_outcomes([name], 0)[0] if self.redis.xrange(self.keys.events, name, name) else None

    def await_outcomes(self, stream_ids: Sequence[str], timeout_s: float) -> list[Outcome]:
        """The outcomes of events that were sent together. Those that the daemon does not reach in time are queued."""
        if not stream_ids:
            return []
        deadline = time.monotonic() + timeout_s
        while (cursor := stream_order(self.cursor())) < stream_order(stream_ids[-1]) and time.monotonic() < deadline:
            time.sleep(0.02)
        not_applied = {
            name.decode(): _outcome(name.decode(), each)
            for name, each in self.redis.xrange(self.keys.outcomes, stream_ids[0], stream_ids[-1])
        }
        return [
            not_applied.get(name)
            or Outcome(stream_id=name, status="queued" if stream_order(name) > cursor else "applied")
            for name in stream_ids
        ]

    def entries(self, key: str, after: str = NO_EVENT) -> Iterator[tuple[str, dict[bytes, bytes]]]:
        """A stream's entries after an id, oldest first."""
        while page := self.redis.xrange(key, f"({after}", "+", count=PAGE):
            yield from ((stream_id.decode(), fields) for stream_id, fields in page)
            after = page[-1][0].decode()


def _outcome(stream_id: str, fields: dict[bytes, Any]) -> Outcome:
    if warned := fields.get(b"warned"):
        return Outcome.model_validate_json(warned)
    return Outcome(stream_id=stream_id, status=fields[b"status"].decode(), reason=fields[b"reason"].decode())
