"""`meltplan demo`."""

from __future__ import annotations

import sys
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meltplan_daemon.cli import options
from meltplan_daemon.cli.run import as_environment, redis_port_option, role_options

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client

BANNER = """\
A generated order book at the paper's foundry, just before Monday's shift. Once the first heat is melting, orders will
arrive and a furnace will fail. Ctrl-C stops it.

  Display   {display}
  Send your own urgent order from another terminal:
    redis-cli -p {port} XADD {events} '*' type order.arrived order_id RUSH-1 alloy CF8M weight_kg 42 quantity 3 priority urgent
"""  # noqa: E501


@click.command()
@redis_port_option
@options.setting("--pace", default=15.0, callback=options.seconds_up_to(3600), help="Seconds between the events.")
@role_options
def demo(redis_port: int, pace: float, http_host: str, http_port: int, **roles: Any) -> None:
    """Run a bundled example, with orders arriving and a furnace failing as you watch.

    It keeps nothing: each run starts afresh on a Monday morning.

    \b
    Example:
      meltplan demo --http-port 8080
    """
    stopping = options.stop_on_signals()

    from meltplan_daemon.cli.tables import revision_line
    from meltplan_daemon.files.orders import read_order_file
    from meltplan_daemon.files.plant import read_plant
    from meltplan_daemon.run import demo_script
    from meltplan_daemon.run.everything import Settings, run_everything

    plant_file = demo_script.EXAMPLE / "plant.toml"
    plant, orders = read_plant(plant_file), read_order_file(demo_script.EXAMPLE / "orders.csv")

    def narrate(client: Client) -> None:
        click.echo(BANNER.format(display=settings.display_url, port=redis_port, events=client.keys.events))
        script = client, pace, stopping, click.echo, lambda plan: click.echo(revision_line(plan))
        threading.Thread(target=demo_script.play, args=script, daemon=True).start()

    source = click.get_current_context().get_parameter_source("log_level")
    if source is click.core.ParameterSource.DEFAULT and sys.stderr.isatty():
        roles["log_level"] = "warning"  # on a terminal, the narration says it better
    with (
        options.service("run", roles["log_format"], roles["log_level"], plant=plant.id),
        tempfile.TemporaryDirectory(prefix="meltplan-demo-") as data_dir,
    ):
        start = demo_script.START
        environment = as_environment(roles | {"materials": demo_script.EXAMPLE / "materials.csv"})
        settings = Settings(plant_file, Path(data_dir), None, redis_port, http_host, http_port, start, environment)
        run_everything(plant, orders, settings, stopping, narrate)
