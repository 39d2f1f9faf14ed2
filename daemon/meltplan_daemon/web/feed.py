"""One reader of Redis, fanned out to every open stream.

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
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.files.setup import Setup, in_force
from meltplan_daemon.logs import log
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import reconnect
from meltplan_daemon.store.health import Health, health
from meltplan_daemon.store.sources import stored_edition

RECENT_PLANS = 4  # a burst this short reaches a client whole; one further behind skips to the newest
CHECK_EVERY_S = 0.5
STATUS_EVERY_S = RECONNECT_EVERY_S = 2.0


class Feed:
    def __init__(self, client: Client, clock: Clock, setup: Setup) -> None:
        self.streams = 0
        self.setup = setup  # the one in force, or this process's own until a daemon has run
        self._client, self._clock = client, clock
        # The event loop's side.
        self._plans: deque[bytes] = deque(maxlen=RECENT_PLANS)
        self._plans_seen = 0
        self._status = b""
        self._news = asyncio.Event()
        # The listening thread's side.
        self._stopping = threading.Event()
        self._plan = b""
        self._edition = ""
        self._told: dict[str, object] = {}
        self._redis_away = False
        self._status_due = self._reconnect_due = 0.0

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
        check_due = 0.0
        for stored in self._client.follow_json(CHECK_EVERY_S / 2):
            if self._stopping.is_set():
                return
            if stored or time.monotonic() >= check_due:
                self._follow_setup()  # first, so that whoever sees a plan is served by the plant that it was made for
            if stored and stored != self._plan:
                self._plan = stored
                message = ServerSentEvent(stored.decode(), id=str(from_json(stored)["revision"]), sep="\n").encode()
                self._loop.call_soon_threadsafe(self.add_plan, message)
            if time.monotonic() >= check_due:
                check_due = time.monotonic() + CHECK_EVERY_S / 2
                self._check_health()

    def _follow_setup(self) -> None:
        if (edition := stored_edition(self._client.redis, self._client.keys)) != self._edition:
            try:
                self.setup = in_force(self._client) or self.setup
            except MeltplanError as error:  # the daemon is of another release
                log("plant.refused", error=str(error))
            self._edition, self._clock.plant = edition, self.setup.plant

    def _check_health(self) -> None:
        found = health(self._client)
        if "no_daemon" in found.troubles and time.monotonic() >= self._reconnect_due:
            # A server that a failover has left behind still answers reads, and no daemon writes to it.
            self._reconnect_due = time.monotonic() + RECONNECT_EVERY_S
            reconnect(self._client.redis)
        self._tell(found)

    def _tell(self, found: Health) -> None:
        refused = found.daemon.plant_refused if found.daemon else ""
        told: dict[str, object] = {"troubles": found.troubles, "plant_refused": refused, "plant_edition": self._edition}
        if told == self._told and time.monotonic() < self._status_due:
            return
        if (away := "no_redis" in found.troubles) != self._redis_away:
            log("redis.unavailable" if away else "redis.recovered")
        self._told, self._redis_away, self._status_due = told, away, time.monotonic() + STATUS_EVERY_S
        now = found.daemon.now if found.daemon else self._clock.now()
        status = json.dumps({"now": now.isoformat(), **told})
        self._loop.call_soon_threadsafe(self._set_status, ServerSentEvent(status, event="status", sep="\n").encode())
