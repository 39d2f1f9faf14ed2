"""How a rolling solve spends its effort: the firm days first, then the open days with the look-ahead after them."""

from __future__ import annotations

import datetime as dt
import random
from collections import Counter
from collections.abc import Callable, Sequence

from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.rolling.room import Room
from meltplan_solver.methods.rolling.search import LayoutSearch
from meltplan_solver.methods.rolling.window import Window
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import DraftHeat
from meltplan_solver.rules.moulds import firm_heats_lost, pieces_of, rush_served
from meltplan_solver.rules.repair import still_standing
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.heat_kinds import Quota
from meltplan_solver.timing.timetable import DayOverfull, Load, timetable, timetable_what_fits

# Temperatures, in the units of the cost
HOT, WARM, HOP_HEAT, COLD = 300.0, 60.0, 40.0, 5.0
QUENCH_FROM = 0.85  # the end of a cooling takes only moves that gain
FIRST_COOLING = 0.75  # the share of the effort that goes to it; the rest goes to hops
COOLING_STEPS = 8
# Amounts of work, as `Effort` counts it
MOST_COOLING_WORK = 500_000_000
LEAST_STEP_WORK, MOST_STEP_WORK = 50_000, 2_000_000  # between two looks at the clock
HOP_WORK = 3_000_000
LEAST_WORK = 2_000_000  # even a solve with no time at all does this much
FIRM_TRY_WORK = 100_000
LEAST_FIRM_TRIES, FIRM_TRIES = 10, 40
TIMETABLE_ROUNDS = 6
FINISHING_SECONDS = 0.01, 0.00003  # kept back for the timetable and the reasons: once, and for each order

Improve = Callable[[LayoutSearch], None]


def plan_rolling(
    availability: Availability, prices: RollingPrices, effort: Effort, seed: int
) -> tuple[list[Heat], list[DraftHeat]]:
    """The planned heats, and the draft of the days after them."""
    problem = prices.problem
    effort = effort.part(less_seconds=FINISHING_SECONDS[0] + FINISHING_SECONDS[1] * len(problem.orders))
    standing = still_standing(problem)
    planning = _Planning(availability, prices, effort, seed)
    firm = planning.firm_days([heat for heat in standing if problem.is_firm(heat.date)])
    later = planning.open_days(firm, [heat for heat in standing if not problem.is_firm(heat.date)])
    heats = timetable_what_fits(availability, [*firm, *(load for load in later if load.date <= problem.days[-1])])
    draft = [
        DraftHeat(date=day, furnace=furnace, alloy=problem.order[next(iter(pieces))].alloy, pieces=dict(pieces))
        for day, furnace, pieces, _ in later
        if day > problem.days[-1]
    ]
    return heats, sorted(draft, key=lambda heat: heat.date)


class _Planning:
    def __init__(self, availability: Availability, prices: RollingPrices, effort: Effort, seed: int) -> None:
        self.availability, self.prices, self.problem = availability, prices, prices.problem
        self.effort, self.seed, self.dice = effort, seed, random.Random(seed)
        self.kept = [Load.of(heat) for heat in self.problem.kept]

    def firm_days(self, standing: list[Heat]) -> list[Load]:
        """Firm heats stay unless an urgent order needs their room. Moulds that wait may fill room that is free."""
        problem = self.problem
        days = [day for day in problem.days if problem.is_firm(day)]
        if not days or not self._could_join(days[-1], standing):
            return [Load.of(heat) for heat in standing]
        room = Room(self.availability, days, Counter())
        for movable in (True, False):
            window = Window(room, self.prices, self.kept, standing, movable=movable)
            loads = self._timed(window, self._best_of_tries)
            heats = timetable_what_fits(self.availability, loads)
            if not firm_heats_lost(problem, standing, heats) or rush_served(problem, heats):
                break
        return loads

    def open_days(self, firm: list[Load], standing: list[Heat]) -> list[Load]:
        problem = self.problem
        days = [day for day in problem.days_weighed if not problem.is_firm(day)]
        room = Room(self.availability, days, self._overloads(firm))
        # An announced heat is open again if an earlier day has taken some of its pieces.
        left = Counter({order.order_id: order.quantity for order in problem.orders})
        whole = []
        for load in (*self.kept, *firm):
            left.subtract(load.pieces)
        for heat in standing:
            if all(line.quantity <= left[line.order_id] for line in heat.pieces):
                left.subtract({line.order_id: line.quantity for line in heat.pieces})
                whole.append(heat)
        window = Window(room, self.prices, [*self.kept, *firm], whole, movable=True)
        return self._timed(window, self._cool_and_hop)

    def _could_join(self, last_day: dt.date, standing: list[Heat]) -> bool:
        """Whether any order has moulds, or needs no list, for more than the firm heats hold of it."""
        problem, held = self.problem, Counter[str]()
        for heat in (*problem.kept, *standing):
            held.update(pieces_of(heat))
        return any(
            order.moulds_for(held[order.order_id]) < (order.moulds_by(last_day) if order.needs_list else order.moulds)
            for order in problem.orders
            if order.pourable_on(last_day)
        )

    def _overloads(self, loads: Sequence[Load]) -> Counter[Quota]:
        furnace, order = self.problem.plant.furnace, self.problem.order
        return Counter(
            (monday_of(load.date), load.furnace)
            for load in loads
            if sum(order[name].weight_g * n for name, n in load.pieces.items()) > furnace[load.furnace].max_load_g
        )

    def _timed(self, window: Window, improve: Improve) -> list[Load]:
        """Search, and again for as long as some announced day turns out to have no timetable."""
        if not window.work or not window.room.kinds:
            return [Load.of(heat) for heat, _ in window.standing]
        search = LayoutSearch(window, self.seed)
        search.start_as_announced()
        start = search.save()
        if not self.problem.is_firm(window.days[0]):
            search.add_draft(self.problem.draft)
            search.fill_empty_days()
        for _ in range(TIMETABLE_ROUNDS):
            improve(search)
            loads = search.loads()
            try:
                timetable(self.availability, [load for load in loads if load.date <= self.problem.days[-1]])
            except DayOverfull as overfull:
                search.rule_out(window.days.index(overfull.day), start)
            else:
                break
        return loads

    def _best_of_tries(self, search: LayoutSearch) -> None:
        """Changing a firm heat costs too much to be tried and taken back, so each try starts from the plan as it is."""
        start = best = search.save()
        for tried in range(FIRM_TRIES):
            if tried >= LEAST_FIRM_TRIES and (self.effort.stopped or self.effort.seconds_left < 0):
                break
            search.restore(start)
            search.anneal(FIRM_TRY_WORK, 0)
            best = search.save() if search.cost < best.cost - 1 else best
        search.restore(best)

    def _cool_and_hop(self, search: LayoutSearch) -> None:
        """Anneal, then hop: rebuild one day with another combination, let the others settle, and keep it if it pays."""
        effort = self.effort
        effort.spent.work += search.anneal(LEAST_WORK, 0)
        best = search.save()
        self._cool(search, effort.part(FIRST_COOLING, work=MOST_COOLING_WORK), WARM if self.problem.draft else HOT)
        while True:
            best = search.save() if search.cost < best.cost else best
            search.restore(best)
            if effort.over:
                return
            day = int(len(search.given.days) * self.dice.random() ** 2)
            effort.spent.work += search.anneal(HOP_WORK / 2, HOP_HEAT, day)
            self._cool(search, effort.part(work=HOP_WORK / 2), HOP_HEAT)

    @staticmethod
    def _cool(search: LayoutSearch, effort: Effort, hot: float) -> None:
        step = min(effort.work_left / COOLING_STEPS, MOST_STEP_WORK)
        while (progress := effort.progress) < 1:
            temperature = hot * (COLD / hot) ** (progress / QUENCH_FROM) if progress < QUENCH_FROM else 0
            effort.spent.work += search.anneal(max(step, LEAST_STEP_WORK), temperature)
