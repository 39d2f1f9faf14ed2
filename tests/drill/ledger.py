"""An independent count of what the drill's events must add up to. It uses nothing from the product."""

import json
from collections import Counter


class Ledger:
    def __init__(self, heats):
        """`heats` gives each heat id's pieces, as the published plans named them."""
        self.heats = heats
        self.orders, self.cancelled = {}, set()
        self.poured, self.scrapped = Counter(), Counter()
        self.rejected, self._ids, self._poured_heats = [], set(), set()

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
        elif event["id"] not in self._ids:
            if self._possible(event):
                self._ids.add(event["id"])
                self._count(event)
            else:
                self.rejected.append(stream_id)

    def _possible(self, event):
        name = event.get("order_id")
        if event["type"] == "order.changed":
            unchanged = event["quantity"] == self.orders[name]["quantity"]
            return name not in self.cancelled and (unchanged or event["quantity"] >= self.good(name))
        return event["type"] != "pieces.scrapped" or event["quantity"] <= self.good(name)

    def _count(self, event):
        name = event.get("order_id")
        match event["type"]:
            case "order.arrived":
                self.orders[name] = event
            case "order.changed":
                self.orders[name] = self.orders[name] | {"quantity": event["quantity"]}
            case "order.cancelled":
                self.cancelled.add(name)
            case "pieces.scrapped":
                self.scrapped[name] += event["quantity"]
            case "heat.poured" if event["heat_id"] not in self._poured_heats:
                self._poured_heats.add(event["heat_id"])
                self.poured.update({line["order_id"]: line["quantity"] for line in self.heats[event["heat_id"]]})
