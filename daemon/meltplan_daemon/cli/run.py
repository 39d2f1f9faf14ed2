"""`meltplan run`."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meltplan_daemon.cli import options, reading
from meltplan_daemon.cli.moulds import tell_of_first_plan

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client

redis_port_option = options.setting(
    "--redis-port", type=options.PORT, default=options.REDIS_PORT, help="The embedded server's port."
)
role_options = options.together(
    options.http_options, options.concurrency_option, options.search_option, options.log_options
)


def as_environment(settings: dict[str, Any]) -> dict[str, str]:
    return {f"MELTPLAN_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


@click.command()
@options.plant_option
@options.setting("--orders", "orders_file", type=options.FILE, metavar="FILE", help="Add these, if they are new.")
@reading.reader_options
@options.materials_option
@options.setting(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default="meltplan-data",
    help="Where the embedded server keeps its data.",
)
@redis_port_option
@options.setting("--redis", "redis_url", metavar="URL", help="Use this server instead of the embedded one.")
@options.now_option
@role_options
def run(
    plant_file: Path,
    orders_file: Path | None,
    materials_file: Path | None,
    data_dir: Path,
    redis_port: int,
    redis_url: str | None,
    now: dt.datetime | None,
    http_host: str,
    http_port: int,
    **roles: Any,
) -> None:
    """Run everything on this machine: server, daemon, worker and display.

    Ctrl-C stops it all. Started again with the same data folder, it carries on where it stopped.

    \b
    Examples:
      meltplan run --plant plant.toml --orders orders.csv
      meltplan run --plant plant.toml --redis redis://localhost:6379/0
    """
    stopping = options.stop_on_signals()

    from meltplan_daemon.book.offline import planner_for
    from meltplan_daemon.clock import Clock
    from meltplan_daemon.files.orders import open_orders
    from meltplan_daemon.files.setup import SetupFiles, read_setup
    from meltplan_daemon.run.everything import Settings, run_everything

    setup = read_setup(SetupFiles(plant_file, materials_file))
    plant = setup.plant
    start = Clock(plant, now).now()
    today = start.date()
    orders = (
        reading.order_file(orders_file, setup.reading, today)
        if orders_file
        else reading.parts_file(setup.reading, today)
    )
    if orders:
        planner_for(plant, start, open_orders(orders))  # what the daemon would refuse is refused here, all at once
    environment = as_environment(roles | {"materials": materials_file})
    settings = Settings(plant_file, data_dir, redis_url, redis_port, http_host, http_port, now, environment)

    def on_ready(client: Client) -> None:
        click.echo(f"Display: {settings.display_url}")
        tell_of_first_plan(client, stopping, click.echo)

    with options.service("run", roles["log_format"], roles["log_level"], plant=plant.id):
        run_everything(plant, orders, settings, stopping, on_ready)
