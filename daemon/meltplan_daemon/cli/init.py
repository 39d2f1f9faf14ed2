"""`meltplan init`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from meltplan_daemon.cli import options
from meltplan_daemon.errors import InputError, MeltplanError


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
@click.option("--id", "plant_id", default="my-foundry", show_default=True, help="Names the plant in Redis and logs.")
@click.option("--timezone", metavar="ZONE", help="Such as America/Sao_Paulo. Default: this machine's.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
def init(folder: Path, plant_id: str, timezone: str | None, force: bool) -> None:
    """Write a commented plant file and an orders template to start from.

    \b
    Examples:
      meltplan init
      meltplan init north-shop --id north --timezone America/Sao_Paulo
    """
    from meltplan_daemon.files.starter import starter_files

    files = {folder / name: text for name, text in starter_files(plant_id, timezone).items()}
    if not force and (present := [str(path) for path in files if path.exists()]):
        raise InputError(f"there is already {' and '.join(present)}; nothing was written. --force replaces them")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MeltplanError(f"cannot make {folder}: {error.strerror}") from None
    for path, text in files.items():
        options.write_result(text, path)
    plant, orders = (shlex.quote(str(path)) for path in files)
    click.echo(
        f"Wrote {plant} and {orders}. Put your furnaces, hours and orders in them, then:\n"
        f"  meltplan plan {orders} --plant {plant}\n"
        f"  meltplan run --plant {plant} --orders {orders}"
    )
