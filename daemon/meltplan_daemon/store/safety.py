"""Judging whether a server can be trusted with orders."""

from __future__ import annotations

import contextlib
from typing import Any

from redis import ResponseError

WANTED = {"maxmemory-policy": "noeviction", "appendonly": "yes", "appendfsync": "always"}


def unsafe_settings(redis: Any) -> list[dict[str, str]]:
    """The server's settings that could lose an acknowledged event, each with the value that it should have.

    Managed services refuse CONFIG, and often INFO too. A setting that cannot be read is listed as unknown.
    """
    found = dict.fromkeys(WANTED, "unknown")
    with contextlib.suppress(ResponseError):
        info = redis.info()
        found["maxmemory-policy"] = info.get("maxmemory_policy", "unknown")
        found["appendonly"] = "yes" if info.get("aof_enabled") else "no"
    if found["appendonly"] == "no":
        del found["appendfsync"]
    else:
        with contextlib.suppress(ResponseError):
            found |= redis.config_get(*WANTED)
    return [{"setting": name, "value": v, "wanted": WANTED[name]} for name, v in found.items() if v != WANTED[name]]
