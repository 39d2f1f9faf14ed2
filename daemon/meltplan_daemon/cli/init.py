"""`meltplan init`."""

from __future__ import annotations

import datetime as dt
import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options, reading
from meltplan_daemon.errors import InputError, MeltplanError

if TYPE_CHECKING:
    from meltplan_daemon.files.mistakes import Unreadable
    from meltplan_daemon.files.reader.options import ReadOptions

MOST_MISTAKES = 10


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
@click.option("--id", "plant_id", default="my-foundry", show_default=True, help="Names the plant in Redis and logs.")
@click.option("--timezone", metavar="ZONE", help="Such as America/Sao_Paulo. Default: this machine's.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
@click.option("--from", "export", type=options.FILE, metavar="FILE", help="Your own order file, to draft [import] for.")
@reading.reader_options
def init(folder: Path, plant_id: str, timezone: str | None, force: bool, export: Path | None) -> None:
    """Write a commented plant file, and example orders and materials, to start from.

    With --from there are no example orders. The plant file gets the settings that read your file, and on a terminal
    you are asked for any that are needed.

    \b
    Examples:
      meltplan init
      meltplan init north-shop --id north --timezone America/Sao_Paulo
      meltplan init --from export.xlsx --default-alloy CF8M
    """
    from meltplan_daemon.files.starter import starter_files

    files = {folder / name: text for name, text in starter_files(plant_id, timezone).items()}
    plant_file, orders_file = folder / "plant.toml", export or folder / "orders.csv"
    if export:
        del files[folder / "orders.csv"]
    if not force and (present := [str(path) for path in files if path.exists()]):
        raise InputError(f"there is already {' and '.join(present)}; nothing was written. --force replaces them")
    if export:
        files[plant_file] = _drafted(files[plant_file], export, folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MeltplanError(f"cannot make {folder}: {error.strerror}") from None
    for path, text in files.items():
        options.write_result(text, path)
    plant, orders = (shlex.quote(str(path)) for path in (plant_file, orders_file))
    written = ", ".join(shlex.quote(str(path)) for path in files)
    to_fill_in = "your furnaces and hours in the plant file" if export else "your furnaces, hours and orders in them"
    click.echo(
        f"Wrote {written}. Put {to_fill_in}, then:\n"
        f"  meltplan plan {orders} --plant {plant}\n"
        f"  meltplan run --plant {plant} --orders {orders}"
    )
    if (materials := folder / "materials.csv") in files:
        click.echo(
            f"For charge sheets, add --materials {shlex.quote(str(materials))}. Its figures and the plant file's "
            "limits are examples:\ncheck them against your own standard."
        )


def _drafted(plant_text: str, export: Path, folder: Path) -> str:
    from meltplan_daemon.files.drafting import with_import_table
    from meltplan_daemon.files.glimpse import totals_of
    from meltplan_daemon.files.mistakes import Unreadable
    from meltplan_daemon.files.plant import parse_plant_file
    from meltplan_daemon.files.reader.book_reading import Reading
    from meltplan_daemon.files.reader.source import Source

    plant, settings = parse_plant_file(plant_text, "plant.toml")
    source, settings, left_open = Source.at(export), settings.overridden(reading.given_settings()), []
    while True:
        attempt = Reading(source, settings, dt.date.today())
        try:
            file = attempt.order_file()
        except Unreadable as error:
            if sys.stdin.isatty() and (answered := _asked(error, settings)):
                settings = answered
                continue
            if not attempt.orders:
                raise
            left_open = error.mistakes[:MOST_MISTAKES]
            click.echo(f"Still to settle under [import], or in {error}", err=True)
        else:
            reading.show_notes(file.name, file.notes)
            click.echo(reading.summary(totals_of(file, plant)))
        break
    if settings.parts:  # the plant file gives it from its own folder
        settings = settings.replace(parts=os.path.relpath(settings.parts, folder))
    return with_import_table(plant_text, settings.given(), [*attempt.masters, *attempt.orders[:1]], left_open)


def _asked(error: Unreadable, settings: ReadOptions) -> ReadOptions | None:
    """The settings with the user's answer to the first question, or None if they leave it open."""
    from meltplan_daemon.files.mistakes import as_flag

    ways = [*error.mistakes[0].ways, *([("skip_bad_rows", "")] if error.skippable else [])]
    if not ways:
        return None
    shown = error.mistakes[: MOST_MISTAKES if error.skippable else 1]
    listed = [f"  {number}. {as_flag(*way)}" for number, way in enumerate(ways, start=1)]
    click.echo("\n".join(["", *(each.statement for each in shown), *listed, "  0. leave it open"]), err=True)
    while number := click.prompt("Which", type=click.IntRange(0, len(ways)), err=True):
        option, value = ways[number - 1]
        current = getattr(settings, option)
        if option == "columns" and value and "=" not in value:
            value = f"{value}={click.prompt('Heading', err=True)}"
        elif not isinstance(current, bool) and value in ("", "HEADING=VALUE"):
            value = "all" if option == "sheet" else click.prompt(as_flag(option, value), err=True)
        try:
            answer = True if isinstance(current, bool) else [value] if isinstance(current, dict) else value
            return settings.overridden({option: answer})
        except InputError as wrong:
            click.echo(str(wrong), err=True)
    return None
