"""The kernels that Python calls: lay heats out, anneal the layout, and read what its heats hold."""

from __future__ import annotations

import math

from meltplan_solver.methods.compiling.jit import below, chance, entry, kernel
from meltplan_solver.methods.compiling.records import NONE, Table
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.rolling.kernels import moves, tuning
from meltplan_solver.methods.rolling.kernels.filling import fill
from meltplan_solver.methods.rolling.kernels.layout import add_if_room, book_moulds, change, keep, reprice, undo
from meltplan_solver.methods.rolling.kernels.records import Given, Layout, Scratch, Slot

KEY_RANGE = 2**52


@entry
def lay_out(given: Given, layout: Layout, scratch: Scratch, slots: Table[Slot]) -> int:
    """Add these heats, and say how many there was room for. An announced heat is known to have room."""
    given, layout, scratch = by_reference(given), by_reference(layout), by_reference(scratch)
    added = 0
    for slot in slots:
        if slot.announced != NONE:
            change(given, layout, scratch, slot.kind, slot.alloy, slot.announced, 1)
        added += slot.announced != NONE or add_if_room(given, layout, scratch, slot.kind, slot.alloy, NONE)
        layout.totals[0].steps = 0
    return added


@entry
def read_out(given: Given, layout: Layout, scratch: Scratch, alloy: int) -> None:
    """Leave the alloy's free heats and their lines in `scratch`."""
    given, layout, scratch = by_reference(given), by_reference(layout), by_reference(scratch)
    fill(given, layout, scratch, alloy)
    book_moulds(given, layout, alloy, scratch.asking)


@entry
def anneal(given: Given, layout: Layout, scratch: Scratch, work: int, temperature: float, shaken: int) -> None:
    """Try moves for this much work. A `shaken` day is first rebuilt at any cost, and then keeps its counts of heats."""
    given, layout, scratch = by_reference(given), by_reference(layout), by_reference(scratch)
    if shaken != NONE:
        moves.rebuild_day(given, layout, scratch, shaken)
    keep(layout, reprice(given, layout, scratch))
    held, until = layout.day_keys[shaken], scratch.counters.work + work
    while scratch.counters.work < until:
        scratch.counters.work += 15
        if chance(scratch.dice) < tuning.REQUEUE:
            _requeue(given, layout, scratch)
        elif _move(given, layout, scratch) and (shaken == NONE or layout.day_keys[shaken] == held):
            _judge(given, layout, scratch, -temperature * math.log(1 - chance(scratch.dice)))
        else:
            undo(given, layout, scratch)


@kernel
def _move(given: Given, layout: Layout, scratch: Scratch) -> bool:
    """One move, on a day that is more likely the nearer it is."""
    day = int(len(given.days) * chance(scratch.dice) ** tuning.NEAR_DAYS_FIRST)
    draw = chance(scratch.dice)
    if draw < tuning.CHANGE_ALLOY:
        return moves.change_alloy(given, layout, scratch, day)
    draw -= tuning.CHANGE_ALLOY
    if draw < tuning.REOPEN:
        return moves.reopen(given, layout, scratch, day)
    draw -= tuning.REOPEN
    if draw < tuning.RESTORE:
        return moves.restore(given, layout, scratch)
    draw -= tuning.RESTORE
    if draw < tuning.ADD_HEAT:
        return moves.add_heat(given, layout, scratch, day)
    draw -= tuning.ADD_HEAT
    if draw < tuning.DROP_HEAT:
        return moves.drop_heat(given, layout, scratch, day)
    draw -= tuning.DROP_HEAT
    if draw < tuning.MOVE_HEAT:
        return moves.move_heat(given, layout, scratch, day)
    draw -= tuning.MOVE_HEAT
    if draw < tuning.SWAP_DAYS:
        return moves.swap_days(given, layout, scratch, day)
    draw -= tuning.SWAP_DAYS
    if draw < tuning.REBUILD_DAY:
        return moves.rebuild_day(given, layout, scratch, day)
    return moves.swap_alloys(given, layout, scratch, day)


@kernel
def _judge(given: Given, layout: Layout, scratch: Scratch, tolerance: float) -> bool:
    """Keep the move if it adds less than this to the cost."""
    cost = reprice(given, layout, scratch)
    if cost < layout.totals[0].cost + tolerance:
        keep(layout, cost)
        return True
    undo(given, layout, scratch)
    return False


@kernel
def _requeue(given: Given, layout: Layout, scratch: Scratch) -> None:
    """An order takes another place in its alloy's queue."""
    alloy = moves.some_alloy(given, scratch)
    first, size = given.alloys[alloy].first_order, given.alloys[alloy].end_order - given.alloys[alloy].first_order
    place = first + int(size * chance(scratch.dice) ** tuning.NEAR_DAYS_FIRST)
    to = first + int(size * chance(scratch.dice) ** tuning.NEAR_DAYS_FIRST)
    if to != place:
        state, key = layout.alloys[alloy], layout.alloys[alloy].key
        _shift(layout, place, to)
        state.key += 1 + below(scratch.dice, KEY_RANGE)
        if not _judge(given, layout, scratch, -tuning.MIN_GAIN):
            _shift(layout, to, place)
            state.key = state.priced_key = key


@kernel
def _shift(layout: Layout, place: int, to: int) -> None:
    order, step = layout.queue[place], 1 if to > place else -1
    for at in range(place, to, step):
        layout.queue[at] = layout.queue[at + step]
    layout.queue[to] = order
