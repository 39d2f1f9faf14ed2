"""What is on record about moulds. How many stand ready is worked out from these facts."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import AwareDatetime, Field

from meltplan_solver.model.fields import Record


class MouldFact(Record):
    kind: Literal["listed", "made", "scrapped", "out_of_turn"]
    moulds: int
    at: AwareDatetime
    make_on: dt.date | None = Field(default=None, description="The list that they are on")
    pour_on: dt.date | None = None
    heat_id: str = ""


class MouldRecord(Record):
    """One order's moulds."""

    facts: tuple[MouldFact, ...] = ()
