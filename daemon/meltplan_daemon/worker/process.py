"""The worker process: warm the optimiser once, fork a pool, and show in Redis that it is alive."""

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
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.workers import announce, withdraw
from meltplan_daemon.worker.queue import celery_app
from meltplan_daemon.worker.tasks import register
from meltplan_solver.solve import is_warm, warm_up

COMPILE_ALLOWANCE_S = 120


class Presence:
    def __init__(self, redis_url: str, slots: int) -> None:
        self.url, self.redis, self.slots = redis_url, connect(redis_url), slots
        self.id = f"{socket.gethostname()}/{uuid.uuid4().hex[:8]}"

    def beat(self) -> None:
        with contextlib.suppress(RedisError):  # Celery notices too, and reconnects
            announce(self.redis, self.id, self.slots)

    def wait_for_redis(self) -> None:
        away = False
        while True:
            try:
                announce(self.redis, self.id, self.slots)
                break
            except RedisError as error:
                if not away:
                    log("redis.unavailable", redis=without_secrets(self.url), error=str(error))
                away = True
                state.maybe_shutdown()
                time.sleep(0.25)
        if away:
            log("redis.recovered")


class Consumer(consumer.Consumer):
    """Celery's consumer, but back within a second of Redis: its own waits grow to half a minute."""

    presence: Presence
    _beating: Any = None

    def start(self) -> None:
        """Celery gives up for good on some races, such as a reconnection while a pool process is being replaced.

        A worker holds nothing that cannot be solved again, so it becomes a new one, under the same process id.
        """
        try:
            super().start()
        except Exception:
            log("worker.restarting", exc_info=True)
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
        self._beating = self.timer.call_repeatedly(1.0, self.presence.beat)
        return super().ensure_connected(conn)


def _keep_celery_in_the_log() -> None:
    signals.setup_logging.connect(lambda **_: None, weak=False)  # with any receiver, Celery leaves logging alone
    logging.getLogger("multiprocessing").handlers = logging.getLogger().handlers[:]  # the pool's own lines
    warnings.simplefilter("ignore", SecurityWarning)  # its objection to root concerns pickle, which is refused
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # it prints its farewell past the log


def serve(redis_url: str, concurrency: int) -> int:
    """Run until told to stop, and return the exit status. Logging must be configured already."""
    presence = Consumer.presence = Presence(redis_url, concurrency)
    if not is_warm():
        log("worker.compiling", note="the optimiser is compiled once and cached; this takes about half a minute")
        with contextlib.suppress(RedisError):
            announce(presence.redis, presence.id, 0, COMPILE_ALLOWANCE_S)
    warm_up()

    _keep_celery_in_the_log()
    app = celery_app(redis_url)
    register(app, presence.redis)
    signals.worker_ready.connect(lambda **_: log("worker.ready", slots=concurrency), weak=False)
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
        with contextlib.suppress(RedisError):
            withdraw(presence.redis, presence.id, concurrency)
    return int(worker.exitcode or 0)
