"""The tables that the kernels work on. Each is an array of records; `first_x` and `end_x` give a range in another.

Weights are grams, times are seconds since 1970, and day T (after the horizon) is where carried pieces count.
A key is a random number; the key of a collection is the sum of its members' keys.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

Table = Any  # an array; numba gives its records' fields as attributes, which NumPy's types cannot say
Record = Any

NONE = -1
IMPOSSIBLE = 1e30


def _record(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# What is given

# The pieces of one order that were announced for one day, or for none. `order` is that order's first lot.
LOT = _record("order weight_g quantity first_day key")
# `furnaces` has a bit for each that may melt it, `unit_g` divides all its weights, and `wash` is its row in `washes`.
ALLOY = _record("first_lot end_lot first_announced end_announced first_line end_line furnaces unit_g wash key")
# A `site` is a furnace on a day. A `panel` is those sites of a day that may have to wait for each other.
LANE = _record(
    "day furnace site panel leads rivals min_g max_g most quota seconds first_opening end_opening alone key",
    "heat_cost",
)
DAY = _record("first_lane end_lane first_combination end_combination next_opens", "cost")
ANNOUNCED = _record("site load_g first_line end_line key")
BOOKING = _record("lane furnace wash start end")  # a stretch of time: an opening, or a heat with its times
LINE = np.dtype([(name, np.int32) for name in ("lot", "count", "heat", "lane")])  # pieces of one lot in one heat


class Book(NamedTuple):
    lots: Table
    alloys: Table
    lanes: Table
    piece_cost: Table  # by lot and day
    order_cost: Table  # by lot and the day of its order's last piece
    gram_cost: Table  # by lot and day: both of those, spread evenly over the weight
    announced: Table
    announced_lines: Table
    changed_heat: float


class Shop(NamedTuple):
    days: Table
    combinations: Table  # by combination and furnace
    heat_seconds: Table  # by furnace
    longest_heat: int
    openings: Table
    fixed: Table  # heats that new ones may need a wash after or before
    washes: Table  # seconds by the alloy before and the alloy after; the last column is the longest
    wash_keys: Table  # by lane and row of `washes`


# Which alloy has which heats

SLOT = _record("lane alloy")
STEP = _record("lane alloy added")
VERDICT = _record("key excess")
# `excess` is the seconds of heats that a day has no room for, and `price` is what the search pays for each.
# A day that is `locked` may use only the combination before that number.
CROWDING = _record("key excess next_excess locked", "price")
_COUNTS = _record(
    "work "  # steps of loops so far
    "heats steps stored marked "  # how much of the slots, journal, archive and marked slots is in use
    "unsettled "  # the first alloy whose cost is not known
    "packed hopping "  # whether real packings count, and whether moves favour alloys above their `usual_cost`
    "vacated "  # a day for the next move to fill, or NONE
    "again "  # whether the next move adds the journal's first heat again
    "move_ends",  # the work at which the move under way stops looking for more
    "cost best_cost marked_cost "
    "leeway tightening",  # the share of moves that may overfill a day, and what each move then adds to its price
)
METER = np.dtype([("state", np.uint64), *_COUNTS.descr])
# An alloy's current packing, and the next that a move would give it. A `given` one came from outside the search.
STANDING = _record(
    "key lines given touched unsaved best_lines next_lines next_stored",
    "cost usual_cost estimate next_cost next_estimate",
)


class Layout(NamedTuple):
    slots: Table  # by day
    day_heats: Table
    crowding: Table  # by day
    site_heats: Table
    overloads_left: Table  # by quota
    panel_keys: Table
    standing: Table  # by alloy
    journal: Table  # the steps of the move being tried
    board: Table  # scratch for a timetable
    verdicts: Table  # timetables tried before, by key
    meter: Record


# One alloy's heats being filled

# The heat after an alloy's last stands for its carried pieces.
HEAT = _record("lane site node day min_g max_g load_g key chosen source source_g")
# All of an alloy's heats in one lane. `waiting` counts those of them that are yet to be filled.
NODE = _record("day max_g last_heat room_g first_flow fresh reached came_from waiting", "price distance")
FLOW = _record("lot grams next")
EDGE = _record("flow", "cost")
TALLY = _record("pooled taken last_day ideal_day ideal_heat", "value bonus ideal")
# A knapsack's item: up to `count` times `pieces` pieces of a lot. `lightest_g` is the least of it and all after it.
ITEM = _record("lot pieces weight_g count lightest_g", "value density rank")
PICK = _record("item count")


class Bench(NamedTuple):
    heats: Table
    turns: Table  # the chosen heats, in the order that they are filled
    nodes: Table
    edges: Table
    flows: Table
    tallies: Table  # by lot
    pool: Table  # the lots that have pieces in no heat
    items: Table
    picks: Table  # the load being tried, and the best so far
    lines: Table  # the packing being improved, and the one being tried
    meter: Record


# What has been found

ESTIMATE = _record("key", "cost")
PACKING = _record("key stored lines tries", "cost")


class Memory(NamedTuple):
    estimates: Table  # by the key of an alloy's heats
    packings: Table  # likewise
    archive: Table  # a ring of those packings' lines
    lines: Table  # each alloy's current packing
    best_lines: Table
    marked: Table  # the slots of the cheapest layout since `marked_cost` was reset


# Pieces being squeezed into fewer heats

BIN = _record("min_g max_g first_piece")
PIECE = _record("weight_g next", "stress")
