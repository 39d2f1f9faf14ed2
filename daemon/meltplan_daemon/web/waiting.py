"""Waiting for the daemon without holding a thread, of which all routes share a few dozen."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Sequence

from starlette.concurrency import run_in_threadpool

from meltplan_daemon.store.client import Client
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.records import Outcome

# The daemon usually answers within the first pause. The longer it takes, the less often it is asked.
FIRST_PAUSE_S, LONGEST_PAUSE_S, PAUSE_GROWTH = 0.02, 0.5, 1.3


async def outcomes_within(client: Client, stream_ids: Sequence[str], wait_s: float) -> list[Outcome]:
    """The outcomes of events that were sent together. Those that the daemon does not reach in time are queued."""
    deadline, pause_s = time.monotonic() + wait_s, FIRST_PAUSE_S
    while stream_ids and (left_s := deadline - time.monotonic()) > 0:
        await asyncio.sleep(min(pause_s, left_s))
        if stream_order(await run_in_threadpool(client.cursor)) >= stream_order(stream_ids[-1]):
            break
        pause_s = min(pause_s * PAUSE_GROWTH, LONGEST_PAUSE_S)
    return await run_in_threadpool(client.await_outcomes, stream_ids, 0)
