"""What happens in `meltplan demo`."""

from __future__ import annotations

import contextlib
import datetime as dt
import threading
import time
from collections.abc import Callable
from pathlib import Path

from redis import RedisError

from meltplan_daemon.book.events import parse_event
from meltplan_daemon.store.client import Client
from meltplan_solver.model.plan import Plan

EXAMPLE = Path(__file__).parent.parent / "example"
START = dt.datetime(2027, 1, 11, 6, 59, 40)

_ORDER = {"type": "order.arrived", "alloy": "CF8M"}
SCRIPT: list[tuple[str, dict[str, object]]] = [
    (
        "An order arrives: 6 flanges in CF8M, due on Friday.",
        _ORDER | {"order_id": "N-2001", "part": "flange", "weight_kg": 9.5, "quantity": 6, "due": "2027-01-15"},
    ),
    (
        "An urgent order arrives: 3 impellers in CD4MCu.",
        _ORDER
        | {"order_id": "U-2002", "part": "impeller", "alloy": "CD4MCu", "weight_kg": 38.5, "quantity": 3}
        | {"priority": "urgent"},
    ),
    (
        "F3 fails, and is out until noon.",
        {"type": "furnace.status", "furnace": "F3", "status": "down", "until": "2027-01-11T12:00"}
        | {"reason": "cooling water"},
    ),
    ("F3 is repaired early.", {"type": "furnace.status", "furnace": "F3", "status": "up"}),
]


def play(
    client: Client,
    pace_s: float,
    stopping: threading.Event,
    say: Callable[[str], None],
    show: Callable[[Plan], None],
) -> None:
    """Send the script's events once there is a plan to disturb, and show each change for the floor."""
    script, next_at, shown = list(SCRIPT), None, 0
    while not stopping.is_set():
        with contextlib.suppress(RedisError):
            for plan in client.follow():
                if stopping.is_set():
                    return
                if plan and plan.last_change and plan.last_change.revision > shown:
                    shown = plan.last_change.revision
                    next_at = next_at or time.monotonic() + pace_s
                    show(plan)
                if script and next_at and time.monotonic() >= next_at:
                    words, event = script.pop(0)
                    say(f"\n{words}")
                    client.send([parse_event(event)])
                    next_at = time.monotonic() + pace_s
        stopping.wait(0.5)
