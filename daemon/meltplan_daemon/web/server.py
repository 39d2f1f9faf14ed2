"""Serving the application until the process is told to stop."""

from __future__ import annotations

import socket

import uvicorn

from meltplan_daemon.clock import Clock
from meltplan_daemon.files.setup import Setup
from meltplan_daemon.logs import log
from meltplan_daemon.ports import listen
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_daemon.web.access import Access
from meltplan_daemon.web.app import create_app
from meltplan_daemon.web.context import Services
from meltplan_daemon.web.feed import Feed
from meltplan_daemon.worker.queue import TaskQueue

FEED_TIMEOUT_S = 2  # short enough that displays hear of a frozen Redis before they give up on the server
STALLED_MS = 60_000


def serve(setup: Setup, redis_url: str, clock: Clock, access: Access, port: int) -> None:
    feed = Feed(Client(connect(redis_url, FEED_TIMEOUT_S), setup.plant.id), clock, setup)
    app = create_app(Services(Client(connect(redis_url), setup.plant.id), clock, access, feed, TaskQueue(redis_url)))
    config = uvicorn.Config(
        app, log_config=None, access_log=False, server_header=False, ws="none", timeout_graceful_shutdown=2
    )
    with listen(access.host, port, "--http-port") as listener:
        # Connections inherit these. asyncio sets the first itself only on sockets that it has made.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_USER_TIMEOUT"):  # the kernel drops a client that has taken nothing for this long
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, STALLED_MS)
        log("web.ready", host=access.host, port=port, tokens=bool(access.view_token or access.act_token))
        uvicorn.Server(config).run([listener])
