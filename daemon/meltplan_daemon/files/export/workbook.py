"""Tables as an xlsx workbook, a sheet for each, set up for printing."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import xlsxwriter

from meltplan_daemon.files.export.tables import Report, Table, Value
from meltplan_solver.model.plan import Plan

WIDEST = 60
HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#26303A"}
TONES: dict[str, dict[str, Any]] = {
    "urgent": {"bg_color": "#FDE3E0", "font_color": "#9B1C11"},
    "late": {"bg_color": "#FFF2D1"},
    "done": {"font_color": "#77808A"},
    "": {},
}
KINDS: dict[str, dict[str, Any]] = {
    "date": {"num_format": "ddd dd mmm yyyy", "align": "left"},
    "time": {"num_format": "hh:mm", "align": "left"},
    "share": {"num_format": "0%"},
    "float": {"num_format": "#,##0.0##"},
    "per cent": {"num_format": "0.00##"},
    "int": {"num_format": "0"},
    # Text that is edited in its cell stays text too.
    "str": {"num_format": "@", "indent": 1},
    "long": {"text_wrap": True, "quote_prefix": True, "indent": 1},
}


def render(plan: Plan) -> bytes:
    report = Report(plan)
    return workbook_of(report.tables(), report.caption, plan.made_at)


def workbook_of(tables: Iterable[Table], caption: str, made_at: dt.datetime) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": caption, "created": made_at.astimezone(dt.UTC)})

        @cache
        def style(kind: str, tone: str, starts_group: bool) -> Any:
            rule = {"top": 1, "top_color": "#9AA3AD"} if starts_group else {}
            return workbook.add_format({"valign": "top"} | KINDS[kind] | TONES[tone] | rule)

        for table in tables:
            _write(workbook, table, caption, style)
    return content.getvalue()


def _write(workbook: Any, table: Table, caption: str, style: Callable[[str, str, bool], Any]) -> None:
    sheet = workbook.add_worksheet(table.title)
    widths = [len(heading) + 4 for heading in table.headings]
    for row, (cells, tone, starts_group) in enumerate(table.rows, start=1):
        for column, value in enumerate(cells):
            kind = _kind(table.headings[column], value)
            write = sheet.write_string if isinstance(value, str) and value else sheet.write
            write(row, column, value, style(kind, tone, starts_group))
            widths[column] = max(widths[column], 17 if kind == "date" else len(str(value or "")) + 3)
    heading_style = workbook.add_format(HEADING)
    for column, heading in enumerate(table.headings):
        sheet.write_string(0, column, heading, heading_style)
        sheet.set_column(column, column, min(widths[column], WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), len(table.headings) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header(f"&L{table.title}&R{caption.replace('&', '&&')}")
    sheet.set_footer("&R&P / &N")


def _kind(heading: str, value: Value) -> str:
    if value is None or isinstance(value, str):
        return "long" if len(value or "") > WIDEST - 3 else "str"
    return "share" if heading == "Fill" else "per cent" if heading.endswith("%") else type(value).__name__
