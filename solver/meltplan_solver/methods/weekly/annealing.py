"""How the search is steered: long coolings, then hops from one valley to the next.

Annealing alone seldom changes which furnaces a day is given to, for every step of the way is dear. So a hop swaps two
days, or holds one to another combination and lets the others overflow for a while, and then cools the result quickly.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meltplan_solver.methods.effort import WORK_PER_SECOND, Effort
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Table
from meltplan_solver.methods.weekly.search import Search
from meltplan_solver.methods.weekly.squeezing import Squeeze, crowded_days, may_spare_one
from meltplan_solver.methods.weekly.week import Choice

SLICE_WORK = 0.008 * WORK_PER_SECOND  # between two looks at the clock
SETTLING_SECONDS = 0.02  # of overtime, to take up what a squeeze has gained
SQUEEZE_WORK = 20_000  # times the number of heats to the fourth

# Temperatures are shares of the avoidable cost for each heat.
HOT, COLD = 0.6, 0.005
ROUGH_SHARE = 0.5  # of a cooling, spent on estimates alone
COOLING_WORK = 2_000  # times the number of heats cubed; a large book needs all its time for this
COOLING_SHARE = 0.15  # of the effort, where there is enough for hops as well

HOP_TEMPERATURES = 0.05, 1.0
HOP_ALLOWANCE = 4.0  # the temperature at which a dearer valley is accepted, at first
ROUND_WORK = 40_000  # for each heat, between two looks at how a hop is going
PATIENCE = 12  # a hop goes on while so many more rounds like its last would be enough
PACKED_HOPS, SWAP_HOPS = 0.1, 0.3  # the rest hold a day to a combination, or only loosen the days
LOCK_SHARE = 0.92
LOOSE_SHARE = 0.75  # of the hops with a lock, those in which the other days may overflow
MISS_PENALTY = 15  # tries that a lock counts as if it doubles the cost
LEEWAY = 0.9
TIGHTENING = 0.06  # of an overfull day's price, in as many moves as there are heats


Lock = tuple[int, int]  # a day and a combination


class Valley(NamedTuple):
    cost: float
    estimate: float
    slots: Table
    alloy_costs: Table


class Annealer:
    def __init__(self, search: Search, seed: int, finished: Callable[[], bool]) -> None:
        """`finished` is called after each slice of work, and says whether there is no more to gain."""
        self.search, self.finished = search, finished
        self._random = random.Random(seed)
        self._pressure = np.zeros(len(search.week.days))  # the price at which each day last stopped overflowing
        self._packed: Counter[int] = Counter()  # rough layouts, by their cost
        self._tried: dict[Lock, float] = defaultdict(float)

    def settle(self, effort: Effort) -> None:
        """Pack the layout as it stands. Only the clock cuts this short, for there may be no plan before."""
        self._run(effort, 0, 0, packed=True)
        while not (self.search.settled or effort.stopped or effort.seconds_left < 0):
            self._run(effort, SLICE_WORK / 100, 0, packed=True)

    def cool(self, effort: Effort, hot: float, rough_share: float) -> None:
        """From hot to frozen over this effort, the first part of it on estimates alone."""
        step = min(SLICE_WORK, effort.work_left / 25 + 20_000)
        while (progress := effort.progress) < 1 and not self.finished():
            temperature = self.search.cost_per_heat * hot * (COLD / hot) ** progress * min(8 * (1 - progress), 1)
            self._run(effort, step, temperature, packed=progress >= rough_share)

    def cool_once(self, effort: Effort) -> None:
        """The long cooling that finds the first good valley."""
        self._squeeze(effort.part(0.9))
        work = COOLING_WORK * self.search.heats**3
        share = 0.7 if work > 2 * effort.work_left else COOLING_SHARE
        self.cool(effort.part(share, work=work), HOT, ROUGH_SHARE)
        self._squeeze(effort.part(0.8))

    def improve(self, effort: Effort) -> None:
        """Hop from the best plan so far, and end with a cold polish of the best."""
        search = self.search
        if not (effort.over or self.finished()) and COOLING_WORK * search.heats**3 < 4 * effort.work_left:
            self._return_to_best(effort)
            hops, home = effort.part(0.93), self._valley()
            while not (hops.over or self.finished()):
                temperature = HOP_ALLOWANCE * search.cost_per_heat * (1 - hops.progress)
                home = self._hop(hops, home, home.cost + temperature * self._random.expovariate(1)) or home
            search.compare_with(None)
        if not (effort.over or self.finished()):
            self._return_to_best(effort)
            self.cool(effort.part(), 10 * COLD, 0)

    def _hop(self, effort: Effort, home: Valley, limit: float) -> Valley | None:
        """A valley near this one that costs less than the limit, if it finds one."""
        search, dice = self.search, self._random
        coldest, hottest = HOP_TEMPERATURES
        temperature = search.cost_per_heat * coldest * (hottest / coldest) ** dice.random()
        search.compare_with(home.alloy_costs)
        luck, lock = dice.random(), None
        if luck < PACKED_HOPS:
            search.restore(home.slots)
        else:
            if luck < PACKED_HOPS + SWAP_HOPS and (swapped := self._swap_days(home.slots)) is not None:
                search.restore(swapped)
            else:
                lock = self._loosen(home.slots)
            found = self._descend(
                effort, temperature, limit - dice.random() * (home.cost - home.estimate), packed=False
            )
            if lock:  # a near miss is tried again sooner
                missed_by = min(search.marked_cost, search.priced_cost) / max(home.cost, 1) - 1
                self._tried[lock] += 1 + MISS_PENALTY * min(max(missed_by, 0), 1)
            if found and search.meter["leeway"]:
                self._pressure = np.where(search.locked, self._pressure, search.prices)
            search.tighten_up()
            if not found:
                return None
            self._packed[rough := round(search.marked_cost)] += 1
            if dice.random() * self._packed[rough] ** 2 > 1:  # the same layout again
                return None
            temperature *= dice.random() ** 2
        return self._valley() if self._descend(effort, temperature, limit, packed=True) else None

    def _swap_days(self, slots: Table) -> Table | None:
        """Two days that use the furnaces differently change places."""
        lanes = self.search.book.lanes
        day, furnace = lanes["day"][slots["lane"]], lanes["furnace"][slots["lane"]]
        one = self._random.randrange(len(self._pressure))
        usage = sorted(furnace[day == one])
        others = [other for other in range(len(self._pressure)) if sorted(furnace[day == other]) != usage]
        if not others:
            return None
        other = self._random.choice(others)
        swapped = slots.copy()
        for source, target in ((one, other), (other, one)):
            lane_of = np.full(len(self.search.shop.heat_seconds), NONE)
            numbers = ((lanes["day"] == target) & (lanes["quota"] == NONE)).nonzero()[0][::-1]
            lane_of[lanes["furnace"][numbers]] = numbers
            swapped["lane"][day == source] = lane_of[furnace[day == source]]
        return swapped[swapped["lane"] != NONE]

    def _loosen(self, slots: Table) -> Lock | None:
        """Let days overflow, or hold one to a combination, or both: a hard-pressed day, and an untried combination."""
        search, dice = self.search, self._random
        cheap = max(search.cost_per_heat, 1) / search.shop.longest_heat
        measured, self._pressure = self._pressure.any(), np.maximum(self._pressure, cheap)
        day = dice.choices(range(len(self._pressure)), self._pressure.tolist())[0]
        lock = None
        if measured and (combinations := search.combinations(day)) and dice.random() < LOCK_SHARE:
            lock = day, min(combinations, key=lambda each: (self._tried[day, each], dice.random()))
        prices = cheap * (self._pressure / cheap) ** (0.9 * dice.random())
        leeway = LEEWAY if not lock or dice.random() < LOOSE_SHARE else 0
        search.loosen(slots[dice.sample(range(len(slots)), len(slots))], prices, lock, leeway)
        return lock

    def _descend(self, effort: Effort, temperature: float, limit: float, *, packed: bool) -> bool:
        """Cool for as long as the cost may yet end up under the limit, and say whether it did."""
        search = self.search
        work = min(ROUND_WORK * (search.heats + 3), SLICE_WORK)
        before, marked_before, rounds = math.inf, math.inf, 0
        while not (effort.over or self.finished()):
            search.meter["tightening"] = TIGHTENING / (search.heats + 3) if rounds else 0
            self._run(effort, work, temperature, packed=packed)
            if not search.settled:
                continue
            now, marked, rounds = min(search.priced_cost, search.marked_cost), search.marked_cost, rounds + 1
            if now > limit + 0.3 * temperature * search.heats + PATIENCE * max(before - now, 0):
                break
            if marked < IMPOSSIBLE:
                temperature *= 0.6
                if rounds > 2 and marked >= marked_before and temperature <= 0.1 * search.cost_per_heat:
                    break
            before, marked_before = now, marked
        return search.marked_cost < limit

    def _valley(self) -> Valley:
        search = self.search
        return Valley(
            search.marked_cost,
            search.marked_cost - search.packing_loss,
            search.marked(),
            search.layout.standing["cost"].copy(),
        )

    def _return_to_best(self, effort: Effort) -> None:
        if self.search.has_best:
            self.search.start_from(self.search.best())
        self.settle(effort)

    def _squeeze(self, effort: Effort) -> None:
        """Where the best plan is bin packing, add heats until the pieces fit, and then save what heats can be saved."""
        search = self.search
        if groups := crowded_days(search.week, search.best()):
            self._return_to_best(effort)
        for group in groups:
            search.add_more(group[0])
            while search.adding and not effort.over:
                self._run(effort, 0, 0, packed=True)
        cost = math.inf
        while groups and search.best_cost < cost and not (effort.over or self.finished()):
            choices, cost = search.best(), search.best_cost
            for group in crowded_days(search.week, choices):
                while fewer := self._without_one(effort.part(work=SQUEEZE_WORK * len(group) ** 4), group):
                    gone = set(map(id, group))
                    choices, group = [choice for choice in choices if id(choice) not in gone] + fewer, fewer
            if len(choices) < len(search.best()):
                search.start_from(choices)
                self.settle(effort.part(less_seconds=-SETTLING_SECONDS))

    def _without_one(self, effort: Effort, group: list[Choice]) -> list[Choice] | None:
        if effort.over or not may_spare_one(self.search.week, group):
            return None
        attempt, fewer = Squeeze(self.search.week, group, self.search.bench), None
        while not (fewer or effort.over or self.finished()):
            before, fewer = self.search.work, attempt.run(min(SLICE_WORK, effort.work_left + 1))
            effort.spent.work += self.search.work - before
        return fewer

    def _run(self, effort: Effort, work: float, temperature: float, *, packed: bool) -> None:
        before = self.search.work
        self.search.run(work, temperature, packed=packed)
        effort.spent.work += self.search.work - before
