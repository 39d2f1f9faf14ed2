"""Simulated annealing over layouts.

The allowance for a move is drawn first. A move whose estimates already exceed it is dropped, and only the others have
their alloys packed. While `meter.packed` is off, estimates alone count: that finds a rough layout much sooner.
"""

from __future__ import annotations

import math

from meltplan_solver.best.kernels.alloy import CLOSE_ENOUGH, copy, estimated, pack, recalled
from meltplan_solver.best.kernels.jit import below, chance, entry, kernel
from meltplan_solver.best.kernels.layout import fits, undo
from meltplan_solver.best.kernels.moves import propose
from meltplan_solver.best.kernels.records import IMPOSSIBLE, Bench, Book, Layout, Memory, Record, Shop, Table

POLISH_SHARE = 0.01


@entry
def anneal(
    book: Book, shop: Shop, layout: Layout, bench: Bench, memory: Memory, until: int, temperature: float
) -> None:
    """Search until the meter shows this much work. Alloys whose cost is not yet known are settled first."""
    meter, standings = layout.meter, layout.standing
    while meter.work < until:
        meter.steps = 0
        meter.work += 100
        settling = meter.unsettled < len(standings)
        if settling or (meter.packed and chance(meter) < POLISH_SHARE):
            number = meter.unsettled if settling else below(meter, len(standings))
            standing = standings[number]
            standing.estimate = estimated(book, layout, bench, memory.estimates, number)
            if not meter.packed:
                standing.cost = standing.estimate
            elif settling or standing.cost > standing.estimate + CLOSE_ENOUGH:
                pack(book, layout, bench, memory, number, IMPOSSIBLE, settling or chance(meter) < 0.5)
                known = recalled(memory, standing.key, meter)
                if settling or known.cost <= standing.cost:
                    standing.next_cost, standing.next_lines, standing.next_stored = (
                        known.cost,
                        known.lines,
                        known.stored,
                    )
                    _take_packing(book, memory, standing, number)
            meter.unsettled += settling
            if meter.unsettled < len(standings):
                continue
        elif not (
            propose(book, shop, layout, bench, memory.estimates)
            and _judge(book, shop, layout, bench, memory, temperature)
        ):
            undo(book.lanes, book.alloys, shop, layout, 0)
            continue
        _note_cost(book, shop, layout, memory)


@kernel
def _judge(book: Book, shop: Shop, layout: Layout, bench: Bench, memory: Memory, temperature: float) -> bool:
    """Whether to keep the move in the journal. If so, its alloys take their new packings."""
    meter, standings, steps = layout.meter, layout.standing, layout.journal[: layout.meter.steps]
    allowance = -temperature * math.log(1 - chance(meter)) - _days_added(book.lanes, shop, layout, steps)
    for step in steps:
        standings[step.alloy].touched = 0
    hope = chance(meter)
    for step in steps:
        standing = standings[step.alloy]
        if not standing.touched:
            standing.touched = 1
            standing.next_cost = estimated(book, layout, bench, memory.estimates, step.alloy)
            if meter.packed and standing.next_cost < IMPOSSIBLE:
                standing.next_cost = _hoped_for(standing, recalled(memory, standing.key, meter), hope)
            if standing.next_cost >= IMPOSSIBLE:
                return False
            allowance -= standing.next_cost - standing.cost
    if allowance < 0:
        return False
    for step in steps:
        if not fits(book.lanes, book.alloys, shop, layout, step.lane):  # a heat less can upset an order of washes
            return False
    for step in steps:
        standing = standings[step.alloy]
        if meter.packed and standing.touched == 1:
            standing.touched = 2
            known = recalled(memory, standing.key, meter)
            if known.cost > standing.next_cost + allowance:
                pack(book, layout, bench, memory, step.alloy, standing.next_cost + allowance, allowance < 0)
            allowance -= known.cost - standing.next_cost
            standing.next_cost, standing.next_lines, standing.next_stored = known.cost, known.lines, known.stored
            if allowance < 0:
                return False
    for step in steps:
        standing = standings[step.alloy]
        if standing.touched:
            standing.touched, standing.cost = 0, standing.next_cost
            standing.estimate = estimated(book, layout, bench, memory.estimates, step.alloy)
            if meter.packed:
                _take_packing(book, memory, standing, step.alloy)
    return True


@kernel
def _hoped_for(standing: Record, known: Record, hope: float) -> float:
    """What packing might cost, between the estimate and the best so far. Hope fades with each try."""
    floor = standing.next_cost
    if known.tries:
        return float(known.cost - (known.cost - floor) * hope ** (known.tries * known.tries))
    return float(floor + max(standing.cost - standing.estimate, 0.0) * (1 - hope))


@kernel
def _days_added(lanes: Table, shop: Shop, layout: Layout, steps: Table) -> float:
    cost = 0.0
    for day in range(len(shop.days)):
        before = layout.day_heats[day]
        for step in steps:
            if lanes[step.lane].day == day:
                before -= step.added
        cost += shop.days[day].cost * (int(layout.day_heats[day] > 0) - int(before > 0))
    return cost


@kernel
def _take_packing(book: Book, memory: Memory, standing: Record, number: int) -> None:
    standing.cost, standing.lines, standing.unsaved = standing.next_cost, standing.next_lines, True
    archived = memory.archive[standing.next_stored % len(memory.archive) :]
    copy(archived, memory.lines[book.alloys[number].first_line :], standing.lines)


@kernel
def _note_cost(book: Book, shop: Shop, layout: Layout, memory: Memory) -> None:
    """Add the cost up, and save the plan if it is the best so far."""
    meter = layout.meter
    meter.cost = 0.0
    for day in range(len(shop.days)):
        meter.cost += shop.days[day].cost if layout.day_heats[day] else 0.0
    for standing in layout.standing:
        meter.cost += standing.cost
    meter.work += 2 * len(layout.standing)
    if meter.packed and meter.cost < meter.best_cost - CLOSE_ENOUGH:
        meter.best_cost = meter.cost
        for number in range(len(layout.standing)):
            standing, first = layout.standing[number], book.alloys[number].first_line
            if standing.unsaved:
                standing.unsaved, standing.best_lines = False, standing.lines
                copy(memory.lines[first:], memory.best_lines[first:], standing.lines)
