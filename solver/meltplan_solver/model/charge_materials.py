"""What a plant can charge. These hold prices, so they are never published."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from meltplan_solver.model.charge_limits import Analysis
from meltplan_solver.model.fields import Amount, Kg, KgOrZero, Name, Record, Share

MAX_MATERIALS = 500


def material_key(name: str) -> str:
    """Material names match regardless of case and of how many spaces part their words."""
    return " ".join(name.casefold().split())


class Material(Record):
    """One row of the materials file."""

    name: Name
    price_per_kg: Amount
    analysis: Analysis = Field(description="Per cent of each element that the file has a column for")
    min_kg: KgOrZero = Field(default=0, description="In one heat")
    max_kg: KgOrZero | None = Field(default=None, description="In one heat")
    lot_kg: Kg | None = Field(default=None, description="It is used in whole lots of this weight")
    stock_kg: Amount | None = Field(default=None, description="Null for as much as is needed")
    yield_: Share = Field(default=1, alias="yield", description="Kilograms of melt for a kilogram charged")
    returns_of: Name | None = Field(default=None, description="The alloy whose gates, risers and scrap add to it")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_kg is not None and self.min_kg > self.max_kg:
            raise ValueError(f"min_kg ({self.min_kg:g}) should not be above max_kg ({self.max_kg:g})")
        return self


class Melt(NamedTuple):
    """A heat that needs a charge."""

    heat_id: str
    date: dt.date
    alloy: str
    melt_kg: float


class Movement(NamedTuple):
    """Stock that comes back in time for the heats of this date, or that a sheet takes out on it."""

    date: dt.date
    name: str
    kg: float  # below zero for what is taken
