"""The moulding shop: its settings, and the lists that tell it what to make."""

from __future__ import annotations

import datetime as dt
from typing import Annotated

from pydantic import Field

from meltplan_solver.model.fields import Count, Name, Quantity, Record, WorkingDays

MAX_DAYS_AHEAD = 10


class Moulding(Record):
    """The plant file's `[moulding]` table."""

    days_ahead: Annotated[WorkingDays, Field(ge=1, le=MAX_DAYS_AHEAD)] = 1
    moulds_per_day: Quantity | None = None
    flasks: dict[Name, Count] = Field(default_factory=dict, description="Most moulds a day in each flask size")

    def flask_name(self, spelling: str) -> str | None:
        """The plant file's spelling of a flask size, if the file lists it. Case does not matter."""
        return next((name for name in self.flasks if name.casefold() == spelling.casefold()), None)


class MouldingLine(Record):
    """Moulds of one order, to be made on one day for one heat."""

    make_on: dt.date
    order_id: str
    moulds: int
    released: bool = Field(description="A released line no longer changes")
    pour_on: dt.date
    heat_id: str = Field(default="", description="The heat that it was listed for")
    flask: str | None = None
    made: int = Field(default=0, description="How many of them were reported made")
    rush: bool = Field(default=False, description="Moulded out of turn, on top of the day's list")
    wanted: bool = Field(default=True, description="False once the order is cancelled")


class WaitingMoulds(Record):
    """Moulds that are made or listed, and that no firm heat will pour."""

    order_id: str
    moulds: int
    flask: str | None = None
    pour_on: dt.date | None = Field(default=None, description="When the plan pours the first of them")


class MouldingState(Record):
    """Where the moulding stands, beside the plan's lines."""

    firm_through: dt.date = Field(description="The last day whose list is released")
    next_release: dt.datetime
    moulds_per_day: int | None = None
    flasks: dict[str, int] = Field(default_factory=dict)
    waiting: tuple[WaitingMoulds, ...] = ()
