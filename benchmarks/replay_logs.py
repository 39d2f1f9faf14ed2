"""Generates logs of timed events for the paper's plant, from a seed.

    python -m benchmarks.replay_logs --load 0.9 --seed 1 > month.jsonl

Load is the weight ordered over what the plant could pour with its heaviest daily combination, every heat full:
9,900 kg a week. Scrap and breakdowns come on top, and rare alloys cannot fill their heats, so 90% is nearly full.
"""

import argparse
import datetime as dt
import json
import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from meltplan_daemon.book.events import parse_event
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.replay.log import Entry, timed
from meltplan_solver import Plant

PLANT_FILE = Path(__file__).parent.parent / "docs/examples/shared-panel.toml"
FIRST_MONDAY = dt.date(2027, 1, 11)
# Pieces and kilograms of each alloy in the paper's first week (its Table 3).
ALLOYS = {
    "CF8": (119, 2048.5),
    "CF8M": (128, 1672.4),
    "WCB": (67, 1492.0),
    "CF8C": (10, 165.4),
    "1045": (14, 153.0),
    "NiCr": (90, 117.0),
    "CA15": (48, 108.0),
    "AISI 416": (8, 84.0),
    "Telloy 34": (3, 18.0),
}
WEIGHT_SPREAD, MAX_PIECE_KG, MAX_ORDER_KG, MEAN_QUANTITY = 0.9, 300, 600, 4
ORDER_HOURS = (10, 15)  # when the sales system sends the new orders
OPENING_DAYS = 3  # of orders in the book on the first morning
LEAD_DAYS = (3, 10)
HIGH_SHARE, SCRAP_SHARE = 0.08, 0.04
URGENT_A_DAY, BREAKDOWNS_A_DAY = 0.5, 0.2
REPAIR_HOURS = (2, 30)

Sent = dict[str, Any]


def capacity_kg_a_day(plant: Plant) -> float:
    return max(sum(plant.furnace[name].capacity_kg * n for name, n in each.items()) for each in plant.combinations)


class Generator:
    def __init__(self, plant: Plant, load: float, seed: int, *, trickle: bool = False) -> None:
        self.plant, self.calendar, self.trickle = plant, plant.calendar, trickle
        self.dice = random.Random(f"{load} {seed}")
        self.kg_a_day = load * capacity_kg_a_day(plant)
        self.kg_owed = 0.0
        self.orders = 0

    def events(self, weeks: int) -> list[Sent]:
        start, days = _at(FIRST_MONDAY, 6), self.calendar.rest_of_week(FIRST_MONDAY, weeks - 1)
        events: list[Sent] = []
        for before in range(-OPENING_DAYS, 0):
            events += self._orders(self.calendar.add_working_days(FIRST_MONDAY, before))
        for day in days:
            events += self._orders(day, urgent=self.dice.random() < URGENT_A_DAY)
        events += self._breakdowns(days)
        events.sort(key=lambda event: event["at"])
        # A repair may end after the log does; nothing else happens then.
        within = (each for each in events if each["at"].date() <= days[-1] or each["type"] == "furnace.status")
        return [each | {"at": max(each["at"], start).isoformat()} for each in within]

    def _orders(self, day: dt.date, *, urgent: bool = False) -> Iterator[Sent]:
        """A day's share of the load, give or take 40%, and the scrap that will be found among it."""
        self.kg_owed += self.kg_a_day * self.dice.uniform(0.6, 1.4)
        if urgent:
            yield self._order(self._in_shift(day)) | {"priority": "urgent"}
        while self.kg_owed > 0:
            hour, moment = self.dice.choice(ORDER_HOURS), self._in_shift(day)
            order = self._order(moment if self.trickle else _at(day, hour))
            order["due"] = str(self.calendar.add_working_days(day, self.dice.randint(*LEAD_DAYS)))
            yield order | ({"priority": "high"} if self.dice.random() < HIGH_SHARE else {})
            if self.dice.random() < SCRAP_SHARE:
                found = _at(self.calendar.add_working_days(day, self.dice.randint(1, 4)), ORDER_HOURS[-1])
                quantity = self.dice.randint(1, math.ceil(order["quantity"] / 2))
                yield {"type": "pieces.scrapped", "at": found, "order_id": order["order_id"], "quantity": quantity}

    def _order(self, at: dt.datetime) -> Sent:
        [alloy] = self.dice.choices(list(ALLOYS), [pieces for pieces, _ in ALLOYS.values()])
        pieces, kg = ALLOYS[alloy]
        weight_kg = kg / pieces * self.dice.lognormvariate(-(WEIGHT_SPREAD**2) / 2, WEIGHT_SPREAD)
        weight_kg = min(max(round(weight_kg, 1), 0.1), MAX_PIECE_KG)
        quantity = 1 + int(self.dice.expovariate(1 / (MEAN_QUANTITY - 0.5)))
        quantity = min(quantity, int(MAX_ORDER_KG / weight_kg))
        self.kg_owed -= weight_kg * quantity
        self.orders += 1
        fields = {"order_id": f"G-{self.orders:04d}", "alloy": alloy, "weight_kg": weight_kg, "quantity": quantity}
        return {"type": "order.arrived", "at": at, **fields}

    def _breakdowns(self, days: list[dt.date]) -> Iterator[Sent]:
        """Half of them say when they will end. The others are over when `up` comes."""
        repaired = dict.fromkeys(self.plant.furnace, dt.datetime.min)
        for day in days:
            furnace, since = self.dice.choice(list(repaired)), self._in_shift(day)
            if self.dice.random() < BREAKDOWNS_A_DAY and since > repaired[furnace]:
                until = repaired[furnace] = since + dt.timedelta(hours=self.dice.randint(*REPAIR_HOURS))
                down = {"type": "furnace.status", "at": since, "furnace": furnace, "status": "down"}
                if self.dice.random() < 0.5:
                    yield down | {"until": until.isoformat()}
                else:
                    yield from (down, down | {"at": until, "status": "up"})

    def _in_shift(self, day: dt.date) -> dt.datetime:
        start, end = self.plant.shift(day)
        return self.plant.local(self.dice.randrange(start, end, 60)).replace(tzinfo=None)


def _at(day: dt.date, hour: int) -> dt.datetime:
    return dt.datetime.combine(day, dt.time(hour))


def generated_log(plant: Plant, load: float, seed: int, weeks: int = 4) -> list[Entry]:
    events = Generator(plant, load, seed).events(weeks)
    return timed(plant, ((f"event {number}", parse_event(event)) for number, event in enumerate(events, start=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--load", type=float, default=0.9)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--weeks", type=int, default=4)
    parser.add_argument("--trickle", action="store_true", help="each order arrives at a time of its own")
    given = parser.parse_args()
    for event in Generator(read_plant(PLANT_FILE), given.load, given.seed, trickle=given.trickle).events(given.weeks):
        print(json.dumps(event))


if __name__ == "__main__":
    main()
