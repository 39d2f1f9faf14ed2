"""The drill's sender. Like a careful ERP, it repeats an event until Redis acknowledges it, and sometimes after."""

import json

from tests.support.plants import order
from tests.support.processes import wait_for

OPEN_ORDERS = 120
REPEAT_SHARE = 0.1


class Traffic:
    def __init__(self, foundry, rng, latest_plan):
        self.foundry, self.rng, self.latest_plan = foundry, rng, latest_plan
        self.acknowledged = {}
        self._sent, self._open, self._poured = [], [], []

    def deliver(self, event):
        stream_id = wait_for(lambda: self.foundry.send(event), "Redis to take an event")
        self.acknowledged[stream_id] = json.dumps(event)
        return stream_id

    def send_one(self):
        if self._sent and self.rng.random() < REPEAT_SHARE:
            self.deliver(self.rng.choice(self._sent[-500:]))
        else:
            self._sent.append({"id": f"e{len(self._sent)}", **self._fresh()})
            self.deliver(self._sent[-1])

    def _fresh(self):
        rng, draw, plan = self.rng, self.rng.random(), self.latest_plan()
        planned = [heat for heat in plan["heats"] if heat["status"] == "planned"] if plan else []
        if draw < 0.005 and planned:
            heat = rng.choice(planned)
            self._poured += [line["order_id"] for line in heat["pieces"]]
            return {"type": "heat.poured", "heat_id": heat["id"]}
        if draw < 0.02:
            return {"type": "furnace.status", "furnace": "F2", "status": rng.choice(["down", "up", "up"])}
        if draw < 0.04:
            return order("malformed", quantity=0)
        if draw < 0.14 and self._poured:  # the one event that would show twice if it were applied twice
            name = rng.choice(self._poured[-60:])
            return {"type": "pieces.scrapped", "order_id": name, "quantity": 1}
        if draw < 0.4 and self._open:
            return {"type": "order.changed", "order_id": rng.choice(self._open), "quantity": rng.randint(1, 12)}
        if len(self._open) > OPEN_ORDERS:
            return {"type": "order.cancelled", "order_id": self._open.pop(rng.randrange(len(self._open)))}
        self._open.append(f"O{len(self._sent)}")
        priority = "urgent" if rng.random() < 0.03 else "normal"
        weight_kg, alloy = rng.randint(10, 300) / 10, rng.choice(["CF8", "CF8M", "WCB"])
        return order(self._open[-1], rng.randint(1, 12), weight_kg, alloy, priority=priority)
