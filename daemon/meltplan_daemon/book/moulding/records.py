"""What is on record about moulds. How many stand ready is worked out from these facts."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import Field

from meltplan_daemon.book.facts import Envelope, Fact
from meltplan_solver.model.fields import Name, Quantity, Record, Text
from meltplan_solver.model.problem import DraftHeat


class MouldsReported(Envelope):
    type: Literal["moulds.made", "moulds.scrapped"]
    order_id: Name
    moulds: Quantity
    heat_id: Name | None = Field(default=None, description="The heat on the line of the list that was made")
    reason: Text = ""


class MouldFact(Fact):
    """`listed` moulds are taken as made by the day that they are for. A `ticked` one is among those, and reported.

    `made` moulds were reported and are on no list. `out_of_turn` stands for moulds that were poured with no record.
    """

    kind: Literal["listed", "ticked", "made", "scrapped", "out_of_turn"]
    moulds: int
    pour_on: dt.date | None = Field(default=None, description="The day that their list is for")
    heat_id: str = Field(default="", description="The heat that they were listed for")
    make_on: dt.date | None = None
    place: int = Field(default=0, description="On their list")


class MouldRecord(Record):
    """One order's moulds."""

    facts: tuple[MouldFact, ...] = ()

    def total(self, *kinds: str) -> int:
        return sum(fact.moulds for fact in self.facts if fact.kind in kinds)

    def lines(self) -> list[tuple[MouldFact, int]]:
        """Its lines on released lists, each with how many of its moulds were ticked."""
        ticks = [fact for fact in self.facts if fact.kind == "ticked"]
        return [
            (line, sum(tick.moulds for tick in ticks if (tick.pour_on, tick.heat_id) == (line.pour_on, line.heat_id)))
            for line in self.facts
            if line.kind == "listed"
        ]


class Draft(Record):
    """What the planner has in mind for the days after those that it announces."""

    heats: tuple[DraftHeat, ...] = ()
