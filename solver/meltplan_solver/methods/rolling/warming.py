"""The rolling search's kernels as a family that is compiled once. Importing this does not load numba."""

from __future__ import annotations

from pathlib import Path

from meltplan_solver.cost.rolling import RollingPrices
from meltplan_solver.methods.compiling.cache import KernelFamily
from meltplan_solver.methods.compiling.sample import smallest_problem
from meltplan_solver.methods.effort import Effort
from meltplan_solver.timing.availability import Availability


def _call_each_entry() -> None:
    from meltplan_solver.methods.rolling.method import plan_rolling

    problem = smallest_problem()
    plan_rolling(Availability(problem), RollingPrices(problem), Effort.of(None, 0, None), 0)


ROLLING_KERNELS = KernelFamily(Path(__file__).with_name("kernels"), _call_each_entry)
