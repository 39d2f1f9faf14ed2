"""Whether the days have room for a layout's heats, by their combinations and by the clock. Verdicts are remembered."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import entry, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Numbers, Table
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels.layout import add, remove
from meltplan_solver.methods.weekly.kernels.records import Booking, DayFacts, Given, KindFacts, Layout, Slot
from meltplan_solver.timing import fitting
from meltplan_solver.timing.fitting import NO_START

FORBIDDEN = 2**40  # as an excess
MORE_THAN_ANY_WASH = 7 * 24 * 3600 + 1
HEAVIEST_FIRST, LIGHTEST_FIRST, FROM_THE_MIDDLE = range(3)  # the orders in which a day's kinds are given times

_first_start = kernel(fitting.first_start)


@entry
def lay_out(given: Given, layout: Layout, wanted: Table[Slot], starts: Numbers) -> None:
    """Replace the layout with as many of the wanted slots as fit, and give each its start, or NO_START."""
    given, layout = by_reference(given), by_reference(layout)
    for number in range(len(layout.days)):
        day = layout.days[number]
        day.excess = 0
        while day.heats:
            slot, layout.counts.steps = layout.slots[number, day.heats - 1], 0
            remove(given, layout, slot.kind, slot.alloy)
    for place in range(len(wanted)):
        slot, layout.counts.steps, starts[place] = wanted[place], 0, NO_START
        if layout.days[given.kinds[slot.kind].day].heats < layout.slots.shape[1] - 1:
            add(given, layout, slot.kind, slot.alloy)
            starts[place] = 0
    for place in range(len(wanted) - 1, -1, -1):
        slot, layout.counts.steps = wanted[place], 0
        if starts[place] != NO_START and excess(given, layout, given.kinds[slot.kind].day):
            remove(given, layout, slot.kind, slot.alloy)
            starts[place] = NO_START
    _give_starts(given, layout, wanted, starts)


@kernel
def _give_starts(given: Given, layout: Layout, slots: Table[Slot], starts: Numbers) -> None:
    """Fill in each start that is still zero."""
    for place in range(len(slots)):
        if starts[place]:
            continue
        heats, _ = _time_group(given, layout, given.kinds[slots[place].kind])
        for booking in layout.waiting[:heats]:
            for other in range(place, len(slots)):
                slot = slots[other]
                if not starts[other] and slot.kind == booking.kind and given.alloys[slot.alloy].wash == booking.wash:
                    starts[other] = booking.start
                    break


@kernel
def excess(given: Given, layout: Layout, day: int) -> int:
    """The seconds of heats that this day has no room for. Zero if all fit."""
    for left in layout.overloads_left:
        if left < 0:
            return FORBIDDEN
    key = layout.days[day].key + layout.days[day].held_to
    verdict = layout.verdicts[key & (len(layout.verdicts) - 1)]
    layout.meter.work += 15
    if verdict.key != key:
        by_clock = _beyond_clock(given, layout, given.days[day])
        verdict.key, verdict.excess = key, max(by_clock, _beyond_combinations(given, layout, day, by_clock))
    return verdict.excess


@kernel
def _beyond_clock(given: Given, layout: Layout, day: DayFacts) -> int:
    seconds = 0
    for kind in given.kinds[day.first_kind : day.end_kind]:
        layout.meter.work += 10
        if not kind.needs_timing:
            seconds += max(layout.furnace_heats[kind.furnace_day] - kind.most, 0) * kind.seconds
        elif kind.leads_group:
            key = layout.group_keys[kind.group]
            verdict = layout.verdicts[key & (len(layout.verdicts) - 1)]
            if verdict.key != key:
                verdict.key, verdict.excess = key, _time_group(given, layout, kind)[1]
            seconds += verdict.excess
    return seconds


@kernel
def _beyond_combinations(given: Given, layout: Layout, day: int, enough: int) -> int:
    """The least excess over any of the day's combinations, or the first found that is small enough."""
    first, end, furnaces = given.days[day].first_combination, given.days[day].end_combination, len(given.heat_seconds)
    least = FORBIDDEN if first < end else 0
    if layout.days[day].held_to != NONE:
        first, end = layout.days[day].held_to, layout.days[day].held_to + 1
    for combination in range(first, end):
        over = 0
        for furnace in range(furnaces):
            heats = layout.furnace_heats[day * furnaces + furnace]
            over += max(heats - given.combinations[combination, furnace], 0) * given.heat_seconds[furnace]
        least = min(least, over)
        layout.meter.work += furnaces
        if least <= enough:
            break
    return least


@kernel
def _time_group(given: Given, layout: Layout, of: KindFacts) -> tuple[int, int]:
    """Give times to the heats of this kind's group, and give their number and the seconds of those that found none.

    If all found one, `layout.waiting` is left holding the timetable.
    """
    heats, least = 0, FORBIDDEN
    for slot in layout.slots[of.day][: layout.days[of.day].heats]:
        kind = given.kinds[slot.kind]
        if kind.group == of.group:
            heat = layout.waiting[heats]
            heat.kind, heat.furnace, heat.wash = slot.kind, kind.furnace, given.alloys[slot.alloy].wash
            heats += 1
    for order in range(FROM_THE_MIDDLE + 1):
        least = min(least, _time_in_order(given, layout, heats, given.days[of.day], order))
        if not least:
            break
    return heats, least


@kernel
def _time_in_order(given: Given, layout: Layout, heats: int, day: DayFacts, order: int) -> int:
    """Start each waiting heat as early as it can go, kind by kind. It gives the seconds of those that found no time."""
    waiting, timeline, booked, unplaced = layout.waiting, layout.timeline, len(given.fixed), 0
    for place in range(booked):
        timeline[place] = given.fixed[place]
    for placed in range(heats):
        chosen = _next_heat(given.washes, waiting[:heats], placed, day, order)
        waiting[heats] = waiting[chosen]
        waiting[chosen] = waiting[placed]
        waiting[placed] = waiting[heats]
        heat = waiting[placed]
        kind = given.kinds[heat.kind]
        # Its wash must be over by the next shift, whatever alloy that begins with.
        latest_end = kind.next_opens - given.washes[heat.wash, -1]
        openings = given.openings[kind.first_opening : kind.end_opening]
        heat.start, heat.end = 0, kind.seconds
        heat.start = _first_start(heat, latest_end, openings, timeline[:booked], kind.rivals, given.washes)
        heat.end = heat.start + kind.seconds
        if heat.start == NO_START:
            unplaced += kind.seconds
            continue
        place = booked
        while place and timeline[place - 1].start > heat.start:
            timeline[place] = timeline[place - 1]
            place -= 1
        timeline[place] = heat
        booked += 1
    layout.meter.work += heats * (20 + 4 * heats + len(given.fixed))
    return unplaced


@kernel
def _next_heat(washes: Numbers, waiting: Table[Booking], placed: int, day: DayFacts, order: int) -> int:
    """Of the first kind in this order, the heat with the shortest wash, and then the cleanest alloy."""
    kinds = day.end_kind - day.first_kind
    first = day.first_kind - (kinds // 2 if order == FROM_THE_MIDDLE else 0)
    chosen, least = placed, IMPOSSIBLE
    for place in range(placed, len(waiting)):
        heat = waiting[place]
        turn = day.end_kind - heat.kind if order == LIGHTEST_FIRST else (heat.kind - first) % kinds
        rank = turn * MORE_THAN_ANY_WASH
        if placed and waiting[placed - 1].furnace == heat.furnace:
            rank += washes[waiting[placed - 1].wash, heat.wash]
        rank = rank * len(washes) + heat.wash
        if rank < least:
            chosen, least = place, rank
    return chosen
