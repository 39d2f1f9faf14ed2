"""The worker process: load the optimiser, fork a pool, and show in Redis that it is alive."""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import socket
import sys
import time
import uuid
import warnings
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning
from celery.worker import consumer, state
from redis import RedisError

from meltplan_daemon.logs import log, without_secrets
from meltplan_daemon.store.connection import cause_of, connect
from meltplan_daemon.store.keys import QUICK_QUEUE
from meltplan_daemon.store.workers import announce, presence_entry, withdraw
from meltplan_daemon.worker.kernels import Kernels
from meltplan_daemon.worker.queue import celery_app
from meltplan_daemon.worker.tasks import register

LOOK_EVERY_S, BEAT_EVERY_S = 0.1, 1.0
DEAF_AFTER_S = 3.0
RETRY_S = 0.25


class Presence:
    def __init__(self, redis_url: str, slots: int) -> None:
        self.url, self.redis, self.slots = redis_url, connect(redis_url), slots
        self.id = f"{socket.gethostname()}/{uuid.uuid4().hex[:8]}"
        self.kernels = Kernels()
        self._entry = ""
        self._beat_at = 0.0

    def beat(self, heard_at: float) -> None:
        """A worker counts as alive only while it is at work, or its requests for a task are answered."""
        now = time.monotonic()
        if now < self._beat_at or not (state.reserved_requests or now - heard_at < DEAF_AFTER_S):
            return
        self._beat_at = now + BEAT_EVERY_S
        with contextlib.suppress(RedisError):  # Celery notices too, and reconnects
            entry = presence_entry(self.id, self.kernels.ready, self.slots)
            wanted = announce(self.redis, entry, replacing=self._entry)
            if not self._entry:
                log("worker.ready", slots=self.slots)
            self._entry = entry
            self.kernels.tend(wanted)

    def wait_for_redis(self) -> None:
        """Until the server answers, takes writes, and lets this user at the queues."""
        away = False
        while True:
            try:
                with self.redis.pipeline() as trial:  # it changes nothing
                    trial.ltrim(QUICK_QUEUE, 0, -1).brpop(f"{QUICK_QUEUE}.empty").execute()
                break
            except RedisError as error:
                if not away:
                    log("redis.unavailable", redis=without_secrets(self.url), error=cause_of(error))
                away = True
                state.maybe_shutdown()
                time.sleep(RETRY_S)
        if away:
            log("redis.recovered")

    def leave(self) -> None:
        self.kernels.stop()
        with contextlib.suppress(RedisError):
            withdraw(self.redis, self._entry)


class Consumer(consumer.Consumer):
    """Celery's consumer, but back within a second of Redis: its own waits grow to half a minute."""

    presence: Presence
    task_consumer: Any
    _beating: Any = None

    def start(self) -> None:
        """Celery gives up for good on some races, such as a reconnection while a pool process is being replaced.

        A worker holds nothing that cannot be solved again, so it becomes a new one, under the same process id.
        """
        try:
            super().start()
        except Exception:
            log("worker.restarting", exc_info=True)
            self.presence.leave()
            for pid in self.pool.info["processes"]:
                with contextlib.suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
            state.maybe_shutdown()
            os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])

    def ensure_connected(self, conn: Any) -> Any:
        self.presence.wait_for_redis()
        # The beat runs in the loop that takes tasks, so a worker that is stuck or frozen stops counting as alive.
        # Celery may cancel a lost connection's timers, so each connection sets it anew.
        if self._beating is not None:
            self._beating.cancel()
        self._beating = self.timer.call_repeatedly(LOOK_EVERY_S, self._beat)
        return super().ensure_connected(conn)

    def _beat(self) -> None:
        if self.task_consumer:
            self.presence.beat(self.task_consumer.channel.heard_at)


def _keep_celery_in_the_log() -> None:
    signals.setup_logging.connect(lambda **_: None, weak=False)  # with any receiver, Celery leaves logging alone
    logging.getLogger("multiprocessing").handlers = logging.getLogger().handlers[:]  # the pool's own lines
    warnings.simplefilter("ignore", SecurityWarning)  # its objection to root concerns pickle, which is refused
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # it prints its farewell past the log


def serve(redis_url: str, concurrency: int) -> int:
    """Run until told to stop, and return the exit status. Logging must be configured already."""
    presence = Consumer.presence = Presence(redis_url, concurrency)
    _keep_celery_in_the_log()
    app = celery_app(redis_url)
    register(app, presence.redis)
    worker = app.Worker(
        hostname=f"meltplan@{presence.id}",
        concurrency=concurrency,
        pool_cls="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    try:
        worker.start()
    finally:
        presence.leave()
    return int(worker.exitcode or 0)
