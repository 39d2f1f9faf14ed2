"""What the crew must know about a planned heat besides its pieces: the charge, an overload, a wash, when to light."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.problem import Problem


def marked(problem: Problem, planned: Sequence[Heat]) -> list[Heat]:
    """These planned heats in order of start, each with its marks."""
    plant = problem.plant
    before: dict[str, Heat] = {}
    heats = []
    for heat in sorted((*problem.begun, *planned), key=lambda heat: (heat.start, heat.furnace)):
        last = before.get(heat.furnace)
        before[heat.furnace] = heat
        if heat.status != "planned":
            continue
        furnace = plant.furnace[heat.furnace]
        charge_g = furnace.charge_for_g(grams(heat.load_kg))
        cold = last is None or _has_cooled(problem, last, heat)
        lit = cold and furnace.warmup_minutes
        marks: dict[str, object] = {
            "melt_kg": kilograms(charge_g),
            "overload_kg": kilograms(max(charge_g - grams(furnace.capacity_kg), 0)),
            "wash_minutes": plant.wash_minutes(last.alloy, heat.alloy) if last else 0,
            "light_at": plant.local(heat.span[0] - furnace.warmup_minutes * 60) if lit else None,
        }
        marks |= {
            "firm": problem.is_firm(heat.date),
            "pieces": tuple(_with_moulds(problem, line) for line in heat.pieces),
        }
        heats.append(heat.model_copy(update=marks))
    return heats


def _has_cooled(problem: Problem, last: Heat, heat: Heat) -> bool:
    """A furnace goes out overnight, unless it melts on into the next shift, and when it is down."""
    warmup_s = 60 * problem.plant.furnace[heat.furnace].warmup_minutes
    repairs = (each.until for each in problem.outages if each.furnace == heat.furnace and each.capacity_kg is None)
    overnight = last.date != heat.date and heat.span[0] - last.span[1] >= warmup_s
    return overnight or any(until and last.start < until <= heat.start for until in repairs)


def _with_moulds(problem: Problem, line: Pieces) -> Pieces:
    order = problem.order.get(line.order_id)
    if order is None or not (problem.plant.moulding or order.pieces_per_mould > 1):
        return line
    return Pieces(order_id=line.order_id, quantity=line.quantity, moulds=order.moulds_for(line.quantity))
