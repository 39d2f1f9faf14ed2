"""`meltplan web`."""

from __future__ import annotations

import datetime as dt
import signal
import sys
from pathlib import Path

import click

from meltplan_daemon.cli import options


@click.command()
@options.role_plant_options
@options.redis_option
@options.now_option
@options.http_options
@options.log_options
def web(
    plant_file: Path,
    plant_id: str | None,
    redis_url: str,
    now: dt.datetime | None,
    http_host: str,
    http_port: int,
    log_format: str | None,
    log_level: str,
    **access_options: str | None,
) -> None:
    """Serve the shop-floor display and the HTTP API.

    \b
    Examples:
      meltplan web --plant plant.toml
      MELTPLAN_VIEW_TOKEN=... MELTPLAN_ACT_TOKEN=... meltplan web --plant plant.toml --http-host 0.0.0.0
    """
    # uvicorn takes these signals over while it serves, and raises them again once it has shut down.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))

    from meltplan_daemon.web.access import Access

    access = Access(http_host, **access_options)

    from meltplan_daemon.clock import Clock
    from meltplan_daemon.files.setup import SetupFiles
    from meltplan_daemon.web.server import serve

    setup = options.starting_setup(SetupFiles(plant_file), plant_id, redis_url)
    with options.service("web", log_format, log_level, plant=setup.plant.id):
        serve(setup, redis_url, Clock(setup.plant, now), access, http_port)
