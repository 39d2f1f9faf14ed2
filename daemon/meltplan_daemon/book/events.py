"""The events that anyone may send, and how they are read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationError, model_validator
from pydantic_core import from_json

from meltplan_daemon.book.charges.records import HeatSampled, MaterialCounted
from meltplan_daemon.book.facts import Envelope as Envelope
from meltplan_daemon.book.facts import Refused as Refused
from meltplan_daemon.errors import brief, describe
from meltplan_solver.model.fields import (
    Amount,
    Count,
    Date,
    Kg,
    Moment,
    Name,
    Quantity,
    Record,
    Share,
    Text,
    WorkingDays,
)
from meltplan_solver.model.order import Order, Priority

MAX_EVENT_BYTES = 64 * 1024
MAX_NESTING = 8
ORDER_FIELDS = frozenset(Order.model_fields)


class Listed(Order):
    """An order as its row in an order file gives it, under the file's order number. An import sends it along."""

    line: Text = ""


class OrderArrived(Order, Envelope):
    type: Literal["order.arrived"] = "order.arrived"
    listed: Listed | None = None

    @property
    def order(self) -> Order:
        return Order.model_validate({name: getattr(self, name) for name in self.model_fields_set & ORDER_FIELDS})


class OrderChanged(Envelope):
    """The fields that change. Null puts an optional field back to its default."""

    type: Literal["order.changed"] = "order.changed"
    order_id: Name
    alloy: Name | None = None
    quantity: Quantity | None = Field(default=None, description="The new total, poured pieces included")
    weight_kg: Kg | None = None
    due: Date | None = None
    priority: Priority | None = None
    ready: Date | None = None
    price_per_kg: Amount | None = None
    yield_: Share | None = Field(default=None, alias="yield")
    part: Text | None = None
    customer: Text | None = None
    finishing_days: WorkingDays | None = None
    on_hold: bool | None = None
    pieces_per_mould: Quantity | None = None
    flask: Name | None = None
    moulded: Count | None = None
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


class MouldsReported(Envelope):
    type: Literal["moulds.made", "moulds.scrapped"]
    order_id: Name
    moulds: Quantity
    reason: Text = ""


class FurnaceStatus(Envelope):
    type: Literal["furnace.status"] = "furnace.status"
    furnace: Name
    status: Literal["up", "down", "derated"]
    since: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    capacity_kg: Kg | None = None
    reason: Text = ""

    @model_validator(mode="after")
    def _derated_to_what(self) -> Self:
        if self.status == "derated" and self.capacity_kg is None:
            raise ValueError("capacity_kg: is required when the status is derated")
        return self


class HeatStarted(Envelope):
    type: Literal["heat.started"] = "heat.started"
    heat_id: Name


class PouredPieces(Record):
    order_id: Name
    quantity: Count


class HeatPoured(Envelope):
    type: Literal["heat.poured"] = "heat.poured"
    heat_id: Name
    pieces: tuple[PouredPieces, ...] | None = Field(default=None, description="All that was really poured")
    heat_number: Name | None = None


class HeatFailed(Envelope):
    type: Literal["heat.failed"] = "heat.failed"
    heat_id: Name
    reason: Text = ""


class HeatPinned(Envelope):
    type: Literal["heat.pinned", "heat.unpinned"]
    heat_id: Name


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
    | OrderHeld
    | PiecesScrapped
    | FurnaceStatus
    | HeatStarted
    | HeatPoured
    | HeatFailed
    | HeatPinned
    | HeatSampled
    | MaterialCounted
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
        raise Refused(f"type: {got}; it should be one of {', '.join(EVENT_TYPES)}")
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
