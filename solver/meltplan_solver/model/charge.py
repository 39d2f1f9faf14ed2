"""Charges, samples and trims as they are published. Nothing here holds a price."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import AwareDatetime, Field

from meltplan_solver.model.fields import Record


class Weighing(Record):
    name: str
    kg: float


class Charge(Record):
    """What to put in the furnace, heaviest first."""

    materials: tuple[Weighing, ...]
    analysis: dict[str, float] = Field(description="Calculated per cent of each element, and of each limited sum")
    off_aim: tuple[str, ...] = Field(default=(), description="Within their limits, but the aim is out of reach")


class Mend(Record):
    """One setting, and the value that it would need."""

    name: str = Field(description="Of a limit or a material")
    key: Literal["least", "most", "stock_kg", "max_kg", "min_kg", "lot_kg", "step_kg"]
    value: float


class NoCharge(Record):
    """Why no blend exists."""

    reason: Literal["clash", "no_column", "weight", "unsolved"]
    limits: tuple[str, ...] = Field(default=(), description="Those that clash, or the elements with no column")
    mends: tuple[tuple[Mend, ...], ...] = Field(default=(), description="Each is enough on its own")
    detail: str

    @property
    def materials(self) -> tuple[Weighing, ...]:
        return ()


class Sample(Record):
    at: AwareDatetime
    by: str | None = None
    analysis: dict[str, float]
    bath_kg: float
    low: tuple[str, ...] = Field(default=(), description="The limits that it is below")
    high: tuple[str, ...] = Field(default=(), description="The limits that it is above")
    added: tuple[Weighing, ...] = Field(default=(), description="The trim that it shows to have gone in before it")

    @property
    def off_grade(self) -> bool:
        return bool(self.low or self.high)


class Trim(Record):
    """What to do about a sample."""

    verdict: Literal["within", "add", "no_room", "impossible"]
    materials: tuple[Weighing, ...] = ()
    analysis: dict[str, float] = Field(default_factory=dict, description="Calculated, after the additions")
    bath_kg: float = Field(description="After the additions; with `no_room`, what the furnace would have to hold")
    tap_kg: float = Field(default=0, description="With `no_room`: pour off this much, and `materials` will fit")
    unsampled: tuple[str, ...] = Field(default=(), description="The limits that the sample does not show")
    why: NoCharge | None = Field(default=None, description="With `impossible`")


class Shortage(Record):
    """What to buy. A material has a line for each day on which the plan needs more of it."""

    name: str
    kg: float
    by: dt.date
    heat_id: str = Field(description="The first heat that needs it")


class StockView(Record):
    name: str
    stock_kg: float | None = Field(description="On hand now; null if it has never been counted, and so is not limited")
    planned_kg: float = Field(description="On the sheets of the heats that have not begun")
