"""Celery's Redis transport, on meltplan's own connections.

Left to itself, kombu reads a URL otherwise than redis-py does: it verifies no certificate, and loses options.
"""

from __future__ import annotations

import time
from typing import Any

from kombu.transport import redis

from meltplan_daemon.store.connection import Primary

FIRST_POLL_S = 0.01


class Channel(redis.Channel):
    # Every key is under `meltplan.`, so that one ACL pattern covers them all.
    keyprefix_queue = "meltplan.binding.%s"
    keyprefix_binding_permanent = "meltplan.binding-permanent.%s"
    ack_emulation = False  # a lost task is sent again by its sender, so the broker need not keep a copy
    priority_steps = [0]  # noqa: RUF012

    heard_at = 0.0  # when the server last answered a request for a task

    def _connparams(self: Any, asynchronous: bool = False) -> dict[str, Any]:
        primary: Primary = self.connection.client.transport_options["primary"]
        self.connection_class = primary.connection_class
        # kombu derives a class that tells its event loop of a disconnection.
        derived = super()._connparams(asynchronous)["connection_class"]  # type: ignore[misc]
        return primary.settings() | {"connection_class": derived}

    def _brpop_start(self: Any, timeout: float | None = None) -> None:
        if self.client.connection.outdated:
            self.client.connection.disconnect()  # the event loop opens it again
        else:
            super()._brpop_start(timeout if self.heard_at else FIRST_POLL_S)  # type: ignore[misc]

    def _brpop_read(self: Any, **options: Any) -> Any:
        try:
            delivered = super()._brpop_read(**options)  # type: ignore[misc]
        except redis.Empty:  # type: ignore[attr-defined]
            self.heard_at = time.monotonic()
            raise
        self.heard_at = time.monotonic()
        return delivered


class Transport(redis.Transport):
    Channel = Channel
