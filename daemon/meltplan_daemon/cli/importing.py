"""`meltplan import`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options, reading
from meltplan_daemon.errors import MeltplanError

if TYPE_CHECKING:
    from rich.console import RenderableType

    from meltplan_daemon.files.importing import Entry, Report


@click.command("import")
@click.argument("orders_file", metavar="ORDERS", type=options.FILE)
@options.plant_option
@options.redis_option
@click.option("--dry-run", is_flag=True, help="Show what would change, and send nothing.")
@click.option("--cancel-missing", is_flag=True, help="Cancel the open orders that the file does not list.")
@click.option("--overwrite", is_flag=True, help="Also undo changes that were made on the display or by events.")
@reading.reader_options
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@click.option("--wait", default=10.0, callback=options.seconds_up_to(3600), help="Seconds to wait for the daemon.")
def import_orders(
    orders_file: Path,
    plant_file: Path,
    redis_url: str,
    dry_run: bool,
    cancel_missing: bool,
    overwrite: bool,
    output_format: str,
    wait: float,
) -> None:
    """Bring a running service's book up to date with an order file.

    Only the differences are sent, all together or not at all. Poured pieces are never cast again.

    \b
    Examples:
      meltplan import orders.xlsx --plant plant.toml --dry-run
      meltplan import carteira.csv --plant plant.toml --dates day-first --cancel-missing
    """
    from meltplan_daemon.cli import tables
    from meltplan_daemon.files.importing import current_book, prepare_import
    from meltplan_daemon.files.plant import read_plant_file
    from meltplan_daemon.files.text import read_bytes

    plant, import_table = read_plant_file(plant_file)
    data, name, settings = read_bytes(orders_file), str(orders_file), reading.read_options(import_table)
    with options.live_plant(plant_file, redis_url) as client:
        book = current_book(plant, client)
        prepared = prepare_import(data, name, settings, plant, book, cancel_missing=cancel_missing, overwrite=overwrite)
        stream_ids = [] if dry_run else client.send(prepared.events)
        if output_format == "json":
            click.echo(prepared.report.model_dump_json())
        else:
            reading.show_notes(name, prepared.report.notes)
            tables.show(_report(prepared.report, dry_run))
        outcomes = client.await_outcomes(stream_ids, wait)
    if refused := [outcome.reason for outcome in outcomes if outcome.status == "rejected"]:
        heading = f"the book changed during the import, and {len(refused)} of its events were refused; import again"
        raise MeltplanError("\n  ".join([heading, *refused[:20]]))
    if outcomes and outcomes[-1].status == "queued":
        click.echo("note: the events are queued, and the daemon will apply them when it reaches them", err=True)


def _report(report: Report, dry_run: bool) -> RenderableType:
    from rich.console import Group

    from meltplan_daemon.cli.tables import MAX_ROWS, kg, plain, table

    sections = {
        "Added": report.added,
        "Changed": report.changed,
        "Cancelled": report.cancelled,
        "Kept as in the book": report.kept,
        "Not in the file (--cancel-missing cancels them)": report.missing,
    }
    shown: list[RenderableType] = []
    for title, entries in sections.items():
        made = table(title, ">Row", "Order", "Alloy", ">Pieces", ">Piece kg", "Due", "")
        for each in entries[:MAX_ROWS]:
            cells = each.row or "", each.order_id, each.alloy, each.quantity, kg(each.weight_kg), each.due or ""
            made.add_row(*map(plain, (*cells, _detail(each))))
        if len(entries) > MAX_ROWS:
            made.caption = f"and {len(entries) - MAX_ROWS:,} more; --format json lists them all"
            made.caption_justify = "left"
        shown += [made] if entries else []
    counts = (
        f"{len(report.added):,} added, {len(report.changed):,} changed, {len(report.cancelled):,} cancelled, "
        f"{len(report.kept):,} kept, {report.unchanged:,} unchanged, {len(report.missing):,} not in the file"
    )
    return Group(*shown, plain(f"Dry run, nothing was sent: {counts}" if dry_run else counts, "bold"))


def _detail(entry: Entry) -> str:
    def shown(value: object) -> object:
        return "none" if value in (None, "") else value

    between = ", file has" if entry.reason else " →"
    changes = (f"{each.field} {shown(each.book)}{between} {shown(each.file)}" for each in entry.differences)
    return "; ".join(changes) or entry.reason
