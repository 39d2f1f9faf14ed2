"""An independent reading of the rules for a published plan. It uses nothing from the product."""

import datetime as dt
from collections import Counter, defaultdict
from itertools import combinations


def _span(each, start="start", end="end"):
    until = dt.datetime.fromisoformat(each[end]) if each[end] else dt.datetime.max.replace(tzinfo=dt.UTC)
    return dt.datetime.fromisoformat(each[start]), until


def _overlap(a, b):
    return a[0] < b[1] and b[0] < a[1]


def faults(plant, plan, orders, open_pieces):
    """What is wrong with a plan, given the plant file's table, each order's fields and its pieces still to pour."""
    furnaces = {furnace["id"]: furnace for furnace in plant["furnaces"]}
    planned = [heat for heat in plan["heats"] if heat["status"] == "planned"]
    found = [
        f"{heat['id']}: {fault}" for heat in planned for fault in _heat_faults(plant, furnaces, plan, orders, heat)
    ]

    by_date = defaultdict(list)
    for heat in plan["heats"]:
        by_date[heat["date"]].append(heat)
    for date, heats in by_date.items():
        used = Counter(heat["furnace"] for heat in heats)
        fits = any(
            all(n <= each.get(name, 0) for name, n in used.items()) for each in plant.get("combinations", [used])
        )
        if not fits and any(heat["status"] == "planned" for heat in heats):
            found.append(f"{date}: {dict(used)} fits no combination")
        for (a, a_span), (b, b_span) in combinations([(heat, _span(heat)) for heat in heats], 2):
            pair = {a["furnace"], b["furnace"]}
            rivals = len(pair) == 1 or any(pair <= set(group) for group in plant.get("exclusive", []))
            if rivals and "planned" in (a["status"], b["status"]) and _overlap(a_span, b_span):
                found.append(f"{a['id']} overlaps {b['id']}")

    waiting, under_way = Counter(), Counter()
    for line in plan["unplanned"]:
        waiting[line["order_id"]] += line["quantity"]
    for heat in plan["heats"]:
        for line in heat["pieces"] if heat["status"] in ("planned", "started") else ():
            (waiting if heat["status"] == "planned" else under_way)[line["order_id"]] += line["quantity"]
    if waiting != (expected := Counter(open_pieces) - under_way):
        found.append(f"pieces too many: {waiting - expected}; pieces missing: {expected - waiting}")
    return found


def _heat_faults(plant, furnaces, plan, orders, heat):
    furnace, span = furnaces[heat["furnace"]], _span(heat)
    lines = [(orders[line["order_id"]], line["quantity"]) for line in heat["pieces"]]
    load_kg = round(sum(order["weight_kg"] * quantity for order, quantity in lines), 3)
    outages = next(each["outages"] for each in plan["furnaces"] if each["id"] == heat["furnace"])
    calendar = plant["calendar"]
    broken = {
        "wrong load": load_kg != heat["load_kg"],
        "over capacity": load_kg > furnace["capacity_kg"],
        "under the minimum": load_kg < furnace["min_load_kg"] and not furnace.get("top_up"),
        "mixed alloys": any(order["alloy"] != heat["alloy"] for order, _ in lines),
        "moulds not ready": any(order.get("ready", "") > heat["date"] for order, _ in lines),
        "too short": span[1] - span[0] < dt.timedelta(minutes=furnace["heat_minutes"]),
        "outside the shift": heat["start"][11:16] < calendar["shift_start"]
        or heat["end"][11:16] > calendar["shift_end"],
        "on a day off": span[0].strftime("%a").lower() not in calendar["workdays"],
        "in an outage": any(
            _overlap(span, _span(outage, "from", "until")) and load_kg > (outage["capacity_kg"] or 0)
            for outage in outages
        ),
    }
    return [rule for rule, is_broken in broken.items() if is_broken]


class IdKeeper:
    """Across revisions: an id names one heat for ever, and one that was dropped comes back only as a report."""

    def __init__(self):
        self.contents, self._planned, self._dropped = {}, set(), set()

    def faults(self, plan):
        found = []
        for heat in plan["heats"]:
            content = heat["date"], heat["furnace"], heat["alloy"], heat["announced_pieces"] or heat["pieces"]
            if self.contents.setdefault(heat["id"], content) != content:
                found.append(f"{heat['id']} changed its content")
        planned = {heat["id"] for heat in plan["heats"] if heat["status"] == "planned"}
        found += [f"{heat_id} is planned again" for heat_id in planned & self._dropped]
        if set(plan["changes"]["added"]) != planned - self._planned:
            found.append("changes.added is not what was added")
        self._dropped |= self._planned - planned
        self._planned = planned
        return found
