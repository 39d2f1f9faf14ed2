"""What a book is owed, as four counters that only go up. They are stored in its `Meta`.

    edits            counts every change to the problem, the planner's own changes to the heats among them.
    published_edits  is what `edits` was when the last revision was drawn.       Always published_edits <= edits.
    owed             counts only the changes that call for a replan.
    solved           is what `owed` was when the problem behind the plan was drawn.  Always solved <= owed.

So a replan is owed just when solved < owed, and figures worked out at some `edits` hold until that goes up.
"""

from __future__ import annotations

from typing import NamedTuple

from meltplan_daemon.book.state import Meta


class Ticket(NamedTuple):
    """Which state of the book a problem was drawn from."""

    owed: int
    edits: int


class Counters:
    def __init__(self, meta: Meta) -> None:
        self._meta = meta

    @property
    def ticket(self) -> Ticket:
        return Ticket(self._meta.owed, self._meta.edits)

    @property
    def replan_owed(self) -> bool:
        return self._meta.solved < self._meta.owed

    def edited(self) -> None:
        self._meta.edits += 1

    def owe_replan(self) -> None:
        self._meta.owed += 1

    def is_newer(self, ticket: Ticket) -> bool:
        """Whether a solve of that state knows more than the plan does."""
        return ticket.owed > self._meta.solved

    def solved(self, ticket: Ticket) -> None:
        self._meta.solved = ticket.owed

    def published(self) -> None:
        self._meta.published_edits = self._meta.edits
