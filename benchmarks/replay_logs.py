"""Generates logs of timed events from a seed, by default for the paper's plant.

    python -m benchmarks.replay_logs --load 0.9 --seed 1 > month.jsonl

Load is the weight ordered over what the plant could pour with every heat full, which is 9,900 kg a week in the
paper's plant. Scrap and breakdowns come on top, and rare alloys cannot fill their heats, so 90% is nearly full.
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
from meltplan_solver import Plant, Problem
from meltplan_solver.model.firm_days import make_on
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.capacity import capacity_g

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
PAPERS_LARGEST_KG = 330  # a plant with a larger furnace gets heavier castings
LEAD_DAYS = {"short": (4, 10), "long": (8, 25)}
OPENING_DAYS = {"short": 3, "long": 9}  # of orders in the book on the first morning
HIGH_SHARE, SCRAP_SHARE, PULLED_IN_SHARE, CANCELLED_SHARE = 0.08, 0.03, 0.015, 0.01
URGENT_A_DAY, BREAKDOWNS_A_DAY = 0.5, 0.2
REPAIR_HOURS = (2, 30)

Sent = dict[str, Any]


def capacity_kg_a_day(plant: Plant) -> float:
    idle = Problem.of(plant, [], _at(FIRST_MONDAY, 0))
    return capacity_g(Availability(idle), FIRST_MONDAY) / 1000


class Generator:
    def __init__(self, plant: Plant, load: float, seed: int, *, trickle: bool = False, lead: str = "short") -> None:
        self.plant, self.calendar, self.trickle, self.lead = plant, plant.calendar, trickle, lead
        self.dice = random.Random(f"{load} {seed} {lead}")
        self.kg_a_day = load * capacity_kg_a_day(plant)
        self.size = max(furnace.capacity_kg for furnace in plant.furnaces) / PAPERS_LARGEST_KG
        self.kg_owed = 0.0
        self.orders = 0

    def events(self, weeks: int) -> list[Sent]:
        """A plant that moulds ahead gets its opening book in time for the first Monday's list."""
        opens = make_on(self.plant, FIRST_MONDAY)
        start, days = _at(opens, 5 if self.plant.moulding else 6), self.calendar.rest_of_week(FIRST_MONDAY, weeks - 1)
        events: list[Sent] = []
        for before in range(-OPENING_DAYS[self.lead], 0):
            opening = self._orders(self.calendar.add_working_days(FIRST_MONDAY, before))
            events += (each | {"at": start} for each in opening if each["type"] == "order.arrived")
        for day in days:
            events += self._orders(day, urgent=self.dice.random() < URGENT_A_DAY)
        events += self._breakdowns(days)
        events.sort(key=lambda event: event["at"])
        # A repair may end after the log does; nothing else happens then.
        within = (each for each in events if each["at"].date() <= days[-1] or each["type"] == "furnace.status")
        return [each | {"at": max(each["at"], start).isoformat()} for each in within]

    def _orders(self, day: dt.date, *, urgent: bool = False) -> Iterator[Sent]:
        """A day's share of the load, give or take 40%, and the news that will follow."""
        self.kg_owed += self.kg_a_day * self.dice.uniform(0.6, 1.4)
        if urgent:
            yield self._order(self._in_shift(day)) | {"priority": "urgent"}
        while self.kg_owed > 0:
            hour, moment = self.dice.choice(ORDER_HOURS), self._in_shift(day)
            order = self._order(moment if self.trickle else _at(day, hour))
            lead_days = self.dice.randint(*LEAD_DAYS[self.lead])
            order["due"] = str(self.calendar.add_working_days(day, lead_days))
            yield order | ({"priority": "high"} if self.dice.random() < HIGH_SHARE else {})
            yield from self._later_news(order, day, lead_days)

    def _later_news(self, order: Sent, day: dt.date, lead_days: int) -> Iterator[Sent]:
        """Now and then an order has scrap, is wanted sooner, or is cancelled."""
        after_days, draw = self.dice.randint(1, lead_days - 2), self.dice.random()
        news = {
            "at": _at(self.calendar.add_working_days(day, after_days), ORDER_HOURS[-1]),
            "order_id": order["order_id"],
        }
        if draw < SCRAP_SHARE:
            yield {
                "type": "pieces.scrapped",
                **news,
                "quantity": self.dice.randint(1, math.ceil(order["quantity"] / 2)),
            }
        elif draw < SCRAP_SHARE + PULLED_IN_SHARE:
            due = self.calendar.add_working_days(day, self.dice.randint(after_days + 2, lead_days))
            yield {"type": "order.changed", **news, "due": str(due)}
        elif draw < SCRAP_SHARE + PULLED_IN_SHARE + CANCELLED_SHARE:
            yield {"type": "order.cancelled", **news}

    def _order(self, at: dt.datetime) -> Sent:
        [alloy] = self.dice.choices(list(ALLOYS), [pieces for pieces, _ in ALLOYS.values()])
        pieces, kg = ALLOYS[alloy]
        weight_kg = kg / pieces * self.dice.lognormvariate(-(WEIGHT_SPREAD**2) / 2, WEIGHT_SPREAD)
        weight_kg = max(round(min(weight_kg, MAX_PIECE_KG) * self.size, 1), 0.1)
        quantity = 1 + int(self.dice.expovariate(1 / (MEAN_QUANTITY - 0.5)))
        quantity = min(quantity, int(MAX_ORDER_KG * self.size / weight_kg))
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


def generated_log(plant: Plant, load: float, seed: int, weeks: int = 4, lead: str = "short") -> list[Entry]:
    events = Generator(plant, load, seed, lead=lead).events(weeks)
    return timed(plant, ((f"event {number}", parse_event(event)) for number, event in enumerate(events, start=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--load", type=float, default=0.9)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--weeks", type=int, default=4)
    parser.add_argument("--trickle", action="store_true", help="each order arrives at a time of its own")
    parser.add_argument("--lead", choices=LEAD_DAYS, default="short", help="4 to 10 working days, or 8 to 25")
    parser.add_argument("--plant", type=Path, default=PLANT_FILE)
    given = parser.parse_args()
    generator = Generator(read_plant(given.plant), given.load, given.seed, trickle=given.trickle, lead=given.lead)
    for event in generator.events(given.weeks):
        print(json.dumps(event))


if __name__ == "__main__":
    main()
