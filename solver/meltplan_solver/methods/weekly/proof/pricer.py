"""The pricing kernel as an object: give it a price for each kind of heat, and it finds each alloy's best pattern."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from meltplan_solver.cost import Floats, Ints
from meltplan_solver.methods.compiling.records import Table, grid, set_ranges, table
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels.pricing import price_alloys
from meltplan_solver.methods.weekly.kernels.records import Estimate, Level, Offer, Pricing
from meltplan_solver.methods.weekly.search.scratch import new_scratch
from meltplan_solver.methods.weekly.search.tables import Tables


class Pricer:
    """A valid plan costs at least `offset`, its days and heats, and the cost of each alloy's pattern."""

    def __init__(self, tables: Tables, entries: int) -> None:
        week, given = tables.week, tables.given
        self._days = days = len(week.days)
        ready = np.arange(days + 1) >= given.batches["first_day"][:, None]
        # By batch and day: the least that a gram costs on that day or any later one.
        from_day = np.minimum.accumulate(np.where(ready, given.gram_cost, np.inf)[:, ::-1], axis=1)[:, ::-1]
        self._given = given._replace(gram_cost=np.hstack([given.gram_cost, from_day[:, 1:]]))
        self._scratch = new_scratch(given, entries, 0)

        shape = len(week.alloys), len(week.kinds)
        self.most: Ints = np.zeros(shape, np.int64)
        units, announced = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for choice in tables.announced:
            announced[choice.alloy, choice.kind] += 1
        waiting = []
        for alloy, (first, end) in enumerate(zip(given.alloys["first_batch"], given.alloys["end_batch"], strict=True)):
            self.most[alloy], units[alloy], unit_g = self._room(first, end, week.allowed[alloy])
            waiting.append(self._waiting(first, end, np.diff(from_day[first:end], axis=1), unit_g))
        offers = table(Offer, len(week.alloys))
        set_ranges(offers, "reach", [each.shape[1] for each in waiting])
        self._pricing = Pricing(
            offers=offers,
            prices=np.zeros(len(week.kinds)),
            units=units,
            announced=announced,
            least=np.zeros(shape, np.int64),
            most=self.most.copy(),
            patterns=np.zeros(shape, np.int64),
            waiting=np.hstack(waiting),
            proven=grid(Estimate, len(week.alloys), tuning.MAX_PROVEN_PATTERNS),
            levels=table(Level, len(week.kinds)),
            ahead=np.zeros((len(week.kinds), max(each.shape[1] for each in waiting))),
        )
        # Where an order has shrunk since it was announced, the kernels' tables credit only one way of keeping to that.
        kept_if_shrunk = week.prices.moved * week.quantity * (week.announced.sum(axis=1) > week.quantity)
        possible = np.bincount([choice.alloy for choice in week.still_possible], minlength=len(offers))
        self._uncredited = given.changed_heat * (possible - announced.sum(axis=1))
        self._uncredited += [kept_if_shrunk[rows].sum() for rows in week.rows]
        self.offset = tables.offset - float(self._uncredited.sum())

    @property
    def work(self) -> int:
        return self._scratch.meter.work

    def price(self, prices: Floats, to_beat: Floats, least: Ints, most: Ints, work: float) -> tuple[Table[Offer], Ints]:
        """The answers and the patterns by alloy, good until the next call. `least` and `most` are by alloy and kind."""
        pricing = self._pricing
        pricing.prices[:], pricing.offers["to_beat"], pricing.least[:], pricing.most[:] = prices, to_beat, least, most
        price_alloys(self._given, self._scratch, pricing, int(work), self.work + tuning.ROUND_PRICING_WORK)
        return pricing.offers, pricing.patterns

    def idle_cost(self, alloy: int) -> float:
        """What the pattern with no heats really costs."""
        given = self._given
        own = slice(given.alloys["first_batch"][alloy], given.alloys["end_batch"][alloy])
        pieces = given.piece_cost[own, -1] @ given.batches["quantity"][own]
        orders = given.order_cost[np.unique(given.batches["order"][own]), -1].sum()
        changes = given.changed_heat * self._pricing.announced[alloy].sum() + self._uncredited[alloy]
        return float(pieces + orders + changes)

    def raise_cost(self, alloy: int, pattern: Ints, cost: float) -> bool:
        """Take note of what a pattern is proven to cost. False if there is no more room for such notes."""
        counts = self._pricing.offers["proven"]
        if counts[alloy] == tuning.MAX_PROVEN_PATTERNS:
            return False
        key = self._given.alloys["key"][alloy] + pattern @ self._given.kinds["key"]
        self._pricing.proven[alloy][counts[alloy]] = key, cost
        counts[alloy] += 1
        return True

    def _room(self, first: int, end: int, allowed: NDArray[np.bool_]) -> tuple[Ints, Ints, int]:
        """By kind, the most heats that an alloy can fill and the units of room in each; and the grams in a unit."""
        batches, kinds = self._given.batches[first:end], self._given.kinds
        fits = (batches["first_day"] <= kinds["day"][:, None]) & (batches["weight_g"] <= kinds["max_g"][:, None])
        grams = batches["weight_g"] * batches["quantity"]
        most = np.minimum(fits @ batches["quantity"], fits @ grams // np.maximum(kinds["min_g"], 1))
        finest_g = max(kinds["max_g"].min() // tuning.UNITS_IN_SMALLEST_HEAT, grams.sum() // tuning.MAX_ROOM_UNITS + 1)
        unit_g = int(max(np.gcd.reduce(kinds["max_g"]), finest_g))
        return np.minimum(most, kinds["most"]) * allowed, -(-np.minimum(kinds["max_g"], fits @ grams) // unit_g), unit_g

    def _waiting(self, first: int, end: int, steps: Floats, unit_g: int) -> Floats:
        """By day and room so far, what one more day costs for the grams that do not fit, were they the least urgent."""
        batches = self._given.batches[first:end]
        grams = batches["weight_g"] * batches["quantity"]
        room_g = np.arange(-(-int(grams.sum()) // unit_g) + 1) * unit_g
        waiting = np.zeros((self._days, len(room_g)))
        for day, step in enumerate(steps.T):
            urgent_first = np.argsort(-step)
            costs = np.append(np.cumsum((grams * step)[urgent_first[::-1]])[::-1], 0)
            waiting[day] = np.interp(room_g, np.append(0, np.cumsum(grams[urgent_first])), costs)
        return waiting
