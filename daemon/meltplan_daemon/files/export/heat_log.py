"""Heats from the heat log as JSON, as one CSV table, or as a workbook."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence

from pydantic import ConfigDict, TypeAdapter

from meltplan_daemon.book.heat_log.records import LoggedHeat, LoggedPieces
from meltplan_daemon.files.export.flat import csv_of
from meltplan_daemon.files.export.tables import Row, Table, Value, charge_text

LOG_FORMATS = ("json", "csv", "xlsx")
AS_JSON = TypeAdapter(list[LoggedHeat], config=ConfigDict(defer_build=True))
HEAT = ("heat_number", "date", "start", "end", "furnace", "alloy", "status", "assumed")
LINE = ("order_id", "quantity", "part", "customer", "weight_kg", "due")
WEIGHTS = ("load_kg", "melt_kg")
COLUMNS = (
    *("heat_id", *HEAT, *LINE, "scrapped", "scrapped_heat_unknown", "scrap_reasons", "handed_to"),
    *(*WEIGHTS, "reported_by", "reason", "off_grade", "same_number", "charge"),
)


def export_heats(heats: Sequence[LoggedHeat], suffix: str, plant_id: str) -> bytes:
    if suffix == "json":
        return AS_JSON.dump_json(list(heats)) + b"\n"
    elements = list(dict.fromkeys(name for heat in heats for sample in heat.samples for name in sample.analysis))
    if suffix == "csv":
        return csv_of((*COLUMNS, *(f"sample_{name}" for name in elements)), _flat(heats))
    from meltplan_daemon.files.export.workbook import workbook_of

    tables = _heats(heats), _pieces(heats), _charges(heats), _samples(heats, elements), _scrap(heats)
    return workbook_of(tables, f"{plant_id}, heat log", dt.datetime.now(dt.UTC))


def reported_by(heat: LoggedHeat) -> str:
    return ", ".join(dict.fromkeys(report.by for report in heat.reports if report.by))


def same_number(heat: LoggedHeat) -> str:
    return ", ".join(f"{other.id} of {other.date}" for other in heat.same_number)


def handed_to(line: LoggedPieces) -> str:
    return ", ".join(f"{each.order_id}×{each.quantity}" for each in line.handed_to)


def scrapped(line: LoggedPieces, *, certain: bool) -> int:
    return sum(scrap.quantity for scrap in line.scrap if scrap.certain == certain)


def notes(heat: LoggedHeat) -> list[str]:
    """What a reader must know before trusting a heat."""
    told = {
        "assumed, not reported": heat.assumed,
        "last sample off grade": heat.off_grade,
        f"number also on {same_number(heat)}": heat.same_number,
        heat.reason or "": heat.reason,
    }
    return [words for words, applies in told.items() if applies]


def _flat(heats: Iterable[LoggedHeat]) -> Iterator[dict[str, object]]:
    """A row for each order in each heat, with the heat's last sample. A heat that poured nothing has a row too."""
    for heat in heats:
        row = {name: getattr(heat, name) for name in (*HEAT, *WEIGHTS, "reason", "off_grade")}
        row |= {"heat_id": heat.id, "reported_by": reported_by(heat), "same_number": same_number(heat)}
        row |= {"charge": charge_text(heat)}
        row |= {f"sample_{name}": share for sample in heat.samples[-1:] for name, share in sample.analysis.items()}
        if not heat.pieces:
            yield row
        for line in heat.pieces:
            yield row | {
                **{name: getattr(line, name) for name in LINE},
                "scrapped": scrapped(line, certain=True),
                "scrapped_heat_unknown": scrapped(line, certain=False),
                "scrap_reasons": ", ".join(dict.fromkeys(scrap.reason for scrap in line.scrap if scrap.reason)),
                "handed_to": handed_to(line),
            }


def _table(title: str, headings: Sequence[str], rows: Iterable[tuple[LoggedHeat, Sequence[Value]]]) -> Table:
    """Every row starts with its heat's names, so that any sheet can be filtered by them."""
    made = [
        Row((heat.date, heat.id, heat.heat_number, heat.alloy, *cells), "done" if heat.status == "failed" else "")
        for heat, cells in rows
    ]
    return Table(title, ("Date", "Heat", "Heat no.", "Alloy", *headings), made)


def _heats(heats: Iterable[LoggedHeat]) -> Table:
    def cells(heat: LoggedHeat) -> tuple[Value, ...]:
        where = heat.furnace, heat.start.time(), heat.end.time(), heat.status
        return *where, heat.load_kg, heat.melt_kg or heat.load_kg, reported_by(heat), ", ".join(notes(heat))

    headings = "Furnace", "Start", "End", "Status", "Load kg", "Melt kg", "Reported by", "Notes"
    return _table("Heats", headings, ((heat, cells(heat)) for heat in heats))


def _pieces(heats: Iterable[LoggedHeat]) -> Table:
    rows = (
        (
            heat,
            (
                heat.status,
                line.order_id,
                line.part,
                line.customer,
                line.quantity,
                line.weight_kg,
                line.due,
                handed_to(line),
            ),
        )
        for heat in heats
        for line in heat.pieces
    )
    return _table(
        "Pieces", ("Status", "Order", "Part", "Customer", "Pieces", "Piece kg", "Pour due", "Handed to"), rows
    )


def _charges(heats: Iterable[LoggedHeat]) -> Table:
    def rows(heat: LoggedHeat) -> Iterator[tuple[LoggedHeat, Sequence[Value]]]:
        charged = (("charge", each) for each in (heat.charge.materials if heat.charge else ()))
        trimmed = (("trim", each) for sample in heat.samples for each in sample.added)
        return ((heat, (stage, each.name, each.kg)) for stage, each in (*charged, *trimmed))

    return _table("Charges", ("Added as", "Material", "kg"), (row for heat in heats for row in rows(heat)))


def _samples(heats: Iterable[LoggedHeat], elements: Sequence[str]) -> Table:
    rows = (
        (heat, (each.at.time(), each.by, ", ".join((*each.low, *each.high)), *map(each.analysis.get, elements)))
        for heat in heats
        for each in heat.samples
    )
    return _table("Samples", ("Taken", "By", "Outside limits", *(f"{name} %" for name in elements)), rows)


def _scrap(heats: Iterable[LoggedHeat]) -> Table:
    """Doubtful scrap is listed under each heat that it may have come from, so it has a column of its own."""
    rows = (
        (heat, (line.order_id, each.at.date(), *counts, each.reason, each.by))
        for heat in heats
        for line in heat.pieces
        for each in line.scrap
        for counts in [(each.quantity, None) if each.certain else (None, each.quantity)]
    )
    return _table("Scrap", ("Order", "Reported", "Pieces", "Pieces, heat unknown", "Reason", "By"), rows)
