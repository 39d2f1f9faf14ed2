"""Hops from one valley of the cost to the next.

Annealing alone seldom changes which furnaces a day is given to, for every step of the way is dear. So a hop makes one
large change, and then cools the result quickly. Each gives the valley that it finds, if that is under a limit.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from meltplan_solver.cost import Floats
from meltplan_solver.methods.compiling.records import NONE, Table
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels.records import Mode, Slot
from meltplan_solver.methods.weekly.proof.beside import Proof
from meltplan_solver.methods.weekly.search.cooling import Cooler
from meltplan_solver.methods.weekly.week import Choice


class Valley(NamedTuple):
    cost: float
    packing_loss: float  # what its packings cost over their estimates
    slots: Table[Slot]
    alloy_costs: Floats


class Hop(NamedTuple):
    effort: Effort
    home: Valley
    limit: float
    temperature: float


class Hopper:
    def __init__(self, cooler: Cooler, proof: Proof, seed: int) -> None:
        self._cooler, self._search, self._proof = cooler, cooler.search, proof
        self._dice = random.Random(seed)
        self._pressure = np.zeros(len(self._search.week.days))  # the price at which each day last stopped overflowing
        self._packed: Counter[int] = Counter()  # rough layouts, by their cost
        self._held: dict[tuple[int, int], float] = defaultdict(float)  # tries, by day and combination

    def roam(self, effort: Effort) -> None:
        """Hop from the best plan so far. A dearer valley may become home, ever less often."""
        search, dice = self._search, self._dice
        coldest, hottest = tuning.HOP_TEMPERATURES
        self._cooler.return_to_best(effort)
        home = self._valley()
        while not self._cooler.is_over(effort):
            allowance = tuning.HOP_ALLOWANCE * (1 - effort.progress) * dice.expovariate(1)
            temperature = coldest * (hottest / coldest) ** dice.random()
            hop = Hop(effort, home, home.cost + allowance * search.cost_per_heat, temperature * search.cost_per_heat)
            search.compare_with(home.alloy_costs)
            home = self._choose_and_hop(hop) or home
        search.compare_with(0)

    def take_suggestions(self, effort: Effort) -> None:
        """Try those that are waiting, for the sake of the best plan alone."""
        while not self._cooler.is_over(effort) and (choices := self._proof.suggestion()) is not None:
            self._adopt(effort, choices, self._search.best_cost - self._search.tables.offset)

    def _choose_and_hop(self, hop: Hop) -> Valley | None:
        if (choices := self._proof.suggestion()) is not None:
            return self._adopt(hop.effort, choices, hop.limit)
        luck = self._dice.random()
        if luck < tuning.REHEAT_SHARE:
            return self._reheat(hop)
        if luck < tuning.REHEAT_SHARE + tuning.SWAP_DAYS_SHARE and (days := self._unlike_days(hop.home.slots)):
            return self._swap_days(hop, *days)
        if self._pressure.any() and self._dice.random() < tuning.HOLD_SHARE and (hold := self._untried_hold()):
            return self._hold_day(hop, *hold)
        return self._loosen_days(hop)

    # The hops

    def _adopt(self, effort: Effort, choices: list[Choice], limit: float) -> Valley | None:
        """Go on from a suggested layout. It has little room to spare, so it gets several tries at packing first."""
        search, failures = self._search, 0
        search.start_from(choices)
        self._cooler.settle(effort)
        while failures < tuning.REPACKING_TRIES and not self._cooler.is_over(effort):
            cost, loss = search.low_cost, search.packing_loss
            if cost - loss > limit or loss < tuning.NEGLIGIBLE_LOSS * cost:
                break
            search.pack_again(choices if failures % 2 else None)
            self._cooler.settle(effort)
            failures = 0 if search.packing_loss < (1 - tuning.REPACKING_GAIN) * loss else failures + 1
        return self._pack(effort, tuning.COLD * search.cost_per_heat, limit)

    def _reheat(self, hop: Hop) -> Valley | None:
        """Shake the layout as it is."""
        self._search.restore(hop.home.slots)
        return self._pack(hop.effort, hop.temperature, hop.limit)

    def _swap_days(self, hop: Hop, one: int, other: int) -> Valley | None:
        """Two days change places."""
        kinds, slots = self._search.given.kinds, hop.home.slots.copy()
        day, furnace = kinds["day"][slots["kind"]], kinds["furnace"][slots["kind"]]
        for source, target in ((one, other), (other, one)):
            kind_of = np.full(len(self._search.given.heat_seconds), NONE)
            numbers = ((kinds["day"] == target) & (kinds["quota"] == NONE)).nonzero()[0][::-1]
            kind_of[kinds["furnace"][numbers]] = numbers
            slots["kind"][day == source] = kind_of[furnace[day == source]]
        self._search.restore(slots[slots["kind"] != NONE])
        return self._pack_if(self._descend_roughly(hop, leeway=0.0), hop)

    def _loosen_days(self, hop: Hop) -> Valley | None:
        """Let days overflow for a while, at a rising price."""
        self._price_overflow()
        self._search.restore(hop.home.slots)
        return self._pack_if(self._descend_roughly(hop, tuning.LEEWAY), hop)

    def _hold_day(self, hop: Hop, day: int, combination: int) -> Valley | None:
        """Hold a day to a combination. Mostly the other days may overflow meanwhile."""
        search, slots = self._search, hop.home.slots
        leeway = tuning.LEEWAY if self._dice.random() < tuning.LOOSE_SHARE else 0.0
        self._price_overflow()
        search.restore(search.hold(slots[self._dice.sample(range(len(slots)), len(slots))], day, combination))
        self._cooler.settle(hop.effort, packed=False)
        if search.settled:
            search.fill_day(hop.effort, day, Mode(hop.temperature, packed=False, leeway=leeway))
        found = self._descend_roughly(hop, leeway)
        missed_by = min(search.low_cost, search.priced_cost) / max(hop.home.cost, 1) - 1
        self._held[day, combination] += 1 + tuning.MISS_PENALTY * min(max(missed_by, 0), 1)
        search.release()
        return self._pack_if(found, hop)

    # What they share

    def _unlike_days(self, slots: Table[Slot]) -> tuple[int, int] | None:
        """Two days that use the furnaces differently."""
        kinds, days = self._search.given.kinds[slots["kind"]], range(len(self._pressure))
        usage = [sorted(kinds["furnace"][kinds["day"] == day]) for day in days]
        one = self._dice.choice(days)
        others = [other for other in days if usage[other] != usage[one]]
        return (one, self._dice.choice(others)) if others else None

    def _untried_hold(self) -> tuple[int, int] | None:
        """A hard-pressed day, and the combination that it has been held to least. A near miss is tried again sooner."""
        days = self._search.given.days
        day = self._dice.choices(range(len(days)), self._pressure.tolist())[0]
        holds = [(day, each) for each in range(days["first_combination"][day], days["end_combination"][day])]
        return min(holds, key=lambda hold: (self._held[hold], self._dice.random()), default=None)

    def _price_overflow(self) -> None:
        cheap = max(self._search.cost_per_heat, 1) / self._search.given.longest_heat
        self._pressure = np.maximum(self._pressure, cheap)
        self._search.price_overflow(cheap * (self._pressure / cheap) ** (tuning.MAX_PRICE_POWER * self._dice.random()))

    def _descend_roughly(self, hop: Hop, leeway: float) -> bool:
        """On estimates alone, which packing will raise by something like what it did at home. A suggestion ends it."""
        mode = Mode(hop.temperature, packed=False, hopping=True, leeway=leeway)
        limit = hop.limit - self._dice.random() * hop.home.packing_loss
        found = self._cooler.descend(hop.effort, mode, limit, unless=lambda: self._proof.has_suggestion)
        if found and leeway:
            days = self._search.layout.days
            self._pressure = np.where(days["held_to"] == NONE, days["price"], self._pressure)
        return found

    def _pack_if(self, found: bool, hop: Hop) -> Valley | None:
        """Pack the rough layout that was found. One that comes up again is packed ever more rarely."""
        if not found:
            return None
        self._packed[rough := round(self._search.low_cost)] += 1
        if self._dice.random() * self._packed[rough] ** 2 > 1:
            return None
        return self._pack(hop.effort, hop.temperature * self._dice.random() ** 2, hop.limit)

    def _pack(self, effort: Effort, temperature: float, limit: float) -> Valley | None:
        return self._valley() if self._cooler.descend(effort, Mode(temperature, hopping=True), limit) else None

    def _valley(self) -> Valley:
        search = self._search
        return Valley(search.low_cost, search.packing_loss, search.low_slots(), search.layout.alloys["cost"].copy())
