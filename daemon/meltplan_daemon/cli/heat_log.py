"""`meltplan heat-log`."""

from __future__ import annotations

from pathlib import Path

import click
from pydantic import ValidationError

from meltplan_daemon.cli import options
from meltplan_daemon.cli.backup import data_dir_option, stored_plant
from meltplan_daemon.cli.export import chosen_format
from meltplan_daemon.errors import InputError, mistakes
from meltplan_daemon.files.export.heat_log import LOG_FORMATS, export_heats


@click.command("heat-log")
@click.option("--order", "order_id", metavar="ID", help="The heats that held this order.")
@click.option("--part", metavar="PART", help="The heats that held this part.")
@click.option("--heat-number", metavar="N", help="The heat with this number, and every order in it.")
@click.option("--heat", "heat_id", metavar="ID", help="The heat with this id in the plan, such as H-0042.")
@click.option("--since", metavar="DATE", help="From this date on.")
@click.option("--until", metavar="DATE", help="Up to this date, inclusive.")
@click.option("--limit", metavar="N", help="Only the latest N.")
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", *LOG_FORMATS]),
    help="Default: by the suffix of --output, else table.",
)
@click.option("--output", type=options.NEW_FILE, metavar="FILE", help="Write here instead of standard output.")
@options.live_options
@data_dir_option
def heat_log(
    output_format: str | None,
    output: Path | None,
    plant: str | None,
    redis_url: str,
    data_dir: Path | None,
    **wanted: str | None,
) -> None:
    """List poured and failed heats, however old, oldest first. A single heat is shown in full.

    \b
    Examples:
      meltplan heat-log --order A-1017
      meltplan heat-log --heat-number 27-0113
      meltplan heat-log --since 2027-01-01 --output heats.xlsx
    """
    from meltplan_daemon.store.heat_log.reader import HeatLog, Lookup

    output_format = chosen_format(output_format, output, formats=LOG_FORMATS)
    try:
        lookup = Lookup.model_validate(wanted)
    except ValidationError as error:
        flags = {each.name: each.opts[0] for each in click.get_current_context().command.params}
        raise InputError("; ".join(f"{flags[name]}: {cause}" for name, cause in mistakes(error))) from None
    with stored_plant(plant, redis_url, data_dir) as client:
        log = HeatLog(client.redis, client.keys)
        heats = log.heats(log.find(lookup))
    if output_format == "table":
        from meltplan_daemon.cli.heat_log_tables import show_heats

        show_heats(heats, output)
    else:
        options.write_result(export_heats(heats, output_format, client.keys.plant_id), output)
