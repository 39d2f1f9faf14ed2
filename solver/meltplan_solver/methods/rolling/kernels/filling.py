"""What an alloy's heats cost: each order in its queue takes the earliest room that it can, and the result is priced."""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.compiling.records import NONE
from meltplan_solver.methods.rolling.kernels.records import ALL_FLASKS, Given, Layout, Line, Scratch

FULL_WITHIN = 500  # a heat with less room than one part in this many is not offered to more orders
OVER_LIMIT_COST = 1e9  # for each mould of an announced heat that the day's list has no room for


@kernel
def fill(given: Given, layout: Layout, scratch: Scratch, alloy: int) -> float:
    """The alloy's cost. Its heats, their lines and the moulds that they ask for are left in `scratch`."""
    own = given.alloys[alloy]
    for order in range(own.first_order, own.end_order):
        progress = scratch.progress[order]
        progress.left, progress.ready, progress.last_day = given.orders[order].moulds, given.orders[order].ready, 0
    scratch.melted_g[:] = 0
    if given.limited:
        scratch.asking[:] = 0
    cost = _hold_announced(given, layout, scratch, alloy)
    _open_heats(given, layout, scratch, alloy)
    first_open = 0 if scratch.counters.heats else NONE
    for place in range(own.first_order, own.end_order):
        if first_open != NONE and scratch.progress[layout.queue[place]].left:
            first_open = _serve(given, layout, scratch, alloy, layout.queue[place], first_open)
    for heat in range(scratch.counters.heats - 1, -1, -1):
        if 0 < scratch.heats[heat].load_g < scratch.heats[heat].min_g:
            _make_up_minimum(given, scratch, heat)
    for line in scratch.lines[: scratch.counters.lines]:
        if line.moulds:
            cost += _pour(given, scratch, line, scratch.heats[line.heat].day)
    for melted_g in scratch.melted_g:
        cost += own.absent_cost * max(1 - melted_g / given.full_heat_g, 0)
    after = len(given.days)
    for order in range(own.first_order, own.end_order):
        progress = scratch.progress[order]
        cost += progress.left * given.mould_cost[order, after] + progress.ready * given.ready_cost * after
        cost += given.order_cost[order, after if progress.left else progress.last_day]
    scratch.counters.work += 20 + 3 * (own.end_order - own.first_order) + 4 * scratch.counters.lines
    return cost


@kernel
def _pour(given: Given, scratch: Scratch, line: Line, day: int) -> float:
    """Count a line as poured, with ready moulds first."""
    progress = scratch.progress[line.order]
    ready = min(progress.ready, line.moulds)
    progress.left -= line.moulds
    progress.ready -= ready
    progress.last_day = max(progress.last_day, day)
    scratch.melted_g[day] += line.moulds * given.orders[line.order].weight_g
    return float(line.moulds * given.mould_cost[line.order, day] + ready * given.ready_cost * day)


@kernel
def _hold_announced(given: Given, layout: Layout, scratch: Scratch, alloy: int) -> float:
    cost = 0.0
    for number in range(given.alloys[alloy].first_announced, given.alloys[alloy].end_announced):
        heat = given.announced[number]
        if layout.stands[number]:
            day = given.kinds[heat.kind].day
            for line in given.announced_lines[heat.first_line : heat.end_line]:
                flask, new = given.orders[line.order].flask, line.moulds - scratch.progress[line.order].ready
                if given.limited and flask != NONE and new > 0:
                    cost += OVER_LIMIT_COST * max(new - _list_room(layout, scratch, alloy, day, flask), 0)
                    _ask(scratch, day, flask, new)
                cost += _pour(given, scratch, line, day)
            scratch.counters.work += 3 * (heat.end_line - heat.first_line)
    return cost


@kernel
def _open_heats(given: Given, layout: Layout, scratch: Scratch, alloy: int) -> None:
    count = 0
    for number in range(len(given.kinds)):
        for _ in range(layout.free_heats[alloy, number]):
            heat, kind = scratch.heats[count], given.kinds[number]
            heat.kind, heat.day, heat.min_g, heat.max_g, heat.load_g = number, kind.day, kind.min_g, kind.max_g, 0
            count += 1
            heat.next = count
    if count:
        scratch.heats[count - 1].next = NONE
    scratch.counters.heats, scratch.counters.lines = count, 0
    scratch.counters.work += len(given.kinds) // 2 + 2 * count


@kernel
def _serve(given: Given, layout: Layout, scratch: Scratch, alloy: int, number: int, first_open: int) -> int:
    """Put an order's moulds in the earliest heats with room. Gives the first heat that has room afterwards."""
    order, progress = given.orders[number], scratch.progress[number]
    left, ready, before, at, looks = progress.left, progress.ready, NONE, first_open, 0
    while left and at != NONE and scratch.counters.lines < len(scratch.lines):
        heat = scratch.heats[at]
        looks += 1
        if heat.max_g - heat.load_g >= order.weight_g and heat.day >= order.first_day:
            take = left
            if take * order.weight_g > heat.max_g - heat.load_g:
                take = (heat.max_g - heat.load_g) // order.weight_g
            if order.rationed:
                take = min(take, _ration(given, layout, alloy, number, heat.day) - (progress.left - left))
            if given.limited and order.flask != NONE:
                take = min(take, ready + _list_room(layout, scratch, alloy, heat.day, order.flask))
                _ask(scratch, heat.day, order.flask, max(take - ready, 0))
            if take > 0:
                _add_line(given, scratch, number, take, at)
                left, ready = left - take, max(ready - take, 0)
            if (heat.max_g - heat.load_g) * FULL_WITHIN < heat.max_g:
                if before == NONE:
                    first_open = heat.next
                else:
                    scratch.heats[before].next = heat.next
                at = heat.next
                continue
        before, at = at, heat.next
    scratch.counters.work += looks
    return first_open


@kernel
def _add_line(given: Given, scratch: Scratch, order: int, moulds: int, heat: int) -> None:
    line = scratch.lines[scratch.counters.lines]
    line.order, line.moulds, line.heat = order, moulds, heat
    scratch.counters.lines += 1
    scratch.heats[heat].load_g += moulds * given.orders[order].weight_g


@kernel
def _ration(given: Given, layout: Layout, alloy: int, order: int, day: int) -> int:
    """How many of an order's moulds free heats may pour by this day, without taking any from an announced heat."""
    least = given.orders[order].moulds
    for by_day in range(day, len(given.days)):
        most = given.most[order, by_day]
        for number in range(given.alloys[alloy].first_announced, given.alloys[alloy].end_announced):
            heat = given.announced[number]
            if layout.stands[number] and given.kinds[heat.kind].day <= by_day:
                for line in given.announced_lines[heat.first_line : heat.end_line]:
                    most -= line.moulds * (line.order == order)
        least = min(least, most)
    return least


@kernel
def _list_room(layout: Layout, scratch: Scratch, alloy: int, day: int, flask: int) -> int:
    """How many more moulds of this flask size the day's list can take, beside what other alloys ask for."""
    left, own, asking = layout.moulds_left[day], layout.moulds_asked[alloy, day], scratch.asking[day]
    in_all = left[ALL_FLASKS] + own[ALL_FLASKS] - asking[ALL_FLASKS]
    return int(max(min(in_all, left[flask] + own[flask] - asking[flask]), 0))


@kernel
def _ask(scratch: Scratch, day: int, flask: int, moulds: int) -> None:
    scratch.asking[day, ALL_FLASKS] += moulds
    if flask != ALL_FLASKS:
        scratch.asking[day, flask] += moulds


@kernel
def _make_up_minimum(given: Given, scratch: Scratch, light: int) -> None:
    """Give a heat that is under its minimum what earlier heats can spare, last served first. Failing that, empty it."""
    heat = scratch.heats[light]
    for number in range(scratch.counters.lines - 1, -1, -1):
        line = scratch.lines[number]
        donor, weight_g = scratch.heats[line.heat], given.orders[line.order].weight_g
        # A mould that changed its day would change two lists.
        if line.heat < light and (donor.day == heat.day or not given.limited):
            wanted = (heat.min_g - heat.load_g + weight_g - 1) // weight_g
            take = min(line.moulds, wanted, (donor.load_g - donor.min_g) // weight_g)
            take = min(take, (heat.max_g - heat.load_g) // weight_g)
            if take > 0 and scratch.counters.lines < len(scratch.lines):
                line.moulds -= take
                donor.load_g -= take * weight_g
                _add_line(given, scratch, line.order, take, light)
                if heat.load_g >= heat.min_g:
                    return
    heat.load_g = 0
    for line in scratch.lines[: scratch.counters.lines]:
        line.moulds *= line.heat != light
    scratch.counters.work += 2 * scratch.counters.lines
