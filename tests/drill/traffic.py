"""The drill's sender. Like a careful ERP, it repeats an event until Redis acknowledges it, and sometimes after."""

import json

from tests.support.plants import order
from tests.support.processes import wait_for

OPEN_ORDERS = 120
REPEAT_SHARE = 0.1
UNDOABLE = ("pieces.scrapped", "heat.sampled", "material.counted")
FRIDAY = "2027-01-15"


class Traffic:
    def __init__(self, foundry, rng, latest_plan):
        self.foundry, self.rng, self.latest_plan = foundry, rng, latest_plan
        self.acknowledged = {}
        self._sent, self._open, self._cancelled, self._poured = [], [], [], []
        # In a thousand events. A maker gives None while it has nothing to speak of, and an order comes or goes instead.
        self._shares = {
            self._pour: 5,
            self._pour_unplanned: 3,
            self._place: 10,
            self._sample: 15,
            self._furnace: 15,
            self._calendar: 5,
            self._count_material: 15,
            self._malformed: 20,
            self._scrap: 90,
            self._undo: 25,
            self._reopen: 20,
            self._moulds: 50,
            self._change: 200,
            self._arrive_or_cancel: 527,
        }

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
        [maker] = self.rng.choices(list(self._shares), list(self._shares.values()))
        return maker() or self._arrive_or_cancel()

    def _one_of(self, things):
        return self.rng.choice(things) if things else None

    def _planned_heat(self):
        plan = self.latest_plan()
        return plan and self._one_of([heat for heat in plan["heats"] if heat["status"] == "planned"])

    def _pour(self):
        if heat := self._planned_heat():
            self._poured += [line["order_id"] for line in heat["pieces"]]
        return heat and {"type": "heat.poured", "heat_id": heat["id"]}

    def _pour_unplanned(self):
        if name := self._one_of(self._open):
            self._poured.append(name)
        heat = {"heat_id": f"X{len(self._sent)}", "furnace": "F1", "pieces": [{"order_id": name, "quantity": 1}]}
        return name and {"type": "heat.poured", **heat}

    def _place(self):
        heat, time = self._planned_heat(), f"{self.rng.randint(7, 16):02}:00"
        where = heat and {"heat_id": heat["id"], "furnace": heat["furnace"], "start": f"{heat['date']}T{time}"}
        return where and {"type": "heat.placed", **where}

    def _sample(self):
        heat, analysis = self._planned_heat(), {"Cr": self.rng.randint(170, 200) / 10}
        return heat and {"type": "heat.sampled", "heat_id": heat["id"], "analysis": analysis}

    def _furnace(self):
        return {"type": "furnace.status", "furnace": "F2", "status": self.rng.choice(["down", "up", "up"])}

    def _calendar(self):
        hours = self.rng.choice([{"closed": True}, {"shift_start": "07:00", "shift_end": "17:00"}])
        return {"type": "calendar.changed", "date": FRIDAY, **hours}

    def _count_material(self):
        name = self.rng.choice(["graphite", "ferrosilicon"])
        return {"type": "material.counted", "name": name, "stock_kg": self.rng.randint(0, 500)}

    def _malformed(self):
        return order("malformed", quantity=0)

    def _scrap(self):
        name = self._one_of(self._poured[-60:])
        return name and {"type": "pieces.scrapped", "order_id": name, "quantity": 1}

    def _undo(self):
        """Not of the very last events: undoing one of those also brings back heats that were dropped."""
        target = self._one_of([event["id"] for event in self._sent[-300:-20] if event["type"] in UNDOABLE])
        return target and {"type": "event.undone", "target": target}

    def _reopen(self):
        if not self._cancelled:
            return None
        self._open.append(self._cancelled.pop())
        return {"type": "order.reopened", "order_id": self._open[-1]}

    def _moulds(self):
        name = self._one_of(self._open)
        return name and {"type": self.rng.choice(["moulds.made", "moulds.scrapped"]), "order_id": name, "moulds": 1}

    def _change(self):
        name = self._one_of(self._open)
        return name and {"type": "order.changed", "order_id": name, "quantity": self.rng.randint(1, 12)}

    def _arrive_or_cancel(self):
        rng = self.rng
        if len(self._open) > OPEN_ORDERS:
            self._cancelled.append(self._open.pop(rng.randrange(len(self._open))))
            return {"type": "order.cancelled", "order_id": self._cancelled[-1]}
        self._open.append(f"O{len(self._sent)}")
        quantity, weight_kg, alloy = rng.randint(1, 12), rng.randint(10, 300) / 10, rng.choice(["CF8", "CF8M", "WCB"])
        more = {"priority": "urgent" if rng.random() < 0.03 else "normal", "moulded": rng.choice([0, quantity])}
        return order(self._open[-1], quantity, weight_kg, alloy, **more)
