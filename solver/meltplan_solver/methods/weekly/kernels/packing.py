"""Whole pieces into one alloy's heats.

There is one operation, `refill`: empty the chosen heats into a pool and fill them again one by one. Each gets the
knapsack in which a piece is worth what it would lose in the next best heat still to be filled, room being priced as
in the fluid estimate. With all heats chosen that builds a packing; with two or three it improves one.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.weekly.kernels.knapsack import best_load, offer
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Bench, Book, Record, Table

WINDOW = 160  # lots offered to one heat, unless it takes more to fill it twice
STEPS = 200
ROOM_PRICE = 1e-8  # a gram; fills a heat when nothing else speaks for or against it


@kernel
def packing_cost(book: Book, bench: Bench, alloy: Record, heats: int, lines: Table) -> float:
    """All that a packing costs but its days. It leaves each heat's load on the bench."""
    tallies, cost = bench.tallies, 0.0
    for heat in bench.heats[: heats + 1]:
        heat.load_g = heat.key = 0
        if heat.lane != NONE:
            cost += book.lanes[heat.lane].heat_cost
    for number in range(alloy.first_lot, alloy.end_lot):
        tallies[number].last_day = NONE
    for line in lines:
        lot, heat = book.lots[line.lot], bench.heats[line.heat]
        heat.load_g += line.count * lot.weight_g
        heat.key += line.count * lot.key
        cost += line.count * book.piece_cost[line.lot, heat.day]
        tallies[lot.order].last_day = max(tallies[lot.order].last_day, heat.day)
    for number in range(alloy.first_lot, alloy.end_lot):
        if tallies[number].last_day != NONE:
            cost += book.order_cost[number, tallies[number].last_day]
    for announced in book.announced[alloy.first_announced : alloy.end_announced]:
        cost += book.changed_heat
        for heat in bench.heats[:heats]:
            if heat.key == announced.key and heat.site == announced.site:
                heat.key = 0
                cost -= book.changed_heat
                break
    bench.meter.work += 8 * len(lines) + (3 + alloy.end_announced - alloy.first_announced) * heats
    return cost


@kernel
def refill(book: Book, bench: Bench, alloy: Record, heats: int, turns: int, lines: int, share: float) -> int:
    """Fill the heats in `bench.turns` again, with this share of the carried lots to choose from as well.

    It reads `bench.lines[0]`, writes `bench.lines[1]`, and gives the number of lines.
    """
    tallies, meter, new = bench.tallies, bench.meter, bench.lines[1]
    carried = bench.heats[heats]
    for node in bench.nodes[: carried.node + 1]:
        node.waiting = 0
    room_g = minimums_g = 0
    for number in bench.turns[:turns]:
        heat = bench.heats[number]
        heat.chosen = True
        bench.nodes[heat.node].waiting += 1
        room_g += heat.max_g
        minimums_g += heat.min_g
    written, pooled, pool_g, was_carried = _empty_chosen(book, bench, alloy, heats, lines, share)
    if pooled > WINDOW:
        _soonest_first(bench, pooled, carried.node + 1)

    hold_back = chance(meter) < 0.85  # leave enough for the minimum loads of the heats that follow
    caution = chance(meter) if chance(meter) < 0.6 else 0.0
    noise = chance(meter) ** 2 * 0.1 if turns <= 4 and chance(meter) < 0.3 else 0.0
    liking = 1 + 20 * chance(meter), chance(meter) ** 2 * 2, caution, noise
    spare_lines = alloy.end_line - alloy.first_line - pooled
    for number in bench.turns[:turns]:
        heat = bench.heats[number]
        heat.chosen = False
        bench.nodes[heat.node].waiting -= 1
        room_g -= heat.max_g
        minimums_g -= heat.min_g
        low_g, high_g = max(heat.min_g, 1), min(heat.max_g, pool_g)
        if hold_back and pool_g - minimums_g >= low_g:
            high_g = min(high_g, pool_g - minimums_g)
        if not was_carried and pool_g - room_g <= high_g:
            low_g = max(low_g, pool_g - room_g)
        items = _offer_pool(book, bench, heat, pooled, carried.node + 1, liking)
        picks, value = best_load(bench, items, low_g, high_g - high_g % alloy.unit_g, STEPS)
        picks = _prefer_announced(book, bench, alloy, heat, picks, value)
        if written + picks > spare_lines:
            continue
        for pick in bench.picks[1][:picks]:
            item = bench.items[pick.item]
            written = write(new, written, item.lot, item.pieces * pick.count, number, heat.lane)
            tallies[item.lot].pooled -= item.pieces * pick.count
            tally = tallies[book.lots[item.lot].order]
            tally.last_day = max(tally.last_day, heat.day)
            pool_g -= item.weight_g * pick.count
    for lot in bench.pool[:pooled]:
        if tallies[lot].pooled:
            written = write(new, written, lot, tallies[lot].pooled, heats, NONE)
            tallies[lot].pooled = 0
    return written


@kernel
def write(lines: Table, place: int, lot: int, count: int, heat: int, lane: int) -> int:
    line = lines[place]
    line.lot, line.count, line.heat, line.lane = lot, count, heat, lane
    return place + 1


@kernel
def _empty_chosen(
    book: Book, bench: Bench, alloy: Record, heats: int, lines: int, share: float
) -> tuple[int, int, int, bool]:
    """Copy the lines that stay, and pool the rest. Each order's `last_day` becomes that of its pieces that stay."""
    tallies, new = bench.tallies, bench.lines[1]
    for number in range(alloy.first_lot, alloy.end_lot):
        tallies[number].last_day = 0
    written = pooled = pool_g = 0
    was_carried = False
    for line in bench.lines[0][:lines]:
        lot, heat = book.lots[line.lot], bench.heats[line.heat]
        if heat.chosen or (line.heat == heats and chance(bench.meter) < share):
            if not tallies[line.lot].pooled:
                bench.pool[pooled] = line.lot
                pooled += 1
            tallies[line.lot].pooled += line.count
            pool_g += line.count * lot.weight_g
            was_carried |= line.heat == heats
        else:
            new[written] = line
            written += 1
            tallies[lot.order].last_day = max(tallies[lot.order].last_day, heat.day)
    bench.meter.work += 6 * lines
    return written, pooled, pool_g, was_carried


@kernel
def _soonest_first(bench: Bench, pooled: int, nodes: int) -> None:
    """Shuffle the pool, then order it by the day that the prices favour, so that a window on it sees what is due."""
    pool, tallies = bench.pool, bench.tallies
    for place in range(pooled):
        other = place + below(bench.meter, pooled - place)
        pool[place], pool[other] = pool[other], pool[place]
    done = 0
    for node in bench.nodes[:nodes]:
        for place in range(done, pooled):
            if tallies[pool[place]].ideal_day == node.day:
                pool[place], pool[done] = pool[done], pool[place]
                done += 1
    bench.meter.work += pooled * (10 + nodes)


@kernel
def _offer_pool(
    book: Book, bench: Bench, heat: Record, pooled: int, nodes: int, liking: tuple[float, float, float, float]
) -> int:
    """Make the knapsack's items for one heat, and give their number.

    Of lots that are worth the same a gram it prefers heavy pieces, those with few other heats to go to, and some at
    random: the first two `liking`s. The third is how much it fears that those other heats will have no room after
    all, and the last is noise on the values.
    """
    meter, tallies = bench.meter, bench.tallies
    items = offered_g = 0
    for number in bench.pool[:pooled]:
        lot, tally = book.lots[number], tallies[number]
        tally.value = -IMPOSSIBLE
        if not tally.pooled or lot.first_day > heat.day or lot.weight_g > heat.max_g:
            continue
        if items >= WINDOW and offered_g > 2 * heat.max_g:
            continue
        last_day = tallies[lot.order].last_day
        piece_cost, order_cost = book.piece_cost[number], book.order_cost[number]
        per_piece, tie = 1 / tally.pooled, ROOM_PRICE * lot.weight_g
        least, worse, else_day, else_price, options = IMPOSSIBLE, IMPOSSIBLE, 0, 0.0, 0
        for place in range(nodes):
            node = bench.nodes[place]
            if (node.waiting or place == nodes - 1) and lot.first_day <= node.day and lot.weight_g <= node.max_g:
                price = node.price * lot.weight_g
                cost = piece_cost[node.day] + price + order_cost[max(node.day, last_day)] * per_piece
                if cost < least - tie:
                    least, worse, else_day, else_price, options = cost, least, node.day, price, node.waiting
                elif cost < least + tie:
                    options += node.waiting
                else:
                    worse = min(worse, cost)
        tally.value = piece_cost[else_day] + else_price - piece_cost[heat.day] + tie
        bulk = lot.weight_g / heat.max_g
        if worse < IMPOSSIBLE and 0 < options < 5:
            risk = liking[2] * (0.1 + 0.5 * bulk)
            tally.value += (worse - least) * risk * (risk if options > 1 else 1.0) / (options * options)
        tally.value *= 1 + liking[3] * (chance(meter) - 0.5)
        tally.bonus = order_cost[max(else_day, last_day)] - order_cost[max(heat.day, last_day)]
        bias = 1e-6 * (bulk + liking[0] / (1 + options) + liking[1] * chance(meter) / 8)
        count, whole_g = tally.pooled, tally.pooled * lot.weight_g
        if tally.bonus > 0 and whole_g <= heat.max_g:
            items = offer(bench.items, items, number, count, whole_g, 1, count * tally.value + tally.bonus, bias)
            count -= 1
        if count:
            # What hangs on the last piece is spread over them all, where this heat cannot hold the order anyway.
            value = tally.value + (tally.bonus * per_piece if tally.bonus < 0 or whole_g > heat.max_g else 0.0)
            items = offer(bench.items, items, number, 1, lot.weight_g, count, value, bias)
        offered_g += whole_g
        meter.work += 25 + 3 * nodes
    meter.work += 2 * pooled
    return items


@kernel
def _prefer_announced(book: Book, bench: Bench, alloy: Record, heat: Record, picks: int, value: float) -> int:
    """Put an announced heat in place of the knapsack's load, if the pool has its pieces and keeping it pays."""
    for announced in book.announced[alloy.first_announced : alloy.end_announced]:
        if announced.site != heat.site or announced.load_g > heat.max_g:
            continue
        lines, worth = book.announced_lines[announced.first_line : announced.end_line], book.changed_heat
        for line in lines:
            tally = bench.tallies[line.lot]
            if tally.pooled < line.count:
                worth = -IMPOSSIBLE
                break
            worth += line.count * tally.value + (tally.bonus if tally.pooled == line.count else 0.0)
        if worth > value:
            picks, value = 0, worth
            for line in lines:
                bench.picks[1][picks].item, bench.picks[1][picks].count = picks, line.count
                item = bench.items[picks]
                item.lot, item.pieces, item.weight_g = line.lot, 1, book.lots[line.lot].weight_g
                picks += 1
    return picks
