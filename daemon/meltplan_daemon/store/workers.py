"""How workers are seen and heard through Redis: their presence, and their replies."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from meltplan_daemon.store.keys import WORKERS

PRESENCE_S = 5
MAX_REPLIES = 32
REPLY_TTL_S = 600

ReplyKind = Literal["started", "done", "failed"]


class Pool(NamedTuple):
    slots: int  # how many tasks the live workers can run at once
    compiling: int  # workers that will be ready soon


class Reply(NamedTuple):
    task_id: str
    kind: str
    data: bytes

    @classmethod
    def of(cls, fields: dict[bytes, bytes]) -> Reply:
        return cls(fields[b"task_id"].decode(), fields[b"kind"].decode(), fields[b"data"])


def announce(redis: Any, worker_id: str, slots: int, for_s: float = PRESENCE_S) -> None:
    """Say that a worker is alive, by Redis's clock. It has no slots while it compiles."""
    now = redis.time()[0]
    with redis.pipeline() as writes:
        writes.zremrangebyscore(WORKERS, 0, now).zrem(WORKERS, f"{worker_id} 0")
        writes.zadd(WORKERS, {f"{worker_id} {slots}": now + for_s}).execute()


def withdraw(redis: Any, worker_id: str, slots: int) -> None:
    redis.zrem(WORKERS, f"{worker_id} {slots}")


def pool(redis: Any, host: str = "") -> Pool:
    """The live workers, on one host or on all."""
    alive = redis.zrangebyscore(WORKERS, f"({redis.time()[0]}", "+inf")
    slots = [int(name.split()[-1]) for name in alive if not host or name.startswith(f"{host}/".encode())]
    return Pool(sum(slots), slots.count(0))


def post_reply(redis: Any, key: str, task_id: str, kind: ReplyKind, data: str = "") -> None:
    with redis.pipeline() as writes:
        writes.xadd(key, {"task_id": task_id, "kind": kind, "data": data}, maxlen=MAX_REPLIES, approximate=False)
        writes.expire(key, REPLY_TTL_S).execute()
