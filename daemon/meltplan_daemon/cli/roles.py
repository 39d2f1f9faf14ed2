"""`meltplan daemon` and `meltplan worker`."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

import click

from meltplan_daemon.cli import options


@click.command()
@options.role_plant_options
@options.materials_option
@options.redis_option
@options.now_option
@options.search_option
@options.log_options
def daemon(
    plant_file: Path,
    plant_id: str | None,
    materials_file: Path | None,
    redis_url: str,
    now: dt.datetime | None,
    search_seconds: float,
    log_format: str | None,
    log_level: str,
) -> None:
    """Apply one plant's events and publish its plans.

    An edit to the plant file or the materials is taken up as it runs. A second daemon for the same plant stands by,
    and takes over if the first stops.

    \b
    Example:
      meltplan daemon --plant plant.toml --redis redis://localhost:6379/0
    """
    stopping = options.stop_on_signals()

    from meltplan_daemon.clock import Clock
    from meltplan_daemon.files.setup import SetupFiles
    from meltplan_daemon.scheduler.daemon import Daemon
    from meltplan_daemon.scheduler.watch import Watch

    files = SetupFiles(plant_file, materials_file)
    setup = options.starting_setup(files, plant_id, redis_url)
    with options.service("daemon", log_format, log_level, plant=setup.plant.id):
        Daemon(Watch(files, setup), redis_url, Clock(setup.plant, now), search_seconds, stopping).run()


@click.command()
@options.redis_option
@options.concurrency_option
@options.log_options
def worker(redis_url: str, concurrency: int, log_format: str | None, log_level: str) -> None:
    """Solve for every plant on a server. Start as many as you like.

    \b
    Example:
      meltplan worker --redis redis://localhost:6379/0 --concurrency 4
    """
    from meltplan_daemon.worker.process import serve

    with options.service("worker", log_format, log_level):
        raise SystemExit(serve(redis_url, concurrency))
