"""What a plan shows of charges, samples and stock. None of it has a price."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from meltplan_daemon.book.charges import stock
from meltplan_daemon.book.state import Book
from meltplan_solver.model.charge import Charge, StockView
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant


def with_charge(book: Book, heat: Heat) -> Heat:
    """The heat with its sheet, its samples and the trim for the last of them."""
    shown: dict[str, Any] = {}
    if sheet := book.sheets.get(heat.id):
        shown["charge" if isinstance(sheet.charge, Charge) else "no_charge"] = sheet.charge
    if row := book.samples.get(heat.id):
        last = row.facts[-1]
        shown |= {"samples": tuple(fact.sample for fact in row.facts), "trim": last.trim}
        shown["off_grade"] = last.sample.off_grade
    return heat.model_copy(update=shown) if shown else heat


def plan_fields(plant: Plant, book: Book) -> dict[str, Any]:
    """A plan's `limits`, `stock` and `shortages`."""
    if not (materials := stock.on_hand(book)):
        return {}
    sheets = [(heat, stock.weighings(book.sheets.get(heat.id))) for heat in book.planned()]
    planned_kg: dict[str, float] = defaultdict(float)
    for _, sheet in sheets:
        for line in sheet:
            planned_kg[line.name] += line.kg
    return {
        "limits": {name: alloy.limits for name, alloy in plant.alloys.items() if alloy.limits},
        "stock": tuple(
            StockView(name=each.name, stock_kg=each.stock_kg, planned_kg=round(planned_kg[each.name], 3))
            for each in materials
        ),
        "shortages": tuple(stock.shortages(materials, stock.returns_to_come(plant, book), sheets)),
    }
