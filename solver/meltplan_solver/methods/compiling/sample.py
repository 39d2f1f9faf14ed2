"""A problem to call the kernels with, so that they are compiled for the right types."""

from __future__ import annotations

import datetime as dt

from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem


def smallest_problem() -> Problem:
    calendar = {"workdays": ["mon"], "shift_start": "07:00", "shift_end": "08:00"}
    furnace = {"id": "F", "capacity_kg": 1, "heat_minutes": 60}
    plant = Plant.model_validate({"id": "warm-up", "timezone": "UTC", "calendar": calendar, "furnaces": [furnace]})
    return Problem.of(plant, [Order(order_id="1", alloy="A", quantity=1, weight_kg=1)], dt.datetime(2027, 1, 1))
