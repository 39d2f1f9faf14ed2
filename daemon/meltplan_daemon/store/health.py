"""Whether plans are really being produced. `/healthz`, `meltplan status` and the display all ask here."""

from __future__ import annotations

from typing import Literal

from redis import RedisError

from meltplan_daemon.store.client import Client
from meltplan_daemon.store.records import Pulse
from meltplan_daemon.store.workers import pool
from meltplan_solver.model.fields import Record

STALE_AFTER_S = 8.0

Trouble = Literal["no_redis", "no_daemon", "no_worker", "worker_compiling", "no_plan", "stale"]
MEANINGS: dict[Trouble, str] = {
    "no_redis": "Redis does not answer, or refuses meltplan's commands",
    "no_daemon": "no daemon is running for this plant, or it cannot write to Redis",
    "no_worker": "no worker is alive, so nothing is replanned",
    "worker_compiling": "a worker is compiling the optimiser, which it does once",
    "no_plan": "no plan has been published yet",
    "stale": f"a replan has been owed for more than {STALE_AFTER_S:g} s",
}


class Health(Record):
    ok: bool
    troubles: tuple[Trouble, ...]
    worker_slots: int = 0
    daemon: Pulse | None = None


def health(client: Client) -> Health:
    try:
        pulse, has_plan = client.pulse(), client.redis.exists(client.keys.plan)
        workers = pool(client.redis, pulse.kernels if pulse else "")
    except RedisError:
        return Health(ok=False, troubles=("no_redis",))
    checks: dict[Trouble, object] = {
        "no_daemon": pulse is None,
        "no_worker": not workers.slots and not workers.compiling,
        "worker_compiling": not workers.slots and workers.compiling,
        "no_plan": not has_plan,
        "stale": pulse and pulse.behind_s > STALE_AFTER_S,
    }
    troubles = tuple(name for name, found in checks.items() if found)
    return Health(ok=not troubles, troubles=troubles, worker_slots=workers.slots, daemon=pulse)
