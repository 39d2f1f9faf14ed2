"""The part master, which says what is the same on every order for a part, and the saved ways to read order files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, JsonValue

from meltplan_daemon.book.facts import Envelope, Fact, Refused
from meltplan_daemon.errors import brief
from meltplan_solver.model.fields import Amount, Kg, Name, Quantity, Record, Share, Text, WorkingDays

NEEDED = ("alloy", "weight_kg")


class Part(Record):
    part: Name
    alloy: Name | None = None
    weight_kg: Kg | None = None
    yield_: Share | None = Field(default=None, alias="yield")
    pieces_per_mould: Quantity | None = None
    flask: Name | None = None
    price_per_kg: Amount | None = None
    finishing_days: WorkingDays | None = None
    customer: Text | None = None

    def value_of(self, name: str) -> Any:
        """A field by the name that events and files give it."""
        return getattr(self, "yield_" if name == "yield" else name)


PART_FIELDS = tuple(field.alias or name for name, field in Part.model_fields.items() if name != "part")


class PartListed(Part, Envelope):
    """All that is known of a part. It replaces what was, and leaves the orders that are in the book as they are."""

    type: Literal["part.listed"] = "part.listed"


class PartRemoved(Envelope):
    type: Literal["part.removed"] = "part.removed"
    part: Name


class PartFact(Fact):
    part: Part | None = None  # None once it is removed


class PartRecord(Record):
    facts: tuple[PartFact, ...]


class ImportMapping(Record):
    headings: tuple[Text, ...] = Field(description="Of the file that it was made for")
    needed: tuple[Text, ...] = Field(description="Those of the headings that a file must have for it to apply")
    settings: dict[str, JsonValue] = Field(description="As under [import] in the plant file")


class MappingSaved(ImportMapping, Envelope):
    type: Literal["mapping.saved"] = "mapping.saved"
    name: Name


class MappingFact(Fact):
    mapping: ImportMapping


class MappingRecord(Record):
    facts: tuple[MappingFact, ...]


def kept_parts(records: Mapping[str, PartRecord]) -> dict[str, Part]:
    return {key: part for key, record in records.items() if (part := record.facts[-1].part)}


def completed(records: Mapping[str, PartRecord], fields: Mapping[str, Any]) -> dict[str, Any]:
    """An order's fields, with those that it lacks taken from its part. Raises `Refused` if it still lacks one."""
    given = {"yield" if name == "yield_" else name: value for name, value in fields.items() if value is not None}
    number = str(given.get("part", "")).strip()
    record = records.get(part_key(number))
    part = record.facts[-1].part if record else None
    known = {name: value for name in PART_FIELDS if part and (value := part.value_of(name)) is not None}
    for name in (name for name in NEEDED if name not in given and name not in known):
        if not number:
            raise Refused(f"{name}: is required")
        if part:
            raise Refused(f"{name}: is required, because the part master has none for {brief(number)}")
        raise Refused(f"{name}: is required, because part {brief(number)} is not in the part master")
    return known | given


def part_key(number: str) -> str:
    """The form in which part numbers are compared. Odoo writes "[P-1] cover", and SAP pads with zeros."""
    if number.startswith("[") and (bracketed := re.match(r"\[([^]]+)]", number)):
        number = bracketed[1]
    key = " ".join(number.casefold().split())
    digits = key.removesuffix(".0")  # as a number, written by a program that keeps them all as decimals
    return digits.lstrip("0") or "0" if digits.isdecimal() else key
