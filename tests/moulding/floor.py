"""The small plant with a moulding shop, and a judge of its plans that knows only the events and the revisions."""

import datetime as dt
from collections import Counter, defaultdict

from tests.support.desk import Desk

FRIDAY = "2027-01-08T05:00"  # Monday's list is released at 07:00
MON, TUE, WED, THU, FRI = (f"2027-01-{day}" for day in range(11, 16))
# With this, a day is full at two heats of the large furnace, 600 kg.
TWO_HEATS = "combinations = [{ F2 = 2 }, { F2 = 1, F1 = 1 }]"


def moulding_desk(table="", top=TWO_HEATS, method="best", now=FRIDAY, f2=""):
    return Desk(now=now, method=method, top=top, f2=f"{f2}\n[moulding]\n{table}")


def made(order_id, moulds, **more):
    return {"type": "moulds.made", "order_id": order_id, "moulds": moulds, **more}


def lost(order_id, moulds):
    return {"type": "moulds.scrapped", "order_id": order_id, "moulds": moulds}


def pours(plan, order_id=None):
    """Pieces by date, in heats that have not failed."""
    count = Counter()
    for heat in plan["heats"]:
        for line in heat["pieces"]:
            if heat["status"] != "failed" and order_id in (None, line["order_id"]):
                count[heat["date"]] += line["quantity"]
    return dict(count)


def firm_ids(plan):
    return {heat["id"] for heat in plan["heats"] if heat["firm"] and heat["status"] == "planned"}


def listed(plan, *, released=True):
    """Moulds by the day that they are made and their order."""
    count = Counter()
    for line in plan["moulding"]:
        if line["released"] == released and not line["rush"]:
            count[line["make_on"], line["order_id"]] += line["moulds"]
    return dict(count)


class Moulders:
    """They make what each list says as it is released, and count it against what the furnaces then pour."""

    def __init__(self, orders, per_day, flasks):
        self.orders, self.per_day, self.flasks = orders, per_day, flasks
        self.lists = {}  # by the day that they are for
        self.poured = {}  # by heat id

    def read(self, plan):
        released = defaultdict(Counter)
        for line in plan["moulding"]:
            if line["released"] and not line["rush"]:
                released[line["pour_on"]][line["order_id"]] += line["moulds"]
        for day, lines in released.items():
            assert self.lists.setdefault(day, lines) == lines, f"the list for {day} changed after its release"
            assert lines.total() <= self.per_day
            for flask, most in self.flasks.items():
                assert sum(n for name, n in lines.items() if self.orders[name].get("flask") == flask) <= most
        self.poured |= {heat["id"]: heat for heat in plan["heats"] if heat["status"] == "poured"}

    def settle_up(self):
        """Pieces poured by order, once it is shown that each was in a whole mould that had been made."""
        pieces, used = Counter(), Counter()
        for heat in sorted(self.poured.values(), key=lambda heat: dt.datetime.fromisoformat(heat["end"])):
            for line in heat["pieces"]:
                name, order = line["order_id"], self.orders[line["order_id"]]
                moulds, part = divmod(line["quantity"], order.get("pieces_per_mould", 1))
                assert (moulds, part) == (line["moulds"], 0)
                pieces[name] += line["quantity"]
                used[name] += moulds
                if order.get("priority") != "urgent":
                    assert used[name] <= sum(lines[name] for day, lines in self.lists.items() if day <= heat["date"])
        for name, order in self.orders.items():
            if order.get("priority") != "urgent":
                assert sum(lines[name] for lines in self.lists.values()) == used[name], f"{name} has moulds left over"
        return pieces
