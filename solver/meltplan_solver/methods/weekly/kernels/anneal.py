"""Simulated annealing over layouts.

While `mode.packed` is off, estimates alone count, which finds a rough layout much sooner. With `mode.leeway` a day may
be overfull, at a price that rises until it no longer is: that is how a day gets from one combination of furnaces to
another. Only layouts in which everything fits are ever saved.
"""

from __future__ import annotations

import math

from meltplan_solver.methods.compiling.jit import below, chance, entry, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.alloy import CLOSE_ENOUGH, copy, estimated, pack, recalled, take_packing
from meltplan_solver.methods.weekly.kernels.judging import judge
from meltplan_solver.methods.weekly.kernels.layout import undo
from meltplan_solver.methods.weekly.kernels.making_room import fill_day, force_in
from meltplan_solver.methods.weekly.kernels.moves import propose
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Memory, Mode, Scratch

SETTLE, ANNEAL, FILL_DAY, ADD_HEATS = range(4)


@entry
def work_on(
    given: Given,
    layout: Layout,
    scratch: Scratch,
    memory: Memory,
    mode: Mode,
    task: int,
    until: int,
    at: int,
    alloy: int,
) -> int:
    """Do one of four tasks until the meter shows this much work. They share an entry so as to be compiled once.

    `at` is the first alloy to SETTLE, the day for FILL_DAY, or the kind for ADD_HEATS, which alone needs `alloy`.
    """
    given, layout = by_reference(given), by_reference(layout)
    scratch, memory = by_reference(scratch), by_reference(memory)
    if task == SETTLE:
        return _settle(given, layout, scratch, memory, mode, until, at)
    if task == ADD_HEATS:
        return int(_add_heats(given, layout, scratch, memory, mode, until, at, alloy))
    if task == FILL_DAY:
        _begin_move(layout, mode)
        fill_day(given, layout, scratch, at, layout.meter.work + tuning.MOVE_WORK)
        _end_move(given, layout, scratch, memory, mode, True)
    else:
        _anneal(given, layout, scratch, memory, mode, until)
    return 0


@kernel
def _settle(given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, until: int, number: int) -> int:
    """Price the alloys of a new layout, from this one on. It gives the first that it had no time for."""
    while number < len(layout.alloys) and layout.meter.work < until:
        alloy = layout.alloys[number]
        alloy.cost = alloy.estimate = estimated(given, layout, scratch, number)
        if mode.packed:
            known = recalled(memory, alloy.key)
            if not known.tries or alloy.from_outside:
                pack(given, layout, scratch, memory, number, IMPOSSIBLE)
            alloy.cost = known.cost
            take_packing(given, layout, memory, number, known.place, known.lines)
        alloy.from_outside = False
        layout.meter.work += 100
        number += 1
    if number == len(layout.alloys):
        _note_cost(given, layout, memory, mode)
    return number


@kernel
def _anneal(given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, until: int) -> None:
    while layout.meter.work < until:
        if mode.packed and chance(layout.dice) < tuning.POLISH_SHARE:
            _polish(given, layout, scratch, memory, mode, below(layout.dice, len(layout.alloys)))
            continue
        _begin_move(layout, mode)
        paid = _end_move(given, layout, scratch, memory, mode, propose(given, layout, scratch, mode))
        step = layout.journal[0]
        if paid and layout.counts.steps == 1 and step.added > 0:  # where one more heat paid, so may another
            _add_heats(given, layout, scratch, memory, mode, until, step.kind, step.alloy)


@kernel
def _add_heats(
    given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, until: int, kind: int, alloy: int
) -> bool:
    """Add heats of one kind and alloy for as long as that pays and they fit. It says whether work ran out first."""
    while layout.meter.work < until:
        _begin_move(layout, mode)
        paid = _end_move(given, layout, scratch, memory, mode, force_in(given, layout, mode, kind, alloy))
        if not paid or layout.counts.steps > 1:
            return False
    return True


@kernel
def _polish(given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, number: int) -> None:
    """Have another try at packing an alloy's heats as they are."""
    alloy = layout.alloys[number]
    known = recalled(memory, alloy.key)
    layout.meter.work += 140
    if known.cost > alloy.estimate + CLOSE_ENOUGH:
        pack(given, layout, scratch, memory, number, IMPOSSIBLE)
    if known.cost <= alloy.cost:
        alloy.cost = known.cost
        take_packing(given, layout, memory, number, known.place, known.lines)
        _note_cost(given, layout, memory, mode)


@kernel
def _begin_move(layout: Layout, mode: Mode) -> None:
    layout.counts.steps = 0
    layout.meter.work += 100
    for day in layout.days:
        if day.excess:
            day.price *= 1 + mode.tightening


@kernel
def _end_move(given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, made: bool) -> bool:
    """Keep the move in the journal or undo it, and say whether it lowered the cost."""
    before, allowance = memory.score.cost, -mode.temperature * math.log(1 - chance(layout.dice))
    if made and judge(given, layout, scratch, memory, mode, allowance):
        _note_cost(given, layout, memory, mode)
    else:
        undo(given, layout, 0)
    return memory.score.cost < before


@kernel
def _note_cost(given: Given, layout: Layout, memory: Memory, mode: Mode) -> None:
    """Add the cost up. If everything fits, save the layout or the plan where it is the best so far."""
    score, cost, overfull = memory.score, 0.0, False
    for day in range(len(layout.days)):
        cost += given.days[day].cost if layout.days[day].heats else 0.0
        overfull |= layout.days[day].excess > 0
    for alloy in layout.alloys:
        cost += alloy.cost
    score.cost = cost
    layout.meter.work += 2 * len(layout.alloys)
    if not overfull and cost < score.low_cost - CLOSE_ENOUGH:
        _save_layout(layout, memory)
    if not overfull and mode.packed and cost < score.best_cost - CLOSE_ENOUGH:
        _save_plan(given, layout, memory)


@kernel
def _save_layout(layout: Layout, memory: Memory) -> None:
    score = memory.score
    score.low_cost, score.low_heats = score.cost, 0
    for day in range(len(layout.days)):
        for slot in layout.slots[day][: layout.days[day].heats]:
            memory.low_slots[score.low_heats] = slot
            score.low_heats += 1


@kernel
def _save_plan(given: Given, layout: Layout, memory: Memory) -> None:
    memory.score.best_cost = memory.score.cost
    for number in range(len(layout.alloys)):
        alloy, first = layout.alloys[number], given.alloys[number].first_line
        if alloy.unsaved:
            alloy.unsaved, alloy.best_lines = False, alloy.lines
            copy(memory.lines[first:], memory.best_lines[first:], alloy.lines)
