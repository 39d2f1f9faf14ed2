"""`meltplan status` and `meltplan watch`."""

from __future__ import annotations

import contextlib
import socket
import time
from typing import TYPE_CHECKING

import click
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from meltplan_daemon.cli import options, tables
from meltplan_daemon.errors import MeltplanError

if TYPE_CHECKING:
    from meltplan_daemon.store.health import Health
    from meltplan_solver.model.plan import Plan

HEADER_LINES = 14


@click.command()
@options.live_options
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@click.option(
    "--only",
    type=click.Choice(["daemon", "worker"]),
    help="For a container's health check: only whether the plant has a daemon, or this host a worker.",
)
def status(plant: str | None, redis_url: str, output_format: str, only: str | None) -> None:
    """Say whether plans are being produced. Exits with 1 if they are not.

    \b
    Example:
      meltplan status --plant plant.toml
    """
    from meltplan_daemon.store.health import health

    if only:
        _need_role(only, plant, redis_url)
        return
    with options.live_plant(plant, redis_url) as client:
        plan, state = client.plan(), health(client)
    if output_format == "json":
        click.echo(state.model_dump_json())
    else:
        tables.show(_header(plan, state))
    raise SystemExit(0 if state.ok else 1)


@click.command()
@options.live_options
def watch(plant: str | None, redis_url: str) -> None:
    """Show the coming heats, and each revision as it is published. Ctrl-C leaves.

    \b
    Example:
      meltplan watch --plant plant.toml
    """
    from redis import RedisError

    from meltplan_daemon.store.health import health

    console = Console()
    plan: Plan | None = None
    shown: object = None
    with (
        options.live_plant(plant, redis_url) as client,
        Live(console=console, screen=True, auto_refresh=False)
        if console.is_terminal
        else contextlib.nullcontext() as live,
        contextlib.suppress(KeyboardInterrupt),
    ):

        def draw() -> None:
            nonlocal shown
            state = health(client)
            if live:
                live.update(_screen(plan, state, console.height - HEADER_LINES), refresh=True)
            elif shown != (shown := (plan and plan.revision, state.troubles)):
                tables.show(_screen(plan, state, None))

        while True:
            with contextlib.suppress(RedisError):
                for news in client.follow():
                    plan = news or plan
                    draw()
            draw()
            time.sleep(1)


def _need_role(role: str, plant: str | None, redis_url: str) -> None:
    from meltplan_daemon.store.workers import pool

    if role == "worker":
        with options.live_redis(redis_url) as redis:
            alive = pool(redis, host=socket.gethostname()).slots > 0
    else:
        with options.live_plant(plant, redis_url) as client:
            alive = client.pulse() is not None
    if not alive:
        raise MeltplanError(f"the {role} is not running")
    click.echo(f"OK: the {role} is running")


def _header(plan: Plan | None, state: Health) -> RenderableType:
    from meltplan_daemon.store.health import MEANINGS

    lines = [Text(f"NOT OK: {MEANINGS[trouble]}", style="bold red") for trouble in state.troubles]
    if state.ok:
        lines.append(Text(f"OK: the daemon is running, with {state.worker_slots} worker slots", style="bold green"))
    if state.daemon and state.daemon.plant_refused:
        lines.append(tables.plain(f"An edit was refused, and the old plant stays: {state.daemon.plant_refused}"))
    if plan:
        owed = ", being replanned" if plan.stale else ""
        lines.append(tables.plain(f"{plan.plant}: revision {plan.revision} of {plan.made_at:%a %d %b %H:%M:%S}{owed}"))
        lines.append(tables.plain(" · ".join(f"{furnace.id} {furnace.status}" for furnace in plan.furnaces)))
        lines.append(tables.summary(plan))
    return Group(*lines)


def _screen(plan: Plan | None, state: Health, rows: int | None) -> RenderableType:
    if plan is None:
        return _header(plan, state)
    coming = [heat for heat in plan.heats if heat.status in ("planned", "started")][: rows and max(rows, 3)]
    latest = Text(tables.revision_line(plan))
    return Group(_header(plan, state), latest, tables.heats_table(plan, coming, pieces=False))
