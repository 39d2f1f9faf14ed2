"""The order reader's options, for every command that takes an order file.

They are not passed to the command: `read_options` finds them, so a command need not know what they are.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meltplan_daemon.cli import options

if TYPE_CHECKING:
    from meltplan_daemon.files.reader.lines import OrderFile
    from meltplan_daemon.files.reader.options import ReadOptions

GIVEN = "meltplan.reader"


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    if option.name == "columns":
        if not all("=" in each for each in value):
            raise click.BadParameter('should be FIELD=HEADING, such as "weight_kg=Peso un."')
        value = {name.strip(): heading for name, _, heading in (each.partition("=") for each in value)}
    context.meta.setdefault(GIVEN, {})[option.name] = value


class _Pairs(click.types.StringParamType):
    envvar_list_splitter = ";"  # headings hold spaces


def _option(flag: str, *names: str, **attributes: Any) -> Callable[[Any], Any]:
    return options.setting(flag, *names, expose_value=False, callback=_remember, **attributes)


reader_options = options.together(
    _option("--decimal", type=click.Choice(["point", "comma"]), help="The order file's decimal mark."),
    _option("--dates", type=click.Choice(["day-first", "month-first"]), help="How it writes 03/04/2027."),
    _option("--weight-unit", type=click.Choice(["kg", "g", "lb", "t"]), help="Where it names none. Default: kg."),
    _option("--quantity-is", type=click.Choice(["total", "open"]), help="Pieces ordered, or the open balance."),
    _option("--default-yield", type=float, metavar="SHARE", help="For its net weights that have no yield."),
    _option("--sheet", metavar="NAME", help="The workbook's sheet that holds the orders."),
    _option("--encoding", metavar="NAME", help="If it is not UTF-8, UTF-16 or Windows-1252."),
    _option("--column", "columns", type=_Pairs(), multiple=True, metavar="FIELD=HEADING", help="A field's column."),
)


def read_options(from_plant_file: ReadOptions) -> ReadOptions:
    context = click.get_current_context(silent=True)
    return from_plant_file.overridden(context.meta.get(GIVEN, {}) if context else {})


def order_file(path: Path, from_plant_file: ReadOptions, today: dt.date) -> OrderFile:
    from meltplan_daemon.files.orders import read_order_file

    return read_order_file(path, read_options(from_plant_file), today)


def show_notes(name: str, notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {name}: {note}", err=True)
