"""What the solver is given, and what it gives back."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Literal, Self

from pydantic import AwareDatetime, Field

from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.order import Demand, Order, demand_of
from meltplan_solver.model.plant import Plant, alloy_key

Reason = Literal["too_heavy", "below_min_load", "not_ready", "furnace_down", "no_capacity", "pending"]


class Problem(Record):
    """Everything that one solve needs.

    `begun` heats are facts: they take their place in the day, and their pieces are no longer in `orders`.
    `kept` heats (pinned or frozen) are in every solution as they stand; their pieces are in `orders`.
    `announced` heats are the rest of the previous plan. They may be impossible by now; changing them costs.
    """

    format: Literal[1] = 1
    plant: Plant
    now: AwareDatetime
    orders: tuple[Demand, ...] = ()
    outages: tuple[Outage, ...] = ()
    begun: tuple[Heat, ...] = ()
    kept: tuple[Heat, ...] = ()
    announced: tuple[Heat, ...] = ()

    @classmethod
    def of(cls, plant: Plant, orders: Iterable[Order], now: dt.datetime) -> Self:
        """A book that arrives whole at `now`, with nothing planned yet."""
        now = plant.local(now)
        first_day = plant.first_day(now)
        first_seen: dict[str, str] = {}
        demands: dict[str, Demand] = {}
        for order in orders:
            if order.order_id in demands:
                raise ValueError(f"order_id: {order.order_id!r} is used twice")
            alloy = plant.alloy_name(order.alloy) or first_seen.setdefault(alloy_key(order.alloy), order.alloy)
            demands[order.order_id] = demand_of(
                plant, order, alloy=alloy, quantity=order.quantity, arrived_at=now, first_day=first_day
            )
        return cls(plant=plant, now=now, orders=tuple(demands.values()))

    @property
    def fixed(self) -> tuple[Heat, ...]:
        return self.begun + self.kept

    @cached_property
    def days(self) -> tuple[dt.date, ...]:
        """The horizon."""
        calendar = self.plant.calendar
        return tuple(calendar.rest_of_week(self.plant.first_day(self.now), calendar.extra_weeks))

    @cached_property
    def order(self) -> dict[str, Demand]:
        return {order.order_id: order for order in self.orders}


class Unplanned(Record):
    order_id: str
    quantity: int
    reason: Reason
    detail: str
    facts: dict[str, int | float | str] = Field(
        default_factory=dict, description="The figures in `detail`, for showing it in another language"
    )


class Cost(Record):
    total: float = 0
    late: float = 0
    carried: float = 0
    days: float = 0
    heats: float = 0
    waiting: float = 0
    changes: float = 0


class Solution(Record):
    heats: tuple[Heat, ...] = Field(description="Every planned heat, the kept ones included; a new one has no id yet")
    unplanned: tuple[Unplanned, ...]
    cost: Cost
    lower_bound: float | None = None
    seconds: float = 0
