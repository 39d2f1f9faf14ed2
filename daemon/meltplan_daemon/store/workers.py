"""How workers are seen and heard through Redis: their presence, and their replies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from meltplan_daemon.store.keys import WANTED_KERNELS, WORKERS

PRESENCE_S = 5
MAX_REPLIES = 32
REPLY_TTL_S = 600

ReplyKind = Literal["started", "done", "failed", "compiling"]


class Pool(NamedTuple):
    slots: int  # how many tasks the live workers can run at once
    compiling: int  # further slots, which can run the paper's method but not yet the optimiser


class Reply(NamedTuple):
    task_id: str
    kind: str
    data: bytes

    @classmethod
    def of(cls, fields: dict[bytes, bytes]) -> Reply:
        return cls(fields[b"task_id"].decode(), fields[b"kind"].decode(), fields[b"data"])


def presence_entry(worker_id: str, kernels: Sequence[str], slots: int) -> str:
    return f"{worker_id} {','.join(kernels)} {slots}"


def announce(redis: Any, entry: str, replacing: str) -> set[str]:
    """Say that a worker is alive, by Redis's clock, and learn which kernels the plants want."""
    now = redis.time()[0]
    with redis.pipeline() as writes:
        writes.zremrangebyscore(WORKERS, 0, now).zrem(WORKERS, replacing).zadd(WORKERS, {entry: now + PRESENCE_S})
        return {name.decode() for name in writes.smembers(WANTED_KERNELS).execute()[-1]}


def withdraw(redis: Any, entry: str) -> None:
    redis.zrem(WORKERS, entry)


def want_kernels(redis: Any, kernels: str) -> None:
    redis.sadd(WANTED_KERNELS, kernels)


def pool(redis: Any, kernels: str = "", host: str = "") -> Pool:
    """The live workers, on one host or on all, as a plant that needs these kernels sees them."""
    ready = compiling = 0
    for entry in redis.zrangebyscore(WORKERS, f"({redis.time()[0]}", "+inf"):
        *_, compiled, slots = entry.decode().split(" ")
        if host and not entry.startswith(f"{host}/".encode()):
            continue
        if not kernels or kernels in compiled.split(","):
            ready += int(slots)
        else:
            compiling += int(slots)
    return Pool(ready, compiling)


def post_reply(redis: Any, key: str, task_id: str, kind: ReplyKind, data: str = "") -> None:
    with redis.pipeline() as writes:
        writes.xadd(key, {"task_id": task_id, "kind": kind, "data": data}, maxlen=MAX_REPLIES, approximate=False)
        writes.expire(key, REPLY_TTL_S).execute()
