"""Which alloy has which heats, and whether the days have room for them. Every change is journalled, to be undone."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import entry, kernel
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Book, Layout, Record, Shop, Table

WEEK_SECONDS = 7 * 24 * 3600 + 1  # more than any wash
FORBIDDEN = 2**40
ATTEMPTS = 3  # orders in which a panel's lanes are tried: heaviest first, lightest first, and from the middle


@kernel
def change(book: Book, shop: Shop, layout: Layout, number: int, alloy: int, added: int) -> None:
    """Add a heat (1) or remove one (-1)."""
    step = layout.journal[layout.meter.steps]
    step.lane, step.alloy, step.added = number, alloy, added
    layout.meter.steps += 1
    _apply(book, shop, layout, step, added)


@kernel
def undo(book: Book, shop: Shop, layout: Layout, steps: int) -> None:
    """Go back to when the journal had this many steps."""
    while layout.meter.steps > steps:
        layout.meter.steps -= 1
        step = layout.journal[layout.meter.steps]
        _apply(book, shop, layout, step, -step.added)


@kernel
def _apply(book: Book, shop: Shop, layout: Layout, step: Record, added: int) -> None:
    lane = book.lanes[step.lane]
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
    layout.meter.heats += added
    layout.standing[step.alloy].key += added * lane.key
    key = added * shop.wash_keys[step.lane, book.alloys[step.alloy].wash]
    layout.panel_keys[lane.panel] += key
    layout.crowding[lane.day].key += key
    if lane.quota != NONE:
        layout.overloads_left[lane.quota] -= added
    layout.meter.work += 25


@kernel
def excess(book: Book, shop: Shop, layout: Layout, number: int) -> int:
    """The seconds of heats that this day has no room for, by its combinations or by the clock. Zero if all fit."""
    for left in layout.overloads_left:
        if left < 0:
            return FORBIDDEN
    key = layout.crowding[number].key + layout.crowding[number].locked
    verdict = layout.verdicts[key & (len(layout.verdicts) - 1)]
    layout.meter.work += 15
    if verdict.key != key:
        by_clock = _beyond_clock(book, shop, layout, shop.days[number])
        verdict.key, verdict.excess = key, max(by_clock, _beyond_combinations(shop, layout, number, by_clock))
    return int(verdict.excess)


@kernel
def _beyond_clock(book: Book, shop: Shop, layout: Layout, day: Record) -> int:
    seconds = 0
    for lane in book.lanes[day.first_lane : day.end_lane]:
        layout.meter.work += 10
        if lane.alone:
            seconds += max(layout.site_heats[lane.site] - lane.most, 0) * lane.seconds
        elif lane.leads:
            key = layout.panel_keys[lane.panel]
            verdict = layout.verdicts[key & (len(layout.verdicts) - 1)]
            if verdict.key != key:
                verdict.key, verdict.excess = key, _timetable(book, shop, layout, lane)[1]
            seconds += verdict.excess
    return seconds


@kernel
def _beyond_combinations(shop: Shop, layout: Layout, number: int, enough: int) -> int:
    """The least excess over any of the day's combinations, or the first found that is small enough."""
    day, furnaces = shop.days[number], len(shop.heat_seconds)
    least = FORBIDDEN if day.first_combination < day.end_combination else 0
    first, end = day.first_combination, day.end_combination
    if layout.crowding[number].locked:
        first, end = layout.crowding[number].locked - 1, layout.crowding[number].locked
    for combination in range(first, end):
        over = 0
        for furnace in range(furnaces):
            heats = layout.site_heats[number * furnaces + furnace]
            over += max(heats - shop.combinations[combination, furnace], 0) * shop.heat_seconds[furnace]
        least = min(least, over)
        layout.meter.work += furnaces
        if least <= enough:
            break
    return least


@kernel
def _timetable(book: Book, shop: Shop, layout: Layout, of: Record) -> tuple[int, int]:
    """Give times to the heats on this lane's panel, lane by lane, each as early as it can go.

    It gives the number of heats and the seconds of those that it could not place. With none of those, the timetable
    is left on `layout.board`.
    """
    board, day, count, least = layout.board, shop.days[of.day], 0, FORBIDDEN
    for slot in layout.slots[of.day][: layout.day_heats[of.day]]:
        if book.lanes[slot.lane].panel == of.panel:
            booking = board[count]
            booking.lane, booking.furnace, booking.wash = (
                slot.lane,
                book.lanes[slot.lane].furnace,
                book.alloys[slot.alloy].wash,
            )
            count += 1
    for attempt in range(ATTEMPTS):
        unplaced = 0
        for placed in range(count):
            chosen = _next_heat(shop.washes, board[:count], placed, day, attempt)
            board[count] = board[chosen]
            board[chosen] = board[placed]
            board[placed] = board[count]
            heat = board[placed]
            if not _place(shop, board[:placed], heat, book.lanes[heat.lane], day):
                heat.start = heat.end = 0
                unplaced += book.lanes[heat.lane].seconds
        layout.meter.work += count * (20 + 4 * count + len(shop.fixed))
        least = min(least, unplaced)
        if not least:
            break
    return count, least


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
def lay_out(book: Book, shop: Shop, layout: Layout, wanted: Table, starts: Table) -> None:
    """Replace the layout with as many of the wanted slots as fit, and give each its start; NONE if it is left out."""
    book, shop, layout = by_reference(book), by_reference(shop), by_reference(layout)
    for day in range(len(layout.day_heats)):
        layout.crowding[day].excess = 0
        while layout.day_heats[day]:
            slot, layout.meter.steps = layout.slots[day][layout.day_heats[day] - 1], 0
            change(book, shop, layout, slot.lane, slot.alloy, -1)
    for place in range(len(wanted)):
        slot, layout.meter.steps, starts[place] = wanted[place], 0, NONE
        if layout.day_heats[book.lanes[slot.lane].day] < layout.slots.shape[1] - 1:
            change(book, shop, layout, slot.lane, slot.alloy, 1)
            starts[place] = 0
    for place in range(len(wanted) - 1, -1, -1):
        slot, layout.meter.steps = wanted[place], 0
        if starts[place] != NONE and excess(book, shop, layout, book.lanes[slot.lane].day):
            change(book, shop, layout, slot.lane, slot.alloy, -1)
            starts[place] = NONE
    layout.meter.steps = 0
    for place in range(len(wanted)):
        if starts[place]:
            continue
        for booking in layout.board[: _timetable(book, shop, layout, book.lanes[wanted[place].lane])[0]]:
            for other in range(place, len(wanted)):
                slot = wanted[other]
                if not starts[other] and slot.lane == booking.lane and book.alloys[slot.alloy].wash == booking.wash:
                    starts[other] = booking.start
                    break
