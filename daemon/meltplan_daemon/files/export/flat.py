"""The plan as one CSV table: a row for each order in each heat, and then one for each that is unplanned."""

from __future__ import annotations

import csv
import datetime as dt
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence

from meltplan_daemon.files.export.tables import Report, charge_text
from meltplan_solver.model.plan import Plan

HEAT = ("date", "start", "end", "furnace", "alloy", "status", "load_kg", "melt_kg", "overload_kg", "wash_minutes")
MORE_OF_HEAT = ("light_at", "heat_number", "reason")
ORDER = ("part", "customer", "weight_kg", "priority", "due")
COLUMNS = ("heat_id", *HEAT[:6], "order_id", "quantity", *ORDER, *HEAT[6:], *MORE_OF_HEAT, "detail")
LATER_COLUMNS = ("firm", "moulds", "charge")  # last, because scripts may count columns
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def render(plan: Plan) -> bytes:
    return csv_of((*COLUMNS, *LATER_COLUMNS), _rows(Report(plan)))


def _rows(report: Report) -> Iterator[dict[str, object]]:
    def row(order_id: str, **cells: object) -> dict[str, object]:
        order = report.order(order_id)
        return {name: getattr(order, name) for name in ("order_id", "alloy", *ORDER)} | cells

    for heat in report.heats:
        cells = {name: getattr(heat, name) for name in (*HEAT, *MORE_OF_HEAT)}
        cells |= {"firm": heat.firm, "charge": charge_text(heat)}
        for line in heat.pieces:
            yield row(line.order_id, heat_id=heat.id, quantity=line.quantity, moulds=line.moulds, **cells)
    for left in report.plan.unplanned:
        yield row(left.order_id, status="unplanned", quantity=left.quantity, reason=left.reason, detail=left.detail)


def csv_of(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    """No text in it is a formula to a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    # Excel needs the mark to read accents; scripts are spared it where there are none.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, str):
        # A spreadsheet that is set to semicolons starts a new cell after each one.
        parts = (f"'{part}" if part.lstrip(' "').startswith(FORMULA_STARTS) else part for part in value.split(";"))
        return ";".join(parts)
    return value
