"""Each alloy's cheapest pattern when every kind of heat has a price, with proof that none is cheaper.

A depth-first search decides the heats kind by kind, in order of day. What the days so far cost is the fluid estimate.
What the days to come cost at the least is looked up in `ahead`, a table that knows only the total room so far.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import entry, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Numbers, Table
from meltplan_solver.methods.compiling.reference import by_reference
from meltplan_solver.methods.weekly.kernels.fluid import pouring_cost, set_up_heats
from meltplan_solver.methods.weekly.kernels.records import Given, Level, Offer, Pricing, Scratch

TOLERANCE = 1e-10  # of a cost


@entry
def price_alloys(given: Given, scratch: Scratch, pricing: Pricing, work_each: int, until: int) -> None:
    """Answer each offer. `given.gram_cost` needs a column T + d for pieces that wait until day d at least."""
    given, scratch, pricing = by_reference(given), by_reference(scratch), by_reference(pricing)
    for alloy in range(len(pricing.offers)):
        offer = pricing.offers[alloy]
        levels = pricing.levels[: _list_levels(given, pricing, alloy)]
        _look_ahead(given, scratch, pricing, offer, levels)
        _search(given, scratch, pricing, alloy, levels, min(scratch.meter.work + work_each, until))


@kernel
def _list_levels(given: Given, pricing: Pricing, alloy: int) -> int:
    """One for the first kind, and for each other in which the alloy may have a heat or had one announced."""
    count = 0
    for kind in range(len(given.kinds)):
        if not kind or pricing.most[alloy, kind] or pricing.announced[alloy, kind]:
            level = pricing.levels[count]
            level.kind, level.price, level.end_day = kind, pricing.prices[kind], len(given.days)
            level.units, level.announced = pricing.units[alloy, kind], pricing.announced[alloy, kind]
            level.least, level.most = pricing.least[alloy, kind], pricing.most[alloy, kind]
            if count:
                pricing.levels[count - 1].end_day = given.kinds[kind].day
            count += 1
    return count


@kernel
def _heats_cost(given: Given, level: Level, heats: int) -> float:
    return level.price * heats + given.changed_heat * max(level.announced - heats, 0)


@kernel
def _waiting_cost(given: Given, pricing: Pricing, offer: Offer, level: Level, reach: int) -> float:
    """For the days that end with this level."""
    cost = 0.0
    for day in range(given.kinds[level.kind].day, level.end_day):
        cost += pricing.waiting[day, offer.first_reach + reach]
    return cost


@kernel
def _look_ahead(given: Given, scratch: Scratch, pricing: Pricing, offer: Offer, levels: Table[Level]) -> None:
    """Fill `pricing.ahead`, from the last level back."""
    full = offer.end_reach - offer.first_reach - 1
    for depth in range(len(levels) - 1, -1, -1):
        ahead = pricing.ahead[depth]
        for reach in range(full + 1):
            ahead[reach] = IMPOSSIBLE if depth + 1 < len(levels) else 0.0
        if depth + 1 < len(levels):
            following, further = levels[depth + 1], pricing.ahead[depth + 1]
            for heats in range(following.least, following.most + 1):
                cost, units = _heats_cost(given, following, heats), heats * following.units
                for reach in range(full + 1):
                    ahead[reach] = min(ahead[reach], cost + further[min(reach + units, full)])
                scratch.meter.work += 5 + full // 2
        for reach in range(full + 1):
            ahead[reach] += _waiting_cost(given, pricing, offer, levels[depth], reach)


@kernel
def _search(given: Given, scratch: Scratch, pricing: Pricing, alloy: int, levels: Table[Level], until: int) -> None:
    offer, level = pricing.offers[alloy], levels[0]
    full, depth = offer.end_reach - offer.first_reach - 1, 0
    offer.found, offer.least = False, offer.to_beat
    level.heats, level.promise, level.reach, level.paid, level.pouring = NONE, -IMPOSSIBLE, 0, 0.0, 0.0
    level.key = given.alloys[alloy].key
    while depth >= 0:
        level, wanted = levels[depth], offer.least - TOLERANCE * abs(offer.least)
        scratch.meter.work += 20 + 4 * level.most
        _next_most_promising(given, level, pricing.ahead[depth], full)
        if level.promise >= wanted:
            depth -= 1
            continue
        if scratch.meter.work > until and (offer.found or offer.to_beat < IMPOSSIBLE):
            offer.least = min(offer.least, levels[0].promise)  # all that is left lies at or beyond that branch
            return
        reach, key = (
            min(level.reach + level.heats * level.units, full),
            level.key + level.heats * given.kinds[level.kind].key,
        )
        paid, pouring, waiting = level.paid + _heats_cost(given, level, level.heats), level.pouring, 0.0
        if level.end_day > given.kinds[level.kind].day:
            waiting = _waiting_cost(given, pricing, offer, level, reach)
            pouring = max(pouring + waiting, _pouring_so_far(given, scratch, alloy, levels[: depth + 1], key))
        if paid + pouring - waiting + pricing.ahead[depth, reach] >= wanted:
            continue
        if depth + 1 == len(levels):
            _try_pattern(pricing, alloy, levels, key, paid + pouring, wanted)
            continue
        depth += 1
        level = levels[depth]
        level.heats, level.promise = NONE, -IMPOSSIBLE
        level.reach, level.paid, level.pouring, level.key = reach, paid, pouring, key


@kernel
def _next_most_promising(given: Given, level: Level, ahead: Numbers, full: int) -> None:
    """Go on to the level's next number of heats, in order of promise. After the last, its promise is IMPOSSIBLE."""
    best_heats, best_promise = NONE, IMPOSSIBLE
    for heats in range(level.least, level.most + 1):
        promise = level.paid + level.pouring + _heats_cost(given, level, heats)
        promise += ahead[min(level.reach + heats * level.units, full)]
        untried = promise > level.promise or (promise == level.promise and heats > level.heats)
        if untried and promise < best_promise:
            best_heats, best_promise = heats, promise
    level.heats, level.promise = best_heats, best_promise


@kernel
def _pouring_so_far(given: Given, scratch: Scratch, alloy: int, levels: Table[Level], key: int) -> float:
    """The least that the pieces cost with these levels' heats, if all others were poured on the day that follows."""
    end_day = levels[len(levels) - 1].end_day
    known = scratch.estimates[(key + end_day) & (len(scratch.estimates) - 1)]
    scratch.meter.work += 40
    if known.key != key + end_day:
        count = 0
        for level in levels:
            for _ in range(level.heats):
                scratch.heats[count].kind = level.kind
                count += 1
        set_up_heats(given, scratch, given.alloys[alloy], count, len(given.days) + end_day)
        cost, exact = pouring_cost(given, scratch, given.alloys[alloy], count)
        known.key, known.cost = key + end_day, cost if exact else 0.0
    return known.cost


@kernel
def _try_pattern(pricing: Pricing, alloy: int, levels: Table[Level], key: int, cost: float, wanted: float) -> None:
    """Make it the answer, unless it is proven to be too dear after all."""
    offer, paid = pricing.offers[alloy], 0.0
    for level in levels:
        paid += level.price * level.heats
    for known in pricing.proven[alloy][: offer.proven]:
        if known.key == key:
            cost = max(cost, known.cost + paid)
    if cost < wanted:
        offer.found, offer.least, offer.cost = True, cost, cost - paid
        for kind in range(len(pricing.prices)):
            pricing.patterns[alloy, kind] = 0
        for level in levels:
            pricing.patterns[alloy, level.kind] = level.heats
