"""When to publish a revision: at once for what the floor must know, and without chatter for the rest."""

from __future__ import annotations

import time

from meltplan_daemon.book.revisions import Revisions
from meltplan_solver.model.plan import Plan

# A replan that comes back within this is published without an interim, stale revision before it.
# Behind a backlog it is longer: that revision would be out of date at once, and hold up the events.
STALE_GRACE_S, BACKLOG_GRACE_S = 1.0, 2.5
# A revision that only moves `last_event` waits this long, twice as long each time while a sensor repeats itself.
MIN_QUIET_S, MAX_QUIET_S = 0.25, 300.0
# On a huge book, drafting interim revisions takes at most this share of the daemon's time.
DRAFTING_SHARE = 0.1


class Pacing:
    def __init__(self, revisions: Revisions) -> None:
        self.revisions = revisions
        self._meta = meta = revisions.planner.meta
        # What the last draft saw. After a restart nothing is taken for granted.
        self._edits, self._cursor = -1, meta.cursor
        self._checked_edits = -1
        self._behind_since: float | None = None
        self._quiet_s = MIN_QUIET_S
        self._draft_s = 0.0

    def heard_news(self) -> None:
        """An event other than a repeated furnace status has come, and its sender may be watching `last_event`."""
        self._quiet_s = MIN_QUIET_S

    def revision(self, *, solved: bool, backlog: bool) -> Plan | None:
        """The revision to publish now, if any."""
        meta, now = self._meta, time.monotonic()
        if not solved and (meta.edits, meta.cursor) == (self._edits, self._cursor):
            return None
        self._behind_since = self._behind_since or now
        if not solved and now - self._behind_since < self._patience_s(BACKLOG_GRACE_S if backlog else STALE_GRACE_S):
            return None
        if not solved and meta.edits == self._edits:
            self._quiet_s = min(2 * self._quiet_s, MAX_QUIET_S)
        plan = self.revisions.next()
        self._edits, self._cursor, self._behind_since = meta.edits, meta.cursor, None
        self._draft_s = time.monotonic() - now
        return plan

    def _patience_s(self, grace_s: float) -> float:
        affordable = self._draft_s / DRAFTING_SHARE
        if self._meta.edits == self._edits:
            return max(self._quiet_s, affordable)
        if self._meta.edits != self._checked_edits:
            if self.revisions.floor_is_behind():
                return 0.0
            self._checked_edits = self._meta.edits
        return max(grace_s, affordable) if self.revisions.planner.stale else 0.0
