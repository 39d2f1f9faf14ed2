"""Adding and removing heats, and pricing the result. Every change is journalled until it is kept or undone."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.compiling.records import NONE, Numbers
from meltplan_solver.methods.rolling.kernels.filling import fill
from meltplan_solver.methods.rolling.kernels.records import Given, Layout, Scratch, Step


@kernel
def change(given: Given, layout: Layout, scratch: Scratch, kind: int, alloy: int, announced: int, added: int) -> None:
    """Add a heat (1) or remove one (-1)."""
    step = scratch.journal[layout.totals[0].steps]
    step.kind, step.alloy, step.announced, step.added = kind, alloy, announced, added
    layout.totals[0].steps += 1
    _apply(given, layout, step, added)
    scratch.counters.work += 12


@kernel
def add_if_room(given: Given, layout: Layout, scratch: Scratch, kind: int, alloy: int, announced: int) -> bool:
    change(given, layout, scratch, kind, alloy, announced, 1)
    if fits(given, layout, scratch, given.kinds[kind].day):
        return True
    step_back(given, layout, scratch, layout.totals[0].steps - 1)
    return False


@kernel
def remove(given: Given, layout: Layout, scratch: Scratch, day: int, place: int) -> None:
    slot = layout.slots[day, place]
    change(given, layout, scratch, slot.kind, slot.alloy, slot.announced, -1)


@kernel
def step_back(given: Given, layout: Layout, scratch: Scratch, steps: int) -> None:
    """Go back to when the journal had this many steps."""
    totals = layout.totals[0]
    while totals.steps > steps:
        totals.steps -= 1
        _apply(given, layout, scratch.journal[totals.steps], -scratch.journal[totals.steps].added)


@kernel
def _apply(given: Given, layout: Layout, step: Step, added: int) -> None:
    kind, totals = given.kinds[step.kind], layout.totals[0]
    slots, count = layout.slots[kind.day], layout.day_heats[kind.day]
    if added > 0:
        slots[count].kind, slots[count].alloy, slots[count].announced = step.kind, step.alloy, step.announced
    else:
        place = count - 1
        while (
            slots[place].kind != step.kind
            or slots[place].alloy != step.alloy
            or slots[place].announced != step.announced
        ):
            place -= 1
        slots[place] = slots[count - 1]
    layout.day_heats[kind.day] += added
    layout.day_keys[kind.day] += added * kind.key
    layout.kind_heats[step.kind] += added
    layout.furnace_heats[kind.day, kind.furnace] += added
    if kind.quota != NONE:
        layout.overloads_left[kind.quota] -= added
    totals.heat_cost += added * kind.cost
    if step.announced == NONE:
        layout.free_heats[step.alloy, step.kind] += added
        layout.alloys[step.alloy].key += added * kind.key
    else:
        layout.stands[step.announced] = added > 0
        layout.alloys[step.alloy].key += added * given.announced[step.announced].key
        totals.heat_cost -= added * given.announced[step.announced].change_cost


@kernel
def fits(given: Given, layout: Layout, scratch: Scratch, number: int) -> bool:
    """Whether a day has room for its heats: by the clock, by its combinations, and by the overloads allowed."""
    day = given.days[number]
    scratch.counters.work += 25
    for left in layout.overloads_left:
        if left < 0:
            return False
    for stretch in range(day.first_stretch, day.end_stretch):
        seconds = 0
        for kind in range(day.first_kind, day.end_kind):
            seconds += layout.kind_heats[kind] * given.stretches[stretch, kind - day.first_kind]
        if seconds > given.stretches[stretch, -1]:
            return False
    for tried in range(len(given.overfull)):
        as_many = given.overfull[tried, -1] == number
        for kind in range(day.first_kind, day.end_kind):
            as_many = as_many and layout.kind_heats[kind] >= given.overfull[tried, kind]
        if as_many:
            return False
    for combination in range(day.first_combination, day.end_combination):
        within = True
        for furnace in range(given.combinations.shape[1]):
            within = within and layout.furnace_heats[number, furnace] <= given.combinations[combination, furnace]
        if within:
            return True
    return day.first_combination == day.end_combination


@kernel
def alloy_cost(given: Given, layout: Layout, scratch: Scratch, alloy: int) -> float:
    """With the heats that it has now. Under moulding limits it depends on the other alloys, and is not remembered."""
    key = layout.alloys[alloy].key
    known = scratch.known[key & (len(scratch.known) - 1)]
    if known.key != key or given.limited:
        known.key, known.cost = key, fill(given, layout, scratch, alloy)
    scratch.counters.work += 5
    return known.cost


@kernel
def reprice(given: Given, layout: Layout, scratch: Scratch) -> float:
    """Price the alloys whose heats have changed, and give the cost of the whole layout."""
    for alloy in range(len(layout.alloys)):
        state = layout.alloys[alloy]
        if state.key != state.priced_key:
            if not state.touched:
                state.touched, state.cost_before = True, state.cost
                _copy_moulds(given, scratch.asked_before[alloy], layout.moulds_asked[alloy])
            if given.limited:
                scratch.asking[:] = 0
                book_moulds(given, layout, alloy, scratch.asking)
    cost = layout.totals[0].heat_cost
    for alloy in range(len(layout.alloys)):
        state = layout.alloys[alloy]
        if state.key != state.priced_key:
            state.priced_key, state.cost = state.key, alloy_cost(given, layout, scratch, alloy)
            book_moulds(given, layout, alloy, scratch.asking)
        cost += state.cost
    scratch.counters.work += len(layout.alloys)
    return cost


@kernel
def keep(layout: Layout, cost: float) -> None:
    layout.totals[0].steps, layout.totals[0].cost = 0, cost
    for state in layout.alloys:
        state.touched = False


@kernel
def undo(given: Given, layout: Layout, scratch: Scratch) -> None:
    """Take back all since the last `keep`."""
    step_back(given, layout, scratch, 0)
    for alloy in range(len(layout.alloys)):
        state = layout.alloys[alloy]
        if state.touched:
            state.touched, state.priced_key, state.cost = False, state.key, state.cost_before
            book_moulds(given, layout, alloy, scratch.asked_before[alloy])


@kernel
def book_moulds(given: Given, layout: Layout, alloy: int, asking: Numbers) -> None:
    """Make this the alloy's share of each day's list."""
    for day in range(len(given.days) * given.limited):
        for flask in range(asking.shape[1]):
            layout.moulds_left[day, flask] += layout.moulds_asked[alloy, day, flask] - asking[day, flask]
            layout.moulds_asked[alloy, day, flask] = asking[day, flask]


@kernel
def _copy_moulds(given: Given, copy: Numbers, source: Numbers) -> None:
    for day in range(len(given.days) * given.limited):
        for flask in range(source.shape[1]):
            copy[day, flask] = source[day, flask]
