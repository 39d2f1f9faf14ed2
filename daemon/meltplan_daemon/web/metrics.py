"""Prometheus metrics, read from Redis at each scrape, so that any web process gives the same figures."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import get_args

from prometheus_client import Metric
from prometheus_client.registry import Collector
from redis import RedisError

from meltplan_daemon.store.client import Client
from meltplan_daemon.store.health import MEANINGS, health
from meltplan_daemon.store.records import Pulse
from meltplan_solver.model.heat import HeatStatus
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.problem import Reason

TOTALS = {
    "revisions": "Revisions published",
    "solves": "Replans sent to the workers",
    "searches": "Longer searches sent to the workers",
    "solve_failures": "Solves that crashed or timed out",
    "fallbacks": "Replans that fell back to the simple method",
}


class Metrics(Collector):
    def __init__(self, client: Client, plant_id: str, streams: int) -> None:
        self.client, self.plant_id, self.streams = client, plant_id, streams

    def collect(self) -> Iterator[Metric]:
        found = health(self.client)
        troubles: dict[str, float] = {name: name in found.troubles for name in MEANINGS}
        yield self._metric("healthy", "1 while plans are really being produced", found.ok)
        yield self._metric("trouble", "1 while this is wrong", troubles, "trouble")
        yield self._metric("worker_slots", "Solves that the live workers can run at once", found.worker_slots)
        yield self._metric("streams", "Displays and other streams open on this process", self.streams)
        if found.daemon:
            yield from self._of_daemon(found.daemon)
        with contextlib.suppress(RedisError):
            if "no_redis" not in found.troubles and (plan := self.client.plan()):
                yield from self._of_plan(plan)

    def _of_daemon(self, pulse: Pulse) -> Iterator[Metric]:
        yield self._metric("plan_behind_seconds", "How long the oldest change has waited for a replan", pulse.behind_s)
        yield self._metric("last_solve_seconds", "How long the last replan took", pulse.last_solve_s)
        yield self._metric("open_orders", "Orders with pieces still to pour", pulse.open_orders)
        yield self._metric(
            "plant_refused", "1 while an edit to the plant's files is refused", bool(pulse.plant_refused)
        )
        outcomes = {name: pulse.counts.get(f"events_{name}", 0) for name in ("applied", "ignored", "rejected")}
        yield self._metric("events_total", "Events dealt with since the daemon started", outcomes, "outcome")
        for name, meaning in TOTALS.items():
            yield self._metric(f"{name}_total", f"{meaning} since the daemon started", pulse.counts.get(name, 0))

    def _of_plan(self, plan: Plan) -> Iterator[Metric]:
        heats = dict.fromkeys(get_args(HeatStatus), 0) | Counter(heat.status for heat in plan.heats)
        unplanned = dict.fromkeys(get_args(Reason), 0) | Counter(line.reason for line in plan.unplanned)
        down = {furnace.id: furnace.status == "down" for furnace in plan.furnaces}
        late = [order for order in plan.orders if order.late_days and order.poured < order.quantity]
        urgent = sum(order.priority == "urgent" for order in late)
        yield self._metric("plan_revision", "The current revision", plan.revision)
        yield self._metric("plan_cost", "The current plan's cost", plan.cost.total)
        if plan.lower_bound is not None:
            yield self._metric("plan_lower_bound", "No plan can cost less than this", plan.lower_bound)
        yield self._metric("heats", "This week's heats", heats, "status")
        yield self._metric(
            "overdue_heats", "Heats long past their end and not reported", sum(h.overdue for h in plan.heats)
        )
        yield self._metric("late_orders", "Open orders that will be poured late", len(late))
        yield self._metric("late_urgent_orders", "Urgent orders that will be poured late", urgent)
        yield self._metric("unplanned_orders", "Orders with pieces in no heat", unplanned, "reason")
        yield self._metric("furnace_down", "1 while this furnace is down", down, "furnace")

    def _metric(self, name: str, meaning: str, value: float | Mapping[str, float], label: str = "") -> Metric:
        name = f"meltplan_{name}"
        metric = Metric(name.removesuffix("_total"), meaning, "counter" if name.endswith("_total") else "gauge")
        if isinstance(value, Mapping):
            for key, each in value.items():
                metric.add_sample(name, {"plant": self.plant_id, label: key}, float(each))
        else:
            metric.add_sample(name, {"plant": self.plant_id}, float(value))
        return metric
