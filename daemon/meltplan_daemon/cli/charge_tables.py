"""Charges, trims and shortages as tables for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.console import Group
from rich.table import Table

from meltplan_daemon.cli.tables import kg, plain, show, table
from meltplan_solver.model.charge import Charge, Trim
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.plant import Alloy


def show_blend(title: str, materials: Sequence[Material], grade: Alloy, found: Charge | Trim) -> None:
    price = {each.name: each.price_per_kg for each in materials}
    weights = table("", "Material", ">kg", ">Cost")
    for each in found.materials:
        weights.add_row(plain(each.name), kg(each.kg), f"{each.kg * price[each.name]:,.2f}")
    total_kg, cost = sum(each.kg for each in found.materials), sum(e.kg * price[e.name] for e in found.materials)
    weights.add_row("Total", kg(total_kg), f"{cost:,.2f}", style="bold")
    analysis = table("", "Element", ">Per cent", "Limits", *(["Aim"] if grade.aim else []))
    for name, value in found.analysis.items():
        ranges = (each.get(name) for each in (grade.limits, grade.aim) if each)
        analysis.add_row(name, f"{value:.3f}", *(f"{ends[0]:g} to {ends[1]:g}" if ends else "" for ends in ranges))
    show(Group(plain(title, "bold"), *([weights] if found.materials else []), analysis))


def charge_tables(plan: Plan) -> Iterator[Table]:
    """Nothing, for a plan without charges."""
    sheets = table("Charges", "Heat", "Alloy", ">Melt kg", "Put in, kg")
    for heat in plan.heats:
        if heat.status in ("planned", "started") and (heat.charge or heat.no_charge):
            lines = [f"{each.name} {kg(each.kg)}" for each in heat.charge.materials] if heat.charge else []
            told = f"No charge: {heat.no_charge.detail}" if heat.no_charge else ", ".join(lines)
            sheets.add_row(plain(heat.id), plain(heat.alloy), kg(heat.melt_kg), plain(told))
    buying = table("To buy", "By", "Material", ">kg", "First needed for")
    for each in plan.shortages:
        buying.add_row(f"{each.by:%a %d %b}", plain(each.name), kg(each.kg), plain(each.heat_id))
    yield from (each for each in (sheets, buying) if each.row_count)
