"""The questions and their answers. An answer holds kinds and figures, an English `text`, and no price."""

from __future__ import annotations

import datetime as dt
import json
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from meltplan_daemon.book.events import Event, Refused, TaggedEvent, event_json, parse_event
from meltplan_solver.model.fields import Amount, Count, Date, Kg, Name, Quantity, Record, Text, WorkingDays
from meltplan_solver.model.heat import HeatStatus
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Plant

MAX_EVENTS = 1_000


def _as_event(sent: object) -> object:
    """Read as the stream reads it, so that an event means the same in a question."""
    try:
        return sent if isinstance(sent, Event) else parse_event(sent)
    except Refused as refusal:
        raise ValueError(str(refusal)) from None


Events = tuple[Annotated[TaggedEvent, BeforeValidator(_as_event)], ...]


class WithEvents(Record):
    events: Events = Field(default=(), max_length=MAX_EVENTS)

    @field_serializer("events")
    def _as_sent(self, events: Events) -> list[dict[str, Any]]:
        """In `order.changed`, a null is not the same as a field left out."""
        return [json.loads(event_json(event)) for event in events]


class QuoteQuestion(Record):
    """When could this order be poured?"""

    kind: Literal["quote"] = "quote"
    part: Text = Field(default="", description="The part master gives whatever else it knows of this part")
    alloy: Name | None = Field(default=None, validate_default=True)
    weight_kg: Kg | None = Field(
        default=None, validate_default=True, description="Gross pour weight of one piece, with gates and risers"
    )
    quantity: Quantity = 1
    ready: Date | None = Field(default=None, description="When its moulds can be ready. Default: after the mould lead")
    due: Date | None = Field(default=None, description="The ship date that the customer asks for")
    finishing_days: WorkingDays | None = None
    pieces_per_mould: Quantity | None = None
    flask: Name | None = None
    moulded: Count | None = Field(default=None, description="Pieces whose moulds already stand ready")
    price_per_kg: Amount | None = Field(default=None, description="For planning by margin. Default: the book's average")

    @field_validator("alloy", "weight_kg")
    @classmethod
    def _given_unless_the_part_is(cls, value: object, checked: ValidationInfo) -> object:
        if value is None and not checked.data.get("part"):
            raise PydanticKnownError("missing")
        return value


class ExplainQuestion(Record):
    """Where is this order, and what would bring it sooner?"""

    kind: Literal["explain"] = "explain"
    order_id: Name


class WhatIfQuestion(WithEvents):
    """What would the plan be after these events, or in this other plant?"""

    kind: Literal["what-if"] = "what-if"
    plant: Plant | None = None
    afresh: bool | None = Field(
        default=None, description="Plan both sides as if nothing were announced. Default: only for another plant"
    )

    @model_validator(mode="after")
    def _supposes_something(self) -> Self:
        if not self.events and self.plant is None:
            raise ValueError("give some events, another plant, or both")
        return self


Question = Annotated[QuoteQuestion | ExplainQuestion | WhatIfQuestion, Field(discriminator="kind")]


class Finding(Record):
    """An obstacle, or a step of a fix. `wording.py` lists the kinds and their facts."""

    kind: str
    facts: dict[str, int | float | str] = Field(default_factory=dict)
    text: str


class Move(Record):
    """An order whose last piece is poured on another date. A date is null if some piece has none."""

    order_id: str
    due: dt.date
    before: dt.date | None
    after: dt.date | None
    late_days_before: int | None
    late_days_after: int | None


class Offer(Record):
    pour_date: dt.date | None = Field(description="Of the last piece; null if `obstacle` keeps some piece out")
    ship_date: dt.date | None = Field(description="The pour date plus the finishing days: the `due` to enter")
    meets_due: bool | None = Field(default=None, description="Null if no `due` was asked for")
    ready: dt.date | None = Field(default=None, description="The first date that its moulds allow")
    held_back: bool = Field(default=False, description="It must be entered with `ready`, to stay out of a full week")
    delays: tuple[Move, ...] = Field(default=(), description="The orders that it makes late, or later")
    at_risk: tuple[Move, ...] = Field(default=(), description="What a normal order delays, if every date delays some")
    order: dict[str, Any] | None = Field(
        default=None, description="To accept the offer, send these fields as `order.arrived`, with an `order_id`"
    )
    obstacle: Finding | None = None


class Quote(Record):
    kind: Literal["quote"] = "quote"
    now: AwareDatetime
    alloy: str
    weight_kg: float
    quantity: int
    normal: Offer
    urgent: Offer
    text: str = ""


class Place(Record):
    """Some of an order's pieces in one heat. A `forecast` heat lies after the horizon, and has no id."""

    heat_id: str | None
    status: HeatStatus | Literal["forecast"]
    date: dt.date
    start: AwareDatetime
    furnace: str
    quantity: int


class Fix(WithEvents):
    """Steps that were tried together. `events` would carry out those that need no change to the plant file."""

    steps: tuple[Finding, ...]
    by_events: bool = Field(default=False, description="Sending `events` carries out every step")
    pour_date: dt.date | None
    late_days: int | None
    delays: tuple[Move, ...] = Field(default=(), description="The orders that it makes late, or later")


class Explanation(Record):
    kind: Literal["explain"] = "explain"
    now: AwareDatetime
    order_id: str
    status: Literal["cancelled", "poured", "on_time", "late", "carried", "stuck"] = Field(
        description="`carried` is on time, but after the horizon; `stuck` has pieces with no pour date"
    )
    alloy: str
    quantity: int
    poured: int = Field(description="Good pieces so far")
    scrapped: int
    unplanned: int = Field(description="Pieces in no heat of the plan")
    due: dt.date = Field(description="When the pour is due")
    pour_date: dt.date | None
    late_days: int | None
    places: tuple[Place, ...]
    obstacles: tuple[Finding, ...] = ()
    fixes: tuple[Fix, ...] = Field(default=(), description="What pours it sooner, best first")
    no_help: tuple[Fix, ...] = Field(default=(), description="What was tried and does not")
    text: str = ""


class Side(Record):
    """A plan, and its figures. They count the horizon's planned heats; lateness counts the later weeks too."""

    heats: int
    days: int
    kg: float
    fill: float | None = Field(description="Charge over capacity")
    unplanned_kg: float
    late_orders: int = Field(description="Those with no pour date among them")
    late_days: int = Field(description="Working days, summed over the orders that have a pour date")
    last_pour: dt.date | None
    changed_heats: int = Field(description="Announced heats that are gone; 0 when planned afresh")
    cost: float = Field(description="Without the cost of changes")
    lower_bound: float | None = Field(description="Null unless planned afresh")
    plan: Plan


class WhatIf(Record):
    kind: Literal["what-if"] = "what-if"
    now: AwareDatetime
    afresh: bool
    current: Side
    scenario: Side
    same_scale: bool = Field(description="The costs share their weights, objective and horizon")
    proven: bool = Field(description="The cheaper side costs less than any plan for the other can")
    moves: tuple[Move, ...] = Field(description="Those that change an order's lateness come first")
    text: str = ""


Answer = Annotated[Quote | Explanation | WhatIf, Field(discriminator="kind")]
