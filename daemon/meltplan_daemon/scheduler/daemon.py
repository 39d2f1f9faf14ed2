"""The daemon's life: stand by, win the lease, lead, and start over whenever Redis or the lease is lost."""

from __future__ import annotations

import contextlib
import datetime as dt
import gc
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from queue import SimpleQueue

from apscheduler.schedulers.background import BackgroundScheduler
from redis import RedisError

from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.revisions import Revisions
from meltplan_daemon.clock import Clock
from meltplan_daemon.logs import log, without_secrets
from meltplan_daemon.scheduler.term import Term
from meltplan_daemon.store.connection import cause_of, connect, unsafe_settings
from meltplan_daemon.store.keys import Keys
from meltplan_daemon.store.stored_state import read_state
from meltplan_daemon.store.writer import LEASE_MS, Deposed, Outbox, Writer
from meltplan_daemon.worker.queue import TaskQueue
from meltplan_solver.model.plant import Plant

TICK_S, RENEW_S, TRIM_S, HEARTBEAT_S = 1, 1, 60, 300
RETRY_S = 0.25
# A daemon whose loop has not turned for this long lets its lease run out, so that the standby can take over.
STUCK_AFTER_S = 60
# The scheduler follows the wall clock. If that steps back, its jobs are pulled forward again.
JOBS_STALLED_S = 2.5


class Daemon:
    def __init__(self, plant: Plant, redis_url: str, clock: Clock, search_s: float, stopping: threading.Event) -> None:
        self.plant, self.redis_url, self.clock, self.search_s = plant, redis_url, clock, search_s
        self.stopping = stopping
        self._writer = Writer(connect(redis_url), Keys(plant.id))
        self._queue = TaskQueue(redis_url)
        self._counts: Counter[str] = Counter()
        self._term: Term | None = None
        self._memory: Revisions | None = None  # the last term's state, in case Redis comes back without it
        self._leading = self._fence_lost = self._redis_away = False
        self._turned_at = self._jobs_ran_at = time.monotonic()
        self._chores: SimpleQueue[Callable[[Term], None]] = SimpleQueue()
        self._scheduler = BackgroundScheduler(
            timezone=dt.UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
        )

    def run(self) -> None:
        # Records hold no cycles, and at the usual thresholds the collector's passes over a big book slow every event.
        gc.set_threshold(50_000, 20, 100)
        logging.getLogger("apscheduler").setLevel(logging.ERROR)  # a renewal skipped while Redis hangs is no news
        self._scheduler.add_job(self._renew, "interval", seconds=RENEW_S)
        for chore, seconds in ((Term.tick, TICK_S), (self._trim, TRIM_S), (self._heartbeat, HEARTBEAT_S)):
            self._scheduler.add_job(self._ask_for, "interval", seconds=seconds, args=[chore])
        self._scheduler.start()
        try:
            while not self.stopping.is_set():
                self._serve_a_term()
        finally:
            self._scheduler.shutdown()
            with contextlib.suppress(RedisError):
                self._writer.release()
            self._queue.close()
        log("daemon.stopped")

    def _serve_a_term(self) -> None:
        try:
            if self._win_lease():
                self._lead(self._begin_term())
        except Deposed:
            log("daemon.deposed")
        except RedisError as error:
            if not self._redis_away:
                log("redis.unavailable", redis=without_secrets(self.redis_url), error=cause_of(error))
            self._redis_away = True
            self.stopping.wait(RETRY_S)
        finally:
            self._term, self._leading = None, False

    def _win_lease(self) -> bool:
        waiting = False
        state_seen_at = time.monotonic()
        while not self.stopping.is_set():
            if saves := self._writer.stored_saves():
                state_seen_at = time.monotonic()
            # After a flush the leader still has the book in memory, so a standby leaves it the time to put it back.
            deferring = (
                waiting and not self._memory and not saves and time.monotonic() - state_seen_at < LEASE_MS / 1000
            )
            if not deferring and self._writer.acquire():
                self._turned_at = time.monotonic()
                self._leading, self._fence_lost = True, False
                return True
            if saves:
                self._memory = None  # another daemon leads, so it will soon be out of date
            if not waiting:
                log("daemon.standby")
            waiting = True
            self.stopping.wait(RETRY_S)
        return False

    def _begin_term(self) -> Term:
        writer = self._writer
        if self._memory and writer.stored_saves() < writer.saves:
            revisions = self._memory
            book = revisions.planner.book
            writer.save(book, Outbox(plan=revisions.issue()), whole=True)
            log("state.restored", orders=len(book.orders), revision=book.meta.revision)
        else:
            stored = read_state(writer.redis, writer.keys)
            book = stored.book if stored else new_book(self.plant, self.clock.now())
            book.meta.revision = max(book.meta.revision, writer.last_revision())
            revisions = Revisions(Planner(self.plant, book), stored.plan if stored else None)
            self._memory, writer.saves = revisions, stored.saves if stored else 0
        self._term = Term(revisions, writer, self._queue, self.clock, self.search_s, self._counts)
        return self._term

    def _lead(self, term: Term) -> None:
        first_turn = True
        while not self.stopping.is_set():
            term.turn()
            self._turned_at = time.monotonic()
            if first_turn:
                first_turn = False
                self._announce(term)
            if self._fence_lost:
                raise Deposed
            while not self._chores.empty():
                self._chores.get()(term)
            if time.monotonic() - self._jobs_ran_at > JOBS_STALLED_S:
                self._jobs_ran_at = time.monotonic()
                for job in self._scheduler.get_jobs():
                    if job.next_run_time > dt.datetime.now(dt.UTC) + job.trigger.interval:
                        job.modify(next_run_time=dt.datetime.now(dt.UTC))

    def _announce(self, term: Term) -> None:
        """Only now is it known that Redis takes writes."""
        self._writer.renew(term.pulse())
        if self._redis_away:
            log("redis.recovered")
        self._redis_away = False
        log("daemon.leading", revision=term.planner.meta.revision, open_orders=len(term.planner.book.open))
        for setting in unsafe_settings(self._writer.redis):
            log("redis.unsafe", **setting)

    # The scheduler's jobs run on its threads, so they only renew the lease or leave chores for the loop.

    def _renew(self) -> None:
        self._jobs_ran_at, term = time.monotonic(), self._term
        if self._leading and time.monotonic() - self._turned_at < STUCK_AFTER_S:
            with contextlib.suppress(RedisError):  # the loop meets the same error, and reports it
                pulse = term.pulse() if term and not self._redis_away else None
                if not self._writer.renew(pulse) and term is self._term:
                    self._fence_lost = True

    def _ask_for(self, chore: Callable[[Term], None]) -> None:
        if self._term:
            self._chores.put(chore)

    def _trim(self, term: Term) -> None:
        self._writer.trim_events(term.planner.meta.cursor)

    def _heartbeat(self, term: Term) -> None:
        log("daemon.heartbeat", **term.pulse().model_dump(mode="json", exclude={"now"}))
