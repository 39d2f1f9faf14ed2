"""A lower bound by branch and price, and the layouts that come up on the way.

Alloys meet only in the heats that they take. So a plan is a pattern for each alloy, such that the days have room for
them all. `Master` mixes the patterns known so far, which puts a price on each kind of heat. `Pricer` then finds each
alloy's best pattern at those prices, and that both adds patterns and bounds the cost. Where a mix is not a real layout,
the branch is split, the one with the lowest bound first. Where it is one, HiGHS prices its patterns with whole pieces;
if they turn out dearer, the choosing goes on.

At first the search needs a good layout more than anyone needs the bound. So until it has one, pricing is cut short,
and branches are ranked by what their mix costs instead of by what is proven.
"""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from queue import PriorityQueue

import numpy as np

from meltplan_solver.methods.effort import GivenUp
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.proof.branching import split_days, split_heats, split_patterns
from meltplan_solver.methods.weekly.proof.formulation import Detail, Formulation
from meltplan_solver.methods.weekly.proof.master import Limits, Master, Mix, Pattern
from meltplan_solver.methods.weekly.proof.pricer import Pricer
from meltplan_solver.methods.weekly.proof.program import PROOF_GAP
from meltplan_solver.methods.weekly.search.tables import Tables
from meltplan_solver.methods.weekly.week import Choice

MET = 0.04  # a plan this near its bound costs the same to the tenth
PRICER_ENTRIES = 2**17
# What HiGHS's time counts as on the meter: for a call, and for each column, nonzero or iteration.
MASTER_WORK, MASTER_COLUMN_WORK = 300_000, 600
PACKING_WORK, NONZERO_WORK, ITERATION_WORK = 1_000_000, 5_000, 40_000
# The search finds the plans; HiGHS is to spend its time on the bound.
BOUND_ONLY = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(order=True)
class _Branch:
    rank: float  # the lowest is taken first
    bound: float = field(compare=False)
    limits: Limits = field(compare=False)
    is_layout: bool = field(default=False, compare=False)  # its last mix had whole heats


@dataclass(order=True)
class Suggestion:
    """A layout. Its heats may lack pieces, and if it is rounded from a mix they may not all fit."""

    rounded: bool
    cost: float  # the least that it can have
    choices: list[Choice] = field(compare=False)


class Prover:
    """Another thread may lower `cost`, read `bound`, and take from `suggestions` while `steps` runs."""

    def __init__(self, tables: Tables, cost: float, must_stop: Callable[[], bool]) -> None:
        self.cost, self.bound = cost, -math.inf  # of the best plan so far, and of any plan
        self.suggestions: PriorityQueue[Suggestion] = PriorityQueue()
        self.work = 0
        self.has_layout = False  # whether the branch with the lowest bound has been a whole layout
        self._tables, self._week, self._must_stop = tables, tables.week, must_stop
        self._open: list[_Branch] = []
        self._least_closed = math.inf  # of the bounds of the branches that cannot beat the plan
        self._hurried = True
        self._suggested: set[object] = set()

    def steps(self) -> Iterator[None]:
        """Work until the bound can rise no more, with a pause every few milliseconds."""
        self._pricer = pricer = Pricer(self._tables, PRICER_ENTRIES)
        self._too_dear = 2 * (self.cost - pricer.offset) + 1
        self._master = master = Master(self._week, pricer.offset, self._too_dear)
        everything = Limits(np.zeros_like(master.uppers), master.uppers, np.zeros_like(pricer.most), pricer.most)
        self._open.append(_Branch(-math.inf, -math.inf, everything))
        with contextlib.suppress(GivenUp):
            while self._open and (self._hurried or self._open[0].bound < self.cost - MET):
                if self._hurried and (self._open[0].rank >= self.cost - MET or self.work > tuning.HURRIED_WORK):
                    self._stop_hurrying()
                    continue
                branch = heapq.heappop(self._open)
                if mix := (yield from self._settle(branch)):
                    branch.rank = mix.cost if self._hurried else branch.bound
                    yield from self._follow(branch, mix)
            self.bound = min(self.cost, self._least_of_others())

    def _stop_hurrying(self) -> None:
        self._hurried = False
        for branch in self._open:
            branch.rank = branch.bound
        heapq.heapify(self._open)

    def _least_of_others(self) -> float:
        """The lowest bound of all branches but the one at hand."""
        return min(
            [self._least_closed, *(branch.bound for branch in (self._open if self._hurried else self._open[:1]))]
        )

    def _settle(self, branch: _Branch) -> Generator[None, None, Mix | None]:
        """Add patterns until none is better, raising the branch's bound. None if it cannot beat the plan."""
        master, pricer, limits = self._master, self._pricer, branch.limits
        master.restrict(limits)
        allowances = list(tuning.HURRIED_PRICING_WORK if self._hurried else tuning.PRICING_WORK)
        while prices := master.solve():
            before = pricer.work
            offers, patterns = pricer.price(prices.heats, prices.alloys, limits.least, limits.most, allowances[0])
            self.work += pricer.work - before + MASTER_WORK + MASTER_COLUMN_WORK * master.size
            branch.bound = max(branch.bound, prices.cost + float((offers["least"] - prices.alloys).sum()))
            self.bound = min(branch.bound, self._least_of_others())
            yield
            if branch.bound >= self.cost - MET:
                self._least_closed = min(self._least_closed, branch.bound)
                return None
            gap = 0 if branch.is_layout and not self._hurried else self._gap(branch, prices.cost)
            if prices.cost - branch.bound > tuning.CLOSE_TO_SETTLED * gap + PROOF_GAP:
                found = offers["found"].nonzero()[0].tolist()
                if sum(master.add(alloy, patterns[alloy], offers["cost"][alloy]) for alloy in found):
                    continue
                if len(allowances) > 1:
                    del allowances[0]
                    continue
            if mix := master.mix(prices):
                return mix
        return None

    def _follow(self, branch: _Branch, mix: Mix) -> Iterator[None]:
        """Split the branch, or learn more of its patterns and keep it."""
        halves = split_days(self._week, self._master, branch.limits, mix)
        if not halves:
            halves = split_heats(branch.limits, mix)
            self._suggest(mix, rounded=bool(halves))
        if not halves:
            halves = split_patterns(branch.limits, mix) if all(each.attempts for each in mix.shares) else None
        for limits in halves or ():
            heapq.heappush(self._open, _Branch(branch.rank, branch.bound, limits))
        if halves:
            return
        # Whole pieces take long to price, so that waits until nothing else holds the bound down.
        is_lowest = not self._open or branch.rank <= self._open[0].rank
        was_layout, branch.is_layout = branch.is_layout, True
        heapq.heappush(self._open, branch)
        if not is_lowest:
            return
        self.has_layout = True
        if self._hurried and (mix.cost >= self.cost - MET or all(pattern.attempts for pattern in mix.shares)):
            branch.is_layout = False  # so that it is settled in full before it counts as the last word
            self._stop_hurrying()
        elif was_layout and all(pattern.final for pattern in mix.shares):
            raise GivenUp
        elif was_layout or self._hurried:
            yield from self._price_whole_pieces(mix, self._gap(branch, mix.cost))

    def _gap(self, branch: _Branch, mix_cost: float) -> float:
        return min(self.cost - branch.bound, tuning.WIDEST_GAP * mix_cost)

    def _suggest(self, mix: Mix, *, rounded: bool) -> None:
        """Each alloy's main pattern. Of rounded layouts, one is enough for each choice of days and combinations."""
        main = {pattern.alloy: pattern for pattern in sorted(mix.shares, key=mix.shares.__getitem__)}.values()
        patterns = frozenset((pattern.column, pattern.attempts if pattern.packing else 0) for pattern in main)
        name = tuple(mix.days[len(self._week.kinds) :].round()) if rounded else patterns
        if name not in self._suggested:
            self._suggested.add(name)
            self.suggestions.put(Suggestion(rounded, mix.cost, [choice for each in main for choice in each.choices()]))

    def _price_whole_pieces(self, mix: Mix, gap: float) -> Iterator[None]:
        """Make another attempt on the patterns that have had fewest, the smallest alloys first."""
        unsure = [pattern for pattern in mix.shares if not pattern.final]
        fewest = min((pattern.attempts for pattern in unsure), default=0)
        for pattern in sorted(unsure, key=lambda pattern: len(self._week.rows[pattern.alloy])):
            if pattern.attempts == fewest:
                before = pattern.cost
                self._attempt(pattern)
                yield
                if pattern.cost - before > tuning.NOTABLE_RISE * gap:
                    return

    def _attempt(self, pattern: Pattern) -> None:
        cost = self._pricer.idle_cost(pattern.alloy)
        cost += self._change_by_heats(pattern) if pattern.heats.any() else 0
        pattern.attempts += 1
        pattern.final |= not pattern.heats.any() or pattern.attempts == len(tuning.PACKING_NODES)
        cost = min(cost, self._too_dear)
        if cost > pattern.cost + PROOF_GAP / 10 and self._pricer.raise_cost(pattern.alloy, pattern.heats, cost):
            self._master.raise_cost(pattern, cost)

    def _change_by_heats(self, pattern: Pattern) -> float:
        """A lower bound on what pouring in these heats adds to the cost of pouring nothing.

        The first attempt pools a day's heats. Later ones put each piece in its heat, with ever more effort.
        """
        week, heats = self._week, {kind: count for kind, count in enumerate(pattern.heats.tolist()) if count}
        if len(week.rows[pattern.alloy]) * sum(heats.values()) > tuning.MAX_PACKED_COLUMNS:
            pattern.final = True
            return -math.inf
        formulation = Formulation(week, Detail.PACKED if pattern.attempts else Detail.POOLED)
        formulation.add_alloy(pattern.alloy, heats)
        formulation.fix_heats(heats)
        program, nodes = formulation.program, tuning.PACKING_NODES[pattern.attempts]
        program.offset = -week.weights.heat * sum(heats.values())
        outcome = program.solve(lambda _: not self._must_stop(), mip_max_nodes=nodes, **BOUND_ONLY)
        self.work += PACKING_WORK + NONZERO_WORK * len(program.row_values) + ITERATION_WORK * outcome.iterations
        packed = formulation.detail == Detail.PACKED
        pattern.final = outcome.solved and (packed or outcome.values is None)
        if packed and outcome.values is not None:
            pattern.packing = formulation.choices(outcome.values)
        return outcome.bound
