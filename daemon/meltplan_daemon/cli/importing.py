"""`meltplan import`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options, reading
from meltplan_daemon.errors import MeltplanError

if TYPE_CHECKING:
    from rich.console import RenderableType

    from meltplan_daemon.files.import_report import Difference, Entry
    from meltplan_daemon.files.uploads import FullReport


@click.command("import")
@click.argument("orders_file", metavar="[ORDERS]", type=options.FILE, required=False)
@options.plant_option
@options.redis_option
@click.option("--dry-run", is_flag=True, help="Show what would change, and send nothing.")
@click.option("--cancel-missing", is_flag=True, help="Cancel the open orders that the file does not list.")
@click.option("--overwrite", is_flag=True, help="Also undo changes that were made on the display or by events.")
@click.option("--save", is_flag=True, help="Keep the reading options in the service, for files with these headings.")
@click.option("--use-saved/--ignore-saved", default=True, help="Whether to read the file as was saved for it.")
@reading.reader_options
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@click.option("--wait", default=10.0, callback=options.seconds_up_to(3600), help="Seconds to wait for the daemon.")
def import_orders(
    orders_file: Path | None,
    plant_file: Path,
    redis_url: str,
    dry_run: bool,
    cancel_missing: bool,
    overwrite: bool,
    save: bool,
    use_saved: bool,
    output_format: str,
    wait: float,
) -> None:
    """Bring a running service's book up to date with an order file, a part master, or both.

    Only the differences are sent, all together or not at all. Poured pieces are never cast again.

    \b
    Examples:
      meltplan import orders.xlsx --plant plant.toml --dry-run
      meltplan import carteira.csv --plant plant.toml --dates day-first --cancel-missing
      meltplan import --parts parts.xlsx --plant plant.toml --dry-run
    """
    from meltplan_daemon.cli import tables
    from meltplan_daemon.files.importing import current_book
    from meltplan_daemon.files.plant import read_plant_file
    from meltplan_daemon.files.reader.source import Source
    from meltplan_daemon.files.uploads import Request, Upload

    plant, import_table = read_plant_file(plant_file)
    settings = reading.given_settings()
    parts_file = settings.pop("parts", None) or (None if orders_file else import_table.parts)
    if not (orders_file or parts_file):
        raise click.UsageError("give an order file, a part master with --parts, or both")
    orders, parts = (Source.at(Path(path)) if path else None for path in (orders_file, parts_file))
    request = Request(orders, parts, settings, cancel_missing, overwrite, use_saved, save)
    with options.live_plant(plant_file, redis_url) as client:
        report, events = Upload(request, plant, import_table, current_book(plant, client)).prepare()
        stream_ids = [] if dry_run else client.send(events)
        if output_format == "json":
            click.echo(report.model_dump_json())
        else:
            reading.show_notes(str(orders_file or parts_file), report.notes)
            tables.show(_report(report, dry_run))
        outcomes = client.await_outcomes(stream_ids, wait)
    if refused := [outcome.reason for outcome in outcomes if outcome.status == "rejected"]:
        heading = f"the book changed during the import, and {len(refused)} of its events were refused; import again"
        raise MeltplanError("\n  ".join([heading, *refused[:20]]))
    if outcomes and outcomes[-1].status == "queued":
        click.echo("note: the events are queued, and the daemon will apply them when it reaches them", err=True)


def _report(report: FullReport, dry_run: bool) -> RenderableType:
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
    if parts := report.parts:
        made = table("Changed parts", "Part", "")
        for part in parts.changed[:MAX_ROWS]:
            made.add_row(plain(part.part), plain(_changes(part.differences, " →")))
        shown += [made] if parts.changed else []
        counts += f"; parts: {parts.added:,} added, {len(parts.changed):,} changed, {parts.unchanged:,} unchanged"
    shown += [plain(reading.summary(report.totals))] if report.totals else []
    return Group(*shown, plain(f"Dry run, nothing was sent: {counts}" if dry_run else counts, "bold"))


def _detail(entry: Entry) -> str:
    return _changes(entry.differences, ", file has" if entry.reason else " →") or entry.reason


def _changes(differences: Iterable[Difference], between: str) -> str:
    def shown(value: object) -> object:
        return "none" if value in (None, "") else value

    return "; ".join(f"{each.field} {shown(each.book)}{between} {shown(each.file)}" for each in differences)
