"""Keeping the charge sheets up to date without keeping a plan waiting."""

from __future__ import annotations

import datetime as dt
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from meltplan_daemon.book.charges.ledger import take_materials
from meltplan_daemon.book.charges.sheets import Charges, Job, Sheets
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.logs import log
from meltplan_solver.model.charge_materials import Material

# Sheets for new heats take milliseconds each. Should they take longer than this, the rest follow in later revisions.
# It is processor time, so that a busy machine alone never publishes a heat without its charge.
FILL_IN_S = 1.0
# A review waits for the book to stand still this long, so that it does not compete with a plan on its way out.
REVIEW_AFTER_S = 0.2
RETRY_S = 60.0


class Charger:
    """It solves in the daemon, which never forks, so heats have their sheets whether or not a worker is free."""

    def __init__(self, planner: Planner, materials: Sequence[Material], now: dt.datetime) -> None:
        self.planner = planner
        take_materials(planner.plant, planner.book, materials, now)
        self._sheets = Sheets(planner.plant, planner.book)
        self._filled_edits = -1
        self._review_at: float | None = None
        self._reviewed: Job | None = None
        self._review: Future[Charges] | None = None
        self._superseded = threading.Event()
        self._not_before = 0.0

    def step(self) -> bool:
        """Returns whether any sheet has changed. A fault here must not stop the plans."""
        if time.monotonic() < self._not_before:
            return False
        try:
            return self._fill_in() if self._filled_edits != self.planner.meta.edits else self._mind_review()
        except Exception:
            log("charges.crashed", exc_info=True)
            self._not_before = time.monotonic() + RETRY_S
            return False

    def _fill_in(self) -> bool:
        self._superseded.set()
        deadline = time.thread_time() + FILL_IN_S
        changed = self._sheets.fill_in(should_stop=lambda: time.thread_time() > deadline)
        if time.thread_time() <= deadline:
            self._filled_edits = self.planner.meta.edits
        self._review_at = time.monotonic() + REVIEW_AFTER_S
        return changed

    def _mind_review(self) -> bool:
        if self._review and self._reviewed:
            if not self._review.done():
                return False
            charges, self._review = self._review.result(), None
            if not self._superseded.is_set():
                return self._sheets.take_if_better(self._reviewed, charges)
            self._reviewed = None
        if self._review_at and time.monotonic() >= self._review_at and not self.planner.stale:
            self._review_at = None
            if (job := self._sheets.review()) and job != self._reviewed:
                self._reviewed, self._superseded = job, threading.Event()
                thread = ThreadPoolExecutor(1, thread_name_prefix="charges")
                self._review = thread.submit(job.solve, self._superseded.is_set)
                thread.shutdown(wait=False)
        return False
