"""What a user can tell the reader, under [import] in the plant file or on the command line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError

from meltplan_daemon.errors import InputError, describe
from meltplan_solver.model.fields import Name, Record, Share, Text
from meltplan_solver.model.order import Priority

ColumnName = Literal[
    "order_id",
    "line",
    "alloy",
    "quantity",
    "open_quantity",
    "weight_kg",
    "net_weight_kg",
    "weight_unit",
    "due",
    "priority",
    "ready",
    "price_per_kg",
    "yield",
    "part",
    "customer",
    "finishing_days",
    "on_hold",
    "status",
]
Status = Literal["open", "held", "finished", "cancelled"]


def _text_encoding(name: str) -> str:
    try:
        b"text".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError('should be an encoding such as "cp850"') from None
    return name


class ReadOptions(Record):
    """What is left out is decided from the file."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    weight_unit: Literal["kg", "g", "lb", "t"] | None = Field(default=None, description="Where the file names none")
    quantity_is: Literal["total", "open"] | None = None
    default_yield: Share | None = Field(default=None, description="For net weights that have no yield beside them")
    sheet: Name | None = None
    encoding: Annotated[Name, AfterValidator(_text_encoding)] | None = None
    columns: dict[ColumnName, Text] = Field(default_factory=dict, description="Headings by field; empty for none")
    priorities: dict[Name, Priority] = Field(default_factory=dict)
    statuses: dict[Name, Status] = Field(default_factory=dict)

    def overridden(self, given: Mapping[str, Any]) -> ReadOptions:
        """With a command line's or a form's settings on top. Empty ones count as not given."""
        settings = {name: value for name, value in given.items() if value not in (None, "")}
        if isinstance(columns := settings.get("columns"), dict):
            settings["columns"] = self.columns | columns
        try:
            return ReadOptions.model_validate(dict(self) | settings)
        except ValidationError as error:
            raise InputError(describe(error)) from None
