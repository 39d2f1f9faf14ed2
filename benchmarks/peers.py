"""Two general solvers given the whole week, for comparison. Both get the tightest formulation that meltplan knows."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterable

import numpy as np
from ortools.sat.python import cp_model

from meltplan_solver import Heat, Problem
from meltplan_solver.cost import Prices
from meltplan_solver.methods.weekly.proof.formulation import Detail, Formulation
from meltplan_solver.methods.weekly.proof.program import Program
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.timetable import timetable

COUNTING_SHARE = 0.7  # of HiGHS's time; the rest is for packing
CPSAT_WORKERS = 8  # its full portfolio, neighbourhood search included, taking turns on the cores it is given


def by_highs(problem: Problem, seconds: float) -> list[Heat] | None:
    """Choose heat counts with divisible pieces, then pack each alloy's heats. In one model HiGHS does far worse."""
    started = time.perf_counter()
    week = _week(problem)
    counting = Formulation.of(week, Detail.DIVISIBLE)
    outcome = counting.program.solve(lambda _: True, time_limit=seconds * COUNTING_SHARE, mip_rel_gap=1e-4)
    if outcome.values is None:
        return None
    counted = counting.choices(outcome.values)
    choices: list[Choice] = []
    for done, alloy in enumerate(sorted(range(len(week.alloys)), key=lambda alloy: len(week.rows[alloy]))):
        most = Counter(choice.kind for choice in counted if choice.alloy == alloy)
        packing = Formulation(week, Detail.PACKED)
        packing.add_alloy(alloy, most)
        for kind, columns in packing.of_kind.items():
            packing.program.row(((column, 1) for column in columns), at_most=most[kind])
        share = max(started + seconds - time.perf_counter(), 0.1) / (len(week.alloys) - done)
        if (values := packing.program.solve(lambda _: True, time_limit=share).values) is not None:
            choices += packing.choices(values)
    return _heats(week, choices)


def by_cpsat(problem: Problem, seconds: float) -> list[Heat] | None:
    """One model with every piece in its heat. Building it is not counted against the time."""
    week = _week(problem)
    formulation = Formulation.of(week, Detail.PACKED)
    model, columns = _for_cpsat(formulation.program)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = CPSAT_WORKERS
    solver.parameters.max_presolve_iterations = 1  # on one core, more would use up much of the minute
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return _heats(week, formulation.choices(np.array([solver.value(column) for column in columns], dtype=float)))


def _week(problem: Problem) -> Week:
    return Week(Availability(problem), Prices(problem))


def _heats(week: Week, choices: Iterable[Choice]) -> list[Heat]:
    return timetable(week.availability, [week.load(choice) for choice in choices])


def _for_cpsat(program: Program) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    """CP-SAT takes whole numbers only: rows go from kilograms to grams, and costs to hundredths."""
    model = cp_model.CpModel()
    columns = [model.new_int_var(0, int(upper), "") for upper in program.uppers]
    for start, end, (low, high) in zip(program.row_starts, program.row_starts[1:], program.row_limits, strict=False):
        total = cp_model.LinearExpr.weighted_sum(
            [columns[column] for column in program.row_columns[start:end]],
            [round(1000 * value) for value in program.row_values[start:end]],
        )
        low = round(1000 * low) if math.isfinite(low) else cp_model.INT_MIN
        model.add_linear_constraint(total, low, round(1000 * high) if math.isfinite(high) else cp_model.INT_MAX)
    model.minimize(cp_model.LinearExpr.weighted_sum(columns, [round(100 * cost) for cost in program.costs]))
    return model, columns
