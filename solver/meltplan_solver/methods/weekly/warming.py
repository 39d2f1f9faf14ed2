"""The weekly search's kernels as a family that is compiled once. Importing this loads neither numba nor HiGHS."""

from __future__ import annotations

from pathlib import Path

from meltplan_solver.methods.compiling.cache import KernelFamily
from meltplan_solver.methods.compiling.sample import smallest_problem


def _call_each_entry() -> None:
    from meltplan_solver.methods.weekly.method import load_kernels

    load_kernels(smallest_problem())


WEEKLY_KERNELS = KernelFamily(Path(__file__).with_name("kernels"), _call_each_entry)
