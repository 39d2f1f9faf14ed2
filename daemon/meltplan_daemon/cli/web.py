"""`meltplan web`."""

from __future__ import annotations

import click

from meltplan_daemon.cli import options


@click.command()
@options.plant_option
@options.redis_option
@options.now_option
@options.http_options
@options.log_options
def web(**settings: object) -> None:
    """Serve the shop-floor display and the HTTP API."""
    options.stop_on_signals().wait()
