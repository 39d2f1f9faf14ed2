"""Drawing up the heat log's records from the book, with all that a reader will need once the book has forgotten."""

from __future__ import annotations

from meltplan_daemon.book.charges.views import with_charge
from meltplan_daemon.book.heat_log.records import FirmHeat, LoggedHeat, LoggedPieces, OrderScrap
from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.order import pour_due, ready_date
from meltplan_solver.model.plant import Plant


def logged_heat(plant: Plant | None, book: Book, heat: Heat) -> LoggedHeat:
    furnace = plant.furnace.get(heat.furnace) if plant else None
    alloy = plant.alloys.get(heat.alloy) if plant else None
    return LoggedHeat(
        **dict(with_charge(book, heat)) | {"pieces": tuple(_pieces(plant, book, line) for line in heat.pieces)},
        capacity_kg=furnace.capacity_kg if furnace else None,
        limits=alloy.limits if alloy else {},
    )


def _pieces(plant: Plant | None, book: Book, line: Pieces) -> LoggedPieces:
    if not (record := book.orders.get(line.order_id)):
        return LoggedPieces(**dict(line))
    order = record.order
    return LoggedPieces(
        **dict(line),
        part=order.part,
        customer=order.customer,
        weight_kg=order.weight_kg,
        due=pour_due(plant, order, record.first_day, ready_date(plant, order, record.arrived_at)) if plant else None,
        ordered_on=record.arrived_at.date(),
    )


def order_scrap(plant: Plant | None, book: Book, record: OrderRecord) -> OrderScrap | None:
    return None


def firm_heat(heat: Heat, cause: str | None = None) -> FirmHeat:
    """As its day becomes firm or, with a cause, as it is taken out of the plan."""
    return FirmHeat(
        id=heat.id, date=heat.date, furnace=heat.furnace, load_kg=heat.load_kg, announced=cause is None, cause=cause
    )
