"""Reading a case folder: case.toml (with `now`), plant.toml, orders.csv, and perhaps events.jsonl and previous.json."""

import csv
import datetime as dt
import json
import tomllib
from pathlib import Path

from meltplan_daemon.book.events import parse_event
from meltplan_daemon.book.offline import planner_for
from meltplan_daemon.files.plant import read_plant
from meltplan_solver import Heat, Order, Problem


def case_now(folder: Path) -> str:
    return tomllib.loads((folder / "case.toml").read_text("utf-8"))["now"]


def load_case(folder: Path) -> Problem:
    with (folder / "orders.csv").open(encoding="utf-8", newline="") as file:
        orders = [Order.model_validate({k: v for k, v in row.items() if v}) for row in csv.DictReader(file)]
    events, previous = folder / "events.jsonl", folder / "previous.json"
    lines = events.read_text("utf-8").splitlines() if events.exists() else []
    heats = json.loads(previous.read_text("utf-8"))["heats"] if previous.exists() else []
    return planner_for(
        read_plant(folder / "plant.toml"),
        dt.datetime.fromisoformat(case_now(folder)),
        orders,
        [Heat.model_validate(heat) for heat in heats],
        [(line, parse_event(json.loads(line))) for line in lines],
    ).problem()
