"""What the heat log keeps. Each record stands alone, because the book forgets its heats and orders."""

from __future__ import annotations

import datetime as dt
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

from pydantic import AwareDatetime, Field

from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Pieces

# What a record is found by: a heat by one of its names, castings by the order that took them over, or any record by
# its kind. The index keeps only the first letter.
Heading = Literal["order", "part", "number", "id", "taker", "heats", "scrap", "firm"]


class Term(NamedTuple):
    heading: Heading
    text: str
    date: dt.date


class Report(Record):
    """What somebody said of a heat."""

    type: str
    at: AwareDatetime
    by: str | None = None


class Scrap(Record):
    at: AwareDatetime
    quantity: int
    alloy: str
    reason: str = ""
    by: str | None = None
    heat_id: str | None = None
    heat_number: str | None = None


class ScrapOfHeat(Scrap):
    certain: bool = Field(description="False if the report named no heat, and the order had been poured in several")


class Handover(Record):
    """Castings that went to another order, as when an order's line is split. Nobody says which heat they were of."""

    at: AwareDatetime
    order_id: str
    quantity: int


class LoggedPieces(Pieces):
    part: str = ""
    customer: str = ""
    weight_kg: float | None = Field(default=None, description="Of one piece")
    due: dt.date | None = Field(default=None, description="When the pour was due")
    ordered_on: dt.date | None = Field(default=None, description="Tells apart two orders that had one id, years apart")
    scrap: tuple[ScrapOfHeat, ...] = Field(default=(), description="Reported later")
    handed_to: tuple[Handover, ...] = Field(default=(), description="From this heat or another of the order's")

    @property
    def castings_key(self) -> str:
        return castings_key(self.order_id, self.ordered_on)


class HeatName(Record):
    id: str
    date: dt.date


class LoggedHeat(Heat):
    """A poured or failed heat. `scrap`, `handed_to` and `same_number` are not stored, but joined at each lookup."""

    pieces: tuple[LoggedPieces, ...]
    capacity_kg: float | None = Field(default=None, description="Of its furnace at the time")
    limits: dict[str, tuple[float, float]] = Field(default_factory=dict, description="Of its alloy at the time")
    reports: tuple[Report, ...] = ()
    same_number: tuple[HeatName, ...] = Field(default=(), description="Other heats that were given its heat number")

    @property
    def key(self) -> str:
        return heat_key(self)

    def terms(self) -> Iterator[Term]:
        yield Term("heats", "", self.date)
        yield Term("id", self.id, self.date)
        if self.heat_number:
            yield Term("number", self.heat_number, self.date)
        for line in self.pieces:
            yield Term("order", line.order_id, self.date)
            if line.part:
                yield Term("part", line.part, self.date)

    def replacing(self, earlier: object) -> Self:
        """A late sample or heat number must not bring in a weight, date, capacity or limit that has changed since.

        Nor may it lose what was known of an order that the book has forgotten.
        """
        if not isinstance(earlier, LoggedHeat):
            return self
        # Without a capacity, it was drawn with no plant file at hand.
        settled = earlier.content == self.content and not earlier.assumed and earlier.capacity_kg is not None
        known = {line.order_id: line for line in earlier.pieces}

        def kept(line: LoggedPieces) -> LoggedPieces:
            old = known.get(line.order_id, line)
            if line.ordered_on is None:
                return old.model_copy(update={"quantity": line.quantity, "moulds": line.moulds})
            return line.model_copy(update={"weight_kg": old.weight_kg, "due": old.due}) if settled else line

        plant = {"capacity_kg": earlier.capacity_kg, "limits": earlier.limits} if settled else {}
        return self.model_copy(update={"pieces": tuple(map(kept, self.pieces)), **plant})


class Castings(Record):
    """What became of an order's castings. It is kept apart from their heats, which the book may have forgotten."""

    order_id: str
    ordered_on: dt.date
    weight_kg: float
    scrap: tuple[Scrap, ...] = ()
    handed_to: tuple[Handover, ...] = ()
    took_over: bool = Field(default=False, description="Some of them were poured for another order")

    @property
    def key(self) -> str:
        return castings_key(self.order_id, self.ordered_on)

    def terms(self) -> Iterator[Term]:
        yield from (Term("scrap", "", each.at.date()) for each in self.scrap)
        yield from (Term("taker", each.order_id, each.at.date()) for each in self.handed_to)

    def replacing(self, earlier: object) -> Self:
        return self


class FirmHeat(Record):
    """A heat as it was announced when its day became firm."""

    id: str
    date: dt.date
    furnace: str
    load_kg: float
    announced: bool = Field(default=True, description="False for one that was added to a day that was firm already")
    cause: str | None = Field(default=None, description="Why it was taken out of the plan")

    @property
    def key(self) -> str:
        return f"f{self.date}{self.id}"

    def terms(self) -> Iterator[Term]:
        yield Term("firm", "", self.date)

    def replacing(self, earlier: object) -> Self:
        announced = self.announced or (isinstance(earlier, FirmHeat) and earlier.announced)
        return self.model_copy(update={"announced": announced})


LogRecord = LoggedHeat | Castings | FirmHeat
KINDS: dict[str, type[LogRecord]] = {"h": LoggedHeat, "s": Castings, "f": FirmHeat}  # by a key's first letter


def heat_key(heat: Heat | FirmHeat) -> str:
    """With its date, because a person may give a heat that no plan had an id that the book has forgotten."""
    return f"h{heat.date}{heat.id}"


def heat_named(key: str) -> HeatName:
    return HeatName(id=key[len("hYYYY-MM-DD") :], date=dt.date.fromisoformat(key[1 : len("hYYYY-MM-DD")]))


def castings_key(order_id: str, ordered_on: dt.date | None) -> str:
    return f"s{ordered_on}{order_id}"


def folded(text: str) -> str:
    """A name as it is looked up: people do not type its case or its spaces the same way twice."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())
