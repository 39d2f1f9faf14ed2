"""What the solver is given, and what it gives back."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import Literal, Self

from pydantic import AwareDatetime, Field

from meltplan_solver.model.fields import Record
from meltplan_solver.model.firm_days import LAST_LOOK_S, firm_through, first_open_day, release_time
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.order import Demand, Order, demand_of
from meltplan_solver.model.plant import Plant, alloy_key

Reason = Literal["too_heavy", "below_min_load", "not_ready", "furnace_down", "no_capacity", "pending"]
LOOK_AHEAD_DAYS = 12  # of a plant with `[moulding]` that names none


class DraftHeat(Record):
    """A heat after the announced days. It has no id and no time, and changes freely."""

    date: dt.date
    furnace: str
    alloy: str
    pieces: dict[str, int]


class Problem(Record):
    """Everything that one solve needs.

    `begun` heats are facts: they take their place in the day, and their pieces are no longer in `orders`.
    `kept` heats (pinned or frozen) are in every solution as they stand; their pieces are in `orders`.
    `announced` heats are the rest of the previous plan. They may be impossible by now; changing them costs.
    `draft` is what the last solve of a plant that looks ahead had in mind for the later days. A search starts from it.
    """

    format: Literal[1] = 1
    plant: Plant
    now: AwareDatetime
    orders: tuple[Demand, ...] = ()
    outages: tuple[Outage, ...] = ()
    begun: tuple[Heat, ...] = ()
    kept: tuple[Heat, ...] = ()
    announced: tuple[Heat, ...] = ()
    draft: tuple[DraftHeat, ...] = ()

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
        """The horizon: the days that are announced. With `[moulding]` it reaches the day whose list is next."""
        calendar = self.plant.calendar
        days = calendar.rest_of_week(self.plant.first_day(self.now), calendar.extra_weeks)
        while self.is_firm(days[-1]):
            days.append(calendar.add_working_days(days[-1], 1))
        return tuple(days)

    @cached_property
    def days_weighed(self) -> tuple[dt.date, ...]:
        """The horizon, and the look-ahead after it."""
        plant, days = self.plant, list(self.days)
        usual = LOOK_AHEAD_DAYS if plant.moulding else 0
        for _ in range(usual if plant.look_ahead_days is None else plant.look_ahead_days):
            days.append(plant.calendar.add_working_days(days[-1], 1))
        return tuple(days)

    @cached_property
    def firm_through(self) -> dt.date | None:
        return firm_through(self.plant, self.now)

    def is_firm(self, day: dt.date) -> bool:
        return self.firm_through is not None and day <= self.firm_through

    @cached_property
    def last_look(self) -> dt.date | None:
        """The day whose moulding list is about to be released, if any."""
        if not self.plant.moulding:
            return None
        day = first_open_day(self.plant, self.now)
        return day if release_time(self.plant, day) - self.now.timestamp() <= LAST_LOOK_S else None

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
    draft: tuple[DraftHeat, ...] = Field(default=(), description="For the next problem of a plant that looks ahead")
