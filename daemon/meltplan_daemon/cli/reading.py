"""The order reader's options, for every command that takes an order file.

They are not passed to the command: `given_settings` finds them, so a command need not know what they are.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meltplan_daemon.cli import options

if TYPE_CHECKING:
    from meltplan_daemon.files.glimpse import Totals
    from meltplan_daemon.files.reader.lines import OrderFile
    from meltplan_daemon.files.reader.options import ReadOptions

GIVEN = "meltplan.reader"


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    if context.get_parameter_source(str(option.name)) != click.core.ParameterSource.DEFAULT:
        context.meta.setdefault(GIVEN, {})[option.name] = value


class _Pairs(click.types.StringParamType):
    envvar_list_splitter = ";"  # headings hold spaces


class _Sheets(click.types.StringParamType):
    envvar_list_splitter = "/"  # which no sheet's name may hold


def _option(flag: str, *names: str, **attributes: Any) -> Callable[[Any], Any]:
    return options.setting(flag, *names, expose_value=False, callback=_remember, **attributes)


def _pairs(flag: str, name: str, metavar: str, help: str) -> Callable[[Any], Any]:
    return _option(flag, name, type=_Pairs(), multiple=True, metavar=metavar, help=help)


reader_options = options.together(
    _option("--decimal", type=click.Choice(["point", "comma"]), help="The order file's decimal mark."),
    _option("--dates", type=click.Choice(["day-first", "month-first"]), help="How it writes 03/04/2027."),
    _option("--weight-unit", type=click.Choice(["kg", "g", "lb", "t"]), help="Where it names none. Default: kg."),
    _option("--weight-is", type=click.Choice(["piece", "mould", "line"]), help="What its weight column weighs."),
    _option("--quantity-is", type=click.Choice(["total", "open"]), help="Pieces ordered, or the open balance."),
    _option("--default-yield", type=float, metavar="SHARE", help="For its net weights that have no yield."),
    _option("--default-alloy", metavar="NAME", help="For its lines that name no alloy."),
    _option("--alloy-pattern", metavar="PATTERN", help='Where the alloy is in a code, such as "*-(*)" or "??(???)*".'),
    _option("--parts", type=click.Path(exists=True, dir_okay=False), help="A part master, for what the lines lack."),
    _option("--parts-sheet", metavar="NAME", help="The sheet that holds the part master."),
    _option("--sheet", type=_Sheets(), multiple=True, metavar="NAME", help="A sheet of orders; repeat it, or say all."),
    _option("--encoding", metavar="NAME", help="If it is not UTF-8, UTF-16 or Windows-1252."),
    _option("--fill-down", is_flag=True, help="A row with no order number continues the order above."),
    _option("--skip-bad-rows", is_flag=True, help="Name the rows that have mistakes, and take the others."),
    _pairs("--column", "columns", "FIELD=HEADING", "A field's column, in the orders or the part master."),
    _pairs("--only", "only", "HEADING=VALUE", "Take only the rows with this value; * stands for anything."),
    _pairs("--exclude", "exclude", "HEADING=VALUE", "Leave out the rows with this value."),
    _pairs("--priority-word", "priorities", "WORD=LEVEL", "What a word or rank in the priority column means."),
    _pairs("--status-word", "statuses", "WORD=STATUS", "What a word in the status column means."),
)


def given_settings() -> dict[str, Any]:
    context = click.get_current_context(silent=True)
    return dict(context.meta.get(GIVEN, {})) if context else {}


def order_file(path: Path, from_plant_file: ReadOptions, today: dt.date) -> OrderFile:
    from meltplan_daemon.files.orders import read_order_file

    return read_order_file(path, from_plant_file.overridden(given_settings()), today)


def parts_file(from_plant_file: ReadOptions, today: dt.date) -> OrderFile | None:
    """The part master that the settings name, if any, as an order file with no lines."""
    from meltplan_daemon.files.orders import read_parts_file

    settings = from_plant_file.overridden(given_settings())
    return read_parts_file(Path(settings.parts), settings, today) if settings.parts else None


def show_notes(name: str, notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {name}: {note}", err=True)


def summary(totals: Totals) -> str:
    from meltplan_daemon.errors import brief
    from meltplan_daemon.files.mistakes import some

    alloys = some([f"{brief(each.alloy)} {each.kg:,.0f} kg" for each in totals.alloys])
    figures = f"The file has {totals.lines:,} open lines, {totals.pieces:,} pieces and {totals.kg:,.0f} kg"
    return f"{figures}: {alloys}" if alloys else figures
