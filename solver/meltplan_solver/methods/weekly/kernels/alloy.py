"""What an alloy's heats cost. Alloys meet only in the layout, so each set of heats is priced once and remembered.

A set has an estimate, which is quick and optimistic, and the best packing found for it so far, which gets better each
time that the search comes back to it.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Table
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.choosing import choose_few, choose_rebuilt, find_ideals, misplaced
from meltplan_solver.methods.weekly.kernels.fluid import estimate, set_up_heats
from meltplan_solver.methods.weekly.kernels.packing import packing_cost, refill, write
from meltplan_solver.methods.weekly.kernels.records import AlloyFacts, Given, Layout, Line, Memory, Packing, Scratch

CLOSE_ENOUGH = 1e-6


@kernel
def estimated(given: Given, layout: Layout, scratch: Scratch, number: int) -> float:
    key = layout.alloys[number].key
    known = scratch.estimates[key & (len(scratch.estimates) - 1)]
    layout.meter.work += 40
    if known.key != key:
        heats = _gather(given, layout, scratch, number)
        known.key, known.cost = key, estimate(given, scratch, given.alloys[number], heats)
    return known.cost


@kernel
def recalled(memory: Memory, key: int) -> Packing:
    """The best packing known for this set of heats."""
    known = memory.packings[key & (len(memory.packings) - 1)]
    if known.key != key or memory.archive_end.place - known.place > len(memory.archive) // 2:
        known.key, known.tries, known.cost = key, 0, IMPOSSIBLE
    return known


@kernel
def take_packing(given: Given, layout: Layout, memory: Memory, number: int, place: int, lines: int) -> None:
    """Make a packing in the archive the alloy's current one."""
    layout.alloys[number].lines, layout.alloys[number].unsaved = lines, True
    copy(memory.archive[place % len(memory.archive) :], memory.lines[given.alloys[number].first_line :], lines)


@kernel
def pack(given: Given, layout: Layout, scratch: Scratch, memory: Memory, number: int, wanted: float) -> None:
    """Have another try at the alloy's heats, and remember the packing if it is the best for them so far.

    It starts from the best known, or from the alloy's current packing with some heats emptied.
    """
    alloy, state = given.alloys[number], layout.alloys[number]
    known = recalled(memory, state.key)
    heats = _gather(given, layout, scratch, number)
    least = estimate(given, scratch, alloy, heats)
    find_ideals(given, scratch, alloy, heats)
    until = scratch.meter.work + tuning.PACKING_WORK
    if known.tries and not state.from_outside and chance(scratch.dice) < tuning.RESUME_SHARE:
        lines = known.lines
        copy(memory.archive[known.place % len(memory.archive) :], scratch.lines, lines)
    else:
        lines = _carry_over(given, scratch, memory.lines[alloy.first_line :][: state.lines], heats)
        turns = choose_rebuilt(scratch, heats, state.from_outside)
        if turns:
            lines = refill(given, scratch, alloy, heats, turns, lines, 1.0)
            copy(scratch.new_lines, scratch.lines, lines)
    lines, cost = _improve(given, scratch, alloy, heats, lines, least, wanted, until)
    known.tries += 1
    if cost <= known.cost + CLOSE_ENOUGH:
        known.place, known.lines, known.cost = _archive(memory, scratch.lines[:lines]), lines, cost


@kernel
def _improve(
    given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int, lines: int, least: float, wanted: float, until: int
) -> tuple[int, float]:
    """Refill a few heats at a time while that helps; for less long if the cost comes nowhere near what is wanted."""
    dice, failures = scratch.dice, 0
    cost = packing_cost(given, scratch, alloy, heats, scratch.lines[:lines])
    while heats and cost > least + CLOSE_ENOUGH and scratch.meter.work < until:
        hopeful = cost - wanted < tuning.HOPEFUL_SHARE * (cost - least)
        if failures >= (2 + heats if hopeful else 2 + heats // 3):
            break
        needy, end = NONE, min(heats, 4 + below(dice, heats))
        if chance(dice) < tuning.MISPLACED_SHARE:
            needy, end = misplaced(given, scratch, scratch.lines[:lines], heats)
        turns, share = choose_few(scratch, heats, needy, end), 0.0
        if chance(dice) < tuning.CARRIED_SHARE:
            share = tuning.CARRIED_SAMPLE / (1 + _carried_lines(scratch.lines[:lines], heats))
        new_lines = refill(given, scratch, alloy, heats, turns, lines, share)
        new_cost = packing_cost(given, scratch, alloy, heats, scratch.new_lines[:new_lines])
        failures = 0 if new_cost < cost - tuning.PROGRESS_SHARE * (cost - least) else failures + 1
        if new_cost <= cost + CLOSE_ENOUGH:
            lines, cost = new_lines, new_cost
            copy(scratch.new_lines, scratch.lines, lines)
    return lines, cost


@kernel
def copy(source: Table[Line], target: Table[Line], count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@kernel
def _archive(memory: Memory, lines: Table[Line]) -> int:
    """Add the lines to the ring, in one run, and give their place."""
    end, size = memory.archive_end, len(memory.archive)
    if end.place % size + len(lines) > size:
        end.place += size - end.place % size
    copy(lines, memory.archive[end.place % size :], len(lines))
    end.place += len(lines)
    return end.place - len(lines)


@kernel
def _gather(given: Given, layout: Layout, scratch: Scratch, number: int) -> int:
    """Put the alloy's heats in `scratch.heats` in order of kind, and give their number."""
    heats, count = scratch.heats, 0
    for day in range(len(layout.days)):
        for slot in layout.slots[day][: layout.days[day].heats]:
            if slot.alloy == number:
                place = count
                while place and heats[place - 1].kind > slot.kind:
                    heats[place].kind = heats[place - 1].kind
                    place -= 1
                heats[place].kind = slot.kind
                count += 1
        scratch.meter.work += 5 + layout.days[day].heats
    set_up_heats(given, scratch, given.alloys[number], count, len(layout.days))
    return count


@kernel
def _carry_over(given: Given, scratch: Scratch, current: Table[Line], heats: int) -> int:
    """Copy the current packing to `scratch.lines`. Where a kind has lost heats, the lightest loads are now carried."""
    count = 0
    for line in current:
        count = max(count, line.heat + 1)
    old_heats = scratch.old_heats[:count]
    for old in old_heats:
        old.kind, old.load_g, old.becomes = NONE, 0, heats
    for line in current:
        old_heats[line.heat].kind = line.kind
        old_heats[line.heat].load_g += line.count * given.batches[line.batch].weight_g
    for number in range(heats):
        heat, heaviest = scratch.heats[number], NONE
        heat.load_g = 0
        for place in range(count):
            old = old_heats[place]
            if old.kind == heat.kind and old.becomes == heats and old.load_g > heat.load_g:
                heaviest, heat.load_g = place, old.load_g
        if heaviest != NONE:
            old_heats[heaviest].becomes = number
    for place in range(len(current)):
        line = current[place]
        number = old_heats[line.heat].becomes
        write(scratch.lines, place, line.batch, line.count, number, scratch.heats[number].kind)
    scratch.meter.work += 8 * len(current) + heats * count
    return len(current)


@kernel
def _carried_lines(lines: Table[Line], heats: int) -> int:
    count = 0
    for line in lines:
        count += line.heat == heats
    return count
