"""One order's status and history."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import AwareDatetime, Field

from meltplan_daemon.book.state import OrderRecord
from meltplan_daemon.errors import brief
from meltplan_daemon.web.context import TO_VIEW, Shop
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.problem import Unplanned

Status = Literal["planned", "unplanned", "on_hold", "poured", "cancelled"]

router = APIRouter(prefix="/api", tags=["orders"], dependencies=TO_VIEW)


class OrderTerms(Record):
    """The fields of an order that anyone may see. One that is not listed here, such as its price, is never sent."""

    order_id: str
    alloy: str
    quantity: int
    weight_kg: float
    due: dt.date | None
    priority: str
    ready: dt.date | None
    part: str
    customer: str
    finishing_days: int | None
    on_hold: bool
    pieces_per_mould: int
    flask: str | None
    moulded: int


class OrderEvent(Cause):
    undone: bool = False


class OrderStatus(OrderTerms):
    status: Status
    arrived_at: AwareDatetime
    poured: int = Field(description="Good pieces so far")
    scrapped: int
    remaining: int
    pour_date: dt.date | None = Field(description="Of its last piece, if that is in the current plan")
    late_days: int
    heats: tuple[Heat, ...] = Field(description="The current plan's heats that hold its pieces")
    unplanned: tuple[Unplanned, ...]
    history: tuple[OrderEvent, ...] = Field(description="Its latest events, oldest first")


@router.get("/orders/{order_id:path}")
def order_status(shop: Shop, order_id: str) -> OrderStatus:
    """Where an order stands and what has happened to it. It never holds a price."""
    if not (record := shop.client.order(order_id)):
        raise HTTPException(404, f"order_id: no order {brief(order_id)} is known")
    plan = shop.client.plan()
    heats, unplanned, orders = (plan.heats, plan.unplanned, plan.orders) if plan else ((), (), ())
    view = next((order for order in orders if order.order_id == order_id), None)
    pour_date = view.pour_date if view else None
    return OrderStatus(
        **{name: getattr(record.order, name) for name in OrderTerms.model_fields},
        status=_status(record, pour_date),
        arrived_at=record.arrived_at,
        poured=record.good,
        scrapped=record.scrapped,
        remaining=record.remaining,
        pour_date=pour_date,
        late_days=view.late_days if view else 0,
        heats=tuple(heat for heat in heats if any(line.order_id == order_id for line in heat.pieces)),
        unplanned=tuple(line for line in unplanned if line.order_id == order_id),
        history=_history(record),
    )


def _history(record: OrderRecord) -> tuple[OrderEvent, ...]:
    undone = {cause.facts["target"] for cause in record.history if cause.type == "event.undone"}
    return tuple(
        OrderEvent(**dict(cause), undone=not undone.isdisjoint((cause.id, cause.stream_id))) for cause in record.history
    )


def _status(record: OrderRecord, pour_date: dt.date | None) -> Status:
    if record.cancelled:
        return "cancelled"
    if not record.remaining:
        return "poured"
    if record.order.on_hold:
        return "on_hold"
    return "planned" if pour_date else "unplanned"
