"""Drawing up the heat log's records from the book, with all that a reader will need once the book has forgotten."""

from __future__ import annotations

import datetime as dt

from meltplan_daemon.book.charges.views import with_charge
from meltplan_daemon.book.heat_log.records import Castings, FirmHeat, Handover, LoggedHeat, LoggedPieces, Report, Scrap
from meltplan_daemon.book.rows import Move
from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.order import pour_due, ready_date
from meltplan_solver.model.plant import Plant, alloy_key


def logged_heat(plant: Plant | None, book: Book, heat: Heat) -> LoggedHeat:
    furnace = plant.furnace.get(heat.furnace) if plant else None
    alloy = plant.alloys.get(heat.alloy) if plant else None
    said = record.facts if (record := book.reports.get(heat.id)) else ()
    return LoggedHeat(
        **dict(with_charge(book, heat)) | {"pieces": tuple(_pieces(plant, book, line) for line in heat.pieces)},
        capacity_kg=furnace.capacity_kg if furnace else None,
        reports=tuple(
            Report(type=f"heat.{each.kind}", at=each.at, by=each.by) for each in said if each.kind != "displaced"
        ),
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


def castings_of(plant: Plant | None, book: Book, record: OrderRecord) -> Castings:
    def alloy_at(moment: dt.datetime) -> str:
        """What had been poured by then: the order's alloy may have been changed since."""
        pours = [
            (pour.end, pour.alloy) for pour in record.pours.values() if pour.end and pour.end <= moment.timestamp()
        ]
        spelling = max(pours)[1] if pours else record.order.alloy
        return (plant and plant.alloy_name(spelling)) or book.alloys.get(alloy_key(spelling), spelling)

    moves = [fact for fact in record.facts if isinstance(fact, Move)]
    told = Scrap.model_fields.keys() - {"alloy"}
    return Castings(
        order_id=record.order.order_id,
        ordered_on=record.arrived_at.date(),
        weight_kg=record.order.weight_kg,
        scrap=tuple(Scrap(**each.model_dump(include=told), alloy=alloy_at(each.at)) for each in record.scraps),
        handed_to=tuple(
            Handover(at=each.at, order_id=each.other, quantity=-each.quantity) for each in moves if each.quantity < 0
        ),
        took_over=any(each.quantity > 0 for each in moves),
    )


def firm_heat(heat: Heat, cause: str | None = None) -> FirmHeat:
    """As its day becomes firm or, with a cause, as it is taken out of the plan."""
    return FirmHeat(
        id=heat.id, date=heat.date, furnace=heat.furnace, load_kg=heat.load_kg, announced=cause is None, cause=cause
    )
