"""An order as the customer placed it, and the demand that it puts on the furnaces."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Literal

from pydantic import AwareDatetime, BeforeValidator, Field

from meltplan_solver.model.fields import (
    Amount,
    Count,
    Date,
    Kg,
    Name,
    Quantity,
    Record,
    Share,
    Text,
    WorkingDays,
    grams,
)
from meltplan_solver.model.firm_days import first_open_day
from meltplan_solver.model.plant import Plant

Priority = Annotated[
    Literal["normal", "high", "urgent"],
    BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word),
]


class Order(Record):
    """One line of an order book."""

    order_id: Name
    alloy: Name
    quantity: Quantity
    weight_kg: Kg = Field(description="Gross pour weight of one piece, with gates and risers")
    due: Date | None = None
    priority: Priority = "normal"
    ready: Date | None = Field(default=None, description="First date its moulds are ready")
    price_per_kg: Amount | None = None
    yield_: Share = Field(default=1, alias="yield", description="Net over gross weight")
    part: Text = ""
    customer: Text = ""
    finishing_days: WorkingDays | None = None
    on_hold: bool = False
    pieces_per_mould: Quantity = 1
    flask: Name | None = None
    moulded: Count = Field(default=0, description="Pieces whose moulds already stand ready")


class Demand(Record):
    """The pieces of an order that are still to be poured, with its dates settled."""

    order_id: str
    alloy: str
    quantity: int = Field(ge=1)
    weight_kg: float = Field(gt=0)
    due: dt.date = Field(description="When the pour is due")
    priority: Literal["normal", "high", "urgent"] = "normal"
    ready: dt.date | None = None
    margin: float = Field(default=0, description="Of one piece, not below zero")
    on_hold: bool = False
    pieces_per_mould: int = Field(default=1, ge=1, description="`quantity` is a whole number of moulds")
    flask: str | None = None
    needs_list: bool = Field(default=False, description="Its moulds are made only when a moulding list asks for them")
    moulds_ready: int = Field(default=0, description="Moulds that stand, or are on a list for today or earlier")
    moulds_listed: tuple[tuple[dt.date, int], ...] = Field(default=(), description="On released lists for later days")
    rush_by: AwareDatetime | None = Field(default=None, description="A working day after it became urgent")

    @property
    def weight_g(self) -> int:
        return grams(self.weight_kg)

    @property
    def mould_g(self) -> int:
        """The least of it that can be poured."""
        return self.weight_g * self.pieces_per_mould

    @property
    def moulds(self) -> int:
        return self.moulds_for(self.quantity)

    def moulds_for(self, pieces: int) -> int:
        return moulds_for(pieces, self.pieces_per_mould)

    def moulds_by(self, day: dt.date) -> int:
        """The moulds that it has for heats up to this day, without a new list."""
        return self.moulds_ready + sum(moulds for listed_for, moulds in self.moulds_listed if listed_for <= day)

    def pourable_on(self, day: dt.date) -> bool:
        return not self.on_hold and (self.ready is None or self.ready <= day)


def moulds_for(pieces: int, pieces_per_mould: int) -> int:
    return -(-pieces // pieces_per_mould)


def needs_list(plant: Plant, order: Order) -> bool:
    """An urgent order is moulded out of turn, and one with a `ready` date has its moulds from then."""
    return plant.moulding is not None and order.priority != "urgent" and order.ready is None


def ready_date(plant: Plant, order: Order, arrived_at: dt.datetime) -> dt.date | None:
    """The first date that its moulds can exist."""
    if order.ready or order.priority == "urgent" or not plant.mould_lead_days:
        return order.ready
    return plant.calendar.add_working_days(plant.shift_date(arrived_at), plant.mould_lead_days)


def pour_due(plant: Plant, order: Order, first_day: dt.date, ready: dt.date | None) -> dt.date:
    """When the pour is due. Without a `due`, that counts from the first day the order could be planned on."""
    if order.due:
        finishing_days = plant.finishing_days if order.finishing_days is None else order.finishing_days
        return plant.calendar.add_working_days(order.due, -finishing_days)
    if order.priority == "urgent":
        return first_day
    if ready and not order.ready:
        first_day = max(first_day, ready)
    return max(plant.calendar.rest_of_week(first_day), default=first_day)


def demand_of(
    plant: Plant, order: Order, *, alloy: str, quantity: int, arrived_at: dt.datetime, first_day: dt.date
) -> Demand:
    """So many pieces of an order, rounded up to whole moulds, with no moulds but those that it came with."""
    ready = ready_date(plant, order, arrived_at)
    cost_per_kg = plant.alloys[alloy].cost_per_kg if alloy in plant.alloys else 0
    moulds = moulds_for(quantity, order.pieces_per_mould)
    listed = needs_list(plant, order)
    if listed and not order.due and order.moulded < quantity:
        first_day = max(first_day, first_open_day(plant, arrived_at))
    return Demand(
        order_id=order.order_id,
        alloy=alloy,
        quantity=moulds * order.pieces_per_mould,
        weight_kg=order.weight_kg,
        due=pour_due(plant, order, first_day, ready),
        priority=order.priority,
        ready=ready,
        margin=max((order.price_per_kg or 0) - cost_per_kg, 0) * order.yield_ * order.weight_kg,
        on_hold=order.on_hold,
        pieces_per_mould=order.pieces_per_mould,
        flask=(plant.moulding and order.flask and plant.moulding.flask_name(order.flask)) or order.flask,
        needs_list=listed,
        moulds_ready=min(moulds_for(order.moulded, order.pieces_per_mould), moulds) if listed else 0,
    ).lean()


def a_working_day_after(plant: Plant, moment: dt.datetime) -> dt.datetime:
    """How soon an urgent order is wanted: the same time on the next working day; from a day off, that day's end."""
    today = plant.shift_date(moment)
    following = plant.calendar.add_working_days(today, 1)
    if not plant.calendar.works(today):
        return plant.local(plant.shift(following)[1])
    return plant.local(plant.local(moment).replace(tzinfo=None) + (following - today))
