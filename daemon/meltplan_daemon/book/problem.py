"""The problem that a book poses to the solver."""

from __future__ import annotations

import datetime as dt

from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, demand_of
from meltplan_solver.model.plant import Plant, alloy_key
from meltplan_solver.model.problem import Problem


def is_kept(plant: Plant, heat: Heat, now: dt.datetime) -> bool:
    """Pinned or frozen. A heat inside the notice counts as frozen too: no new heat could take its place."""
    minutes = max(plant.freeze_minutes, plant.notice_minutes)
    return heat.pinned or heat.start.timestamp() < now.timestamp() + minutes * 60 or heat.start <= now


class Problems:
    """Builds a book's problem, working out again only the orders that changed since the last time."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._demands: dict[str, tuple[OrderRecord, Demand]] = {}

    def demand(self, record: OrderRecord, quantity: int) -> Demand:
        order = record.order
        known, demand = self._demands.get(order.order_id, (None, None))
        if demand and known is record and demand.quantity == quantity:
            return demand
        alloy = self._plant.alloy_name(order.alloy) or self._book.alloys.get(alloy_key(order.alloy), order.alloy)
        return demand_of(
            self._plant, order, alloy=alloy, quantity=quantity, arrived_at=record.arrived_at, first_day=record.first_day
        )

    def current(self) -> Problem:
        plant, book = self._plant, self._book
        under_way = book.under_way()
        demands = {}
        for order_id in sorted(book.open):
            record = book.orders[order_id]
            if (quantity := record.remaining - under_way.get(order_id, 0)) > 0:
                demands[order_id] = record, self.demand(record, quantity)
        self._demands = demands
        heats = sorted(book.heats.values(), key=lambda heat: (heat.start, heat.id))
        planned = [heat for heat in heats if heat.status == "planned"]
        withdrawn = [heat for heat in book.meta.unsolved_withdrawals if heat.id not in book.heats]
        return Problem(
            plant=plant,
            now=book.meta.now,
            orders=tuple(demand for _, demand in demands.values()),
            outages=tuple(
                outage for name in plant.furnace if name in book.furnaces for outage in book.furnaces[name].outages
            ),
            begun=tuple(heat for heat in heats if heat.status != "planned"),
            kept=tuple(heat for heat in planned if is_kept(plant, heat, book.meta.now)),
            announced=(*(heat for heat in planned if not is_kept(plant, heat, book.meta.now)), *withdrawn),
        )
