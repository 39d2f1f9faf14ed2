"""What the daemon tells others through Redis, besides the plan."""

from __future__ import annotations

from typing import Literal

from pydantic import AwareDatetime, Field

from meltplan_daemon.book.facts import Caution
from meltplan_solver.model.fields import Record


class Outcome(Record):
    """What became of an event."""

    stream_id: str
    status: Literal["queued", "applied", "ignored", "rejected"]
    reason: str = ""
    warnings: tuple[Caution, ...] | None = Field(default=None, description="Doubts about it, if there are any")


class Pulse(Record):
    """The leading daemon's word on itself. It is renewed every second, and gone within five if it is not."""

    now: AwareDatetime = Field(description="The plant's clock")
    revision: int
    behind_s: float = Field(description="How long the oldest change has waited for a replan; 0 if none does")
    open_orders: int
    late_orders: int
    unplanned_orders: int
    last_solve_s: float
    kernels: str = Field(default="", description="The family of the optimiser's kernels that this plant needs")
    plant_refused: str = Field(default="", description="Why the plant's edited files are not in force, if they are not")
    counts: dict[str, int] = Field(description="Totals since this daemon started")
