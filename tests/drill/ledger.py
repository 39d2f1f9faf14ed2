"""An independent count of what the drill's events must add up to. It uses nothing from the product."""

import json
from collections import Counter

# Whether these are possible depends on the plan of the moment, so the ledger takes the daemon's word for that.
JUDGED_BY_PLAN = ("heat.placed", "moulds.made", "moulds.scrapped")


class Ledger:
    def __init__(self, heats, refused):
        """`heats` gives each heat id's pieces, as the published plans named them."""
        self.heats, self._refused = heats, refused
        self.orders, self.cancelled, self.closed_days = {}, set(), set()
        self.poured, self.scrapped = Counter(), Counter()
        self.reports = Counter()  # moulds, samples and stock counts, by event type and what it is about
        self.rejected, self.applied, self._undone, self._poured_heats = [], {}, set(), set()

    def good(self, name):
        return self.poured[name] - self.scrapped[name]

    def open_pieces(self):
        left = ((name, order["quantity"] - self.good(name)) for name, order in self.orders.items())
        return {name: count for name, count in left if count > 0 and name not in self.cancelled}

    def totals(self):
        return {
            name: (order["quantity"], self.poured[name], self.scrapped[name], name in self.cancelled)
            for name, order in self.orders.items()
        }

    def enter(self, stream_id, fields):
        event = json.loads(fields["data"])
        if event.get("quantity", 1) < 1:
            self.rejected.append(stream_id)
        elif event["id"] not in self.applied:
            if stream_id not in self._refused if event["type"] in JUDGED_BY_PLAN else self._possible(event):
                self.applied[event["id"]] = event
                self._count(event)
            else:
                self.rejected.append(stream_id)

    def _possible(self, event):
        name = event.get("order_id")
        match event["type"]:
            case "order.changed":
                least = min(self.good(name), self.orders[name]["quantity"])
                return name not in self.cancelled and event["quantity"] >= least
            case "pieces.scrapped":
                return event["quantity"] <= self.good(name)
            case "event.undone":
                return event["target"] in self.applied
        return True

    def _count(self, event, sign=1):
        name, kind = event.get("order_id"), event["type"]
        match kind:
            case "order.arrived":
                self.orders[name] = event
            case "order.changed":
                self.orders[name] = self.orders[name] | {"quantity": event["quantity"]}
            case "order.cancelled":
                self.cancelled.add(name)
            case "order.reopened":
                self.cancelled.discard(name)
            case "pieces.scrapped":
                self.scrapped[name] += sign * event["quantity"]
            case "heat.poured" if event["heat_id"] not in self._poured_heats:
                self._poured_heats.add(event["heat_id"])
                lines = event.get("pieces") or self.heats[event["heat_id"]]
                self.poured.update({line["order_id"]: line["quantity"] for line in lines})
            case "calendar.changed":
                (self.closed_days.add if event.get("closed") else self.closed_days.discard)(event["date"])
            case "moulds.made" | "moulds.scrapped":
                self.reports[kind, name] += event["moulds"]
            case "heat.sampled" | "material.counted":
                self.reports[kind, event.get("heat_id") or event["name"]] += sign
            case "event.undone" if event["target"] not in self._undone:
                self._undone.add(event["target"])
                self._count(self.applied[event["target"]], -1)
