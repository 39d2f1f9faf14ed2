"""Generated cases, as folders that `cases.load_case` reads. The same name and seed always give the same book.

python -m benchmarks.generated FOLDER [NAME ...]
"""

from __future__ import annotations

import csv
import datetime as dt
import json
import random
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import load_case
from meltplan_solver import solve

MONDAY = dt.date(2027, 1, 11)
PAPER_PLANT = Path(__file__).parent.parent / "docs/examples/shared-panel.toml"
LARGE_FURNACES = [(60, 60), (150, 60), (300, 75), (300, 75), (600, 80), (800, 100), (1000, 100), (1400, 120)]
ANNOUNCING_ITERATIONS = 20_000
THIS_WEEK = {0: 1, 1: 3, 2: 4, 3: 4, 4: 5, 7: 1, 9: 2}  # due dates, as days from Monday, and how often each is drawn
SOME_OVERDUE = {-7: 2, -3: 2, 0: 2, 1: 2, 2: 2, 3: 2, 4: 4, 7: 3, 8: 2, 9: 2, 11: 2, 14: 2}


class Recipe(NamedTuple):
    about: str
    tonnes: float
    dues: dict[int, int] | None = None
    alloys: int = 12
    median_kg: float = 9
    most_pieces: int = 12
    unready_share: float = 0
    by_margin: bool = False
    half_loads: bool = False  # the minimum load is half the capacity, not a third
    large_plant: bool = False
    now: str = "2027-01-11T06:00"
    down_on: int | None = None  # the day on which the largest furnace is lost
    urgent_order: bool = False
    announced: bool = False


DUE_DATES = Recipe("due dates across the week, some moulds not ready", 6.8, THIS_WEEK, unready_share=0.13)
WEEK = Recipe("a week's work with no due dates", 5.8, alloys=9, median_kg=11)
RECIPES = {
    "week1": WEEK,
    "half-week": Recipe("half a week's work with no due dates", 3, alloys=11),
    "due-dates": DUE_DATES,
    "overloaded": Recipe("half as much again as a week can pour, some of it overdue", 14, SOME_OVERDUE, 16),
    "margin": Recipe("more than a week's work, planned for margin", 12, {4: 5, 11: 2, 18: 3}, 14, by_margin=True),
    "heavy-pieces": Recipe("heavy pieces", 6.5, {2: 1, 3: 1, 4: 4}, 8, 70, 5, half_loads=True),
    "midweek": Recipe(
        "Wednesday late morning, the large furnace down on Thursday",
        3.8,
        {2: 2, 3: 4, 4: 4, 7: 1, 8: 2},
        10,
        now="2027-01-13T10:30",
        down_on=3,
    ),
    "replan-urgent": WEEK._replace(about="an announced week, then an urgent order", announced=True, urgent_order=True),
    "replan-breakdown": DUE_DATES._replace(about="an announced week, then a breakdown", announced=True, down_on=1),
    "large": Recipe("8 furnaces and 40 alloys", 63, THIS_WEEK, 40, 5, unready_share=0.18, large_plant=True),
}


def write_case(name: str, folder: Path, seed: int = 0, orders: int | None = None) -> Path:
    """Write one of `RECIPES` into this folder. With `orders`, the book has so many, whatever they weigh."""
    recipe, dice = RECIPES[name], random.Random(f"{name} {seed}")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(f'about = "Generated: {recipe.about}"\nnow = "{recipe.now}"\n', "utf-8")
    costs = {f"A{number + 1}": dice.randint(8, 30) for number in range(recipe.alloys)}
    (folder / "plant.toml").write_text(_plant(recipe, costs), "utf-8")
    rows = _book(recipe, costs, dice, orders)
    with (folder / "orders.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    if recipe.announced:
        solution = solve(load_case(folder), time_limit=None, iterations=ANNOUNCING_ITERATIONS)
        heats = [heat.model_dump(mode="json") | {"id": f"H-{n + 1:04}"} for n, heat in enumerate(solution.heats)]
        (folder / "previous.json").write_text(json.dumps({"schema": 1, "heats": heats}), "utf-8")
    if events := _events(recipe, dice):
        (folder / "events.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in events), "utf-8")
    return folder


def _plant(recipe: Recipe, costs: dict[str, int]) -> str:
    if recipe.large_plant:
        text = 'id = "large"\ntimezone = "Europe/Berlin"\nexclusive = [["F3", "F4"], ["F5", "F6"], ["F7", "F8"]]\n'
        text += (
            '[calendar]\nworkdays = ["mon", "tue", "wed", "thu", "fri"]\nshift_start = "07:00"\nshift_end = "17:00"\n'
        )
        for number, (capacity_kg, minutes) in enumerate(LARGE_FURNACES, 1):
            text += f'[[furnaces]]\nid = "F{number}"\ncapacity_kg = {capacity_kg}\nheat_minutes = {minutes}\n'
            text += "top_up = true\n" if number <= 2 else ""
        return text
    lines = PAPER_PLANT.read_text("utf-8").splitlines(keepends=True)
    text = "".join(line for line in lines if not (recipe.half_loads and line.startswith("min_load_kg")))
    if recipe.by_margin:
        text = text.replace('objective = "weight"', 'objective = "margin"')
        text += "".join(f"[alloys.{alloy}]\ncost_per_kg = {cost}\n" for alloy, cost in costs.items())
    return text


def _book(recipe: Recipe, costs: dict[str, int], dice: random.Random, orders: int | None) -> list[dict[str, object]]:
    """A few alloys make up most of the book, and light pieces come in larger numbers."""
    alloys, popularity = list(costs), [1 / rank for rank in range(1, len(costs) + 1)]
    rows, total_kg = list[dict[str, object]](), 0.0
    while len(rows) < orders if orders else total_kg < 1000 * recipe.tonnes:
        alloy = dice.choices(alloys, popularity)[0]
        weight_kg = min(round(recipe.median_kg * dice.lognormvariate(0, 1.05), 1) + 0.3, 300)
        most = recipe.most_pieces if weight_kg < 2 * recipe.median_kg else 4
        quantity = min(1 + int(dice.expovariate(3 / most)), most)
        row: dict[str, object] = {"order_id": f"A-{1001 + len(rows)}", "alloy": alloy}
        row |= {"weight_kg": round(weight_kg, 1), "quantity": quantity, "due": "", "priority": "normal", "ready": ""}
        if recipe.dues:
            due = dice.choices(list(recipe.dues), list(recipe.dues.values()))[0]
            row |= {"due": _date(due), "priority": dice.choices(["normal", "high", "urgent"], [88, 11, 1])[0]}
            if row["priority"] == "urgent":
                row["due"] = ""
            elif due > 0 and dice.random() < recipe.unready_share:
                row["ready"] = _date(dice.randint(1, min(due, 3)))
        if recipe.by_margin:
            row["price_per_kg"] = round(costs[alloy] * dice.uniform(1.05, 3), 2)
            row["yield"] = round(dice.uniform(0.4, 0.7), 2)
        rows.append(row)
        total_kg += weight_kg * quantity
    return rows


def _events(recipe: Recipe, dice: random.Random) -> list[dict[str, object]]:
    events: list[dict[str, object]] = []
    if recipe.down_on is not None:
        since, until = (f"{_date(recipe.down_on + days)}T00:00" for days in (0, 1))
        events.append({"type": "furnace.status", "furnace": "F3", "status": "down", "from": since, "until": until})
    if recipe.urgent_order:
        order = {"order_id": "U-1", "alloy": f"A{dice.randint(1, recipe.alloys)}", "weight_kg": dice.randint(20, 60)}
        events.append({"type": "order.arrived", "quantity": 3, "priority": "urgent"} | order)
    return events


def _date(days_from_monday: int) -> str:
    return (MONDAY + dt.timedelta(days_from_monday)).isoformat()


if __name__ == "__main__":
    for each in sys.argv[2:] or RECIPES:
        write_case(each, Path(sys.argv[1], each))
