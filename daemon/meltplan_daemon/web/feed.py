"""One Redis subscription, fanned out to every open stream.

Each message is encoded once and shared. A stream holds no queue of its own, only its place in the few newest plans,
so one that stalls costs the message it is stuck on and delays nobody.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import threading
import time
from collections import deque
from collections.abc import AsyncIterator

from pydantic_core import from_json
from redis import RedisError
from sse_starlette import ServerSentEvent

from meltplan_daemon.clock import Clock
from meltplan_daemon.logs import log
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.health import Health, Trouble, health

RECENT_PLANS = 4  # a burst this short reaches a client whole; one further behind skips to the newest
CHECK_EVERY_S = 0.5
STATUS_EVERY_S = 2.0


class Feed:
    def __init__(self, client: Client, clock: Clock) -> None:
        self.streams = 0
        self._client, self._clock = client, clock
        # The event loop's side.
        self._plans: deque[bytes] = deque(maxlen=RECENT_PLANS)
        self._plans_seen = 0
        self._status = b""
        self._news = asyncio.Event()
        # The listening thread's side.
        self._stopping = threading.Event()
        self._revision = 0
        self._troubles: tuple[Trouble, ...] = ()
        self._status_due = 0.0

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._loop = asyncio.get_running_loop()
        listener = threading.Thread(target=self._listen, name="feed", daemon=True)
        listener.start()
        try:
            yield
        finally:
            self._stopping.set()
            await asyncio.to_thread(listener.join)

    async def messages(self, *, with_status: bool) -> AsyncIterator[bytes]:
        """The current plan, then each revision."""
        plans_sent, status_sent = max(self._plans_seen - 1, 0), b""
        self.streams += 1
        try:
            while True:
                behind = self._plans_seen - plans_sent
                if with_status and status_sent is not self._status:
                    status_sent = self._status
                    yield status_sent
                elif behind:
                    behind = behind if behind <= RECENT_PLANS else 1
                    plans_sent = self._plans_seen - behind + 1
                    yield self._plans[-behind]
                else:
                    await self._news.wait()
        finally:
            self.streams -= 1

    def add_plan(self, message: bytes) -> None:
        self._plans.append(message)
        self._plans_seen += 1
        self._wake()

    def _set_status(self, message: bytes) -> None:
        self._status = message
        self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()

    def _listen(self) -> None:
        while not self._stopping.is_set():
            try:
                self._follow()
            except RedisError:
                self._tell(Health(ok=False, troubles=("no_redis",)))
            except Exception:  # such as a plan key that something else wrote; displays notice the silence
                log("web.feed_crashed", exc_info=True)
                self._stopping.wait(5)
            self._stopping.wait(CHECK_EVERY_S)

    def _follow(self) -> None:
        """Pass on plans and health until the subscription turns out to have missed a revision."""
        newest = promised = 0
        check_due = 0.0
        for stored in self._client.follow_json(CHECK_EVERY_S / 2):
            if self._stopping.is_set():
                return
            if stored and (revision := from_json(stored)["revision"]) > newest:
                newest = revision
                self._pass_on(revision, stored)
            if time.monotonic() >= check_due:
                if not stored and promised > newest:  # a connection can die without a word
                    return
                found = health(self._client)
                promised = found.daemon.revision if found.daemon else 0
                check_due = time.monotonic() + CHECK_EVERY_S / 2
                self._tell(found)

    def _pass_on(self, revision: int, stored: bytes) -> None:
        if revision != self._revision:
            self._revision = revision
            message = ServerSentEvent(stored.decode(), id=str(revision), sep="\n").encode()
            self._loop.call_soon_threadsafe(self.add_plan, message)

    def _tell(self, found: Health) -> None:
        if found.troubles == self._troubles and time.monotonic() < self._status_due:
            return
        if (away := "no_redis" in found.troubles) != ("no_redis" in self._troubles):
            log("redis.unavailable" if away else "redis.recovered")
        self._troubles, self._status_due = found.troubles, time.monotonic() + STATUS_EVERY_S
        now = found.daemon.now if found.daemon else self._clock.now()
        status = json.dumps({"now": now.isoformat(), "troubles": found.troubles})
        self._loop.call_soon_threadsafe(self._set_status, ServerSentEvent(status, event="status", sep="\n").encode())
