"""The heats, alloys and kinds that a move draws. A heat is given as its kind and its alloy."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import NONE
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.records import Given, Layout


@kernel
def any_heat(layout: Layout) -> tuple[int, int]:
    place = below(layout.dice, layout.counts.heats)
    for day in range(len(layout.days)):
        if place < layout.days[day].heats:
            slot = layout.slots[day, place]
            return slot.kind, slot.alloy
        place -= layout.days[day].heats
    return NONE, NONE


@kernel
def needy_heat(layout: Layout) -> tuple[int, int]:
    """Of a few drawn, the one whose alloy is worst off."""
    kind, alloy = any_heat(layout)
    for _ in range(below(layout.dice, tuning.HEAT_DRAWS)):
        other_kind, other_alloy = any_heat(layout)
        if _need(layout, other_alloy) > _need(layout, alloy):
            kind, alloy = other_kind, other_alloy
    return kind, alloy


@kernel
def partner(given: Given, layout: Layout, kind: int, alloy: int, same_alloy: bool) -> tuple[int, int]:
    """Another heat: of this alloy, or else of another alloy and kind. Near days are likelier."""
    for _ in range(tuning.PARTNER_TRIES):
        other_kind, other_alloy = any_heat(layout)
        layout.meter.work += 15
        if other_kind == NONE or (other_alloy == alloy) != same_alloy or not (same_alloy or other_kind != kind):
            continue
        if chance(layout.dice) * abs(given.kinds[kind].day - given.kinds[other_kind].day) < 1:
            return other_kind, other_alloy
    return NONE, NONE


@kernel
def any_alloy(layout: Layout) -> int:
    """Of a few drawn, the one that is worst off."""
    chosen = below(layout.dice, len(layout.alloys))
    for _ in range(below(layout.dice, tuning.ALLOY_DRAWS)):
        other = below(layout.dice, len(layout.alloys))
        if _need(layout, other) > _need(layout, chosen):
            chosen = other
    return chosen


@kernel
def kind_near(given: Given, layout: Layout, kind: int) -> int:
    """Mostly a kind of the same day or the next to it, and often of the same furnace."""
    dice, kinds, old = layout.dice, given.kinds, given.kinds[kind]
    number = old.day + below(dice, 3) - 1
    if chance(dice) < tuning.FAR_DAY_SHARE or not 0 <= number < len(given.days):
        number = kinds[below(dice, len(kinds))].day
    day = given.days[number]
    if day.first_kind == day.end_kind:
        return below(dice, len(kinds))
    if number != old.day and chance(dice) < tuning.SAME_FURNACE_SHARE:
        for other in range(day.end_kind - 1, day.first_kind - 1, -1):
            if kinds[other].furnace == old.furnace and kinds[other].max_g >= old.max_g:
                return other
    return day.first_kind + below(dice, day.end_kind - day.first_kind)


@kernel
def _need(layout: Layout, alloy: int) -> float:
    return layout.alloys[alloy].cost - layout.alloys[alloy].usual_cost
