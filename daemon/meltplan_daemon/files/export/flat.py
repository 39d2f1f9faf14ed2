"""The plan as one CSV table: a row for each order in each heat, and then one for each that is unplanned."""

from __future__ import annotations

import csv
import datetime as dt
import io

from meltplan_daemon.files.export.tables import Report
from meltplan_solver.model.plan import Plan

HEAT = ("date", "start", "end", "furnace", "alloy", "status", "load_kg", "melt_kg", "overload_kg", "wash_minutes")
MORE_OF_HEAT = ("light_at", "heat_number", "reason")
ORDER = ("part", "customer", "weight_kg", "priority", "due")
COLUMNS = ("heat_id", *HEAT[:6], "order_id", "quantity", *ORDER, *HEAT[6:], *MORE_OF_HEAT, "detail")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def render(plan: Plan) -> bytes:
    report, text = Report(plan), io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()

    def write(order_id: str, **cells: object) -> None:
        order = report.order(order_id)
        row = {name: getattr(order, name) for name in ("order_id", "alloy", *ORDER)} | cells
        writer.writerow({name: _cell(value) for name, value in row.items()})

    for heat in report.heats:
        cells = {name: getattr(heat, name) for name in (*HEAT, *MORE_OF_HEAT)}
        for line in heat.pieces:
            write(line.order_id, heat_id=heat.id, quantity=line.quantity, **cells)
    for left in plan.unplanned:
        write(left.order_id, status="unplanned", quantity=left.quantity, reason=left.reason, detail=left.detail)
    # Excel needs the mark to read accents; scripts are spared it where there are none.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, str):
        # A spreadsheet that is set to semicolons starts a new cell after each one.
        parts = (f"'{part}" if part.lstrip(' "').startswith(FORMULA_STARTS) else part for part in value.split(";"))
        return ";".join(parts)
    return value
