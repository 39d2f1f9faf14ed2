"""Which alloy has which heats. Every change is journalled, so that it can be undone."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.compiling.records import NONE
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Step


@kernel
def add(given: Given, layout: Layout, kind: int, alloy: int) -> None:
    _apply(given, layout, _journalled(layout, kind, alloy, 1), 1)


@kernel
def remove(given: Given, layout: Layout, kind: int, alloy: int) -> Step:
    step = _journalled(layout, kind, alloy, -1)
    _apply(given, layout, step, -1)
    return step


@kernel
def undo(given: Given, layout: Layout, steps: int) -> None:
    """Go back to when the journal had this many steps."""
    while layout.counts.steps > steps:
        layout.counts.steps -= 1
        step = layout.journal[layout.counts.steps]
        _apply(given, layout, step, -step.added)


@kernel
def _journalled(layout: Layout, kind: int, alloy: int, added: int) -> Step:
    step = layout.journal[layout.counts.steps]
    step.kind, step.alloy, step.added, step.pushed_out = kind, alloy, added, False
    layout.counts.steps += 1
    return step


@kernel
def _apply(given: Given, layout: Layout, step: Step, added: int) -> None:
    kind = given.kinds[step.kind]
    slots, day = layout.slots[kind.day], layout.days[kind.day]
    if added > 0:
        slots[day.heats].kind, slots[day.heats].alloy = step.kind, step.alloy
    else:
        place = day.heats - 1
        while slots[place].kind != step.kind or slots[place].alloy != step.alloy:
            place -= 1
        slots[place] = slots[day.heats - 1]
    day.heats += added
    layout.furnace_heats[kind.furnace_day] += added
    layout.counts.heats += added
    layout.alloys[step.alloy].key += added * kind.key
    timing_key = added * given.wash_keys[step.kind, given.alloys[step.alloy].wash]
    layout.group_keys[kind.group] += timing_key
    day.key += timing_key
    if kind.quota != NONE:
        layout.overloads_left[kind.quota] -= added
    layout.meter.work += 25
