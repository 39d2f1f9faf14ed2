"""The rows of a program that keep each day's heats within its time and its combinations.

Time is only ever summed, and washes are left out, so every valid plan meets these rows but not the other way round.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from meltplan_solver.cost import Ints
from meltplan_solver.methods.weekly.proof.program import Program
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.model.spans import FOREVER, without

Heats = Mapping[int, int]  # by kind, the column that counts its heats


class DayColumns(NamedTuple):
    worked: int
    picks: list[int]  # one for each of the day's combinations
    most: Ints  # heats, by pick and furnace


def limit_days(program: Program, week: Week, heats: Heats) -> dict[int, DayColumns]:
    days = {}
    for day in range(len(week.days)):
        if today := {kind: column for kind, column in heats.items() if week.kind_day[kind] == day}:
            worked = program.column(week.day_cost[day], 1)
            _furnace_time(program, week, today, worked)
            _exclusive_time(program, week, today, worked)
            days[day] = DayColumns(worked, _combinations(program, week, day, today, worked), week.most_heats(day))
    for quota, left in week.quotas.items():
        program.row(((column, 1) for kind, column in heats.items() if week.kinds[kind].quota == quota), at_most=left)
    return days


def _furnace_time(program: Program, week: Week, heats: Heats, worked: int) -> None:
    """A kind's hours are also all that its furnace's heavier kinds have."""
    kinds = week.kinds
    for kind in (kinds[number] for number in heats):
        sharing = [each for each in heats if kinds[each].furnace is kind.furnace and kinds[each].max_g >= kind.max_g]
        program.row([*((heats[each], 1) for each in sharing), (worked, -kind.most)], at_most=0)


def _exclusive_time(program: Program, week: Week, heats: Heats, worked: int) -> None:
    plant, kinds = week.problem.plant, week.kinds
    for listed in plant.exclusive:
        group = set(listed)
        for name in plant.furnace:  # three pairs can make a group of three
            if group <= plant.rivals[name]:
                group.add(name)
        members = [kind for kind in heats if kinds[kind].furnace.id in group]
        closed = without([(0, FOREVER)], (span for kind in members for span in kinds[kind].openings))
        minutes = {kind: kinds[kind].furnace.heat_minutes for kind in members}
        step = math.gcd(*minutes.values()) or 1
        room = sum((end - start) // (60 * step) for start, end in without([(0, FOREVER)], closed))
        program.row([*((heats[kind], minutes[kind] // step) for kind in members), (worked, -room)], at_most=0)


def _combinations(program: Program, week: Week, day: int, heats: Heats, worked: int) -> list[int]:
    if not len(week.combinations[day]):
        return []
    limits = week.most_heats(day)
    picks = [program.column(0, 1) for _ in limits]
    program.row([*((pick, 1) for pick in picks), (worked, -1)], at_least=0, at_most=0)
    for furnace, most in enumerate(limits.T.tolist()):
        if used := [(column, 1) for kind, column in heats.items() if week.kind_furnace[kind] == furnace]:
            program.row([*used, *((pick, -limit) for pick, limit in zip(picks, most, strict=True))], at_most=0)
    return picks
