"""A simulated floor that knows what it really did, and tells the book badly: late, twice and out of order.

It reads only the heats on the display, and imports nothing from the product. Its own accounts are the oracle.
"""

import datetime as dt
import heapq
from collections import Counter
from itertools import count

TICK = dt.timedelta(minutes=10)
MINUTES = {"F1": 60, "F2": 120}
CAPACITY_KG = {"F1": 100, "F2": 300}


class Post:
    """Delivers each event after a delay of its own, and some twice."""

    def __init__(self, rng):
        self.rng, self._waiting, self._numbers = rng, [], count()
        self._in_turn = []

    def send(self, now, event):
        number = next(self._numbers)
        event = {"at": now.isoformat(), **event}
        if "id" not in event and (event["type"] == "pieces.scrapped" or self.rng.random() < 0.5):
            event["id"] = f"e{number}"  # scrap adds up, so only its id can tell a copy from more scrap
        for _ in range(1 + (self.rng.random() < 0.2)):
            delay = self.rng.choice([0, 0, 0, 1, 2, 7, 20])
            heapq.heappush(self._waiting, (now + delay * TICK, self.rng.random(), next(self._numbers), event))

    def at_once(self, *events):
        self._in_turn += events

    def due(self, now=None):
        while self._in_turn:
            yield self._in_turn.pop(0)
        while self._waiting and (now is None or self._waiting[0][0] <= now):
            yield heapq.heappop(self._waiting)[-1]


class Floor:
    """Two furnaces on one panel, a crew, an inspector, a maintainer, a sensor on F1 and an office."""

    def __init__(self, rng, orders, *, may_keep_quiet):
        self.rng, self.post, self.may_keep_quiet = rng, Post(rng), may_keep_quiet
        self.orders = {each["order_id"]: {"on_hold": False, "cancelled": False, **each} for each in orders}
        self.heats = {}  # by id: all that were really begun
        self.running = None
        self.cast, self.scrapped = Counter(), Counter()  # by order and alloy
        self.outages = []  # furnace, from, until, capacity
        self.trip = None
        self.did = Counter()

    def chance(self, share, what=None):
        happens = self.rng.random() < share
        self.did[what] += happens
        return happens

    # The oracle

    def good(self, name):
        key = name, self.orders[name]["alloy"]
        return self.cast[key] - self.scrapped[key]

    def remaining(self):
        left = {name: each["quantity"] - self.good(name) for name, each in self.orders.items() if not each["cancelled"]}
        return {name: pieces for name, pieces in left.items() if pieces > 0}

    def limit_kg(self, furnace, time):
        limits = (kg for name, since, until, kg in self.outages if name == furnace and since <= time < until)
        return min(limits, default=CAPACITY_KG[furnace])

    # A working day

    def tick(self, now, heats):
        self._sensor(now)
        self._finish(now)
        if not self.running:
            self._begin(now, heats)
        if self.chance(0.04):
            self._inspect(now)
        if self.chance(0.08):
            self._office(now)
        if self.chance(0.03):
            self._maintain(now)

    def review(self, now, plan):
        """After the shift, the crew corrects what the clock assumed and no report has contradicted."""
        shown = {heat["id"]: heat for heat in plan["heats"]}
        for heat in shown.values():
            if heat["assumed"] and heat["id"] not in self.heats:
                self.post.send(now, {"type": "heat.failed", "heat_id": heat["id"], "reason": "never melted"})
        for heat_id, heat in self.heats.items():
            if heat["quiet"] and shown.get(heat_id, {}).get("status") != "poured":
                self._tell_start(heat)
                self._tell_end(heat)

    def _sensor(self, now):
        if self.trip and now >= self.trip[2]:
            self.trip = None
        elif not self.trip and now.hour < 14 and self.chance(0.03, "trip"):
            self.trip = "F1", now, now + self.rng.randint(1, 6) * TICK, 0
            self.outages.append(self.trip)
        status = "down" if self.trip else "up"
        self.post.send(now, {"type": "furnace.status", "furnace": "F1", "status": status, "by": "plc"})

    def _maintain(self, now):
        furnace, kg = self.rng.choice([("F1", 0), ("F1", 60), ("F2", 0), ("F2", 200)])
        since = now + self.rng.randint(1, 30) * TICK
        until = since + self.rng.randint(2, 20) * TICK
        self.outages.append((furnace, since, until, kg))
        self.did["booking"] += 1
        times = {"from": since.isoformat(), "until": until.isoformat(), "reason": f"job {len(self.outages)}"}
        status = {"status": "derated", "capacity_kg": kg} if kg else {"status": "down"}
        self.post.send(now, {"type": "furnace.status", "furnace": furnace, "by": "maintenance", **status, **times})

    def _begin(self, now, heats):
        waiting = [
            heat for heat in heats if heat["id"] not in self.heats and (heat["assumed"] or heat["status"] == "planned")
        ]
        due = [heat for heat in waiting if dt.datetime.fromisoformat(heat["start"]) <= now]
        if not due or now.hour >= 15 or self.chance(0.15, "late start"):
            return
        chosen = self.rng.choice(waiting) if len(waiting) > 1 and self.chance(0.25, "swap") else due[-1]
        pieces = {line["order_id"]: line["quantity"] for line in chosen["pieces"]}
        heat = {"id": chosen["id"], "furnace": chosen["furnace"], "alloy": chosen["alloy"], "pieces": pieces, "say": {}}
        if self.chance(0.1, "other furnace"):
            heat["furnace"] = heat["say"]["furnace"] = "F2"
        elif self.chance(0.1, "no plan"):
            say = {"furnace": "F1", "pieces": [{"order_id": "STOCK", "quantity": 2}]}
            heat = {"id": f"X-{len(self.heats)}", "furnace": "F1", "alloy": "CF8", "pieces": {"STOCK": 2}, "say": say}
        if not self.limit_kg(heat["furnace"], now):
            return
        as_planned = not heat["say"] and chosen["start"] == now.isoformat()
        heat["quiet"] = self.may_keep_quiet and as_planned and self.chance(0.7, "no report")
        off_by = 0 if heat["quiet"] else self.rng.choice([-1, 0, 0, 1, 3])
        heat |= {"start": now, "end": now + dt.timedelta(minutes=MINUTES[heat["furnace"]]) + off_by * TICK}
        self.running = self.heats[heat["id"]] = heat
        if not heat["quiet"]:
            self._tell_start(heat)

    def _finish(self, now):
        if not (heat := self.running):
            return
        if now >= heat["end"]:
            heat["status"] = "poured"
            if not heat["quiet"] and self.chance(0.2, "shortfall"):
                heat["pieces"] = {name: self.rng.randint(1, pieces) for name, pieces in heat["pieces"].items()}
                lines = [{"order_id": name, "quantity": pieces} for name, pieces in heat["pieces"].items()]
                heat["say"] = heat["say"] | {"pieces": lines}
            self.cast.update({(name, heat["alloy"]): pieces for name, pieces in heat["pieces"].items()})
        elif not self.limit_kg(heat["furnace"], now) or self.chance(0.01, "lost heat"):
            heat |= {"status": "failed", "end": now}
            if heat["quiet"]:
                self._tell_start(heat)
        else:
            return
        if heat["status"] == "failed" or not heat["quiet"]:
            self._tell_end(heat)
        self.running = None

    def _tell_start(self, heat):
        heat["quiet"] = False
        self.post.send(heat["start"], {"type": "heat.started", "heat_id": heat["id"], "by": "deck", **heat["say"]})

    def _tell_end(self, heat):
        if heat["status"] == "poured":
            self.post.send(heat["end"], {"type": "heat.poured", "heat_id": heat["id"], "by": "deck", **heat["say"]})
        else:  # a failure cannot introduce a heat, so it follows the start report
            failed = {"type": "heat.failed", "heat_id": heat["id"], "at": heat["end"].isoformat()}
            self.post.send(heat["end"] + 21 * TICK * heat["id"].startswith("X"), failed)

    def _inspect(self, now):
        if names := [name for name in self.orders if self.good(name)]:
            name = self.rng.choice(names)
            pieces = self.rng.randint(1, min(self.good(name), 2))
            self.scrapped[name, self.orders[name]["alloy"]] += pieces
            self.did["scrap"] += 1
            self.post.send(now, {"type": "pieces.scrapped", "order_id": name, "quantity": pieces, "by": "quality"})

    def _office(self, now):
        name = self.rng.choice([name for name in self.orders if name != "STOCK"])
        order, about = self.orders[name], {"order_id": name, "by": "erp"}
        kind = self.rng.choice(["hold", "hold", "cancel", "quantity", "alloy", "slip"])
        self.did[kind] += 1
        if kind == "slip":  # the wrong button, put right at once
            slip = {"type": "order.cancelled", "id": f"slip {now}", **about}
            self.post.at_once({"at": now.isoformat(), **slip}, {"type": "event.undone", "target": slip["id"]})
        elif kind == "cancel" or order["cancelled"]:
            order["cancelled"] ^= True
            self.post.send(now, {"type": "order.cancelled" if order["cancelled"] else "order.reopened", **about})
        elif kind == "hold":
            order["on_hold"] ^= True
            self.post.send(now, {"type": "order.held" if order["on_hold"] else "order.released", **about})
        else:
            order[kind] = order["quantity"] + 3 if kind == "quantity" else self.rng.choice(["CF8", "WCB", "HK40"])
            self.post.send(now, {"type": "order.changed", kind: order[kind], **about})
