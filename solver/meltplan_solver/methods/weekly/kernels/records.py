"""The tables that the kernels work on.

Weights are grams, times are seconds since 1970, and day T (after the horizon) is where carried pieces count.
`first_x` and `end_x` give a run of rows in the table of x. A *key* is a random number; the key of a collection is the
sum of its members' keys, so it is kept up to date with one addition and finds the collection in a hash table.
"""

from __future__ import annotations

from typing import NamedTuple

from meltplan_solver.methods.compiling.jit import Dice
from meltplan_solver.methods.compiling.records import Grid, Int32, Numbers, Row, Table


class Meter(Row):
    work: int  # steps of loops so far, which stand in for the clock


# What is given


class Batch(Row):
    """The pieces of one order that were announced for one day, or for none."""

    order: int  # the first batch of its order, which stands for the whole order
    weight_g: int  # of one piece
    quantity: int
    first_day: int  # on which it may be poured
    key: int  # of one piece; the same for all of an order's batches


class AlloyFacts(Row):
    first_batch: int
    end_batch: int
    first_announced: int
    end_announced: int
    first_line: int  # its room in `Memory.lines` and `Memory.best_lines`
    end_line: int
    furnaces: int  # a bit for each that may melt it
    unit_g: int  # divides the weights of all its pieces
    wash: int  # its row in `Given.washes`
    key: int  # of its set of heats while that is empty


class KindFacts(Row):
    """A kind of heat: one furnace on one day, up to one load."""

    day: int
    furnace: int
    furnace_day: int  # a number for that pair
    group: int  # a number for the linked furnaces of its day, which may have to wait for each other
    leads_group: bool  # whether it is the group's first kind
    needs_timing: bool  # false if counting its heats against `most` tells whether they fit
    rivals: int  # a bit for each furnace that cannot run beside its own
    min_g: int
    max_g: int
    most: int  # heats, if the day were given to this kind alone
    quota: int  # the row of `Layout.overloads_left` that it draws on, or NONE
    seconds: int  # that a heat takes
    next_opens: int  # when its furnace's next day begins
    first_opening: int
    end_opening: int
    key: int
    heat_cost: float


class DayFacts(Row):
    first_kind: int
    end_kind: int
    first_combination: int
    end_combination: int
    cost: float  # of working it; nothing if it has a fixed heat


class Announced(Row):
    """An announced heat that is still possible."""

    furnace_day: int
    load_g: int
    first_line: int  # in `Given.announced_lines`
    end_line: int
    key: int  # of its pieces


class Line(Row):
    """Pieces of one batch in one heat."""

    batch: Int32
    count: Int32
    heat: Int32  # counted within its alloy
    kind: Int32  # of that heat; NONE for carried pieces


class Booking(Row):
    """A heat with its times."""

    kind: int  # NONE for a fixed heat
    furnace: int
    wash: int  # its alloy's row in `Given.washes`
    start: int
    end: int


class Given(NamedTuple):
    batches: Table[Batch]
    alloys: Table[AlloyFacts]
    kinds: Table[KindFacts]
    days: Table[DayFacts]
    piece_cost: Numbers  # by batch and day
    order_cost: Numbers  # by batch and the day of its order's last piece
    gram_cost: Numbers  # by batch and day: both of those, spread evenly over the weight
    announced: Table[Announced]
    announced_lines: Table[Line]
    changed_heat: float  # the cost of losing an announced heat
    combinations: Numbers  # most heats, by combination and furnace
    heat_seconds: Numbers  # by furnace
    longest_heat: int
    openings: Numbers  # a start and an end in each row
    fixed: Table[Booking]  # heats that new ones may need a wash after or before, in order of start
    washes: Numbers  # seconds, by the alloy before and the alloy after; the last column is the longest
    wash_keys: Numbers  # by kind and row of `washes`


class Mode(NamedTuple):
    """How the search is to behave during one call."""

    temperature: float = 0.0
    packed: bool = True  # whether real packings count, or estimates alone
    hopping: bool = False  # whether moves favour the alloys that cost more than usual
    leeway: float = 0.0  # the share of moves that may overfill a day
    tightening: float = 0.0  # the share by which each move raises the price of an overfull day


# The layout: which alloy has which heats


class Slot(Row):
    """A heat without its pieces."""

    kind: int
    alloy: int


class Step(Row):
    """One change to the layout."""

    kind: int
    alloy: int
    added: int  # 1 or -1
    pushed_out: bool  # removed to make room for another, and not by the move's own choice


class Counts(Row):
    heats: int  # in the layout
    steps: int  # in the journal


class DayState(Row):
    heats: int
    key: int  # of its heats, as far as their times go
    held_to: int  # the one combination that it may use, or NONE
    excess: int  # the seconds of heats that it has no room for
    next_excess: int  # after the move being judged
    price: float  # that the search pays for each such second


class AlloyState(Row):
    key: int  # of its set of heats
    cost: float  # of its packing, or its estimate while packings do not count
    estimate: float
    usual_cost: float  # before the hop under way
    lines: int  # of its packing, in `Memory.lines`
    best_lines: int  # of its packing in the best plan
    from_outside: bool  # its packing was handed to the search, and is not priced yet
    unsaved: bool  # its packing is not the one in the best plan


class Trial(Row):
    """What the move being judged would make of one alloy."""

    alloy: int
    estimate: float
    cost: float  # as far as it is known so far
    place: int  # of its packing in the archive
    lines: int


class Verdict(Row):
    """Whether some heats were found to fit."""

    key: int
    excess: int


class Layout(NamedTuple):
    slots: Grid[Slot]  # by day
    days: Table[DayState]
    alloys: Table[AlloyState]
    furnace_heats: Numbers  # by furnace and day
    group_keys: Numbers  # by group of linked furnaces
    overloads_left: Numbers  # by quota
    journal: Table[Step]  # of the move being tried
    trials: Table[Trial]  # likewise
    waiting: Table[Booking]  # scratch: a group's heats, in the order that they are given times
    timeline: Table[Booking]  # scratch: those that have times, and the fixed heats, in order of start
    verdicts: Table[Verdict]  # by key
    counts: Counts
    meter: Meter
    dice: Dice


# One alloy's heats being filled


class Filling(Row):
    """A heat of the alloy at hand. The one after its last stands for the carried pieces."""

    kind: int
    furnace_day: int
    node: int
    day: int
    min_g: int
    max_g: int
    load_g: int
    key: int  # of its pieces
    chosen: bool  # to be emptied and filled again


class OldHeat(Row):
    """A heat of the packing that the alloy had before its set of heats changed."""

    kind: int
    load_g: int
    becomes: int  # the filling that takes over its pieces


class Node(Row):
    """All of the alloy's heats of one kind."""

    day: int
    max_g: int  # of one heat
    last_heat: int
    room_g: int  # left in them all
    price: float  # of a gram of room
    first_flow: int  # the head of a linked list
    has_edges: bool  # whether its row of `Scratch.edges` is up to date
    distance: float  # in the search for a shortest path
    reached: bool
    came_from: int
    unfilled: int  # heats that are yet to be filled again


class Flow(Row):
    """Metal of one batch in one node."""

    batch: int
    grams: int
    next: int


class Edge(Row):
    """The cheapest way to push metal from one node to another."""

    flow: int
    cost: float  # of a gram


class BatchState(Row):
    pooled: int  # pieces that are in no heat
    taken: bool  # by the load that the knapsack is trying
    last_day: int  # of its order's pieces that are in a heat; kept in the order's first batch
    ideal_cost: float  # the least that a gram costs at the estimate's prices
    ideal_day: int  # the first day on which it does
    ideal_heat: int  # the last heat in which it does
    value: float  # of a piece, to the heat being filled
    bonus: float  # for taking the last of them


class Item(Row):
    """What the knapsack may take: up to `count` times `pieces` pieces of a batch."""

    batch: int
    pieces: int
    weight_g: int  # of those pieces
    count: int
    value: float
    density: float  # value a gram
    rank: float  # the density, with ties broken
    lightest_g: int  # of this item and all after it


class Pick(Row):
    item: int
    count: int


class Estimate(Row):
    key: int  # of a set of heats
    cost: float


class Scratch(NamedTuple):
    heats: Table[Filling]
    old_heats: Table[OldHeat]
    turns: Numbers  # the chosen heats, in the order that they are filled
    nodes: Table[Node]
    edges: Grid[Edge]
    flows: Table[Flow]
    batches: Table[BatchState]
    pool: Numbers  # the batches that have pieces in no heat
    items: Table[Item]
    picks: Table[Pick]  # the load being tried
    best_picks: Table[Pick]
    lines: Table[Line]  # the packing being improved
    new_lines: Table[Line]  # the one being tried
    estimates: Table[Estimate]  # by key
    meter: Meter
    dice: Dice


# What has been found


class Packing(Row):
    """The best packing known for a set of heats."""

    key: int
    place: int  # of its first line, counting all that was ever archived
    lines: int
    tries: int  # none if no packing is known
    cost: float


class ArchiveEnd(Row):
    place: int  # of the next line, counting all that was ever archived


class Score(Row):
    cost: float  # of the layout as it stands
    best_cost: float  # of the best plan
    low_cost: float  # of the cheapest layout of the descent under way
    low_heats: int  # in that layout


class Memory(NamedTuple):
    packings: Table[Packing]  # by key
    archive: Table[Line]  # a ring of those packings' lines
    archive_end: ArchiveEnd
    lines: Table[Line]  # each alloy's current packing
    best_lines: Table[Line]
    low_slots: Table[Slot]  # of the layout that `Score.low_cost` is of
    score: Score


# Pieces being squeezed into fewer heats


class Bin(Row):
    min_g: int
    max_g: int
    first_piece: int  # the head of a linked list


class Piece(Row):
    weight_g: int
    next: int
    stress: float  # the value that it has gained by waiting in the pool


# Patterns: how many heats of each kind one alloy has


class Level(Row):
    """One kind of heat in the search for an alloy's cheapest pattern. Levels are in order of day."""

    kind: int
    units: int  # of room that one such heat adds
    least: int  # heats
    most: int
    announced: int  # heats, each of which costs to lose
    price: float  # of a heat
    end_day: int  # the next level's day, or T; the days from its own up to that one end with this level
    heats: int  # in the pattern being tried, or NONE before the first try
    promise: float  # the least that a pattern with so many can cost
    reach: int  # the units of room that the levels before it give
    paid: float  # for their heats
    pouring: float  # the least that the pieces cost up to the end of the day before
    key: int  # of their heats


class Offer(Row):
    """What pricing is asked for one alloy, and what it answers."""

    first_reach: int  # its columns of `Pricing.waiting`, one for each amount of room from none to enough for all
    end_reach: int
    proven: int  # entries in its row of `Pricing.proven`
    to_beat: float  # only a pattern that is cheaper than this, at the prices, is wanted
    found: bool
    cost: float  # of the pattern found, with no price on its heats
    least: float  # no pattern is cheaper than this at the prices


class Pricing(NamedTuple):
    offers: Table[Offer]  # by alloy
    prices: Numbers  # of a heat, by kind
    units: Numbers  # by alloy and kind, as are the next four
    announced: Numbers
    least: Numbers
    most: Numbers
    patterns: Numbers  # the answers
    waiting: Numbers  # by day and room so far: the least that it costs to keep the rest waiting one more day
    proven: Grid[Estimate]  # by alloy: patterns that are known to cost more with whole pieces
    levels: Table[Level]  # scratch
    ahead: Numbers  # scratch, by level and room after it: the least that is still to pay
