"""One term as a plant's leader: each turn reads a batch, decides, and saves all of it in one transaction."""

from __future__ import annotations

import time
from collections import Counter
from typing import Any

from meltplan_daemon.book.events import FurnaceStatus, Refused, parse_entry
from meltplan_daemon.book.keeper import Notice
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.revisions import Revisions
from meltplan_daemon.clock import Clock
from meltplan_daemon.files.setup import Setup
from meltplan_daemon.logs import log
from meltplan_daemon.scheduler.charges import Charger
from meltplan_daemon.scheduler.loading import Loading
from meltplan_daemon.scheduler.pacing import Pacing
from meltplan_daemon.scheduler.solves import Solves
from meltplan_daemon.store.health import STALE_AFTER_S
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.records import Outcome, Pulse
from meltplan_daemon.store.workers import Reply, pool
from meltplan_daemon.store.writer import BATCH, Outbox, Writer
from meltplan_daemon.worker.queue import TaskQueue
from meltplan_solver.model.plan import Plan

IDLE_WAIT_S, BUSY_WAIT_S = 0.25, 0.05
STEP_BACK_WARNING_S = 5


class Term:
    def __init__(
        self,
        setup: Setup,
        revisions: Revisions,
        writer: Writer,
        queue: TaskQueue,
        clock: Clock,
        search_s: float,
        counts: Counter[str],
    ) -> None:
        self.setup, self.revisions, self.writer, self.clock, self.counts = setup, revisions, writer, clock, counts
        self.planner: Planner = revisions.planner
        self._heat_log = writer.follow(setup.plant, self.planner.book)
        self.solves = Solves(self.planner, writer.redis, queue, search_s, counts)
        self.charger = Charger(self.planner, setup.materials, clock.now())
        self.pacing = Pacing(revisions)
        self._reply_cursor = writer.last_reply()
        self._outbox = Outbox(sources=setup.sources)
        self._loading = Loading()
        self._tick_due = True
        self._saved: tuple[object, ...] = ()
        self._said_stale = self._said_step_back = False

    def tick(self) -> None:
        """Catch up with the clock at the next chance: after every event that came before now."""
        self._tick_due = True

    def turn(self) -> None:
        planner = self.planner
        wait_s = BUSY_WAIT_S if planner.stale else IDLE_WAIT_S
        entries, replies = self.writer.read(planner.meta.cursor, self._reply_cursor, wait_s)
        for stream_id, fields in entries:
            self._handle(stream_id.decode(), fields)
        backlog = len(entries) == BATCH
        if not backlog and (self._tick_due or entries or replies):
            self._catch_up()
        for reply_id, fields in replies:
            self._reply_cursor = reply_id.decode()
            self.solves.hear(Reply.of(fields))
        planner.settle()
        if self.solves.answered_by is not None:
            self._save(backlog)  # a result is published before the next problem is drawn
        self.solves.step(backlog=backlog)
        self._save(backlog)

    def restore(self) -> None:
        """Write the book back to a Redis that has lost it, along with whatever was still waiting to be saved."""
        outbox, book = self._outbox, self.planner.book
        outbox.plan, outbox.sources = self.revisions.issue(), self.setup.sources
        self._write(whole=True)
        log("state.restored", orders=len(book.orders), revision=book.meta.revision)

    def pulse(self) -> Pulse:
        """Safe to call from another thread."""
        plan = self.revisions.plan
        return Pulse(
            now=self.clock.now(),
            revision=plan.revision if plan else 0,
            behind_s=round(self.solves.behind_s, 3),
            open_orders=len(self.planner.book.open),
            late_orders=sum(order.late_days > 0 for order in plan.orders) if plan else 0,
            unplanned_orders=len(plan.unplanned) if plan else 0,
            last_solve_s=round(self.solves.last_solve_s, 3),
            kernels=self.solves.kernels,
            counts=dict(self.counts),
        )

    def _handle(self, stream_id: str, fields: dict[bytes, bytes]) -> None:
        planner = self.planner
        # An event that waited while the daemon was off is applied at the time it arrived.
        arrived = self.clock.at(min(stream_order(stream_id)[0] / 1000, time.time()))
        if arrived > planner.meta.now:
            planner.advance(arrived)
        about: dict[str, Any] = {"stream_id": stream_id}
        event = None
        try:
            event = parse_entry(fields)
            about |= {"event_id": event.id or stream_id, "type": event.type}
            about |= {key: value for key in ("order_id", "heat_id", "furnace") if (value := event.__dict__.get(key))}
            reason = planner.submit(event, stream_id, self._heat_log.doubts(event))
            outcome = Outcome(
                stream_id=stream_id,
                status="ignored" if reason else "applied",
                reason=reason,
                warnings=tuple(planner.warnings) or None,
            )
        except Refused as refusal:
            outcome = Outcome(stream_id=stream_id, status="rejected", reason=str(refusal))
        except Exception as error:  # applying is pure, so nothing is half done; the next event must not suffer
            log("event.crashed", **about, exc_info=True)
            reason = f"data: meltplan could not apply it ({type(error).__name__})"
            outcome = Outcome(stream_id=stream_id, status="rejected", reason=reason)
        planner.meta.cursor = stream_id
        self._outbox.outcomes.append(outcome)
        if outcome.status == "rejected":
            self._outbox.rejected.append((outcome, fields))
        if not (outcome.status == "ignored" and isinstance(event, FurnaceStatus)):
            self.pacing.heard_news()
        if outcome.reason:
            about["reason"] = outcome.reason
        planner.notices.append(Notice(f"event.{outcome.status}", about))

    def _catch_up(self) -> None:
        self._tick_due = False
        now = self.clock.now()
        back_s = (self.planner.meta.now - now).total_seconds()
        if back_s > STEP_BACK_WARNING_S and not self._said_step_back:
            log("clock.stepped_back", seconds=round(back_s))
        self._said_step_back = back_s > STEP_BACK_WARNING_S
        self.planner.advance(now)
        self._mind_staleness()

    def _mind_staleness(self) -> None:
        behind_s = self.solves.behind_s
        if behind_s > STALE_AFTER_S and not self._said_stale:
            workers = pool(self.writer.redis, self.solves.kernels)
            if workers.slots or not workers.compiling:
                why = "the workers are busy or failing" if workers.slots else "no worker is alive"
                log("plan.stale", why=why, behind_s=round(behind_s, 1), worker_slots=workers.slots)
                self._said_stale = True
        elif behind_s <= STALE_AFTER_S and self._said_stale:
            log("plan.fresh")
            self._said_stale = False

    def _save(self, backlog: bool) -> None:
        planner, meta, outbox = self.planner, self.planner.meta, self._outbox
        task_id, self.solves.answered_by = self.solves.answered_by, None
        event_ids = meta.event_ids  # read first: a settled revision clears them
        charged = self.charger.step()
        outbox.plan = self.pacing.revision(solved=task_id is not None or charged, backlog=backlog)
        outbox.failed_problems, self.solves.failed_problems = self.solves.failed_problems, []
        progress = (meta.cursor, meta.edits, meta.solved, meta.revision)
        if progress != self._saved or outbox.failed_problems:
            self._write()
            self._saved = progress
        # Nothing is logged as done until it is stored.
        notices, planner.notices = planner.notices, []
        for notice in self._loading.merged(notices, more_to_come=backlog):
            log(notice.name, **notice.fields)
        if outbox.plan:
            self.counts["revisions"] += 1
            _log_revision(outbox.plan, task_id or None, event_ids)

    def _write(self, *, whole: bool = False) -> None:
        self.writer.save(self.planner.book, self._outbox, whole=whole)
        self.counts.update(f"events_{outcome.status}" for outcome in self._outbox.outcomes)
        self._outbox = Outbox()


def _log_revision(plan: Plan, task_id: str | None, event_ids: tuple[str, ...]) -> None:
    log(
        "plan.published",
        revision=plan.revision,
        stale=plan.stale,
        task_id=task_id,
        event_ids=event_ids,
        last_event=plan.last_event,
        added=len(plan.changes.added),
        removed=len(plan.changes.removed),
        cost=plan.cost.total,
    )
