"""Saving a heat where one alloy has many on one day, which is bin packing and needs a search of its own."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from meltplan_solver.methods.weekly.kernels import records
from meltplan_solver.methods.weekly.kernels.records import NONE, Bench
from meltplan_solver.methods.weekly.kernels.squeeze import squeeze
from meltplan_solver.methods.weekly.week import Choice, Week

MIN_HEATS = 5  # fewer are well within the reach of the annealing's own refills
MAX_PIECES = 5_000  # more are small enough to fill any heat


def crowded_days(week: Week, choices: Sequence[Choice]) -> list[list[Choice]]:
    """An alloy's heats of one day, wherever they are many."""
    groups = defaultdict(list)
    for choice in choices:
        groups[choice.alloy, week.lane_day[choice.lane]].append(choice)
    return [group for group in groups.values() if len(group) >= MIN_HEATS]


def may_spare_one(week: Week, group: Sequence[Choice]) -> bool:
    """Whether by weight the smallest of these heats is not needed."""
    if len(group) < MIN_HEATS or sum(sum(choice.pieces.values()) for choice in group) > MAX_PIECES:
        return False
    room_g = sorted(week.lanes[choice.lane].max_g for choice in group)[1:]
    return sum(week.load_g(choice.pieces) for choice in group) <= sum(room_g)


class Squeeze:
    """One attempt to pour a group's pieces without its smallest heat."""

    def __init__(self, week: Week, group: Sequence[Choice], bench: Bench) -> None:
        group = sorted(group, key=lambda choice: (-week.lanes[choice.lane].max_g, -week.load_g(choice.pieces)))
        self._heats = group[:-1]
        held = [(min(place, len(group) - 2), row) for place, each in enumerate(group) for row in _singly(each)]
        self._rows = [row for _, row in held]
        self._bins = np.zeros(len(self._heats), records.BIN)
        self._bins[:] = [(max(week.lanes[x.lane].min_g, 1), week.lanes[x.lane].max_g, NONE) for x in self._heats]
        self._pieces = np.zeros(len(held), records.PIECE)
        self._pieces["weight_g"] = week.weight_g[self._rows]
        for number, (place, _) in enumerate(held):
            holder = self._bins[-1 if place >= len(self._heats) - 2 else place]
            self._pieces["next"][number], holder["first_piece"] = holder["first_piece"], number
        self._bench = bench._replace(
            tallies=np.zeros(len(held), records.TALLY),
            items=np.zeros(len(held), records.ITEM),
            picks=np.zeros((2, len(held)), records.PICK),
        )

    def run(self, work: float) -> list[Choice] | None:
        """The heats, once the pieces fit."""
        if not squeeze(self._bench, self._bins, self._pieces, int(self._bench.meter["work"] + work)):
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
