"""The weekly search's kernels as a family that is compiled once. Importing this loads neither numba nor HiGHS."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from meltplan_solver.methods.compiling.cache import KernelFamily
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem


def _call_each_entry() -> None:
    from meltplan_solver.methods.weekly.method import load_kernels

    calendar = {"workdays": ["mon"], "shift_start": "07:00", "shift_end": "08:00"}
    furnace = {"id": "F", "capacity_kg": 1, "heat_minutes": 60}
    plant = Plant.model_validate({"id": "warm-up", "timezone": "UTC", "calendar": calendar, "furnaces": [furnace]})
    load_kernels(Problem.of(plant, [Order(order_id="1", alloy="A", quantity=1, weight_kg=1)], dt.datetime(2027, 1, 1)))


WEEKLY_KERNELS = KernelFamily(Path(__file__).with_name("kernels"), _call_each_entry)
