"""A plant small enough to plan by hand, and the bundled example."""

import datetime as dt
import tomllib
from pathlib import Path

import meltplan_daemon
from meltplan_solver import Plant

EXAMPLE = Path(meltplan_daemon.__file__).parent / "example"
MONDAY = "2027-01-11T06:00"

# Two furnaces that cannot run together, and ten hours a day.
SMALL = """
id = "test"
timezone = "America/Sao_Paulo"
exclusive = [["F1", "F2"]]
{top}

[calendar]
workdays = ["mon", "tue", "wed", "thu", "fri"]
shift_start = "{shift[0]}"
shift_end = "{shift[1]}"
{calendar}

[[furnaces]]
id = "F1"
capacity_kg = 100
min_load_kg = 30
heat_minutes = 60
top_up = true
{f1}

[[furnaces]]
id = "F2"
capacity_kg = 300
min_load_kg = 100
heat_minutes = 120
{f2}
"""


def plant_text(top="", calendar="", f1="", f2="", shift=("07:00", "17:00")):
    return SMALL.format(top=top, calendar=calendar, f1=f1, f2=f2, shift=shift)


def small_plant(**parts):
    return Plant.model_validate(tomllib.loads(plant_text(**parts)))


def order(order_id, quantity=1, weight_kg=50, alloy="CF8", **more):
    """An `order.arrived` event."""
    fields = {"order_id": order_id, "alloy": alloy, "weight_kg": weight_kg, "quantity": quantity}
    return {"type": "order.arrived", **fields, **more}


def at(text):
    return dt.datetime.fromisoformat(text)
