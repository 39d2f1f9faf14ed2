"""The changes that the search tries on a layout.

To add one, write it here, name it in `propose`, and give it a share.

A move takes up to two heats out and forces up to two in, and says whether it could. Heats that then no longer fit
their day are pushed out. Whether the change is kept is for `judging` to say.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import NONE
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.drawing import any_alloy, any_heat, kind_near, needy_heat, partner
from meltplan_solver.methods.weekly.kernels.layout import remove
from meltplan_solver.methods.weekly.kernels.making_room import force_in, mend
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Mode, Scratch

ADD_ONE, DROP_ONE, CHANGE_ALLOY, RELOCATE, SPLIT, MERGE, SWAP, SWAP_ROUGHLY = range(len(tuning.MOVE_SHARES))


@kernel
def propose(given: Given, layout: Layout, scratch: Scratch, mode: Mode) -> bool:
    """Change the layout by one move, or say that the move drawn does not apply."""
    move, mending = _draw_move(layout), 1.0
    if move == ADD_ONE:
        made = add_one(given, layout, mode)
    elif move == DROP_ONE:
        made, mending = drop_one(given, layout), tuning.MEND_AFTER_DROP
    elif move == CHANGE_ALLOY:
        made = change_alloy(given, layout, mode)
    elif move == RELOCATE:
        made = relocate(given, layout, mode)
    elif move == SPLIT:
        made = split(given, layout, mode)
    elif move == MERGE:
        made = merge(given, layout, mode)
    elif move == SWAP:
        made, mending = swap(given, layout, mode), tuning.MEND_AFTER_SWAP
    else:
        made, mending = swap_roughly(given, layout, mode), tuning.MEND_AFTER_SWAP
    if made:
        mend(given, layout, scratch, mending * (1 - tuning.MEND_LESS_WITH_LEEWAY * mode.leeway))
    return made


@kernel
def _draw_move(layout: Layout) -> int:
    luck, move = chance(layout.dice), ADD_ONE
    while layout.counts.heats and move + 1 < len(tuning.MOVE_SHARES) and luck >= tuning.MOVE_SHARES[move]:
        luck -= tuning.MOVE_SHARES[move]
        move += 1
    return move


@kernel
def add_one(given: Given, layout: Layout, mode: Mode) -> bool:
    return force_in(given, layout, mode, below(layout.dice, len(given.kinds)), any_alloy(layout))


@kernel
def drop_one(given: Given, layout: Layout) -> bool:
    kind, alloy = any_heat(layout)
    remove(given, layout, kind, alloy)
    return True


@kernel
def change_alloy(given: Given, layout: Layout, mode: Mode) -> bool:
    """A heat goes to another alloy."""
    kind, alloy = any_heat(layout)
    remove(given, layout, kind, alloy)
    return force_in(given, layout, mode, kind, any_alloy(layout))


@kernel
def relocate(given: Given, layout: Layout, mode: Mode) -> bool:
    """A heat goes to another day or furnace."""
    kind, alloy = _take_out(given, layout, mode)
    return _force_near(given, layout, mode, kind, alloy)


@kernel
def split(given: Given, layout: Layout, mode: Mode) -> bool:
    """Two heats for one."""
    kind, alloy = _take_out(given, layout, mode)
    return _force_near(given, layout, mode, kind, alloy) and _force_near(given, layout, mode, kind, alloy)


@kernel
def merge(given: Given, layout: Layout, mode: Mode) -> bool:
    """One heat for two."""
    kind, alloy = _take_out(given, layout, mode)
    other_kind, _ = _take_out_partner(given, layout, kind, alloy, True)
    return other_kind != NONE and _force_near(given, layout, mode, kind, alloy)


@kernel
def swap(given: Given, layout: Layout, mode: Mode) -> bool:
    """Two alloys change places."""
    kind, alloy = _take_out(given, layout, mode)
    other_kind, other_alloy = _take_out_partner(given, layout, kind, alloy, False)
    moved = other_kind != NONE and force_in(given, layout, mode, other_kind, alloy)
    return moved and force_in(given, layout, mode, kind, other_alloy)


@kernel
def swap_roughly(given: Given, layout: Layout, mode: Mode) -> bool:
    """One alloy takes another's place, and that one goes somewhere near the first's."""
    kind, alloy = _take_out(given, layout, mode)
    other_kind, other_alloy = _take_out_partner(given, layout, kind, alloy, False)
    moved = other_kind != NONE and force_in(given, layout, mode, other_kind, alloy)
    return moved and _force_near(given, layout, mode, kind, other_alloy)


@kernel
def _take_out(given: Given, layout: Layout, mode: Mode) -> tuple[int, int]:
    kind, alloy = needy_heat(layout) if mode.hopping else any_heat(layout)
    remove(given, layout, kind, alloy)
    return kind, alloy


@kernel
def _take_out_partner(given: Given, layout: Layout, kind: int, alloy: int, same_alloy: bool) -> tuple[int, int]:
    other_kind, other_alloy = partner(given, layout, kind, alloy, same_alloy)
    if other_kind != NONE:
        remove(given, layout, other_kind, other_alloy)
    return other_kind, other_alloy


@kernel
def _force_near(given: Given, layout: Layout, mode: Mode, kind: int, alloy: int) -> bool:
    return force_in(given, layout, mode, kind_near(given, layout, kind), alloy)
