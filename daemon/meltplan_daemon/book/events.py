"""The events that anyone may send, and how they are read."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Optional, Self, get_args

from pydantic import Field, ValidationError, create_model, model_validator
from pydantic_core import from_json

from meltplan_daemon.book.charges.records import HeatSampled, MaterialCounted
from meltplan_daemon.book.facts import Envelope as Envelope
from meltplan_daemon.book.facts import Refused as Refused
from meltplan_daemon.book.moulding.records import MouldsReported
from meltplan_daemon.book.parts import MappingSaved, PartListed, PartRemoved
from meltplan_daemon.errors import brief, describe
from meltplan_solver.model.calendar import ClockTime
from meltplan_solver.model.fields import (
    Count,
    Date,
    Kg,
    Moment,
    Name,
    Quantity,
    Record,
    Text,
)
from meltplan_solver.model.order import Order

MAX_EVENT_BYTES = 64 * 1024
MAX_NESTING = 8
ORDER_FIELDS = frozenset(Order.model_fields)
FLOOR_MAX_AGE = dt.timedelta(days=35)  # as long as a heat is remembered


class Listed(Order):
    """An order as its row in an order file gives it, under the file's order number. An import sends it along."""

    line: Text = ""
    status: Text = Field(default="open", description="Or how the file closed it, or `missing`")


class OrderArrived(Order, Envelope):
    """An order that names a `part` may leave out what the part master knows of it."""

    type: Literal["order.arrived"] = "order.arrived"
    alloy: Name | None = None  # type: ignore[assignment]
    weight_kg: Kg | None = None  # type: ignore[assignment]
    listed: Listed | None = None

    @property
    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields_set & ORDER_FIELDS}

    @property
    def order(self) -> Order:
        """As it was sent, if that is whole."""
        return Order.model_validate(self.fields)

    @model_validator(mode="after")
    def _whole_or_a_part(self) -> Self:
        if not (self.part or (self.alloy and self.weight_kg)):
            raise ValueError(f"{'weight_kg' if self.alloy else 'alloy'}: is required")
        return self


def _optional(name: str) -> tuple[Any, Any]:
    given = Order.model_fields[name]
    kind = Annotated[given.annotation, *given.metadata] if given.metadata else given.annotation
    return Optional[kind], Field(default=None, alias=given.alias, description=given.description)  # noqa: UP045


if TYPE_CHECKING:

    class _AnyOrderFields(Envelope):
        order_id: str

else:
    _AnyOrderFields = create_model(
        "AnyOrderFields",
        __base__=Envelope,
        order_id=(Name, ...),
        **{name: _optional(name) for name in Order.model_fields if name != "order_id"},
    )


class OrderChanged(_AnyOrderFields):
    """The fields that change. `quantity` is the new total, poured pieces included. Null resets an optional field."""

    if TYPE_CHECKING:

        def __init__(self, *, order_id: str, **fields: Any) -> None: ...

    type: Literal["order.changed"] = "order.changed"
    listed: Listed | None = None

    @property
    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields_set & ORDER_FIELDS}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if len(self.fields) == 1 and not self.listed:
            raise ValueError("order_id: no field to change came with it")
        return self


class OrderCancelled(Envelope):
    type: Literal["order.cancelled"] = "order.cancelled"
    order_id: Name
    reason: Text = ""
    listed: Listed | None = None


class OrderReopened(Envelope):
    type: Literal["order.reopened"] = "order.reopened"
    order_id: Name
    reason: Text = ""
    listed: Listed | None = None


class OrderHeld(Envelope):
    type: Literal["order.held", "order.released"]
    order_id: Name
    reason: Text = ""


class PiecesScrapped(Envelope):
    type: Literal["pieces.scrapped"] = "pieces.scrapped"
    order_id: Name
    quantity: Quantity
    reason: Text = ""
    heat_id: Name | None = Field(default=None, description="The heat that they came from, if that is known")
    heat_number: Name | None = None


class PiecesMoved(Envelope):
    """Castings that were poured for one order count for another, as when a line is split or two are merged."""

    type: Literal["pieces.moved"] = "pieces.moved"
    order_id: Name
    to: Name
    quantity: Quantity
    reason: Text = ""


class FromTheFloor(Envelope):
    MAX_AGE = FLOOR_MAX_AGE


class FurnaceStatus(FromTheFloor):
    type: Literal["furnace.status"] = "furnace.status"
    furnace: Name
    status: Literal["up", "down", "derated"]
    since: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    ends: Moment | None = Field(default=None, description="With `up`: the `from` of the one outage that it ends")
    capacity_kg: Kg | None = None
    reason: Text = ""

    @model_validator(mode="after")
    def _fits_the_status(self) -> Self:
        if self.status == "derated" and self.capacity_kg is None:
            raise ValueError("capacity_kg: is required when the status is derated")
        if self.ends and self.status != "up":
            raise ValueError("ends: names the outage that an `up` ends; an outage's own end is `until`")
        return self


class PouredPieces(Record):
    order_id: Name
    quantity: Count
    moulds: Count | None = Field(default=None, description="Passed over, so that a plan's pieces can be sent back")


class Melted(FromTheFloor):
    """With `furnace` and `pieces`, an unknown `heat_id` records a heat that no plan had."""

    heat_id: Name
    furnace: Name | None = Field(default=None, description="Where it was really melted")
    pieces: tuple[PouredPieces, ...] | None = Field(default=None, description="All that it really held")
    heat_number: Name | None = None


class HeatStarted(Melted):
    type: Literal["heat.started"] = "heat.started"


class HeatPoured(Melted):
    type: Literal["heat.poured"] = "heat.poured"


class HeatFailed(FromTheFloor):
    type: Literal["heat.failed"] = "heat.failed"
    heat_id: Name
    reason: Text = ""


class HeatPinned(Envelope):
    type: Literal["heat.pinned", "heat.unpinned"]
    heat_id: Name


class HeatPlaced(Envelope):
    """A person moves a heat, gives it other pieces, or makes one. It is then pinned."""

    type: Literal["heat.placed"] = "heat.placed"
    furnace: Name
    start: Moment
    heat_id: Name | None = None
    pieces: tuple[PouredPieces, ...] | None = Field(default=None, description="All that it is to hold")
    from_heat: Name | None = Field(default=None, description="The heat that gives up the pieces that it gains")

    @model_validator(mode="after")
    def _names_a_heat(self) -> Self:
        if not (self.heat_id or self.pieces):
            raise ValueError("heat_id: is required, unless pieces make a new heat")
        return self


class CalendarChanged(Envelope):
    type: Literal["calendar.changed"] = "calendar.changed"
    date: Date
    shift_start: ClockTime | None = None
    shift_end: ClockTime | None = None
    closed: bool = False
    reason: Text = ""

    @model_validator(mode="after")
    def _hours_or_closed(self) -> Self:
        for name in ("shift_start", "shift_end"):
            if self.closed == (getattr(self, name) is not None):
                raise ValueError(f"{name}: " + ("a closed day has no hours" if self.closed else "is required"))
        return self


class ReplanRequested(Envelope):
    type: Literal["replan.requested"] = "replan.requested"
    reason: Text = ""


class EventUndone(Envelope):
    type: Literal["event.undone"] = "event.undone"
    target: Name = Field(description="An earlier event's `id` or stream id")
    reason: Text = ""


class EventConfirmed(Envelope):
    """A report that was questioned is right as it stands."""

    type: Literal["event.confirmed"] = "event.confirmed"
    target: Name = Field(description="The questioned event's `id` or stream id")


Event = (
    OrderArrived
    | OrderChanged
    | OrderCancelled
    | OrderReopened
    | OrderHeld
    | PiecesScrapped
    | PiecesMoved
    | MouldsReported
    | FurnaceStatus
    | HeatStarted
    | HeatPoured
    | HeatFailed
    | HeatPinned
    | HeatPlaced
    | CalendarChanged
    | HeatSampled
    | MaterialCounted
    | PartListed
    | PartRemoved
    | MappingSaved
    | ReplanRequested
    | EventUndone
    | EventConfirmed
)
TaggedEvent = Annotated[Event, Field(discriminator="type")]
EVENT_TYPES: dict[str, type[Event]] = {
    name: model for model in get_args(Event) for name in get_args(model.model_fields["type"].annotation)
}


def parse_event(sent: object) -> Event:
    """An event from its JSON object. Null and empty text mean that a field is left out, or in a change, reset."""
    if not isinstance(sent, dict):
        raise Refused(f"data: should be a JSON object (got {brief(sent)})")
    name = sent.get("type")
    if not isinstance(name, str) or name not in EVENT_TYPES:
        got = "is required" if name is None else f"{brief(name)} is unknown"
        alike = [known for known in EVENT_TYPES if known.partition(".")[0] == str(name).partition(".")[0]]
        raise Refused(f"type: {got}; it should be one of {', '.join(alike or EVENT_TYPES)}")
    model = EVENT_TYPES[name]
    fields = {key: None if value == "" else value for key, value in sent.items()}
    if model is not OrderChanged:
        fields = {key: value for key, value in fields.items() if value is not None}
    if isinstance(pieces := fields.get("pieces"), str):
        fields["pieces"] = read_json(pieces.encode(errors="replace"), "pieces")
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise Refused(describe(error)) from None


def parse_entry(fields: Mapping[bytes, bytes]) -> Event:
    """An event from a stream entry: one field `data` with a JSON object, or that object's fields flat."""
    if (size := sum(len(key) + len(value) for key, value in fields.items())) > MAX_EVENT_BYTES:
        raise Refused(f"data: {size:,} bytes; an event may have {MAX_EVENT_BYTES:,}")
    if b"data" not in fields:
        return parse_event({_text(key, key): _text(key, value) for key, value in fields.items()})
    if len(fields) > 1:
        raise Refused("data: should be the only field; put the others inside its JSON object")
    return parse_event(read_json(fields[b"data"]))


def read_json(raw: bytes, field: str = "data") -> Any:
    try:
        value = from_json(_text(field.encode(), raw))
    except ValueError as error:
        raise Refused(f"{field}: is not valid JSON ({error})") from None
    if raw.count(b"[") + raw.count(b"{") > MAX_NESTING and _depth(value) > MAX_NESTING:
        raise Refused(f"{field}: is nested more than {MAX_NESTING} deep")
    return value


def event_json(event: Event) -> str:
    """An event as it is sent: the fields that were given, and its type."""
    return event.model_dump_json(include=event.model_fields_set | {"type"})


def _text(field: bytes, raw: bytes) -> str:
    try:
        return raw.decode().removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        name = field[:60].decode("ascii", "backslashreplace")
        raise Refused(f"{name}: is not valid UTF-8 (at byte {error.start})") from None


def _depth(value: object) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return 0 if inner is None else 1 + max(map(_depth, inner), default=0)
