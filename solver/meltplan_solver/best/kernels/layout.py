"""Which alloy has which heats, and whether the days have room for them. Every change is journalled, to be undone."""

from __future__ import annotations

from meltplan_solver.best.kernels.jit import entry, kernel
from meltplan_solver.best.kernels.records import IMPOSSIBLE, NONE, Layout, Record, Shop, Table

WEEK_SECONDS = 7 * 24 * 3600 + 1  # more than any wash
ATTEMPTS = 3  # orders in which a panel's lanes are tried: heaviest first, lightest first, and from the middle


@kernel
def change(lanes: Table, alloys: Table, shop: Shop, layout: Layout, number: int, alloy: int, added: int) -> None:
    """Add a heat (1) or remove one (-1)."""
    step = layout.journal[layout.meter.steps]
    step.lane, step.alloy, step.added = number, alloy, added
    layout.meter.steps += 1
    _apply(lanes, alloys, shop.wash_keys, layout, step, added)


@kernel
def undo(lanes: Table, alloys: Table, shop: Shop, layout: Layout, steps: int) -> None:
    """Go back to when the journal had this many steps."""
    while layout.meter.steps > steps:
        layout.meter.steps -= 1
        step = layout.journal[layout.meter.steps]
        _apply(lanes, alloys, shop.wash_keys, layout, step, -step.added)


@kernel
def _apply(lanes: Table, alloys: Table, wash_keys: Table, layout: Layout, step: Record, added: int) -> None:
    lane = lanes[step.lane]
    slots, count = layout.slots[lane.day], layout.day_heats[lane.day]
    if added > 0:
        slots[count].lane, slots[count].alloy = step.lane, step.alloy
    else:
        place = count - 1
        while slots[place].lane != step.lane or slots[place].alloy != step.alloy:
            place -= 1
        slots[place] = slots[count - 1]
    layout.day_heats[lane.day] += added
    layout.site_heats[lane.site] += added
    layout.standing[step.alloy].key += added * lane.key
    layout.panel_keys[lane.panel] += added * wash_keys[step.lane, alloys[step.alloy].wash]
    if lane.quota != NONE:
        layout.overloads_left[lane.quota] -= added
    layout.meter.work += 25


@kernel
def fits(lanes: Table, alloys: Table, shop: Shop, layout: Layout, number: int) -> bool:
    """Whether this lane's day is within its overloads and its combinations, and its panel can be given times."""
    lane = lanes[number]
    layout.meter.work += 30
    if (lane.quota != NONE and layout.overloads_left[lane.quota] < 0) or not _fits_combination(shop, layout, lane):
        return False
    if lane.alone:
        return bool(layout.site_heats[lane.site] <= lane.most)
    key = layout.panel_keys[lane.panel]
    verdict = layout.verdicts[key & (len(layout.verdicts) - 1)]
    if verdict.key != key:
        verdict.key, verdict.fits = key, _timetable(lanes, alloys, shop, layout, lane) != NONE
    return bool(verdict.fits)


@kernel
def _fits_combination(shop: Shop, layout: Layout, lane: Record) -> bool:
    day, heats = shop.days[lane.day], layout.site_heats[lane.site - lane.furnace :]
    for number in range(day.first_combination, day.end_combination):
        limits, furnace = shop.combinations[number], 0
        while furnace < len(limits) and heats[furnace] <= limits[furnace]:
            furnace += 1
        layout.meter.work += 3 + furnace
        if furnace == len(limits):
            return True
    return bool(day.first_combination == day.end_combination)


@kernel
def _timetable(lanes: Table, alloys: Table, shop: Shop, layout: Layout, of: Record) -> int:
    """Give times to the heats on this lane's panel, lane by lane, each as early as it can go.

    They are left on `layout.board`. It gives their number, or NONE if it finds no timetable.
    """
    board, day, count = layout.board, shop.days[of.day], 0
    for slot in layout.slots[of.day][: layout.day_heats[of.day]]:
        if lanes[slot.lane].panel == of.panel:
            booking = board[count]
            booking.lane, booking.furnace, booking.wash = slot.lane, lanes[slot.lane].furnace, alloys[slot.alloy].wash
            count += 1
    for attempt in range(ATTEMPTS):
        placed = 0
        while placed < count:
            chosen = _next_heat(shop.washes, board[:count], placed, day, attempt)
            board[count] = board[chosen]
            board[chosen] = board[placed]
            board[placed] = board[count]
            layout.meter.work += 20 + 6 * count + len(shop.fixed)
            if not _place(shop, board[:placed], board[placed], lanes[board[placed].lane], day):
                break
            placed += 1
        if placed == count:
            return count
    return NONE


@kernel
def _next_heat(washes: Table, board: Table, placed: int, day: Record, attempt: int) -> int:
    """Of the first lane in this attempt's order, the heat with the shortest wash, and then the cleanest alloy."""
    lanes = day.end_lane - day.first_lane
    chosen, least = placed, IMPOSSIBLE
    for place in range(placed, len(board)):
        heat = board[place]
        turn = day.end_lane - heat.lane if attempt == 1 else (heat.lane - day.first_lane + attempt * lanes // 4) % lanes
        rank = turn * WEEK_SECONDS
        if placed and board[placed - 1].furnace == heat.furnace:
            rank += washes[board[placed - 1].wash, heat.wash]
        rank = rank * len(washes) + heat.wash
        if rank < least:
            chosen, least = place, rank
    return chosen


@kernel
def _place(shop: Shop, placed: Table, heat: Record, lane: Record, day: Record) -> bool:
    """Start a heat as early as it can go. Its wash must be over by the next shift, whatever alloy that begins with."""
    latest_end = day.next_opens - shop.washes[heat.wash, -1]
    for opening in shop.openings[lane.first_opening : lane.end_opening]:
        heat.start = opening.start
        while heat.start + lane.seconds <= min(opening.end, latest_end):
            heat.end = heat.start + lane.seconds
            if not (_gives_way(shop.washes, placed, heat, lane) or _gives_way(shop.washes, shop.fixed, heat, lane)):
                return True
    return False


@kernel
def _gives_way(washes: Table, others: Table, heat: Record, lane: Record) -> bool:
    """Move the heat past those in its way, and say whether any was."""
    moved = False
    for other in others:
        if lane.rivals >> other.furnace & 1:
            same = other.furnace == heat.furnace
            clear = other.end + (washes[other.wash, heat.wash] if same else 0)
            if heat.start < clear and other.start < heat.end + (washes[heat.wash, other.wash] if same else 0):
                heat.start = (clear + 59) // 60 * 60
                heat.end, moved = heat.start + lane.seconds, True
    return moved


@entry
def lay_out(lanes: Table, alloys: Table, shop: Shop, layout: Layout, wanted: Table, starts: Table) -> None:
    """Replace the layout with as many of the wanted slots as fit, and give each its start; NONE if it is left out."""
    for day in range(len(layout.day_heats)):
        while layout.day_heats[day]:
            slot, layout.meter.steps = layout.slots[day][layout.day_heats[day] - 1], 0
            change(lanes, alloys, shop, layout, slot.lane, slot.alloy, -1)
    for place in range(len(wanted)):
        slot, layout.meter.steps, starts[place] = wanted[place], 0, NONE
        if layout.day_heats[lanes[slot.lane].day] < layout.slots.shape[1] - 1:
            change(lanes, alloys, shop, layout, slot.lane, slot.alloy, 1)
            starts[place] = 0
    for place in range(len(wanted) - 1, -1, -1):
        slot, layout.meter.steps = wanted[place], 0
        if starts[place] != NONE and not fits(lanes, alloys, shop, layout, slot.lane):
            change(lanes, alloys, shop, layout, slot.lane, slot.alloy, -1)
            starts[place] = NONE
    layout.meter.steps = 0
    for place in range(len(wanted)):
        if starts[place]:
            continue
        starts[place] = count = _timetable(lanes, alloys, shop, layout, lanes[wanted[place].lane])
        if count != NONE:
            starts[place] = 0
        for booking in layout.board[: max(count, 0)]:
            for other in range(place, len(wanted)):
                slot = wanted[other]
                if not starts[other] and slot.lane == booking.lane and alloys[slot.alloy].wash == booking.wash:
                    starts[other] = booking.start
                    break
