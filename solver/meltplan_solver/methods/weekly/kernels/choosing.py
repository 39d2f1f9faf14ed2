"""Which of an alloy's heats to empty and fill again. A choice is written to `scratch.turns`, and its length given."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Table
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.packing import ROOM_PRICE
from meltplan_solver.methods.weekly.kernels.records import AlloyFacts, Given, Line, Scratch

NOTICEABLE = 1e-6  # as the cost of a gram


@kernel
def choose_rebuilt(scratch: Scratch, heats: int, only_empty: bool) -> int:
    """Choose the empty heats and, most times, every heat from some day on."""
    from_day, luck = scratch.heats[heats].day, chance(scratch.dice)
    if not only_empty and luck < tuning.REBUILD_SHARE:
        from_day = 0
        if luck < tuning.REBUILD_FROM_NEW_SHARE:
            for heat in scratch.heats[: heats + 1]:
                from_day = heat.day
                if not heat.load_g:
                    break
    turns = 0
    for number in range(heats):
        if not scratch.heats[number].load_g or scratch.heats[number].day >= from_day:
            scratch.turns[turns] = number
            turns += 1
    return turns


@kernel
def choose_few(scratch: Scratch, heats: int, needy: int, end: int) -> int:
    """Choose one to four heats, to be filled in order of day or at random.

    One is the `needy` heat, unless that is NONE. The others are mostly near the `end`, and before it.
    """
    dice, turns = scratch.dice, scratch.turns
    wanted = int(1.9 + tuning.EXTRA_HEATS * chance(dice) ** 1.5)
    span = end if chance(dice) < tuning.FAR_HEATS_SHARE else min(end, 2 * wanted + 2)
    in_order, chosen = chance(dice) < tuning.IN_ORDER_SHARE, 0
    while chosen < min(wanted, span + (needy >= end)):
        number = needy if needy != NONE and not chosen else end - 1 - below(dice, span)
        if not scratch.heats[number].chosen:
            scratch.heats[number].chosen = True
            place = chosen
            while in_order and place and turns[place - 1] > number:
                turns[place] = turns[place - 1]
                place -= 1
            turns[place] = number
            chosen += 1
    return chosen


@kernel
def misplaced(given: Given, scratch: Scratch, lines: Table[Line], heats: int) -> tuple[int, int]:
    """Draw a line by what it costs over its ideal. Give its heat, and the end of the heats where it belongs."""
    total, needy, end = 0.0, NONE, heats
    for line in lines:
        state, node = scratch.batches[line.batch], scratch.nodes[scratch.heats[line.heat].node]
        over = given.gram_cost[line.batch, node.day] + node.price - state.ideal_cost
        if over > NOTICEABLE:
            over *= line.count * given.batches[line.batch].weight_g
            total += over
            if chance(scratch.dice) * total < over:
                needy, end = line.heat if line.heat < heats else NONE, min(state.ideal_heat + 1, heats)
    scratch.meter.work += 5 * len(lines)
    return needy, end


@kernel
def find_ideals(given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int) -> None:
    """For each batch, the least that a gram costs at the estimate's prices, and where it does."""
    nodes = scratch.nodes[: scratch.heats[heats].node + 1]
    for number in range(alloy.first_batch, alloy.end_batch):
        batch, state = given.batches[number], scratch.batches[number]
        state.ideal_cost = IMPOSSIBLE
        for node in nodes:
            cost = given.gram_cost[number, node.day] + node.price
            if cost < state.ideal_cost + ROOM_PRICE and batch.first_day <= node.day and batch.weight_g <= node.max_g:
                state.ideal_day = node.day if cost < state.ideal_cost - ROOM_PRICE else state.ideal_day
                state.ideal_cost, state.ideal_heat = cost, node.last_heat
        scratch.meter.work += 3 + 2 * len(nodes)
