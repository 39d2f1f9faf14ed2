"""Plants and order books for the service's benchmark, generated from the bundled example."""

import csv
import datetime as dt
import itertools
import json
import tomllib

from tests.support.plants import EXAMPLE, order

MATERIALS = EXAMPLE / "materials.csv"
ROLLING_KEYS = ("moulding", "look_ahead_days")


def plant(**keys):
    """The example plant's file, planned a week at a time unless these keys say otherwise."""
    example = tomllib.loads((EXAMPLE / "plant.toml").read_text("utf-8"))
    table = {key: value for key, value in example.items() if key not in ROLLING_KEYS} | keys
    return "\n".join(f"{key} = {_toml(value)}" for key, value in table.items())


def book(size):
    """The example's three weeks of orders, again and again, each time due three weeks later and with no moulds made."""
    with (EXAMPLE / "orders.csv").open(encoding="utf-8", newline="") as file:
        rows = [{name: text for name, text in row.items() if text} for row in csv.DictReader(file)]
    copies = (_weeks_later(row, weeks) for weeks in itertools.count(step=3) for row in rows)
    return [{"type": "order.arrived", **row} for row in itertools.islice(copies, size)]


def small_order(rng, name, **more):
    quantity, weight_kg = rng.randint(1, 6), rng.randint(10, 400) / 10
    return order(name, quantity, weight_kg, rng.choice(["CF8", "CF8M", "WCB", "CA-15"]), **more)


def _weeks_later(row, weeks):
    if not weeks:
        return row
    later = dt.timedelta(weeks=weeks)
    dates = {name: str(dt.date.fromisoformat(row[name]) + later) for name in ("due", "ready") if name in row}
    return row | dates | {"order_id": f"{row['order_id']}/{weeks}", "moulded": 0}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value, default=str)
