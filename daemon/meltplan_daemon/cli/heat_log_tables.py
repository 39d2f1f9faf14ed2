"""Heats from the heat log as tables for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.console import Group, RenderableType

from meltplan_daemon.book.heat_log.records import LoggedHeat, LoggedPieces
from meltplan_daemon.cli.tables import kg, plain, show, table
from meltplan_daemon.files.export.heat_log import handed_to, notes, reported_by
from meltplan_daemon.files.export.tables import charge_text

MAX_LISTED = 500  # a terminal is no place for more, and laying them out takes seconds


def show_heats(heats: Sequence[LoggedHeat], output: Path | None) -> None:
    if not heats:
        show(plain("No heat in the log matches."), output)
        return
    listed = table("", "Date", "Time", "Heat", "Heat no.", "Furnace", "Alloy", "Status", ">Load kg", "Pieces", "Notes")
    for column in listed.columns[:8]:
        column.no_wrap = True
    for heat in heats[-MAX_LISTED:]:
        pieces = " ".join(f"{line.order_id}×{line.quantity}" for line in heat.pieces)
        scrap = [f"{line.order_id}: {words}" for line in heat.pieces if (words := _later(line)) and len(heats) > 1]
        names = heat.date, f"{heat.start:%H:%M}–{heat.end:%H:%M}", heat.id, heat.heat_number or ""
        what = heat.furnace, heat.alloy, heat.status, kg(heat.load_kg), pieces, "; ".join((*notes(heat), *scrap))
        listed.add_row(*map(plain, (*names, *what)))
    if len(heats) > MAX_LISTED:
        listed.caption = f"The latest {MAX_LISTED} of {len(heats):,} heats; --format csv, xlsx or json gives them all."
    show(Group(listed, *(_in_full(heats[0]) if len(heats) == 1 else ())), output)


def _in_full(heat: LoggedHeat) -> Iterator[RenderableType]:
    orders = table("", "Order", "Part", "Customer", ">Pieces", ">Piece kg", "Later")
    for line in heat.pieces:
        weight = kg(line.weight_kg) if line.weight_kg else ""
        orders.add_row(*map(plain, (line.order_id, line.part, line.customer, line.quantity, weight, _later(line))))
    yield orders
    if who := reported_by(heat):
        yield plain(f"Reported by {who}")
    if heat.charge:
        yield plain(f"Charge: {charge_text(heat)}")
    for sample in heat.samples:
        if sample.added:
            yield plain("Trim: " + ", ".join(f"{each.name} {kg(each.kg)} kg" for each in sample.added))
        analysis = ", ".join(f"{name} {share:g}%" for name, share in sample.analysis.items())
        outside = f" (outside limits: {', '.join((*sample.low, *sample.high))})" if sample.off_grade else ""
        yield plain(f"Sample at {sample.at:%H:%M}: {analysis}{outside}")


def _later(line: LoggedPieces) -> str:
    scrap = (
        f"{each.quantity} scrapped on {each.at:%Y-%m-%d}"
        + (f" ({each.reason})" if each.reason else "")
        + ("" if each.certain else " from this heat or another")
        for each in line.scrap
    )
    return ", ".join((*scrap, *([f"castings handed to {handed_to(line)}"] if line.handed_to else ())))
