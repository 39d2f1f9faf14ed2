"""Reading an order book."""

from __future__ import annotations

import csv
from pathlib import Path

from meltplan_solver.model.order import Order


def read_orders(path: Path) -> list[Order]:
    with path.open(encoding="utf-8", newline="") as file:
        return [Order.model_validate({k: v for k, v in row.items() if v}) for row in csv.DictReader(file)]
