"""`meltplan backup` and `meltplan restore`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import click

from meltplan_daemon.cli import options
from meltplan_daemon.errors import InputError

if TYPE_CHECKING:
    from meltplan_daemon.store.client import Client

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Use the data folder of a `meltplan run` that is stopped, instead of a server.",
)


@click.command()
@click.argument("file", type=options.NEW_FILE, required=False)
@options.live_options
@data_dir_option
def backup(file: Path | None, plant: str | None, redis_url: str, data_dir: Path | None) -> None:
    """Write all that is stored for a plant to FILE, or to standard output. The service may keep running.

    \b
    Examples:
      meltplan backup monday.jsonl --plant plant.toml
      meltplan backup --data-dir meltplan-data | gzip > monday.jsonl.gz
    """
    from meltplan_daemon.store.backup import backup

    with stored_plant(plant, redis_url, data_dir) as client:
        options.write_result(b"".join(backup(client)), file)


@click.command()
@click.argument("file", type=click.File("rb"))
@options.redis_option
@data_dir_option
@click.option("--replace", is_flag=True, help="Discard the orders, events and heat log that the plant has there now.")
@click.option("--heat-log", "only_log", is_flag=True, help="Only add the heats that the plant's heat log lacks.")
def restore(file: BinaryIO, redis_url: str, data_dir: Path | None, replace: bool, only_log: bool) -> None:
    """Load a backup from FILE (- for standard input), whole or not at all. A running daemon takes it up.

    \b
    Examples:
      meltplan restore monday.jsonl --redis redis://localhost:6379/0
      meltplan restore monday.jsonl --data-dir meltplan-data --replace
      meltplan restore last-year.jsonl --heat-log
    """
    from meltplan_daemon.store.backup import read_header
    from meltplan_daemon.store.client import Client
    from meltplan_daemon.store.restore import restore, restore_heat_log

    if replace and only_log:
        raise InputError("--heat-log only adds to what is there, so it cannot go with --replace")
    first_line = file.readline(4096)
    plant_id = str(read_header(first_line, file.name)["plant"])
    with _server(redis_url, data_dir) as url, options.live_redis(url) as redis:
        client, lines = Client(redis, plant_id), chain([first_line], file)
        if only_log:
            click.echo(f"Added {restore_heat_log(client, lines, file.name)} heats to the heat log of {plant_id}.")
            return
        book = restore(client, lines, file.name, replace=replace)
    click.echo(
        f"Restored {plant_id}: {len(book.orders)} orders ({len(book.open)} open), revision {book.meta.revision}."
    )


@contextlib.contextmanager
def stored_plant(plant: str | None, redis_url: str, data_dir: Path | None) -> Iterator[Client]:
    """A client for a plant on a server, or in the data folder of a service that is stopped."""
    if data_dir and not data_dir.is_dir():
        raise InputError(f"--data-dir: there is no folder {data_dir}")
    with _server(redis_url, data_dir) as url, options.live_plant(plant, url) as client:
        yield client


@contextlib.contextmanager
def _server(redis_url: str, data_dir: Path | None) -> Iterator[str]:
    if data_dir is None:
        yield redis_url
        return
    from meltplan_daemon.logs import configure
    from meltplan_daemon.run.embedded import borrowed_server

    configure("cli", level="warning")
    with borrowed_server(data_dir) as url:
        yield url
