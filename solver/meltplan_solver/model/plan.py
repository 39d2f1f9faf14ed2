"""The published plan. It holds all that a display or a report needs, and no price or cost per kilogram."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from pydantic import AwareDatetime, Field

from meltplan_solver.model.charge import Shortage, StockView
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.moulding import MouldingLine, MouldingState
from meltplan_solver.model.problem import Cost, Unplanned


class Changes(Record):
    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()


class Cause(Record):
    """An event, in brief. One that the clock made has no `stream_id`."""

    type: str
    at: AwareDatetime
    stream_id: str | None = None
    id: str | None = None
    by: str | None = None
    facts: dict[str, int | float | str] = Field(default_factory=dict)


class Withdrawal(Record):
    """An announced heat that became impossible."""

    heat: Heat
    rule: str
    detail: str
    frozen: bool = False


class FirmChange(Record):
    """Why a firm heat is gone from the plan."""

    heat: Heat
    at: AwareDatetime
    cause: Literal["impossible", "urgent_order", "order_changed", "asked"]
    detail: str
    rule: str | None = Field(default=None, description="The rule that it could no longer obey")
    order_id: str | None = Field(default=None, description="The urgent order, or the one that changed")


class FloorChange(Record):
    """The latest revision that gave the floor something new to do."""

    revision: int
    made_at: AwareDatetime
    added: tuple[str, ...] = ()
    removed: tuple[Heat, ...] = ()
    retimed: tuple[str, ...] = ()
    withdrawn: tuple[Withdrawal, ...] = Field(default=(), description="Since the last plan that was not stale")
    causes: tuple[Cause, ...] = Field(default=(), description="The latest events behind it")
    more_causes: int = 0


class Shift(Record):
    date: dt.date
    start: AwareDatetime
    end: AwareDatetime
    blocked: tuple[tuple[AwareDatetime, AwareDatetime], ...] = ()
    in_horizon: bool = True
    furnace_hours: dict[str, tuple[AwareDatetime, AwareDatetime]] = Field(
        default_factory=dict, description="Of each furnace that does not work all of the shift"
    )


class FurnaceView(Record):
    id: str
    status: Literal["up", "down", "derated"]
    capacity_kg: float
    min_load_kg: float
    heat_minutes: int | None = None
    outages: tuple[Outage, ...] = ()


class OrderView(Record):
    """An order with open pieces, or with pieces in one of the plan's heats."""

    order_id: str
    alloy: str
    weight_kg: float
    quantity: int
    poured: int = Field(description="Good pieces so far")
    priority: Literal["normal", "high", "urgent"]
    due: dt.date = Field(description="When the pour is due")
    ship: dt.date | None = Field(default=None, description="The order's own `due`, where finishing days make it later")
    ready: dt.date | None = None
    pour_date: dt.date | None = Field(default=None, description="Of its last piece; null while any is unplanned")
    late_days: int = Field(default=0, description="Working days; at least this many if pieces are unplanned")
    on_hold: bool = False
    cancelled: bool = False
    part: str = ""
    customer: str = ""
    pieces_per_mould: int = 1
    flask: str | None = None


class WeekLoad(Record):
    """The open work that is due in one week, beside what the furnaces can still melt in it."""

    monday: dt.date
    due_kg: float = Field(description="The first week counts all that is overdue too")
    capacity_kg: float
    backlog_kg: float = Field(description="Due by this week's end, and more than can be melted by then")


class Plan(Record):
    schema_: Literal[1] = Field(default=1, alias="schema")
    plant: str
    revision: int
    made_at: AwareDatetime
    last_event: str | None = None
    stale: bool = False
    heats: tuple[Heat, ...]
    unplanned: tuple[Unplanned, ...]
    cost: Cost
    lower_bound: float | None = None
    changes: Changes = Field(default_factory=Changes)
    last_change: FloorChange | None = None
    timezone: str
    progress: Literal["assumed", "reported"]
    shifts: tuple[Shift, ...] = Field(description="The working days of this week and of the horizon")
    furnaces: tuple[FurnaceView, ...]
    orders: tuple[OrderView, ...]
    moulding: tuple[MouldingLine, ...] = ()
    moulding_state: MouldingState | None = Field(default=None, description="Null for a plant without `[moulding]`")
    firm_changes: tuple[FirmChange, ...] = Field(default=(), description="For today and the other firm days")
    weeks_ahead: tuple[WeekLoad, ...] = ()
    limits: dict[str, dict[str, tuple[float, float]]] = Field(default_factory=dict, description="By alloy, in per cent")
    stock: tuple[StockView, ...] = ()
    shortages: tuple[Shortage, ...] = ()
