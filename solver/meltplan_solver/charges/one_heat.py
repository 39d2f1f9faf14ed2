"""The cheapest charge for one heat."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from meltplan_solver.charges.aiming import off_aim, weighed_to_aim
from meltplan_solver.charges.blend import Blend, Shelf
from meltplan_solver.charges.clashes import UNSOLVED, no_column, why_not
from meltplan_solver.charges.linear import Floats, Unsolved
from meltplan_solver.charges.weighing import LEEWAY, THOROUGH, Effort
from meltplan_solver.model.charge import Charge, NoCharge, Weighing
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.plant import Plant

MELT_DRIFT = 0.005  # a revised yield may change a weighed-out charge's melt by this share


def cheapest_charge(plant: Plant, materials: Sequence[Material], alloy: str, melt_kg: float) -> Charge | NoCharge:
    """`alloy` is spelled as in the plant file, and has limits there."""
    shelf = Shelf(plant, materials)
    if missing := shelf.without_column(alloy):
        return no_column(missing)
    return charge_or_why_not(shelf.charge(alloy, melt_kg), alloy, THOROUGH)


def charge_or_why_not(blend: Blend, alloy: str, effort: Effort) -> Charge | NoCharge:
    try:
        kg = weighed_to_aim(blend, blend.shelf.plant.alloys[alloy].aim, effort)
    except Unsolved:
        return UNSOLVED
    return why_not(blend) if kg is None else as_charge(blend, alloy, kg)


def as_charge(blend: Blend, alloy: str, kg: Floats) -> Charge:
    missed = off_aim(blend, blend.shelf.plant.alloys[alloy].aim, kg)
    return Charge(materials=blend.shelf.weighings(kg), analysis=blend.analysis(kg), off_aim=missed)


def rechecked(plant: Plant, materials: Sequence[Material], alloy: str, melt_kg: float, charge: Charge) -> Charge | None:
    """An earlier charge with its analysis by these materials, or None if it no longer makes that melt of the alloy."""
    shelf = Shelf(plant, materials)
    if shelf.without_column(alloy) or not {each.name for each in charge.materials} <= set(shelf.names):
        return None
    blend, kg = shelf.charge(alloy, melt_kg), shelf.kg_of(charge.materials)
    whole = melt_kg * (1 - MELT_DRIFT) <= blend.melt_of(kg) <= melt_kg * (1 + MELT_DRIFT) + blend.step_kg
    within = whole and all(
        least - 2 * LEEWAY <= blend.per_cent(name, kg) <= most + 2 * LEEWAY
        for name, (least, most) in blend.limits.items()
    )
    return as_charge(blend, alloy, kg) if within else None


def cost_of(materials: Sequence[Material], weighings: Iterable[Weighing]) -> float:
    price = {each.name: each.price_per_kg for each in materials}
    return sum(price[each.name] * each.kg for each in weighings)
