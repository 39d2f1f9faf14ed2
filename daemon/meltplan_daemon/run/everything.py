"""Every role on one machine."""

from __future__ import annotations

import contextlib
import datetime as dt
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from redis import RedisError

from meltplan_daemon.clock import Clock
from meltplan_daemon.files.importing import current_book, new_arrivals
from meltplan_daemon.files.part_import import new_parts
from meltplan_daemon.files.reader.lines import OrderFile
from meltplan_daemon.logs import log, without_secrets
from meltplan_daemon.ports import listen
from meltplan_daemon.run.embedded import locked, start_server
from meltplan_daemon.run.supervisor import Child, Supervisor
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import cause_of, connect
from meltplan_daemon.web.access import Access
from meltplan_solver.model.plant import Plant


@dataclass(frozen=True)
class Settings:
    plant_file: Path
    data_dir: Path
    redis_url: str | None
    redis_port: int
    http_host: str
    http_port: int
    now: dt.datetime | None
    environment: dict[str, str]  # the roles' other options, as MELTPLAN_* variables: secrets stay off command lines

    @property
    def display_url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.http_host, self.http_host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.http_port}/"


def run_everything(
    plant: Plant,
    orders: OrderFile | None,
    settings: Settings,
    stopping: threading.Event,
    on_ready: Callable[[Client], None],
) -> None:
    """Run until `stopping` is set."""
    Access.from_variables(settings.http_host, settings.environment)  # what `web` would refuse is refused at once
    with contextlib.ExitStack() as stack:
        lock = -1 if settings.redis_url else stack.enter_context(locked(settings.data_dir))
        listen(settings.http_host, settings.http_port, "--http-port").close()
        supervisor = stack.enter_context(Supervisor())
        url = settings.redis_url or start_server(supervisor, settings.data_dir, settings.redis_port, lock)
        client = Client(stack.enter_context(connect(url)), plant.id)
        if orders and not _send_new_orders(plant, orders, client, url, stopping):
            return
        for child in _roles(plant, settings, url):
            supervisor.start(child)
        log("run.ready", display=settings.display_url, redis=without_secrets(url))
        on_ready(client)
        while not stopping.wait(0.1):
            supervisor.restart_the_dead()
    log("run.stopped")


def _roles(plant: Plant, settings: Settings, url: str) -> list[Child]:
    clock = Clock(plant, settings.now)
    environment = os.environ | settings.environment
    environment |= {
        "MELTPLAN_REDIS": url,
        "MELTPLAN_PLANT": str(settings.plant_file),
        "MELTPLAN_PLANT_ID": plant.id,
        "MELTPLAN_HTTP_HOST": settings.http_host,
        "MELTPLAN_HTTP_PORT": str(settings.http_port),
    }

    def command(role: str) -> Callable[[], list[str]]:
        # A role that is restarted takes up the clock where it is by then.
        timed = settings.now and role != "worker"
        module = [sys.executable, "-P", "-m", "meltplan_daemon", role]
        return lambda: [*module, "--now", clock.now().isoformat()] if timed else module

    return [Child(role, command(role), {"env": environment}) for role in ("worker", "daemon", "web")]


def _send_new_orders(plant: Plant, orders: OrderFile, client: Client, url: str, stopping: threading.Event) -> bool:
    """Send the orders that the book does not have, once Redis answers. False if told to stop before then."""
    if orders.notes:
        log("run.orders_noted", notes=orders.notes)
    away = False
    while not stopping.is_set():
        try:
            book = current_book(plant, client)
            events, differ = new_arrivals(orders, plant, book)
            client.send([*events, *new_parts(orders.parts(), book)])
        except RedisError as error:
            if not away:
                log("redis.unavailable", redis=without_secrets(url), error=cause_of(error))
            away = True
            stopping.wait(0.5)
            continue
        if differ:
            log("run.orders_differ", count=len(differ), order_ids=differ[:20], action="use `meltplan import`")
        return True
    return False
