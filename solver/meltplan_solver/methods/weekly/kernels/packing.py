"""Whole pieces into one alloy's heats.

There is one operation, `refill`: empty the chosen heats into a pool and fill them again one by one. Each gets the
knapsack in which a piece is worth what it would lose in the next best heat still to be filled, room being priced as
in the fluid estimate. With all heats chosen that builds a packing; with two or three it improves one.
"""

from __future__ import annotations

from typing import NamedTuple

from meltplan_solver.methods.compiling.jit import below, chance, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Table
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.knapsack import best_load, offer
from meltplan_solver.methods.weekly.kernels.records import (
    AlloyFacts,
    Filling,
    Given,
    Line,
    Scratch,
)

ROOM_PRICE = 1e-8  # a gram; fills a heat when nothing else speaks for or against it
TIE_BREAK = 1e-6  # of an item's density


class Taste(NamedTuple):
    """How one refill values pieces. It is drawn anew each time, so that refills differ."""

    few_options: float  # of pieces worth the same a gram, its liking for those with few other heats to go to
    luck: float  # and for some at random
    caution: float  # how much it fears that those other heats will have no room after all
    noise: float  # on the values


@kernel
def packing_cost(given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int, lines: Table[Line]) -> float:
    """All that a packing costs but its days. It leaves each heat's load in `scratch.heats`."""
    states, cost = scratch.batches, 0.0
    for heat in scratch.heats[: heats + 1]:
        heat.load_g = heat.key = 0
        if heat.kind != NONE:
            cost += given.kinds[heat.kind].heat_cost
    for number in range(alloy.first_batch, alloy.end_batch):
        states[number].last_day = NONE
    for line in lines:
        batch, heat = given.batches[line.batch], scratch.heats[line.heat]
        heat.load_g += line.count * batch.weight_g
        heat.key += line.count * batch.key
        cost += line.count * given.piece_cost[line.batch, heat.day]
        states[batch.order].last_day = max(states[batch.order].last_day, heat.day)
    for number in range(alloy.first_batch, alloy.end_batch):
        if states[number].last_day != NONE:
            cost += given.order_cost[number, states[number].last_day]
    for announced in given.announced[alloy.first_announced : alloy.end_announced]:
        cost += given.changed_heat
        for heat in scratch.heats[:heats]:
            if heat.key == announced.key and heat.furnace_day == announced.furnace_day:
                heat.key = 0
                cost -= given.changed_heat
                break
    scratch.meter.work += 8 * len(lines) + (3 + alloy.end_announced - alloy.first_announced) * heats
    return cost


@kernel
def refill(given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int, turns: int, lines: int, share: float) -> int:
    """Fill the heats in `scratch.turns` again, with this share of the carried batches to choose from as well.

    It reads `scratch.lines`, writes `scratch.new_lines`, and gives the number of lines.
    """
    states, new = scratch.batches, scratch.new_lines
    carried = scratch.heats[heats]
    for node in scratch.nodes[: carried.node + 1]:
        node.unfilled = 0
    room_g = minimums_g = 0
    for number in scratch.turns[:turns]:
        heat = scratch.heats[number]
        heat.chosen = True
        scratch.nodes[heat.node].unfilled += 1
        room_g += heat.max_g
        minimums_g += heat.min_g
    written, pooled, pool_g, was_carried = _empty_chosen(given, scratch, alloy, heats, lines, share)
    if pooled > tuning.WINDOW:
        _soonest_first(scratch, pooled, carried.node + 1)

    hold_back, taste = chance(scratch.dice) < tuning.HOLD_BACK_SHARE, _draw_taste(scratch, turns)
    spare_lines = alloy.end_line - alloy.first_line - pooled
    for number in scratch.turns[:turns]:
        heat = scratch.heats[number]
        heat.chosen = False
        scratch.nodes[heat.node].unfilled -= 1
        room_g -= heat.max_g
        minimums_g -= heat.min_g
        low_g, high_g = max(heat.min_g, 1), min(heat.max_g, pool_g)
        if hold_back and pool_g - minimums_g >= low_g:
            high_g = min(high_g, pool_g - minimums_g)
        if not was_carried and pool_g - room_g <= high_g:
            low_g = max(low_g, pool_g - room_g)
        items = _offer_pool(given, scratch, heat, pooled, carried.node + 1, taste)
        picks, value = best_load(scratch, items, low_g, high_g - high_g % alloy.unit_g, tuning.KNAPSACK_STEPS)
        picks = _prefer_announced(given, scratch, alloy, heat, picks, value)
        if written + picks > spare_lines:
            continue
        for pick in scratch.best_picks[:picks]:
            item = scratch.items[pick.item]
            written = write(new, written, item.batch, item.pieces * pick.count, number, heat.kind)
            states[item.batch].pooled -= item.pieces * pick.count
            state = states[given.batches[item.batch].order]
            state.last_day = max(state.last_day, heat.day)
            pool_g -= item.weight_g * pick.count
    for batch in scratch.pool[:pooled]:
        if states[batch].pooled:
            written = write(new, written, batch, states[batch].pooled, heats, NONE)
            states[batch].pooled = 0
    return written


@kernel
def _draw_taste(scratch: Scratch, turns: int) -> Taste:
    dice = scratch.dice
    noisy = turns <= tuning.NOISY_HEATS and chance(dice) < tuning.NOISE_SHARE
    return Taste(
        1 + tuning.MAX_LIKING_FOR_FEW_OPTIONS * chance(dice),
        tuning.MAX_LIKING_BY_LUCK * chance(dice) ** 2,
        chance(dice) if chance(dice) < tuning.CAUTION_SHARE else 0.0,
        tuning.MAX_NOISE * chance(dice) ** 2 if noisy else 0.0,
    )


@kernel
def write(lines: Table[Line], place: int, batch: int, count: int, heat: int, kind: int) -> int:
    line = lines[place]
    line.batch, line.count, line.heat, line.kind = batch, count, heat, kind
    return place + 1


@kernel
def _empty_chosen(
    given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int, lines: int, share: float
) -> tuple[int, int, int, bool]:
    """Copy the lines that stay, and pool the rest. Each order's `last_day` becomes that of its pieces that stay."""
    states, new = scratch.batches, scratch.new_lines
    for number in range(alloy.first_batch, alloy.end_batch):
        states[number].last_day = 0
    written = pooled = pool_g = 0
    was_carried = False
    for line in scratch.lines[:lines]:
        batch, heat = given.batches[line.batch], scratch.heats[line.heat]
        if heat.chosen or (line.heat == heats and chance(scratch.dice) < share):
            if not states[line.batch].pooled:
                scratch.pool[pooled] = line.batch
                pooled += 1
            states[line.batch].pooled += line.count
            pool_g += line.count * batch.weight_g
            was_carried |= line.heat == heats
        else:
            new[written] = line
            written += 1
            states[batch.order].last_day = max(states[batch.order].last_day, heat.day)
    scratch.meter.work += 6 * lines
    return written, pooled, pool_g, was_carried


@kernel
def _soonest_first(scratch: Scratch, pooled: int, nodes: int) -> None:
    """Shuffle the pool, then order it by the day that the prices favour, so that a window on it sees what is due."""
    pool, states = scratch.pool, scratch.batches
    for place in range(pooled):
        other = place + below(scratch.dice, pooled - place)
        pool[place], pool[other] = pool[other], pool[place]
    done = 0
    for node in scratch.nodes[:nodes]:
        for place in range(done, pooled):
            if states[pool[place]].ideal_day == node.day:
                pool[place], pool[done] = pool[done], pool[place]
                done += 1
    scratch.meter.work += pooled * (10 + nodes)


@kernel
def _offer_pool(given: Given, scratch: Scratch, heat: Filling, pooled: int, nodes: int, taste: Taste) -> int:
    """Make the knapsack's items for one heat, and give their number."""
    items = offered_g = 0
    for number in scratch.pool[:pooled]:
        batch, state = given.batches[number], scratch.batches[number]
        state.value = -IMPOSSIBLE
        if not state.pooled or batch.first_day > heat.day or batch.weight_g > heat.max_g:
            continue
        if items >= tuning.WINDOW and offered_g > 2 * heat.max_g:
            continue
        options = _appraise(given, scratch, number, heat, nodes, taste)
        liking = batch.weight_g / heat.max_g + taste.few_options / (1 + options) + taste.luck * chance(scratch.dice)
        bias, count, whole_g = TIE_BREAK * liking, state.pooled, state.pooled * batch.weight_g
        if state.bonus > 0 and whole_g <= heat.max_g:
            items = offer(scratch.items, items, number, count, whole_g, 1, count * state.value + state.bonus, bias)
            count -= 1
        if count:
            # What hangs on the last piece is spread over them all, where this heat cannot hold the order anyway.
            value = state.value + (state.bonus / state.pooled if state.bonus < 0 or whole_g > heat.max_g else 0.0)
            items = offer(scratch.items, items, number, 1, batch.weight_g, count, value, bias)
        offered_g += whole_g
        scratch.meter.work += 25 + 3 * nodes
    scratch.meter.work += 2 * pooled
    return items


@kernel
def _appraise(given: Given, scratch: Scratch, number: int, heat: Filling, nodes: int, taste: Taste) -> int:
    """Set a batch's value and bonus: what it would lose in the next best heats. It gives the number of those."""
    batch, state = given.batches[number], scratch.batches[number]
    last_day = scratch.batches[batch.order].last_day
    piece_cost, order_cost = given.piece_cost[number], given.order_cost[number]
    per_piece, tie = 1 / state.pooled, ROOM_PRICE * batch.weight_g
    least, worse, else_day, else_price, options = IMPOSSIBLE, IMPOSSIBLE, 0, 0.0, 0
    for place in range(nodes):
        node = scratch.nodes[place]
        if (node.unfilled or place == nodes - 1) and batch.first_day <= node.day and batch.weight_g <= node.max_g:
            price = node.price * batch.weight_g
            cost = piece_cost[node.day] + price + order_cost[max(node.day, last_day)] * per_piece
            if cost < least - tie:
                least, worse, else_day, else_price, options = cost, least, node.day, price, node.unfilled
            elif cost < least + tie:
                options += node.unfilled
            else:
                worse = min(worse, cost)
    state.value = piece_cost[else_day] + else_price - piece_cost[heat.day] + tie
    if worse < IMPOSSIBLE and 0 < options < tuning.FEW_OPTIONS:
        risk = taste.caution * (tuning.RISK + tuning.RISK_OF_BULK * batch.weight_g / heat.max_g)
        state.value += (worse - least) * risk * (risk if options > 1 else 1.0) / (options * options)
    state.value *= 1 + taste.noise * (chance(scratch.dice) - 0.5)
    state.bonus = order_cost[max(else_day, last_day)] - order_cost[max(heat.day, last_day)]
    return options


@kernel
def _prefer_announced(
    given: Given, scratch: Scratch, alloy: AlloyFacts, heat: Filling, picks: int, value: float
) -> int:
    """Put an announced heat in place of the knapsack's load, if the pool has its pieces and keeping it pays."""
    for announced in given.announced[alloy.first_announced : alloy.end_announced]:
        if announced.furnace_day != heat.furnace_day or announced.load_g > heat.max_g:
            continue
        lines, worth = given.announced_lines[announced.first_line : announced.end_line], given.changed_heat
        for line in lines:
            state = scratch.batches[line.batch]
            if state.pooled < line.count:
                worth = -IMPOSSIBLE
                break
            worth += line.count * state.value + (state.bonus if state.pooled == line.count else 0.0)
        if worth > value:
            picks, value = 0, worth
            for line in lines:
                scratch.best_picks[picks].item, scratch.best_picks[picks].count = picks, line.count
                item = scratch.items[picks]
                item.batch, item.pieces, item.weight_g = line.batch, 1, given.batches[line.batch].weight_g
                picks += 1
    return picks
