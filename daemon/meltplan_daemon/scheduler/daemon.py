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
from meltplan_daemon.errors import InputError
from meltplan_daemon.files.setup import Setup, in_force
from meltplan_daemon.logs import log, without_secrets
from meltplan_daemon.scheduler.term import Term
from meltplan_daemon.scheduler.watch import Watch
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import cause_of, connect
from meltplan_daemon.store.records import Pulse
from meltplan_daemon.store.safety import unsafe_settings
from meltplan_daemon.store.sources import stored_edition
from meltplan_daemon.store.stored_state import read_state
from meltplan_daemon.store.writer import LEASE_MS, Deposed, Writer
from meltplan_daemon.worker.queue import TaskQueue

WATCH_S, TICK_S, RENEW_S, TRIM_S, HEARTBEAT_S = 0.5, 1, 1, 60, 300
RETRY_S = 0.25
# After a failover the old leader may remember saves that the new server lacks, so a standby lets it go first.
HEAD_START_S = 2.0
USUAL_TURN_S = 2.0
# A daemon whose loop has not turned for this long lets its lease run out, so that the standby can take over.
STUCK_AFTER_S = 60
# The scheduler follows the wall clock. If that steps back, its jobs are pulled forward again.
JOBS_STALLED_S = 2.5


class Daemon:
    def __init__(self, watch: Watch, redis_url: str, clock: Clock, search_s: float, stopping: threading.Event) -> None:
        self.watch, self.redis_url, self.clock, self.search_s = watch, redis_url, clock, search_s
        self.stopping = stopping
        self._client = Client(connect(redis_url), watch.plant_id)
        self._writer = Writer(self._client.redis, self._client.keys)
        self._queue = TaskQueue(redis_url)
        self._counts: Counter[str] = Counter()
        self._term: Term | None = None
        self._memory: Term | None = None  # the last term, in case Redis comes back without its state
        self._owed_since: float | None = None  # outlasts a term, or terms that keep failing would look healthy
        self._leading = self._fence_lost = self._redis_away = self._stood_by = False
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
        chores = {Term.tick: TICK_S, self._reload: WATCH_S, self._trim: TRIM_S, self._heartbeat: HEARTBEAT_S}
        for chore, seconds in chores.items():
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
                self._begin_term()
                self._lead()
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
        writer, waiting = self._writer, False
        writer.stored_saves()  # the times below count from when Redis answers
        state_seen_at = time.monotonic()
        not_before = state_seen_at + (HEAD_START_S if self._stood_by else 0)
        while not self.stopping.is_set():
            now = time.monotonic()
            if saves := writer.stored_saves():
                state_seen_at = now
            self.watch.look(stored_edition(writer.redis, writer.keys))
            # After a flush the leader still has the book in memory, so a standby leaves it the time to put it back.
            flushed = not saves and now - state_seen_at < LEASE_MS / 1000
            deferring = self._stood_by and not self._memory and (flushed or now < not_before)
            if not deferring and writer.acquire():
                self._turned_at = time.monotonic()
                self._leading, self._fence_lost, self._stood_by = True, False, False
                return True
            if saves:
                self._memory = self._owed_since = None  # another daemon leads, so they will soon be out of date
            if not waiting:
                log("daemon.standby")
            waiting = self._stood_by = True
            self.stopping.wait(RETRY_S)
        return False

    def _begin_term(self) -> None:
        writer, watch = self._writer, self.watch
        if (last := self._memory) and writer.stored_saves() < writer.saves:
            last.restore()
            self._open_term(last.setup, last.revisions)
            return
        stored, setup = read_state(writer.redis, writer.keys), watch.own
        book = stored.book if stored else new_book(setup.plant, self.clock.now())
        book.meta.revision = max(book.meta.revision, writer.last_revision())
        with contextlib.suppress(InputError):  # a later release may not read the files that an earlier one kept
            if stored and (current := in_force(self._client)):
                setup = watch.successor(current, book) or current
        if setup.edition != watch.own.edition and not watch.refusal:
            log("plant.differs", file=str(watch.files.plant))
        writer.saves = stored.saves if stored else 0
        self._open_term(setup, Revisions(Planner(setup.plant, book), stored.plan if stored else None))

    def _open_term(self, setup: Setup, revisions: Revisions) -> None:
        self.clock.plant = setup.plant
        if setup.notes and not (self._memory and self._memory.setup.edition == setup.edition):
            log("materials.noted", notes=setup.notes)
        term = Term(setup, revisions, self._writer, self._queue, self.clock, self.search_s, self._counts)
        term.solves.owed_since = self._owed_since if term.planner.stale else None
        self._term = self._memory = term

    def _lead(self) -> None:
        first_turn = True
        while not self.stopping.is_set() and (term := self._term):
            term.turn()
            self._turned_at, self._owed_since = time.monotonic(), term.solves.owed_since
            if first_turn:
                first_turn = False
                self._announce(term)
            if self._fence_lost:
                raise Deposed
            while not self._chores.empty() and term is self._term:
                self._chores.get()(term)
            if time.monotonic() - self._jobs_ran_at > JOBS_STALLED_S:
                self._jobs_ran_at = time.monotonic()
                for job in self._scheduler.get_jobs():
                    if job.next_run_time > dt.datetime.now(dt.UTC) + job.trigger.interval:
                        job.modify(next_run_time=dt.datetime.now(dt.UTC))

    def _announce(self, term: Term) -> None:
        """Only now is it known that Redis takes writes."""
        self._writer.renew(self._pulse(term))
        if self._redis_away:
            log("redis.recovered")
        self._redis_away = False
        log("daemon.leading", revision=term.planner.meta.revision, open_orders=len(term.planner.book.open))
        for setting in unsafe_settings(self._writer.redis):
            log("redis.unsafe", **setting)

    def _pulse(self, term: Term) -> Pulse:
        """A loop that has stopped turning reads no events, so it is behind whatever it owes."""
        pulse, stuck_s = term.pulse(), time.monotonic() - self._turned_at
        behind_s = max(pulse.behind_s, round(stuck_s, 3) if stuck_s > USUAL_TURN_S else 0)
        return pulse.replace(behind_s=behind_s, plant_refused=self.watch.refusal)

    # The scheduler's jobs run on its threads, so they only renew the lease or leave chores for the loop.

    def _renew(self) -> None:
        self._jobs_ran_at, term = time.monotonic(), self._term
        if self._leading and time.monotonic() - self._turned_at < STUCK_AFTER_S:
            with contextlib.suppress(RedisError):  # the loop meets the same error, and reports it
                pulse = self._pulse(term) if term and not self._redis_away else None
                if not self._writer.renew(pulse) and term is self._term:
                    self._fence_lost = True

    def _ask_for(self, chore: Callable[[Term], None]) -> None:
        if self._term:
            self._chores.put(chore)

    def _reload(self, term: Term) -> None:
        """Edited files begin a new term from the stored state, just as a restart would."""
        self.watch.look(term.setup.edition)
        if self.watch.offers_other_than(term.setup):
            self._begin_term()

    def _trim(self, term: Term) -> None:
        self._writer.trim_events(term.planner.meta.cursor)

    def _heartbeat(self, term: Term) -> None:
        log("daemon.heartbeat", **term.pulse().model_dump(mode="json", exclude={"now", "kernels", "plant_refused"}))
