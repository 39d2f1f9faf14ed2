"""The ways of letting the search run: settling a layout, a long cooling, and the quick descent that ends a hop."""

from __future__ import annotations

import math
from collections.abc import Callable

from meltplan_solver.methods.compiling.records import IMPOSSIBLE
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels.records import Mode
from meltplan_solver.methods.weekly.search.layout_search import LayoutSearch


class Cooler:
    def __init__(self, search: LayoutSearch, finished: Callable[[], bool]) -> None:
        """`finished` is called after each slice of work, and says whether there is no more to gain."""
        self.search, self._finished = search, finished

    def is_over(self, effort: Effort) -> bool:
        return self._finished() or effort.over

    def settle(self, effort: Effort, *, packed: bool = True) -> None:
        """Price the layout as it stands. Only the clock and the caller cut this short."""
        self.search.run(effort, 0, Mode(packed=packed))
        while not (self.search.settled or effort.stopped or effort.seconds_left < 0):
            self.search.settle(effort, tuning.SLICE_WORK)

    def return_to_best(self, effort: Effort) -> None:
        if self.search.has_best:
            self.search.start_from(self.search.best())
        self.settle(effort)

    def cool(self, effort: Effort, hot: float, rough_share: float = 0) -> None:
        """From hot to frozen over this effort, the first part of it on estimates alone."""
        work = min(tuning.SLICE_WORK, effort.work_left / tuning.COOLING_STEPS + tuning.ROUND_WORK)
        while not self.is_over(effort):
            progress = effort.progress
            share = hot * (tuning.COLD / hot) ** progress * min((1 - progress) / tuning.FREEZING_SHARE, 1)
            self.search.run(effort, work, Mode(self.search.cost_per_heat * share, packed=progress >= rough_share))

    def descend(self, effort: Effort, mode: Mode, limit: float, unless: Callable[[], bool] = lambda: False) -> bool:
        """Cool for as long as the cost may yet end up under the limit, and say whether it did."""
        search = self.search
        heats = search.heats + tuning.SPARE_HEATS
        work = min(tuning.ROUND_WORK * heats, tuning.SLICE_WORK)
        before, low_before, rounds = math.inf, math.inf, 0
        while not (self.is_over(effort) or unless()):
            search.run(effort, work, mode)
            if not search.settled:
                continue
            now, low, rounds = min(search.priced_cost, search.low_cost), search.low_cost, rounds + 1
            to_come = tuning.THERMAL_COST * mode.temperature * search.heats + tuning.PATIENCE * max(before - now, 0)
            if now - to_come > limit:
                break
            cooling = tuning.ROUND_COOLING if low < IMPOSSIBLE else 1
            mode = mode._replace(temperature=mode.temperature * cooling, tightening=tuning.TIGHTENING / heats)
            frozen = rounds >= tuning.LEAST_ROUNDS and mode.temperature <= tuning.FROZEN * search.cost_per_heat
            if frozen and IMPOSSIBLE > low >= low_before:
                break
            before, low_before = now, low
        return search.low_cost < limit
