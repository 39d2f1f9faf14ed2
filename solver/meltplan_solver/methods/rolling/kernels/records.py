"""The tables that the kernels work on. `first_x` and `end_x` give a range of rows in the table of x.

Work is counted in whole moulds, and weights in grams. Days are numbered from 0, and the day after the last stands for
all that is left unplanned. A key is a random number, and the key of a collection is the sum of its members' keys.
"""

from __future__ import annotations

from typing import NamedTuple

from meltplan_solver.methods.compiling.jit import Dice
from meltplan_solver.methods.compiling.records import Grid, Numbers, Row, Table

ALL_FLASKS = 0  # the column of a day's moulding limits that counts every mould


class Order(Row):
    weight_g: int  # of one mould
    moulds: int  # still to pour
    first_day: int  # before which it cannot be poured
    ready: int  # moulds that are made or listed already
    flask: int  # its column of the moulding limits; NONE if it needs no list
    rationed: bool  # whether `Given.most` limits it


class Alloy(Row):
    first_order: int
    end_order: int
    first_announced: int
    end_announced: int
    absent_cost: float  # of a day that melts none of it; less as the day nears `Given.full_heat_g` of it


class Kind(Row):
    """One furnace on one day, up to one load."""

    day: int
    furnace: int
    min_g: int
    max_g: int
    quota: int  # the weekly allowance of overloads that it draws on, or NONE
    key: int
    cost: float  # of each heat


class Day(Row):
    first_kind: int  # its kinds go from the lightest to the heaviest
    end_kind: int
    first_stretch: int
    end_stretch: int
    first_combination: int
    end_combination: int


class Announced(Row):
    """A heat of the published plan. While it stands, it holds just what it was announced with."""

    kind: int
    alloy: int
    first_line: int
    end_line: int
    key: int
    movable: bool
    change_cost: float


class Line(Row):
    """Moulds of one order in one heat."""

    order: int
    moulds: int
    heat: int


class Given(NamedTuple):
    orders: Table[Order]
    alloys: Table[Alloy]
    kinds: Table[Kind]
    days: Table[Day]
    announced: Table[Announced]  # by alloy, then by day
    announced_lines: Table[Line]
    melts: Numbers  # by alloy and kind: whether the furnace may melt it
    mould_cost: Numbers  # by order and day
    order_cost: Numbers  # by order and the day of its last mould
    most: Numbers  # by order and day: the most moulds that can have been poured by the end of that day
    stretches: Numbers  # furnace time that kinds share: the seconds that each of the day's kinds takes, then all it has
    combinations: Numbers  # by combination and furnace
    overfull: Numbers  # counts of heats, by kind, for which no timetable was found; then their day, or NONE
    full_heat_g: int  # of the largest furnace
    ready_cost: float  # for each day that a ready mould waits
    limited: bool  # whether the moulding has limits


class Slot(Row):
    """A heat of the layout."""

    kind: int
    alloy: int
    announced: int  # the announced heat that it is, or NONE if its content is free


class Step(Row):
    kind: int
    alloy: int
    announced: int
    added: int  # 1, or -1 for a heat that was removed


class AlloyState(Row):
    key: int  # of its heats and its queue
    touched: bool  # by the move that is being tried
    priced_key: int  # the key that `cost` was worked out for
    cost: float
    cost_before: float  # that move


class Totals(Row):
    steps: int  # in the journal
    heat_cost: float  # of the heats themselves, and of the announced heats that are gone
    cost: float  # of everything


class Layout(NamedTuple):
    """Which alloy has which heats, and in what order its work is served. A copy of these arrays is a whole plan."""

    slots: Grid[Slot]  # by day
    day_heats: Numbers
    day_keys: Numbers  # of how many heats of each kind a day has
    kind_heats: Numbers
    furnace_heats: Numbers  # by day and furnace
    overloads_left: Numbers  # by quota
    free_heats: Numbers  # by alloy and kind: those that are not announced heats
    stands: Numbers  # by announced heat
    queue: Numbers  # each alloy's orders, first served first
    alloys: Table[AlloyState]
    moulds_asked: Numbers  # by alloy, day and flask
    moulds_left: Numbers  # by day and flask
    totals: Table[Totals]  # one row


class Heat(Row):
    """A free heat that is being filled."""

    kind: int
    day: int
    min_g: int
    max_g: int
    load_g: int
    next: int  # the next heat that still has room, or NONE


class Progress(Row):
    """How far one order has been placed."""

    left: int
    ready: int  # of the moulds left
    last_day: int


class Known(Row):
    key: int
    cost: float


class Counters(Row):
    work: int  # steps of loops so far
    heats: int  # rows of `Scratch.heats` in use
    lines: int  # rows of `Scratch.lines` in use


class Scratch(NamedTuple):
    heats: Table[Heat]
    lines: Table[Line]
    progress: Table[Progress]  # by order
    melted_g: Numbers  # by day, of the alloy just filled
    asking: Numbers  # by day and flask: the new moulds that the alloy just filled asks for
    asked_before: Numbers  # `Layout.moulds_asked` before the move that is being tried
    journal: Table[Step]
    known: Table[Known]  # the costs of alloys, by their keys
    counters: Counters
    dice: Dice
