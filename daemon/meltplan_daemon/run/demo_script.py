"""What happens in `meltplan demo`."""

from __future__ import annotations

import contextlib
import datetime as dt
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from redis import RedisError

from meltplan_daemon.book.events import parse_event
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.health import health
from meltplan_solver.model.plan import Plan

EXAMPLE = Path(__file__).parent.parent / "example"
START = dt.datetime(2027, 1, 11, 6, 59, 40)
REPAIR_TIME = dt.timedelta(hours=3)


class Scene(NamedTuple):
    words: str
    event: dict[str, object]


def ordinary_order(_plan: Plan) -> Scene:
    order = {"order_id": "N-2001", "part": "flange", "alloy": "CF8M", "weight_kg": 9.5, "quantity": 6, "flask": "S"}
    words = "An order arrives: 6 flanges in CF8M, due on Friday. Today and tomorrow are firm, and stay as they are."
    return Scene(words, {"type": "order.arrived", "due": "2027-01-15", **order})


def rush_order(_plan: Plan) -> Scene:
    order = {"order_id": "U-2002", "part": "impeller", "alloy": "CD4MCu", "weight_kg": 38.5, "quantity": 3}
    words = "A rush order arrives: 3 impellers in CD4MCu. They are moulded out of turn."
    return Scene(words, {"type": "order.arrived", "priority": "urgent", "flask": "M", **order})


def breakdown(plan: Plan) -> Scene | None:
    if not (heat := next((heat for heat in plan.heats if heat.status == "started"), None)):
        return None
    until = (heat.start + REPAIR_TIME).replace(second=0, microsecond=0)
    words = f"{heat.furnace} fails while it melts {heat.id}, and is out until {until:%H:%M}. That heat's moulds wait."
    outage = {"furnace": heat.furnace, "status": "down", "until": until.isoformat(), "reason": "cooling water"}
    return Scene(words, {"type": "furnace.status", **outage})


def repair(plan: Plan) -> Scene | None:
    if not (name := next((furnace.id for furnace in plan.furnaces if furnace.status == "down"), None)):
        return None
    return Scene(f"{name} is repaired early.", {"type": "furnace.status", "furnace": name, "status": "up"})


# Each makes its scene from the plan as it is by then, or returns None until the plan allows it.
SCRIPT: tuple[Callable[[Plan], Scene | None], ...] = (ordinary_order, rush_order, breakdown, repair)


def play(
    client: Client,
    pace_s: float,
    stopping: threading.Event,
    say: Callable[[str], None],
    show: Callable[[Plan], None],
) -> None:
    """Play the script once the shift is under way, and show each change for the floor."""
    script, next_at, shown, plan = list(SCRIPT), 0.0, 0, None
    while not stopping.is_set():
        with contextlib.suppress(RedisError):
            for latest in client.follow():
                if stopping.is_set():
                    return
                plan = latest or plan
                if latest and latest.last_change and latest.last_change.revision > shown:
                    shown = latest.last_change.revision
                    show(latest)
                is_due = script and time.monotonic() >= next_at
                if is_due and plan and _can_be_disturbed(client, plan) and (scene := script[0](plan)):
                    say(f"\n{scene.words}")
                    client.send([parse_event(scene.event)])
                    script, next_at = script[1:], time.monotonic() + pace_s
        stopping.wait(0.5)


def _can_be_disturbed(client: Client, plan: Plan) -> bool:
    """The shift has begun, and the plan is the optimiser's own and up to date."""
    return any(heat.status != "planned" for heat in plan.heats) and not plan.stale and health(client).ok
