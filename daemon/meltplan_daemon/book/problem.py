"""The problem that a book poses to the solver."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable

from meltplan_daemon.book.moulding.stock import stock_of
from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, a_working_day_after, demand_of
from meltplan_solver.model.plant import Plant, alloy_key
from meltplan_solver.model.problem import DraftHeat, Problem

DRAFT = "draft"  # the one row of `Book.drafts`


def is_kept(plant: Plant, heat: Heat, now: dt.datetime) -> bool:
    """Pinned or frozen. A heat inside the notice counts as frozen too: no new heat could take its place."""
    minutes = max(plant.freeze_minutes, plant.notice_minutes)
    return heat.pinned or heat.start.timestamp() < now.timestamp() + minutes * 60 or heat.start <= now


def draft_of(book: Book) -> tuple[DraftHeat, ...]:
    return book.drafts[DRAFT].heats if DRAFT in book.drafts else ()


class Problems:
    """Builds a book's problem, working out again only the orders that changed since the last time."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._demands: dict[str, tuple[OrderRecord, int, Demand]] = {}
        self._made_from: tuple[dict[str, OrderRecord], Counter[str]] = {}, Counter()  # the orders, and pieces under way

    def demand(self, record: OrderRecord, quantity: int) -> Demand:
        """So many pieces of an order, without regard to the moulds that were made for it since it came."""
        order = record.order
        known, known_quantity, demand = self._demands.get(order.order_id, (None, 0, None))
        if demand and known is record and known_quantity == quantity:
            return demand
        alloy = self._plant.alloy_name(order.alloy) or self._book.alloys.get(alloy_key(order.alloy), order.alloy)
        demand = demand_of(
            self._plant, order, alloy=alloy, quantity=quantity, arrived_at=record.arrived_at, first_day=record.first_day
        )
        if order.priority == "urgent" and self._plant.rolls:
            return demand.model_copy(update={"rush_by": a_working_day_after(self._plant, _urgent_since(record))})
        return demand

    def current(self) -> Problem:
        plant, book = self._plant, self._book
        under_way = book.under_way()
        demands = self._open_demands(under_way)
        heats = sorted(book.heats.values(), key=lambda heat: (heat.start, heat.id))
        planned = [heat for heat in heats if heat.status == "planned"]
        # The weekly cost pays for moving a withdrawn heat's pieces to another day. The rolling cost does not.
        withdrawn = [heat for heat in book.meta.unsolved_withdrawals if heat.id not in book.heats and not plant.rolls]
        return Problem(
            plant=plant,
            now=book.meta.now,
            orders=tuple(self._with_moulds(record, demand, under_way) for record, _, demand in demands),
            outages=tuple(
                outage for name in plant.furnace if name in book.furnaces for outage in book.furnaces[name].outages
            ),
            begun=tuple(heat for heat in heats if heat.status != "planned"),
            kept=tuple(heat for heat in planned if is_kept(plant, heat, book.meta.now)),
            announced=(*(heat for heat in planned if not is_kept(plant, heat, book.meta.now)), *withdrawn),
            draft=draft_of(book) if plant.rolls else (),
        )

    def _open_demands(self, under_way: Counter[str]) -> Iterable[tuple[OrderRecord, int, Demand]]:
        book = self._book
        if self._made_from != (book.orders, under_way):
            demands = {}
            for order_id in sorted(book.open):
                record = book.orders[order_id]
                if (quantity := record.remaining - under_way.get(order_id, 0)) > 0:
                    demands[order_id] = record, quantity, self.demand(record, quantity)
            self._demands, self._made_from = demands, (dict(book.orders), under_way)
        return self._demands.values()

    def _with_moulds(self, record: OrderRecord, demand: Demand, under_way: Counter[str]) -> Demand:
        if not demand.needs_list or not (demand.moulds_ready or demand.order_id in self._book.moulds):
            return demand
        stock = stock_of(self._book, record, under_way[demand.order_id])
        return demand.model_copy(
            update={"moulds_ready": min(stock.ready, demand.moulds), "moulds_listed": stock.listed}
        )


def _urgent_since(record: OrderRecord) -> dt.datetime:
    made_urgent = (cause.at for cause in reversed(record.history) if cause.facts.get("priority") == "urgent")
    return next(made_urgent, record.arrived_at)
