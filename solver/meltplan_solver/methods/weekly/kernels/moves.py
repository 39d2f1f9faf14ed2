"""The changes that the search tries on a layout. To add one, write it here and give it a share in `propose`."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.weekly.kernels.alloy import estimated
from meltplan_solver.methods.weekly.kernels.layout import change, excess, undo
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Bench, Book, Layout, Record, Shop, Table

MAX_STEPS = 64  # of one move; the journal has room for the few that may follow the last check
MOVE_WORK = 3_000_000
MAX_EXCESS_HEATS = 3
CANDIDATES = 16  # alloys or lanes compared for one new heat


@kernel
def propose(book: Book, shop: Shop, layout: Layout, bench: Bench, estimates: Table) -> bool:
    """Change the layout, or say that the move drawn does not apply.

    Every move takes up to two heats out and forces up to two in. Heats that then no longer fit the day are thrown
    out, and the move may go on to find homes for those and to fill the room that is left.
    """
    meter, lanes = layout.meter, book.lanes
    meter.move_ends = meter.work + MOVE_WORK
    if meter.again:
        return _force(book, shop, layout, layout.journal[0].lane, layout.journal[0].alloy)
    if meter.vacated != NONE:
        day, meter.vacated = meter.vacated, NONE
        _add_while_it_pays(book, shop, layout, bench, estimates, day, NONE)
        return True
    luck, mend = chance(meter), chance(meter)
    lane, alloy = _any_heat(layout)
    for _ in range(below(meter, 3) if meter.hopping and lane != NONE and luck > 0.3 else 0):
        other_lane, other_alloy = _any_heat(layout)
        if _hurt(layout.standing[other_alloy]) > _hurt(layout.standing[alloy]):
            lane, alloy = other_lane, other_alloy
    new_lane, new_alloy, second_lane, second_alloy = NONE, alloy, NONE, alloy
    if lane == NONE or luck < 0.1:  # one more heat
        new_lane, new_alloy = below(meter, len(lanes)), _any_alloy(book, layout)
    else:
        change(book, shop, layout, lane, alloy, -1)
        if luck < 0.14:  # one heat less
            mend *= 0.4
        elif luck < 0.3:  # another alloy
            new_lane, new_alloy = lane, _any_alloy(book, layout)
        elif luck < 0.46:  # another day or furnace
            new_lane = _lane_near(book.lanes, shop, layout, lane)
        elif luck < 0.52:  # two heats for one
            new_lane, second_lane = (
                _lane_near(book.lanes, shop, layout, lane),
                _lane_near(book.lanes, shop, layout, lane),
            )
        else:
            same_alloy = luck < 0.6
            other_lane, other_alloy = _partner(lanes, layout, lane, alloy, same_alloy)
            if other_lane == NONE:
                return False
            change(book, shop, layout, other_lane, other_alloy, -1)
            if same_alloy:  # one heat for two
                new_lane = _lane_near(book.lanes, shop, layout, lane)
            else:  # two alloys change places, perhaps not exactly
                new_lane, second_lane, second_alloy = other_lane, lane, other_alloy
                if luck > 0.9:
                    second_lane = _lane_near(book.lanes, shop, layout, lane)
                mend *= 4
    taken_out = meter.steps
    for forced_lane, forced_alloy in ((new_lane, new_alloy), (second_lane, second_alloy)):
        if forced_lane != NONE and not _force(book, shop, layout, forced_lane, forced_alloy):
            return False
    forced = meter.steps
    thrown_out = forced - taken_out > (new_lane != NONE) + (second_lane != NONE)
    if mend < (0.5 if thrown_out else 0.08) * (1 - 0.75 * meter.leeway):
        refill_first = chance(meter) < 0.5
        for turn in range(2 * forced):
            step, refilling = layout.journal[turn % forced], (turn < forced) == refill_first
            if step.added < 0 and (refilling or turn % forced >= taken_out):
                day, homeless = (lanes[step.lane].day, NONE) if refilling else (NONE, step.alloy)
                _add_while_it_pays(book, shop, layout, bench, estimates, day, homeless)
    return True


@kernel
def _force(book: Book, shop: Shop, layout: Layout, number: int, alloy: int) -> bool:
    """Add a heat, and throw others out of its day until it fits."""
    lanes, meter, lane = book.lanes, layout.meter, book.lanes[number]
    if not book.alloys[alloy].furnaces >> lane.furnace & 1 or layout.day_heats[lane.day] + 4 > layout.slots.shape[1]:
        return False
    change(book, shop, layout, number, alloy, 1)
    has_combinations = shop.days[lane.day].end_combination > shop.days[lane.day].first_combination
    first, slots = meter.steps, layout.slots[lane.day]
    tolerated = layout.crowding[lane.day].excess
    if chance(meter) < meter.leeway and not layout.crowding[lane.day].locked:
        tolerated = MAX_EXCESS_HEATS * shop.longest_heat
    for _ in range(40):
        if excess(book, shop, layout, lane.day) <= tolerated:
            for place in range(meter.steps - 2, first - 1, -1):  # some of them were not in the way after all
                step = layout.journal[place]
                change(book, shop, layout, step.lane, step.alloy, 1)
                if excess(book, shop, layout, lane.day) > tolerated:
                    undo(book, shop, layout, meter.steps - 1)
            return True
        slot = slots[below(meter, layout.day_heats[lane.day])]
        if meter.steps >= first + 8:
            break
        if (slot.lane != number or slot.alloy != alloy) and (has_combinations or lanes[slot.lane].panel == lane.panel):
            change(book, shop, layout, slot.lane, slot.alloy, -1)
    return False


@kernel
def _add_while_it_pays(
    book: Book, shop: Shop, layout: Layout, bench: Bench, estimates: Table, day: int, alloy: int
) -> None:
    """Keep adding the heat that lowers the estimate most: of any alloy on this day, or of this alloy on any day."""
    lanes, alloys, meter = book.lanes, book.alloys, layout.meter
    first_lane, lane_count = 0, len(lanes)
    if day != NONE:
        first_lane, lane_count = shop.days[day].first_lane, shop.days[day].end_lane - shop.days[day].first_lane
    stride = 1 + (len(alloys) - 1) // CANDIDATES
    while meter.steps < MAX_STEPS and meter.work < meter.move_ends:
        best_lane, best_alloy, best_gain, compared = NONE, NONE, 0.0, 0
        lane_turn, alloy_turn, steps = below(meter, lane_count), below(meter, len(alloys)), meter.steps
        for lane_place in range(lane_count):
            lane = first_lane + (lane_turn + lane_place) % lane_count
            opening_cost = 0.0 if layout.day_heats[lanes[lane].day] else shop.days[lanes[lane].day].cost
            for place in range(min(len(alloys), CANDIDATES) if alloy == NONE else 1):
                number = (alloy_turn + place * stride) % len(alloys) if alloy == NONE else alloy
                if not alloys[number].furnaces >> lanes[lane].furnace & 1 or meter.work > meter.move_ends:
                    continue
                change(book, shop, layout, lane, number, 1)
                room = not excess(book, shop, layout, lanes[lane].day)
                after = estimated(book, layout, bench, estimates, number) if room else IMPOSSIBLE
                undo(book, shop, layout, steps)
                if not room:
                    break
                compared += 1
                if after < IMPOSSIBLE:
                    gain = estimated(book, layout, bench, estimates, number) - after - opening_cost
                    if gain > best_gain:
                        best_lane, best_alloy, best_gain = lane, number, gain
            if compared >= CANDIDATES or (alloy == NONE and best_lane != NONE):
                break
        if best_lane == NONE:
            return
        change(book, shop, layout, best_lane, best_alloy, 1)


@kernel
def _any_heat(layout: Layout) -> tuple[int, int]:
    place = below(layout.meter, layout.meter.heats)
    for day in range(len(layout.day_heats)):
        if place < layout.day_heats[day]:
            slot = layout.slots[day, place]
            return slot.lane, slot.alloy
        place -= layout.day_heats[day]
    return NONE, NONE


@kernel
def _partner(lanes: Table, layout: Layout, lane: int, alloy: int, same_alloy: bool) -> tuple[int, int]:
    """Another heat, of this alloy or else of another in another lane. Near days are likelier."""
    for _ in range(30):
        other_lane, other_alloy = _any_heat(layout)
        layout.meter.work += 15
        if other_lane == NONE or (other_alloy == alloy) != same_alloy or not (same_alloy or other_lane != lane):
            continue
        if chance(layout.meter) * abs(lanes[lane].day - lanes[other_lane].day) < 1:
            return other_lane, other_alloy
    return NONE, NONE


@kernel
def _any_alloy(book: Book, layout: Layout) -> int:
    """Of up to six drawn, the one that is worst off."""
    chosen = below(layout.meter, len(book.alloys))
    for _ in range(below(layout.meter, 6)):
        other = below(layout.meter, len(book.alloys))
        if _hurt(layout.standing[other]) > _hurt(layout.standing[chosen]):
            chosen = other
    return chosen


@kernel
def _hurt(standing: Record) -> float:
    return float(standing.cost - standing.usual_cost)


@kernel
def _lane_near(lanes: Table, shop: Shop, layout: Layout, lane: int) -> int:
    """Mostly a lane of the same day or the next to it, and often of the same furnace."""
    meter = layout.meter
    number = lanes[lane].day + below(meter, 3) - 1
    if chance(meter) < 0.25 or not 0 <= number < len(shop.days):
        number = lanes[below(meter, len(lanes))].day
    day = shop.days[number]
    if day.first_lane == day.end_lane:
        return below(meter, len(lanes))
    if number != lanes[lane].day and chance(meter) < 0.4:
        for other in range(day.end_lane - 1, day.first_lane - 1, -1):
            if lanes[other].furnace == lanes[lane].furnace and lanes[other].max_g >= lanes[lane].max_g:
                return other
    return int(day.first_lane + below(meter, day.end_lane - day.first_lane))
