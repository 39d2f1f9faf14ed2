"""What the moves share: forcing a heat into a day, and mending the layout afterwards."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.alloy import estimated
from meltplan_solver.methods.weekly.kernels.layout import add, remove, undo
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Mode, Scratch
from meltplan_solver.methods.weekly.kernels.room import excess

SPARE_SLOTS = 4  # of a day, for the heats that a move adds to see whether they fit


@kernel
def force_in(given: Given, layout: Layout, mode: Mode, number: int, alloy: int) -> bool:
    """Add a heat of this kind, and push others out of its day until it fits."""
    kind, counts = given.kinds[number], layout.counts
    day, slots = layout.days[kind.day], layout.slots[kind.day]
    if not given.alloys[alloy].furnaces >> kind.furnace & 1 or day.heats + SPARE_SLOTS > len(slots):
        return False
    add(given, layout, number, alloy)
    has_combinations = given.days[kind.day].end_combination > given.days[kind.day].first_combination
    first_pushed, tolerated = counts.steps, day.excess
    if chance(layout.dice) < mode.leeway and day.held_to == NONE:
        tolerated = tuning.MAX_EXCESS_HEATS * given.longest_heat
    for _ in range(tuning.PUSHING_TRIES):
        if excess(given, layout, kind.day) <= tolerated:
            _take_back(given, layout, first_pushed, tolerated)
            return True
        if counts.steps >= first_pushed + tuning.MAX_PUSHED_OUT:
            break
        slot = slots[below(layout.dice, day.heats)]
        in_the_way = has_combinations or given.kinds[slot.kind].group == kind.group
        if in_the_way and (slot.kind != number or slot.alloy != alloy):
            remove(given, layout, slot.kind, slot.alloy).pushed_out = True
    return False


@kernel
def _take_back(given: Given, layout: Layout, first_pushed: int, tolerated: int) -> None:
    """Return the heats that were not in the way after all. The last one to be pushed out was."""
    for place in range(layout.counts.steps - 2, first_pushed - 1, -1):
        step = layout.journal[place]
        add(given, layout, step.kind, step.alloy)
        if excess(given, layout, given.kinds[step.kind].day) > tolerated:
            undo(given, layout, layout.counts.steps - 1)


@kernel
def mend(given: Given, layout: Layout, scratch: Scratch, eagerness: float) -> None:
    """Now and then, fill the room that the move left and find homes for the heats that it pushed out."""
    steps, share = layout.journal[: layout.counts.steps], tuning.MEND_SHARE
    for step in steps:
        share = tuning.MEND_SHARE_AFTER_PUSHING if step.pushed_out else share
    if chance(layout.dice) >= share * eagerness:
        return
    until, fill_first = layout.meter.work + tuning.MOVE_WORK, chance(layout.dice) < 0.5
    for filling in (fill_first, not fill_first):
        for step in steps:
            if filling and step.added < 0:
                fill_day(given, layout, scratch, given.kinds[step.kind].day, until)
            elif not filling and step.pushed_out:
                _add_while_it_pays(given, layout, scratch, 0, len(given.kinds), step.alloy, until)


@kernel
def fill_day(given: Given, layout: Layout, scratch: Scratch, day: int, until: int) -> None:
    _add_while_it_pays(given, layout, scratch, given.days[day].first_kind, given.days[day].end_kind, NONE, until)


@kernel
def _add_while_it_pays(
    given: Given, layout: Layout, scratch: Scratch, first_kind: int, end_kind: int, alloy: int, until: int
) -> None:
    """Keep adding the heat of these kinds that lowers the estimate most: of this alloy, or with NONE of any."""
    kinds, alloys, meter = end_kind - first_kind, len(given.alloys), layout.meter
    stride = 1 + (alloys - 1) // tuning.CANDIDATES
    while layout.counts.steps < tuning.MAX_STEPS and meter.work < until:
        best_kind, best_alloy, best_gain, compared = NONE, NONE, 0.0, 0
        kind_turn, alloy_turn = below(layout.dice, kinds), below(layout.dice, alloys)
        for kind_place in range(kinds):
            kind = first_kind + (kind_turn + kind_place) % kinds
            for place in range(min(alloys, tuning.CANDIDATES) if alloy == NONE else 1):
                candidate = (alloy_turn + place * stride) % alloys if alloy == NONE else alloy
                if not given.alloys[candidate].furnaces >> given.kinds[kind].furnace & 1 or meter.work > until:
                    continue
                fits, gain = _gain(given, layout, scratch, kind, candidate)
                if not fits:
                    break
                compared += 1
                if gain > best_gain:
                    best_kind, best_alloy, best_gain = kind, candidate, gain
            if compared >= tuning.CANDIDATES or (alloy == NONE and best_kind != NONE):
                break
        if best_kind == NONE:
            return
        add(given, layout, best_kind, best_alloy)


@kernel
def _gain(given: Given, layout: Layout, scratch: Scratch, kind: int, alloy: int) -> tuple[bool, float]:
    """Whether one more such heat fits, and what it would save by the estimate."""
    day = given.kinds[kind].day
    opening_cost = 0.0 if layout.days[day].heats else given.days[day].cost
    add(given, layout, kind, alloy)
    fits = not excess(given, layout, day)
    after = estimated(given, layout, scratch, alloy) if fits else IMPOSSIBLE
    undo(given, layout, layout.counts.steps - 1)
    return fits, estimated(given, layout, scratch, alloy) - after - opening_cost if after < IMPOSSIBLE else 0.0
