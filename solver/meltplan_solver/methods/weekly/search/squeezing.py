"""Saving a heat where one alloy has many on one day, which is bin packing and needs a search of its own."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from meltplan_solver.methods.compiling.records import NONE, table, table_of
from meltplan_solver.methods.effort import Effort
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels.records import BatchState, Bin, Item, Pick, Piece
from meltplan_solver.methods.weekly.kernels.squeeze import squeeze
from meltplan_solver.methods.weekly.search.cooling import Cooler
from meltplan_solver.methods.weekly.search.layout_search import LayoutSearch
from meltplan_solver.methods.weekly.week import Choice, Week


def squeeze_busy_days(cooler: Cooler, effort: Effort) -> None:
    """Where the best plan is bin packing, add heats until the pieces fit, and then save what heats can be saved."""
    search = cooler.search
    groups = _busy_days(search.week, search.best())
    if not groups or cooler.is_over(effort):
        return
    cooler.return_to_best(effort)
    for group in groups:
        while search.settled and not effort.over and search.add_heats(effort, tuning.SLICE_WORK, group[0]):
            pass
    cost = math.inf
    while search.best_cost < cost and not cooler.is_over(effort):
        choices, cost = search.best(), search.best_cost
        for group in _busy_days(search.week, choices):
            while fewer := _without_one(cooler, effort.part(work=tuning.SQUEEZE_WORK * len(group) ** 4), group):
                gone = set(map(id, group))
                choices, group = [choice for choice in choices if id(choice) not in gone] + fewer, fewer
        if len(choices) < len(search.best()):
            search.start_from(choices)
            cooler.settle(effort.part(less_seconds=-tuning.GRACE_SECONDS))


def _busy_days(week: Week, choices: Sequence[Choice]) -> list[list[Choice]]:
    """An alloy's heats of one day, wherever they are many."""
    groups = defaultdict(list)
    for choice in choices:
        groups[choice.alloy, week.kind_day[choice.kind]].append(choice)
    return [group for group in groups.values() if len(group) >= tuning.SQUEEZE_MIN_HEATS]


def _without_one(cooler: Cooler, effort: Effort, group: list[Choice]) -> list[Choice] | None:
    if effort.over or not _may_spare_one(cooler.search.week, group):
        return None
    attempt, fewer = Squeeze(cooler.search, group), None
    while not (fewer or cooler.is_over(effort)):
        fewer = attempt.run(effort, min(tuning.SLICE_WORK, effort.work_left + 1))
    return fewer


def _may_spare_one(week: Week, group: Sequence[Choice]) -> bool:
    """Whether by weight the smallest of these heats is not needed."""
    pieces = sum(sum(choice.pieces.values()) for choice in group)
    if len(group) < tuning.SQUEEZE_MIN_HEATS or pieces > tuning.SQUEEZE_MAX_PIECES:
        return False
    room_g = sorted(week.kinds[choice.kind].max_g for choice in group)[1:]
    return sum(week.load_g(choice.pieces) for choice in group) <= sum(room_g)


class Squeeze:
    """One attempt to pour a group's pieces without its smallest heat."""

    def __init__(self, search: LayoutSearch, group: Sequence[Choice]) -> None:
        week = search.week
        group = sorted(group, key=lambda choice: (-week.kinds[choice.kind].max_g, -week.load_g(choice.pieces)))
        self._heats = group[:-1]
        held = [(min(place, len(group) - 2), row) for place, each in enumerate(group) for row in _singly(each)]
        self._rows = [row for _, row in held]
        kinds = [week.kinds[heat.kind] for heat in self._heats]
        self._bins = table_of(Bin, [(max(kind.min_g, 1), kind.max_g, NONE) for kind in kinds])
        self._pieces = table(Piece, len(held))
        self._pieces["weight_g"] = week.weight_g[self._rows]
        first_pieces = self._bins["first_piece"]
        for number, (place, _) in enumerate(held):
            holder = -1 if place >= len(self._heats) - 2 else place
            self._pieces["next"][number], first_pieces[holder] = first_pieces[holder], number
        self._scratch = search.scratch._replace(
            batches=table(BatchState, len(held)),
            items=table(Item, len(held)),
            picks=table(Pick, len(held)),
            best_picks=table(Pick, len(held)),
        )

    def run(self, effort: Effort, work: float) -> list[Choice] | None:
        """The heats, once the pieces fit."""
        meter, before = self._scratch.meter, self._scratch.meter.work
        done = squeeze(self._scratch, self._bins, self._pieces, int(before + work))
        effort.spent.work += int(meter.work - before)
        if not done:
            return None
        following, heats = self._pieces["next"].tolist(), []
        for heat, at in zip(self._heats, self._bins["first_piece"].tolist(), strict=True):
            pieces: Counter[int] = Counter()
            while at != NONE:
                pieces[self._rows[at]] += 1
                at = following[at]
            heats.append(heat._replace(pieces=dict(pieces)))
        return heats


def _singly(choice: Choice) -> Iterator[int]:
    return Counter(choice.pieces).elements()
