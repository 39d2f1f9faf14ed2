"""Fit planned heats to a problem without solving it: keep what is valid, shift what must wait, drop the rest."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from meltplan_solver.model.fields import grams
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Problem
from meltplan_solver.model.spans import next_minute
from meltplan_solver.rules.checker import CONTENT_RULES, TIME_RULES, Breach, Tally, in_service
from meltplan_solver.rules.moulds import limits
from meltplan_solver.timing.placing import Placer


def repair(problem: Problem, heats: Sequence[Heat]) -> tuple[list[Heat], list[tuple[Heat, Breach]]]:
    """The problem's kept heats and these others as far as they can stand, and those that cannot, with why.

    A heat that is held up (the one before it runs late, or its own time has passed) pushes the day's later heats
    back. One whose furnace is out of service may only take a gap, and if it is pinned or frozen it is dropped.
    """
    fitter = _Fitter(problem)
    displaced = []
    for kept, group in ((True, problem.kept), (False, heats)):
        for heat in sorted(group, key=lambda heat: heat.start):
            if breach := fitter.tally.breach(heat, CONTENT_RULES) or fitter.tally.breach(heat, [in_service]):
                if breach.rule == in_service.__name__ and not kept:
                    displaced.append((heat, breach))
                else:
                    fitter.dropped.append((heat, breach))
            else:
                fitter.keep_or_shift(heat, kept=kept)
    for heat, breach in displaced:
        if fitter.tally.breach(heat, CONTENT_RULES) or not fitter.shift(heat, fitter.soonest(heat)):
            fitter.dropped.append((heat, breach))
    return sorted(fitter.standing, key=lambda heat: (heat.start, heat.furnace)), fitter.dropped


def still_standing(problem: Problem) -> list[Heat]:
    """The announced heats that are still possible, at the times that they can have."""
    kept = {heat.id for heat in problem.kept}
    return [heat for heat in repair(problem, problem.announced)[0] if heat.id not in kept]


def with_firm_heats_kept(problem: Problem) -> Problem:
    """The problem for a method that cannot weigh a change to a firm heat."""
    firm = [heat for heat in still_standing(problem) if problem.is_firm(heat.date)] if problem.firm_through else []
    others = tuple(heat for heat in problem.announced if not problem.is_firm(heat.date))
    return problem.replace(kept=(*problem.kept, *firm), announced=others) if firm else problem


def within_list_limits(problem: Problem, heats: list[Heat]) -> list[Heat]:
    """A method counts a later heat's ready moulds as spoken for, while the rules give them to the earliest heat.

    Now and then that takes the later heat's list past a limit, and the heat has to go.
    """
    return repair(problem, [heat for heat in heats if heat not in problem.kept])[0] if limits(problem) else heats


class _Fitter:
    def __init__(self, problem: Problem) -> None:
        self.plant, self.now = problem.plant, problem.now
        self.tally = Tally(problem)
        self.placers: dict[dt.date, Placer] = {}
        self.standing: list[Heat] = []
        self.dropped: list[tuple[Heat, Breach]] = []

    def soonest(self, heat: Heat) -> int:
        return self.tally.availability.earliest_start(heat.date, self.plant.furnace[heat.furnace])

    def keep_or_shift(self, heat: Heat, *, kept: bool) -> None:
        # A kept heat may have begun without a report, so it holds its time until that has wholly passed.
        soonest = self.soonest(heat) if not kept else next_minute(self.now.timestamp()) if heat.end <= self.now else 0
        breach = self.tally.breach(heat, TIME_RULES)
        if heat.span[0] < soonest:
            breach = Breach("missed", heat.id, "its time has passed, and the shift has no later place for it")
        if breach is None:
            self._accept(heat)
        elif not self.shift(heat, max(heat.span[0], soonest)):
            self.dropped.append((heat, breach))

    def shift(self, heat: Heat, not_before: int) -> bool:
        furnace = self.plant.furnace[heat.furnace]
        start = self._placer(heat.date).earliest(furnace, heat.alloy, grams(heat.load_kg), not_before)
        if start is None:
            return False
        times = {"start": self.plant.local(start), "end": self.plant.local(start + furnace.heat_minutes * 60)}
        shifted = heat.model_copy(update=times)
        if self.tally.breach(shifted, TIME_RULES):
            return False
        self._accept(shifted)
        return True

    def _accept(self, heat: Heat) -> None:
        self.tally.accept(heat)
        self._placer(heat.date).place(self.plant.furnace[heat.furnace], heat.alloy, heat.span[0])
        self.standing.append(heat)

    def _placer(self, day: dt.date) -> Placer:
        if day not in self.placers:
            self.placers[day] = Placer(self.tally.availability, day)
        return self.placers[day]
