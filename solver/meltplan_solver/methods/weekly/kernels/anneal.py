"""Simulated annealing over layouts.

The allowance for a move is drawn first. A move whose estimates already exceed it is dropped, and only the others have
their alloys packed. While `meter.packed` is off, estimates alone count: that finds a rough layout much sooner.

With `meter.leeway` a day may be overfull, at a price that rises until it no longer is. That is how a day gets from one
combination of furnaces to another. Only layouts in which everything fits are ever saved.
"""

from __future__ import annotations

import math

from meltplan_solver.methods.compiling.jit import below, chance, entry, kernel
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels.alloy import CLOSE_ENOUGH, copy, estimated, pack, recalled
from meltplan_solver.methods.weekly.kernels.layout import FORBIDDEN, excess, undo
from meltplan_solver.methods.weekly.kernels.moves import propose
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, Bench, Book, Layout, Memory, Record, Shop, Table

POLISH_SHARE = 0.01  # of the moves: another try at packing an alloy's heats as they are


@entry
def anneal(
    book: Book, shop: Shop, layout: Layout, bench: Bench, memory: Memory, until: int, temperature: float
) -> None:
    """Search until the meter shows this much work. Alloys whose cost is not yet known are settled first."""
    book, shop, layout = by_reference(book), by_reference(shop), by_reference(layout)
    bench, memory = by_reference(bench), by_reference(memory)
    meter, standings = layout.meter, layout.standing
    while meter.work < until:
        meter.steps = 0
        meter.work += 100
        settling = meter.unsettled < len(standings)
        if settling or (meter.packed and not meter.again and chance(meter) < POLISH_SHARE):
            number = meter.unsettled if settling else below(meter, len(standings))
            standing = standings[number]
            standing.given &= meter.packed
            standing.estimate = standing.next_cost = estimated(book, layout, bench, memory.estimates, number)
            if meter.packed:
                known = recalled(memory, standing.key, meter)
                if (
                    not known.tries
                    or standing.given
                    or (not settling and known.cost > standing.estimate + CLOSE_ENOUGH)
                ):
                    pack(book, layout, bench, memory, number, IMPOSSIBLE)
                standing.given = False
                _try_packing(standing, known)
            if settling or standing.next_cost <= standing.cost:
                _take_next(book, memory, meter, standing, number)
            meter.unsettled += settling
            kept = meter.unsettled == len(standings)
        else:
            _tighten(layout)
            kept = propose(book, shop, layout, bench, memory.estimates)
            kept = kept and _judge(book, shop, layout, bench, memory, -temperature * math.log(1 - chance(meter)))
        before = meter.cost
        if kept:
            _note_cost(book, shop, layout, memory)
        else:
            undo(book, shop, layout, 0)
        if not settling:  # where one more heat paid, so may another
            meter.again = meter.steps == 1 and layout.journal[0].added > 0 and meter.cost < before


@kernel
def _judge(book: Book, shop: Shop, layout: Layout, bench: Bench, memory: Memory, allowance: float) -> bool:
    """Whether the move in the journal adds less than this to the cost. If so, its alloys take their new packings."""
    meter, standings, steps = layout.meter, layout.standing, layout.journal[: layout.meter.steps]
    allowance -= _days_added(book, shop, layout, steps)
    for step in steps:
        standings[step.alloy].touched = 0
    hope = chance(meter)
    for step in steps:
        standing = standings[step.alloy]
        if not standing.touched:
            standing.touched = 1
            standing.next_cost = standing.next_estimate = estimated(book, layout, bench, memory.estimates, step.alloy)
            if standing.next_cost >= IMPOSSIBLE:
                return False
            allowance -= standing.next_cost - standing.cost
    for stage in range(2 if meter.packed else 0):  # first what packing might cost, then what it does
        for step in steps:
            standing = standings[step.alloy]
            if allowance >= 0 and standing.touched == 1 + stage:
                standing.touched += 1
                known, before = recalled(memory, standing.key, meter), standing.next_cost
                if not stage:
                    standing.next_cost = _hoped_for(standing, known, hope)
                else:
                    if known.cost > before + allowance:
                        pack(book, layout, bench, memory, step.alloy, before + allowance)
                    _try_packing(standing, known)
                allowance -= standing.next_cost - before
    if allowance < 0:
        return False
    for crowding in layout.crowding:
        crowding.excess = crowding.next_excess
    for step in steps:
        standing = standings[step.alloy]
        if standing.touched:
            standing.touched, standing.estimate = 0, standing.next_estimate
            _take_next(book, memory, meter, standing, step.alloy)
    return True


@kernel
def _hoped_for(standing: Record, known: Record, hope: float) -> float:
    """What packing might cost, between the estimate and the best so far. Hope fades with each try."""
    if known.tries:
        return float(known.cost - (known.cost - standing.next_estimate) * hope ** float(known.tries * known.tries))
    return float(standing.next_estimate + max(standing.cost - standing.estimate, 0.0) * (1 - hope))


@kernel
def _days_added(book: Book, shop: Shop, layout: Layout, steps: Table) -> float:
    """What a move adds for days opened and days overfull."""
    cost = 0.0
    for day in range(len(shop.days)):
        before, touched, crowding = layout.day_heats[day], False, layout.crowding[day]
        for step in steps:
            if book.lanes[step.lane].day == day:
                before, touched = before - step.added, True
        crowding.next_excess = excess(book, shop, layout, day) if touched else crowding.excess
        if crowding.next_excess == FORBIDDEN or (crowding.next_excess and not layout.meter.leeway):
            return IMPOSSIBLE
        cost += shop.days[day].cost * (int(layout.day_heats[day] > 0) - int(before > 0))
        cost += crowding.price * (crowding.next_excess - crowding.excess)
    return cost


@kernel
def _tighten(layout: Layout) -> None:
    for crowding in layout.crowding:
        if crowding.excess:
            crowding.price *= 1 + layout.meter.tightening


@kernel
def _try_packing(standing: Record, known: Record) -> None:
    standing.next_cost, standing.next_lines, standing.next_stored = known.cost, known.lines, known.stored


@kernel
def _take_next(book: Book, memory: Memory, meter: Record, standing: Record, number: int) -> None:
    standing.cost = standing.next_cost
    if meter.packed:
        standing.lines, standing.unsaved = standing.next_lines, True
        archived = memory.archive[standing.next_stored % len(memory.archive) :]
        copy(archived, memory.lines[book.alloys[number].first_line :], standing.lines)


@kernel
def _note_cost(book: Book, shop: Shop, layout: Layout, memory: Memory) -> None:
    """Add the cost up. If everything fits, mark the layout or save the plan where it is the best so far."""
    meter, cost, overfull = layout.meter, 0.0, False
    for day in range(len(shop.days)):
        cost += shop.days[day].cost if layout.day_heats[day] else 0.0
        overfull |= layout.crowding[day].excess > 0
    for standing in layout.standing:
        cost += standing.cost
    meter.cost = cost
    meter.work += 2 * len(layout.standing)
    if not overfull and cost < meter.marked_cost - CLOSE_ENOUGH:
        meter.marked_cost, meter.marked = cost, 0
        for day in range(len(shop.days)):
            for slot in layout.slots[day][: layout.day_heats[day]]:
                memory.marked[meter.marked] = slot
                meter.marked += 1
    if not overfull and meter.packed and cost < meter.best_cost - CLOSE_ENOUGH:
        meter.best_cost = cost
        for number in range(len(layout.standing)):
            standing, first = layout.standing[number], book.alloys[number].first_line
            if standing.unsaved:
                standing.unsaved, standing.best_lines = False, standing.lines
                copy(memory.lines[first:], memory.best_lines[first:], standing.lines)
