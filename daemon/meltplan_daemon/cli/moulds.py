"""Telling a first-time user why a book without moulds has no heat today."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client
    from meltplan_solver.model.plan import Plan

NO_MOULDS_YET = """\
Only rush work can be poured on {day:%a %d %b}, because no moulds are known to be ready for that day.
The other heats begin on {first:%a %d %b}, once the moulders have made their list. If moulds already stand ready:
  give the order file a "moulded" column, with the number of pieces that have them,
  or, while meltplan runs: meltplan send moulds.made order_id=ORDER moulds=NUMBER"""


def no_moulds_yet(plan: Plan) -> str | None:
    """Why the furnaces stand idle, while all ordinary heats wait for moulds that are still to be made."""
    day = next((shift.date for shift in plan.shifts if shift.in_horizon), None)
    urgent = {order.order_id for order in plan.orders if order.priority == "urgent"}
    ordinary = (heat.date for heat in plan.heats if urgent.isdisjoint(line.order_id for line in heat.pieces))
    first = min(ordinary, default=None)
    listed_for = min((line.pour_on for line in plan.moulding if not line.rush), default=None)
    if not (day and first and listed_for) or min(first, listed_for) <= day:
        return None
    return NO_MOULDS_YET.format(day=day, first=first)


def tell_of_first_plan(client: Client, stopping: threading.Event, say: Callable[[str], None]) -> None:
    """Wait in the background for a service's first plan, and say so if it waits for moulds."""
    from redis import RedisError

    def watch() -> None:
        while not stopping.wait(0.5):
            with contextlib.suppress(RedisError):
                if (plan := client.plan()) and not plan.stale:
                    if words := no_moulds_yet(plan):
                        say(words)
                    return

    threading.Thread(target=watch, daemon=True).start()
