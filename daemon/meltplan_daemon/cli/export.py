"""`meltplan export`, and how any command writes a plan."""

from __future__ import annotations

import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_daemon.files.export import FORMATS, export_plan

if TYPE_CHECKING:
    from meltplan_solver.model.plan import Plan

output_options = options.together(
    click.option(
        "--format",
        "output_format",
        type=click.Choice(["table", *FORMATS]),
        help="Default: by the suffix of --output, else table.",
    ),
    click.option("--output", type=options.NEW_FILE, metavar="FILE", help="Write here instead of standard output."),
)


@click.command()
@options.live_options
@output_options
def export(plant: str | None, redis_url: str, output_format: str | None, output: Path | None) -> None:
    """Write the running service's plan as a workbook, CSV, a web page or JSON.

    \b
    Examples:
      meltplan export --output week.xlsx
      meltplan export --plant plant.toml --format html > week.html
    """
    output_format = chosen_format(output_format, output)
    with options.live_plant(plant, redis_url) as client:
        plan = client.plan()
    if plan is None:
        raise MeltplanError("no plan has been published yet; `meltplan status` says why")
    if plan.stale:
        click.echo(f"warning: revision {plan.revision} is being replanned", err=True)
    write_plan(plan, output_format, output)


def chosen_format(
    given: str | None, output: Path | None, source: Path | None = None, formats: Collection[str] = FORMATS
) -> str:
    """Settled before the work is done, so that none is wasted."""
    suffix = output.suffix.lower().lstrip(".") if output else ""
    suffix = "html" if suffix == "htm" else suffix
    if output and source and output.is_file() and output.samefile(source):
        raise InputError(f"--output: {output} is the order file, and would be overwritten")
    if not given and suffix in ("xls", "ods", "pdf", "tsv", *FORMATS) and suffix not in formats:
        raise InputError(f"--output: this command does not write {suffix}; it writes {', '.join(formats)}")
    chosen = given or (suffix if suffix in formats else "table")
    if chosen == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError("--format xlsx: a workbook cannot be shown in a terminal; add --output FILE")
    return chosen


def write_plan(plan: Plan, output_format: str, output: Path | None) -> None:
    if output_format == "table":
        from meltplan_daemon.cli.tables import show_plan

        show_plan(plan, output)
    elif output_format == "json":
        from meltplan_daemon.files.export.document import in_parts

        options.write_result(in_parts(plan), output)
    else:
        options.write_result(export_plan(plan, output_format), output)
