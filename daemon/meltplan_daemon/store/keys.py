"""The names in Redis. Those above the blank line are the public contract; the rest are meltplan's own."""

from __future__ import annotations

QUICK_QUEUE = "meltplan.quick"
SEARCH_QUEUE = "meltplan.search"
WORKERS = "meltplan.workers"
WANTED_KERNELS = "meltplan.kernels"


class Keys:
    def __init__(self, plant_id: str) -> None:
        self.plant_id = plant_id
        self.prefix = prefix = f"meltplan:{plant_id}"
        self.events = f"{prefix}:events"
        self.plan = f"{prefix}:plan"
        self.plans = f"{prefix}:plans"
        self.plan_updated = f"{prefix}:plan.updated"
        self.rejected = f"{prefix}:rejected"
        self.warned = f"{prefix}:warned"

        self.state = f"{prefix}:state"  # hash: format, saves, meta
        self.sources = f"{prefix}:sources"  # hash: the plant's files that are in force
        self.revisions = f"{prefix}:revisions"  # sorted set: each entry of `plans`, scored by its revision
        self.changes = f"{prefix}:changes"  # stream: each revision's change for the floor
        self.outcomes = f"{prefix}:outcomes"  # stream: the events not plainly applied, each under its stream id
        self.lease = f"{prefix}:lease"  # expires unless the leading daemon renews it
        self.fence = f"{prefix}:fence"  # the token of the only daemon that may write
        self.pulse = f"{prefix}:pulse"  # the leading daemon's latest word on itself
        self.replies = f"{prefix}:replies"  # stream: from workers to the daemon
        self.search = f"{prefix}:search"  # names the long search that is still wanted
        self.failed_problems = f"{prefix}:failed-problems"  # list, newest first

    def table(self, name: str) -> str:
        return f"{self.state}:{name}"

    def answer(self, task_id: str) -> str:
        return f"{self.prefix}:answer:{task_id}"


def stream_order(stream_id: str) -> tuple[int, int]:
    milliseconds, _, sequence = stream_id.partition("-")
    return int(milliseconds), int(sequence or 0)
