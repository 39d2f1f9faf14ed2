"""The events about metal, and the rows that the book keeps on it."""

from __future__ import annotations

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AwareDatetime, BeforeValidator, Field
from pydantic_core import from_json

from meltplan_daemon.book.facts import Envelope, Fact
from meltplan_solver.model.charge import Charge, NoCharge, Sample, Trim
from meltplan_solver.model.charge_limits import Analysis, sample_from_text
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.fields import Amount, Kg, Name, Record


def _from_text(value: Any) -> Any:
    """A flat stream entry can only hold text."""
    if not isinstance(value, str):
        return value
    return from_json(value) if value.lstrip().startswith("{") else sample_from_text(value)


class HeatSampled(Envelope):
    type: Literal["heat.sampled"] = "heat.sampled"
    heat_id: Name
    analysis: Annotated[Analysis, Field(min_length=1), BeforeValidator(_from_text)]
    bath_kg: Kg | None = Field(default=None, description="Default: the heat's melt, and the trims added since")


class MaterialCounted(Envelope):
    type: Literal["material.counted"] = "material.counted"
    name: Name
    stock_kg: Amount


class MaterialRecord(Record):
    """A material that leaves the file stays on record, so that its stock is still known if it comes back."""

    material: Material
    place: int | None = Field(description="In the file; null once it has left it")
    opening_at: AwareDatetime
    opening_kg: float | None = Field(description="The file's stock, or what had become of it by `opening_at`")


class Count(Fact):
    stock_kg: float


class Counts(Record):
    facts: tuple[Count, ...]


class Entry(NamedTuple):
    """Stock that left or came back, or that will come back from a heat that has begun."""

    at: float  # seconds since 1970
    material: str  # its key
    kg: float


class Sheet(Record):
    melt_kg: float
    charge: Charge | NoCharge
    basis: str = Field(default="", description="A digest of the limits, materials and counts that it was made from")


class Sampled(Fact):
    """The trim is kept as the crew was told it."""

    sample: Sample
    trim: Trim | None = None


class Samples(Record):
    facts: tuple[Sampled, ...]
