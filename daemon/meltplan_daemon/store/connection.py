"""Connecting to Redis, and judging whether it can be trusted with orders."""

from __future__ import annotations

from typing import Any

from redis import Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from meltplan_daemon.errors import InputError
from meltplan_daemon.logs import without_secrets

TIMEOUT_S = 4.0  # every blocking read must be shorter


def connect(url: str, timeout_s: float = TIMEOUT_S) -> Any:
    """A client that fails fast and never repeats a command by itself: a repeated write could count twice.

    It is typed Any because redis-py's annotations do not tell its blocking client from its asynchronous one.
    """
    try:
        return Redis.from_url(url, socket_timeout=timeout_s, socket_connect_timeout=2, retry=Retry(NoBackoff(), 0))
    except ValueError:
        raise InputError(f"--redis: {without_secrets(url)!r} should be a URL such as redis://host:6379/0") from None


def cause_of(error: RedisError) -> str:
    """A failed transaction's error quotes the command, and so the customer's data, before it gives the cause."""
    return str(error).rpartition("caused error: ")[2][:300]


def unsafe_settings(redis: Any) -> list[dict[str, str]]:
    """The server's settings that could lose an acknowledged event, each with the value that it should have."""
    info = redis.info()
    found = {"maxmemory-policy": info.get("maxmemory_policy"), "appendonly": "yes" if info.get("aof_enabled") else "no"}
    if found["appendonly"] == "yes":
        try:
            found |= redis.config_get("appendfsync")
        except ResponseError:  # hosted servers often refuse CONFIG
            found["appendfsync"] = "unknown"
    wanted = {"maxmemory-policy": "noeviction", "appendonly": "yes", "appendfsync": "always"}
    return [{"setting": name, "value": v, "wanted": wanted[name]} for name, v in found.items() if v != wanted[name]]
