"""Questioning a heat report that cannot well be true. It is recorded all the same, and a person is asked."""

from __future__ import annotations

from collections.abc import Iterator

from meltplan_daemon.book.facts import Caution, Figures
from meltplan_daemon.book.order_facts import same_alloy
from meltplan_daemon.book.orders import scrap_ahead
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.book.timeline import heat_record
from meltplan_daemon.errors import brief
from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant

BRIM_FULL = 1.1  # weights are nominal, so a little more than a furnace holds may well be true
QUICKEST_SHARE = 0.25  # of a heat's usual time
OVERLAP_S = 5 * 60  # buttons are not pressed to the second


def doubts_about(plant: Plant, book: Book, change: Change, before: Heat | None, heat: Heat) -> Iterator[Caution]:
    """What is doubtful about a heat as a change leaves it. What a report did not touch is not asked about again."""

    def doubt(code: str, text: str, **facts: int | float | str) -> Caution:
        about: Figures = {"heat_id": heat.id, **facts}
        return Caution(code, f"heat {heat.id}: {text}", about)

    if heat.status == "failed" or not (furnace := plant.furnace.get(heat.furnace)):
        return
    first = before is None or before.status == "planned" or before.assumed
    moved = before is None or before.furnace != heat.furnace
    refilled = before is None or before.pieces != heat.pieces
    outages = book.furnaces[furnace.id].outages if furnace.id in book.furnaces else ()
    in_force = [each for each in outages if each.covers(heat.start)]
    limits_g = (furnace.load_from_g(grams(each.capacity_kg)) for each in in_force if each.capacity_kg)
    most_g = min(limits_g, default=furnace.max_overload_g)
    if (first or moved or refilled) and grams(heat.load_kg) > BRIM_FULL * most_g:
        text = f"{heat.load_kg:g} kg cannot come from {furnace.id}, which pours {kilograms(most_g):g} kg"
        yield doubt("over_capacity", text, furnace=furnace.id, load_kg=heat.load_kg, capacity_kg=kilograms(most_g))
    if moved and furnace not in plant.furnaces_for(heat.alloy):
        text = f"{heat.alloy} may not be melted in {furnace.id}"
        yield doubt("wrong_furnace", text, furnace=furnace.id, alloy=heat.alloy)
    if (first or moved) and any(each.capacity_kg is None for each in in_force):
        yield doubt("furnace_down", f"{furnace.id} is on record as down at that time", furnace=furnace.id)

    timed = {fact.kind for fact in heat_record(book, change, heat.id).facts if fact.timed}
    minutes = (heat.span[1] - heat.span[0]) // 60
    if "poured" in timed and minutes < QUICKEST_SHARE * furnace.heat_minutes:
        text = f"that leaves it {minutes} minutes in {furnace.id}, where a heat takes {furnace.heat_minutes}"
        yield doubt("too_quick", text, minutes=minutes)
    if other := _clashing(plant, book, change, heat):
        yield doubt("heats_overlap", f"heat {other.id} is reported in {other.furnace} at that time", other=other.id)

    for line in heat.pieces:
        was, order = book.orders.get(line.order_id), change.orders.get(line.order_id)
        if not was and (first or refilled):
            text = f"{brief(line.order_id)} is no longer in the book, so its pieces count for no order"
            yield doubt("order_gone", text, order_id=line.order_id)
        if not (was and order):
            continue
        if (first or refilled) and not same_alloy(plant, order.order.alloy, heat.alloy):
            text = f"it is {heat.alloy}, so its pieces of {brief(line.order_id)} ({order.order.alloy}) do not count"
            yield doubt("wrong_alloy", text, order_id=line.order_id, alloy=heat.alloy)
        elif order.surplus > was.surplus:
            text = f"{brief(line.order_id)} now has {order.surplus} more pieces than it needs"
            yield Caution("surplus", text, {"order_id": line.order_id, "pieces": order.surplus})


def _clashing(plant: Plant, book: Book, change: Change, heat: Heat) -> Heat | None:
    """Another reported heat that cannot have run if this one did."""
    (start, end), rivals = heat.span, plant.rivals[heat.furnace]
    for other in (book.heats | change.heats).values():
        if other and other is not heat and other.status != "planned" and other.furnace in rivals:
            ousted = other.status == "failed" and other.assumed and other.id in change.heats
            if ousted or (other.end > heat.start and min(end, other.span[1]) - max(start, other.span[0]) > OVERLAP_S):
                return other
    return None


def close_doubts(book: Book, change: Change, before: Heat | None, heat: Heat) -> None:
    """Close the questions that a new report on a heat has answered. Those that still hold are asked anew."""
    if not book.questions or not before:
        return
    codes = ["gave_way", "too_quick", "heats_overlap"]
    if before.furnace != heat.furnace:
        codes += ["over_capacity", "wrong_furnace", "furnace_down"]
    if before.pieces != heat.pieces:
        codes += ["over_capacity", "wrong_alloy", "order_gone"]
    if before.heat_number != heat.heat_number:
        codes.append("number_used")
    subjects = [f"{code}:{heat.id}" for code in codes]
    for order_id, order in change.orders.items():
        subjects += [f"surplus:{order_id}"] if order and not order.surplus else []
        subjects += [f"scrap_ahead:{order_id}"] if order and not scrap_ahead(order) else []
    change.questions |= dict.fromkeys(book.questions.keys() & subjects)
