"""The changes that the search tries on a layout. Each says whether it has made one that the days have room for."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import NONE
from meltplan_solver.methods.rolling.kernels import tuning
from meltplan_solver.methods.rolling.kernels.layout import (
    add_if_room,
    alloy_cost,
    change,
    fits,
    remove,
    reprice,
    step_back,
)
from meltplan_solver.methods.rolling.kernels.records import Given, Layout, Scratch


@kernel
def change_alloy(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """A heat melts another alloy."""
    place, alloy = _some_heat(given, layout, scratch, day), some_alloy(given, scratch)
    if place == NONE or not given.melts[alloy, layout.slots[day, place].kind]:
        return False
    return _refill(given, layout, scratch, day, place, alloy)


@kernel
def reopen(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """An announced heat gives up its content, and is filled afresh."""
    place = _some_heat(given, layout, scratch, day)
    if place == NONE or layout.slots[day, place].announced == NONE:
        return False
    return _refill(given, layout, scratch, day, place, layout.slots[day, place].alloy)


@kernel
def restore(given: Given, layout: Layout, scratch: Scratch) -> bool:
    """An announced heat comes back, in place of a free heat of its kind, or of whatever is in its way."""
    number = below(scratch.dice, len(given.announced))
    if not len(given.announced) or layout.stands[number]:
        return False
    heat = given.announced[number]
    if layout.free_heats[heat.alloy, heat.kind] and chance(scratch.dice) < tuning.RESTORE_IN_PLACE:
        change(given, layout, scratch, heat.kind, heat.alloy, NONE, -1)
    return _squeeze_in(given, layout, scratch, heat.kind, heat.alloy, number)


@kernel
def add_heat(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """A new heat, in place of whatever is in its way. Room that is left over is filled."""
    kind, alloy, heats = _some_kind(given, scratch, day), some_alloy(given, scratch), layout.day_heats[day]
    if kind == NONE or not given.melts[alloy, kind] or not _squeeze_in(given, layout, scratch, kind, alloy, NONE):
        return False
    if layout.day_heats[day] <= heats:
        fill_day(given, layout, scratch, day)
    return True


@kernel
def drop_heat(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    place = _some_heat(given, layout, scratch, day)
    if place != NONE:
        remove(given, layout, scratch, day, place)
    return place != NONE


@kernel
def swap_alloys(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """Two heats melt each other's alloy."""
    other_day = _nearby_day(given, scratch, day)
    place, other_place = _some_heat(given, layout, scratch, day), _some_heat(given, layout, scratch, other_day)
    if place == NONE or other_place == NONE:
        return False
    one, other = layout.slots[day, place], layout.slots[other_day, other_place]
    kind, alloy, other_kind, other_alloy, other_announced = (
        one.kind,
        one.alloy,
        other.kind,
        other.alloy,
        other.announced,
    )
    if kind == other_kind or alloy == other_alloy:
        return False
    if not (given.melts[alloy, other_kind] and given.melts[other_alloy, kind]):
        return False
    remove(given, layout, scratch, day, place)
    change(given, layout, scratch, other_kind, other_alloy, other_announced, -1)
    change(given, layout, scratch, kind, other_alloy, NONE, 1)
    change(given, layout, scratch, other_kind, alloy, NONE, 1)
    return fits(given, layout, scratch, day) and fits(given, layout, scratch, other_day)


@kernel
def move_heat(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """A heat goes to another day or furnace, and the room that it leaves is filled."""
    place, kind = _some_heat(given, layout, scratch, day), _some_kind(given, scratch, _nearby_day(given, scratch, day))
    if place == NONE or kind == NONE:
        return False
    alloy = layout.slots[day, place].alloy
    if kind == layout.slots[day, place].kind or not given.melts[alloy, kind]:
        return False
    remove(given, layout, scratch, day, place)
    if not _squeeze_in(given, layout, scratch, kind, alloy, NONE):
        return False
    fill_day(given, layout, scratch, day)
    return True


@kernel
def swap_days(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """Two days trade all their heats."""
    other_day = _nearby_day(given, scratch, day)
    if other_day == day:
        return False
    first_step = layout.totals[0].steps
    _clear(given, layout, scratch, day, True)
    _clear(given, layout, scratch, other_day, True)
    for step in scratch.journal[first_step : layout.totals[0].steps]:
        was = given.kinds[step.kind]
        to = day + other_day - was.day
        for kind in range(given.days[to].first_kind, given.days[to].end_kind):
            if given.kinds[kind].furnace == was.furnace and given.kinds[kind].max_g == was.max_g:
                add_if_room(given, layout, scratch, kind, step.alloy, NONE)
    return True


@kernel
def rebuild_day(given: Given, layout: Layout, scratch: Scratch, day: int) -> bool:
    """A day starts afresh with some heats of one furnace, which is how it comes to another combination."""
    kind = _some_kind(given, scratch, day)
    if kind == NONE:
        return False
    _clear(given, layout, scratch, day, False)
    for _ in range(1 + below(scratch.dice, tuning.MOST_HEATS_TO_START_A_DAY)):
        steps, had = layout.totals[0].steps, layout.kind_heats[kind]
        alloy = _best_alloy(given, layout, scratch, kind)
        if (
            alloy == NONE
            or not _squeeze_in(given, layout, scratch, kind, alloy, NONE)
            or layout.kind_heats[kind] <= had
        ):
            step_back(given, layout, scratch, steps)
            break
    fill_day(given, layout, scratch, day)
    return True


@kernel
def fill_day(given: Given, layout: Layout, scratch: Scratch, day: int) -> None:
    """Add heats while they fit and pay: the largest furnace first, each with the alloy that gains most."""
    for kind in range(given.days[day].end_kind - 1, given.days[day].first_kind - 1, -1):
        while _has_room(given, layout, scratch, kind):
            alloy = _best_alloy(given, layout, scratch, kind)
            if alloy == NONE:
                break
            change(given, layout, scratch, kind, alloy, NONE, 1)


@kernel
def _has_room(given: Given, layout: Layout, scratch: Scratch, kind: int) -> bool:
    steps = layout.totals[0].steps
    room = add_if_room(given, layout, scratch, kind, 0, NONE)
    step_back(given, layout, scratch, steps)
    return room


@kernel
def _best_alloy(given: Given, layout: Layout, scratch: Scratch, kind: int) -> int:
    """The alloy that gains most from one more heat of this kind, or NONE if none gains what the heat costs."""
    reprice(given, layout, scratch)
    best, most = NONE, given.kinds[kind].cost
    for turn in range(min(len(given.alloys), tuning.ALLOYS_COMPARED)):
        alloy = turn if len(given.alloys) <= tuning.ALLOYS_COMPARED else some_alloy(given, scratch)
        if given.melts[alloy, kind]:
            state = layout.alloys[alloy]
            layout.free_heats[alloy, kind] += 1
            state.key += given.kinds[kind].key
            gain = state.cost - alloy_cost(given, layout, scratch, alloy)
            layout.free_heats[alloy, kind] -= 1
            state.key -= given.kinds[kind].key
            if gain > most:
                best, most = alloy, gain
    return best


@kernel
def _squeeze_in(given: Given, layout: Layout, scratch: Scratch, kind: int, alloy: int, announced: int) -> bool:
    """Remove heats at random until this one fits, then put back those that were not in its way after all."""
    day, first_step = given.kinds[kind].day, layout.totals[0].steps
    while not add_if_room(given, layout, scratch, kind, alloy, announced):
        place = _some_heat(given, layout, scratch, day)
        if place == NONE:
            return False
        remove(given, layout, scratch, day, place)
    for step in scratch.journal[first_step : max(layout.totals[0].steps - 2, first_step)]:
        add_if_room(given, layout, scratch, step.kind, step.alloy, step.announced)
    return True


@kernel
def _refill(given: Given, layout: Layout, scratch: Scratch, day: int, place: int, alloy: int) -> bool:
    kind = layout.slots[day, place].kind
    remove(given, layout, scratch, day, place)
    return add_if_room(given, layout, scratch, kind, alloy, NONE)


@kernel
def _clear(given: Given, layout: Layout, scratch: Scratch, day: int, announced_too: bool) -> None:
    for place in range(layout.day_heats[day] - 1, -1, -1):
        announced = layout.slots[day, place].announced
        if announced == NONE or (announced_too and given.announced[announced].movable):
            remove(given, layout, scratch, day, place)


@kernel
def _some_heat(given: Given, layout: Layout, scratch: Scratch, day: int) -> int:
    """The place of one of the day's heats that may change, or NONE."""
    count = layout.day_heats[day]
    first = below(scratch.dice, count)
    for turn in range(count):
        announced = layout.slots[day, (first + turn) % count].announced
        if announced == NONE or given.announced[announced].movable:
            return int((first + turn) % count)
    return NONE


@kernel
def _some_kind(given: Given, scratch: Scratch, number: int) -> int:
    day = given.days[number]
    return (
        day.first_kind + below(scratch.dice, day.end_kind - day.first_kind) if day.first_kind < day.end_kind else NONE
    )


@kernel
def some_alloy(given: Given, scratch: Scratch) -> int:
    """As often as not, one with many orders is the likelier."""
    if chance(scratch.dice) < tuning.ANY_ALLOY:
        return below(scratch.dice, len(given.alloys))
    order, alloy = below(scratch.dice, len(given.orders)), 0
    while given.alloys[alloy].end_order <= order:
        alloy += 1
    return alloy


@kernel
def _nearby_day(given: Given, scratch: Scratch, day: int) -> int:
    first, last = max(day - tuning.NEARBY_DAYS, 0), min(day + tuning.NEARBY_DAYS, len(given.days) - 1)
    return first + below(scratch.dice, last - first + 1)
