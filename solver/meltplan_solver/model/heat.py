"""A heat, and the downtime that keeps heats out of a furnace."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import AwareDatetime, Field

from meltplan_solver.model.charge import Charge, NoCharge, Sample, Trim
from meltplan_solver.model.fields import Record
from meltplan_solver.model.spans import FOREVER, Span, seconds

HeatStatus = Literal["planned", "started", "poured", "failed"]
Content = tuple[dt.date, str, frozenset[tuple[str, int]]]


class Pieces(Record):
    order_id: str
    quantity: int
    moulds: int | None = Field(default=None, description="How many moulds these pieces fill")


class Heat(Record):
    """One filling of one furnace with one alloy."""

    id: str = Field(description="Empty until the heat is announced")
    date: dt.date = Field(description="The date its shift starts")
    furnace: str
    alloy: str
    status: HeatStatus = "planned"
    start: AwareDatetime
    end: AwareDatetime
    load_kg: float = Field(description="The sum of its pieces")
    pieces: tuple[Pieces, ...]
    melt_kg: float = Field(default=0, description="What to charge: the load plus melt loss and top-up")
    overload_kg: float = Field(default=0, description="How far the charge is above the furnace's capacity")
    wash_minutes: int = Field(default=0, description="The wash that the furnace needs before this heat")
    light_at: AwareDatetime | None = Field(default=None, description="When to light the furnace, if it will be cold")
    pinned: bool = False
    firm: bool = Field(default=False, description="Its day's moulding list is released, so it changes only for a cause")
    assumed: bool = Field(default=False, description="Its status comes from the clock, not from a report")
    overdue: bool = Field(default=False, description="Started, long past its end, and not reported poured or failed")
    heat_number: str | None = None
    reason: str | None = Field(default=None, description="Why it failed")
    announced_pieces: tuple[Pieces, ...] | None = Field(default=None, description="If other pieces were poured")
    charge: Charge | None = None
    no_charge: NoCharge | None = Field(default=None, description="Why its alloy's limits cannot be met")
    samples: tuple[Sample, ...] = Field(default=(), description="Oldest first")
    trim: Trim | None = Field(default=None, description="For the last sample")
    off_grade: bool = Field(default=False, description="Its last sample is outside the limits")

    @property
    def span(self) -> Span:
        return seconds(self.start), seconds(self.end)

    @property
    def content(self) -> Content:
        """What a heat id names: two heats with the same content are the same heat."""
        return self.date, self.furnace, frozenset((line.order_id, line.quantity) for line in self.pieces)


class Outage(Record):
    """A furnace is down, or derated to `capacity_kg`."""

    furnace: str
    since: AwareDatetime = Field(alias="from")
    until: AwareDatetime | None = None
    capacity_kg: float | None = None
    reason: str = ""

    @property
    def span(self) -> Span:
        return seconds(self.since), seconds(self.until) if self.until else FOREVER

    def covers(self, moment: dt.datetime) -> bool:
        return self.since <= moment and (self.until is None or moment < self.until)
