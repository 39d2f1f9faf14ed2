"""What an alloy's heats cost. Alloys meet only in the layout, so each set of heats is priced once and remembered.

A set has an estimate, which is quick and optimistic, and the best packing found for it so far, which gets better each
time that the search comes back to it.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.weekly.kernels.fluid import estimate
from meltplan_solver.methods.weekly.kernels.packing import ROOM_PRICE, packing_cost, refill, write
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Bench, Book, Layout, Memory, Record, Table

UNLIMITED_G = 2**61
CARRIED_SAMPLE = 16  # carried lots that one refill looks at
CLOSE_ENOUGH = 1e-6
PACKING_WORK = 4_000_000


@kernel
def estimated(book: Book, layout: Layout, bench: Bench, estimates: Table, number: int) -> float:
    key = layout.standing[number].key
    known = estimates[key & (len(estimates) - 1)]
    layout.meter.work += 40
    if known.key != key:
        heats = _gather(book, layout, bench, number)
        known.key, known.cost = key, estimate(book, bench, book.alloys[number], heats)
    return float(known.cost)


@kernel
def recalled(memory: Memory, key: int, meter: Record) -> Record:
    """The best packing known for this set of heats. It has had no `tries` if there is none."""
    known = memory.packings[key & (len(memory.packings) - 1)]
    if known.key != key or meter.stored - known.stored > len(memory.archive) // 2:
        known.key, known.tries, known.cost = key, 0, IMPOSSIBLE
    return known


@kernel
def pack(book: Book, layout: Layout, bench: Bench, memory: Memory, number: int, wanted: float) -> None:
    """Have another try at the alloy's heats, and remember the packing if it is the best for them so far.

    It starts from the best known, or from the alloy's current packing with some heats emptied (none, if that is
    `given`), and gives up early if it comes nowhere near the `wanted` cost.
    """
    meter, alloy, standing = bench.meter, book.alloys[number], layout.standing[number]
    known = recalled(memory, standing.key, meter)
    heats = _gather(book, layout, bench, number)
    floor = estimate(book, bench, alloy, heats)
    _find_ideals(book, bench, alloy, heats)
    give_up = meter.work + PACKING_WORK
    if known.tries and not standing.given and chance(meter) < 0.7:
        lines, turns = known.lines, 0
        copy(memory.archive[known.stored % len(memory.archive) :], bench.lines[0], lines)
    else:
        lines = _carry_over(book, bench, memory.lines[alloy.first_line :][: standing.lines], heats)
        turns = _choose_rebuilt(bench, heats, standing.given)
    if turns:
        lines = refill(book, bench, alloy, heats, turns, lines, 1.0)
        copy(bench.lines[1], bench.lines[0], lines)
    cost = packing_cost(book, bench, alloy, heats, bench.lines[0][:lines])
    known.tries += 1

    failures = 0
    while heats and cost > floor + CLOSE_ENOUGH and meter.work < give_up:
        hopeful = cost - wanted < 0.5 * (cost - floor)
        if failures >= (2 + heats if hopeful else 2 + heats // 3):
            break
        needy, end = NONE, min(heats, 4 + below(meter, heats))
        if chance(meter) < 0.5:
            needy, end = _misplaced(book, bench, bench.lines[0][:lines], heats)
        turns = _choose_few(bench, heats, needy, end)
        share = CARRIED_SAMPLE / _carried_lines(bench.lines[0][:lines], heats) if chance(meter) < 0.7 else 0.0
        new_lines = refill(book, bench, alloy, heats, turns, lines, share)
        new_cost = packing_cost(book, bench, alloy, heats, bench.lines[1][:new_lines])
        failures = 0 if new_cost < cost - 0.02 * (cost - floor) else failures + 1
        if new_cost <= cost + CLOSE_ENOUGH:
            lines, cost = new_lines, new_cost
            copy(bench.lines[1], bench.lines[0], lines)
    if cost <= known.cost + CLOSE_ENOUGH:
        _store(memory.archive, known, bench.lines[0][:lines], cost, meter)


@kernel
def copy(source: Table, target: Table, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@kernel
def _store(archive: Table, known: Record, lines: Table, cost: float, meter: Record) -> None:
    if meter.stored % len(archive) + len(lines) > len(archive):
        meter.stored += len(archive) - meter.stored % len(archive)
    copy(lines, archive[meter.stored % len(archive) :], len(lines))
    known.stored, known.lines, known.cost = meter.stored, len(lines), cost
    meter.stored += len(lines)


@kernel
def _gather(book: Book, layout: Layout, bench: Bench, number: int) -> int:
    """Put the alloy's heats on the bench in order of lane, then the heat that stands for carried pieces."""
    heats, count, unit_g = bench.heats, 0, book.alloys[number].unit_g
    for day in range(len(layout.day_heats)):
        for slot in layout.slots[day][: layout.day_heats[day]]:
            if slot.alloy == number:
                place = count
                while place and heats[place - 1].lane > slot.lane:
                    heats[place].lane = heats[place - 1].lane
                    place -= 1
                heats[place].lane = slot.lane
                count += 1
        bench.meter.work += 5 + layout.day_heats[day]
    node = NONE
    for place in range(count):
        heat = heats[place]
        lane = book.lanes[heat.lane]
        node += not place or heats[place - 1].lane != heat.lane
        heat.node, heat.site, heat.day, heat.chosen = node, lane.site, lane.day, False
        heat.min_g, heat.max_g = lane.min_g, lane.max_g - lane.max_g % unit_g
    heat = heats[count]
    heat.lane, heat.site, heat.node, heat.day, heat.chosen = NONE, NONE, node + 1, len(layout.day_heats), False
    heat.min_g, heat.max_g = 0, UNLIMITED_G
    bench.meter.work += 100 + 15 * count
    return count


@kernel
def _carry_over(book: Book, bench: Bench, current: Table, heats: int) -> int:
    """Copy the current packing to the bench. Where a lane has lost heats, the lightest loads are now carried.

    A heat's `source` fields describe the current packing's heat of the same number: its lane, then where it went.
    """
    table, before = bench.heats, 0
    for line in current:
        before = max(before, line.heat + 1)
    for heat in table[:before]:
        heat.source, heat.source_g = NONE, 0
    for line in current:
        table[line.heat].source = line.lane
        table[line.heat].source_g += line.count * book.lots[line.lot].weight_g
    for number in range(heats):
        heaviest, table[number].load_g = NONE, 0
        for old in range(before):
            if table[old].source == table[number].lane and table[old].source_g > table[number].load_g:
                heaviest, table[number].load_g = old, table[old].source_g
        if heaviest != NONE:
            table[heaviest].source, table[heaviest].source_g = number, 0
    for place in range(len(current)):
        line = current[place]
        heat = heats if table[line.heat].source_g else table[line.heat].source
        write(bench.lines[0], place, line.lot, line.count, heat, table[heat].lane)
    bench.meter.work += 8 * len(current) + heats * before
    return len(current)


@kernel
def _choose_rebuilt(bench: Bench, heats: int, only_empty: bool) -> int:
    """Choose the empty heats and, most times, every heat from some day on."""
    from_day, luck = bench.heats[heats].day, chance(bench.meter)
    if not only_empty and luck < 0.85:
        from_day = 0
        if luck < 0.25:
            for heat in bench.heats[: heats + 1]:
                from_day = heat.day
                if not heat.load_g:
                    break
    turns = 0
    for number in range(heats):
        if not bench.heats[number].load_g or bench.heats[number].day >= from_day:
            bench.turns[turns] = number
            turns += 1
    return turns


@kernel
def _choose_few(bench: Bench, heats: int, needy: int, end: int) -> int:
    """Choose one to four heats, to be filled in the order of their lanes or at random.

    One is the `needy` heat, unless that is NONE. The others are mostly near the `end`, and before it.
    """
    meter, turns = bench.meter, bench.turns
    wanted = 1 + int(0.9 + 2.6 * chance(meter) ** 1.5)
    span = end if chance(meter) < 0.5 else min(end, 2 * wanted + 2)
    in_order, chosen = chance(meter) < 0.6, 0
    while chosen < min(wanted, span + (needy >= end)):
        number = needy if needy != NONE and not chosen else end - 1 - below(meter, span)
        if not bench.heats[number].chosen:
            bench.heats[number].chosen = True
            place = chosen
            while in_order and place and turns[place - 1] > number:
                turns[place] = turns[place - 1]
                place -= 1
            turns[place] = number
            chosen += 1
    return chosen


@kernel
def _misplaced(book: Book, bench: Bench, lines: Table, heats: int) -> tuple[int, int]:
    """Draw a line by what it costs over the estimate. Give its heat, and the end of the heats where it belongs."""
    total, needy, end = 0.0, NONE, heats
    for line in lines:
        tally, node = bench.tallies[line.lot], bench.nodes[bench.heats[line.heat].node]
        over = book.gram_cost[line.lot, node.day] + node.price - tally.ideal
        if over > CLOSE_ENOUGH:
            over *= line.count * book.lots[line.lot].weight_g
            total += over
            if chance(bench.meter) * total < over:
                needy, end = line.heat if line.heat < heats else NONE, min(tally.ideal_heat + 1, heats)
    bench.meter.work += 5 * len(lines)
    return needy, end


@kernel
def _find_ideals(book: Book, bench: Bench, alloy: Record, heats: int) -> None:
    """For each lot, the least that a gram costs at the estimate's prices, and the last heat in which it does."""
    for number in range(alloy.first_lot, alloy.end_lot):
        lot, tally = book.lots[number], bench.tallies[number]
        tally.ideal = IMPOSSIBLE
        for node in bench.nodes[: bench.heats[heats].node + 1]:
            cost = book.gram_cost[number, node.day] + node.price
            if cost < tally.ideal + ROOM_PRICE and lot.first_day <= node.day and lot.weight_g <= node.max_g:
                tally.ideal_day = node.day if cost < tally.ideal - ROOM_PRICE else tally.ideal_day
                tally.ideal, tally.ideal_heat = cost, node.last_heat
        bench.meter.work += 5 + 2 * bench.heats[heats].node


@kernel
def _carried_lines(lines: Table, heats: int) -> int:
    count = 1
    for line in lines:
        count += line.heat == heats
    return count
