"""The tables in a web page or an XML Spreadsheet 2003, which is what many an ERP saves under the name .xls."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from html.parser import HTMLParser

from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.reader.grid import UNSAVED, Cell, Grid, Merged, check_extent
from meltplan_daemon.files.reader.sheet_xml import Attributes, local, parse
from meltplan_daemon.language import say


def sheets(text: str, name: str) -> list[Grid]:
    tables = _Tables(name)
    try:
        if re.search(r"<(\w+:)?Worksheet\b", text):
            spreadsheet = _Spreadsheet(tables)
            parse(text, spreadsheet.start, spreadsheet.end, tables.add_text)
        else:
            _Page(tables).feed(text)
    except (ValueError, AssertionError):  # the HTML parser asserts
        tables.sheets.clear()
    if not any(tables.sheets.values()):
        raise unreadable(name, say("is a web page or XML; open it in a spreadsheet and save it as xlsx or CSV"))
    return [Grid(rows, range(1, len(rows) + 1), sheet=sheet) for sheet, rows in tables.sheets.items()]


class _Tables:
    """Gathers cells in the order that both formats give them. A cell may span columns and rows."""

    def __init__(self, name: str) -> None:
        self.name, self.cell_count = name, 0
        self.sheets: dict[str, list[list[Cell]]] = {}
        self.rows: list[list[Cell]] = []
        self.spanning: dict[int, tuple[int, int, Cell]] = {}  # by column: its last row, its width and its value
        self.text: list[str] | None = None

    def start_sheet(self, title: str) -> None:
        self.rows, self.spanning = self.sheets.setdefault(title, []), {}

    def start_row(self, number: int = 0) -> None:
        check_extent(self.name, max(number, len(self.rows) + 1), self.cell_count)
        self.rows += [[] for _ in range(max(number - len(self.rows), 1))]
        self._pass_spans()

    def add_text(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)

    def add_cell(self, value: Cell, *, column: int = 0, width: int = 1, height: int = 1) -> None:
        if not self.rows:
            return
        row = self.rows[-1]
        self._extend([], column - 1 - len(row))
        if height > 1:
            self.spanning[len(row)] = len(self.rows) + height - 1, width, value
        self._extend([value], width - 1)
        self._pass_spans()

    def _pass_spans(self) -> None:
        while (span := self.spanning.get(len(self.rows[-1]))) and span[0] >= len(self.rows):
            _, width, value = span
            self._extend([Merged(value) if isinstance(value, float) else value], width - 1)

    def _extend(self, cells: list[Cell], blanks: int) -> None:
        self.cell_count += len(cells) + max(blanks, 0)
        check_extent(self.name, 0, self.cell_count)
        self.rows[-1] += cells + [""] * blanks


class _Spreadsheet:
    def __init__(self, tables: _Tables) -> None:
        self.tables = tables
        self.cell: Attributes = {}
        self.value: Cell = ""
        self.in_comment = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, said = local(tag), {local(key): value for key, value in attributes.items()}
        if tag == "Worksheet":
            self.tables.start_sheet(said.get("Name", ""))
        elif tag == "Row":
            self.tables.start_row(int(said.get("Index", 0)))
        elif tag == "Cell":
            self.cell, self.value = said, (UNSAVED,) if "Formula" in said else ""
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "Data" and not self.in_comment:
            self.cell["Type"], self.tables.text = said.get("Type", ""), []

    def end(self, tag: str) -> None:
        tag, cell = local(tag), self.cell
        if tag == "Comment":
            self.in_comment = False
        elif tag == "Data" and self.tables.text is not None:
            self.value, self.tables.text = _typed("".join(self.tables.text), cell["Type"]), None
        elif tag == "Cell":
            column, across, down = (int(cell.get(key, 0)) for key in ("Index", "MergeAcross", "MergeDown"))
            self.tables.add_cell(self.value, column=column, width=across + 1, height=down + 1)


def _typed(text: str, kind: str) -> Cell:
    with contextlib.suppress(ValueError):
        if kind in ("Number", "DateTime"):
            return float(text) if kind == "Number" else dt.date.fromisoformat(text[:10])
    return (text,) if kind == "Error" else text


class _Page(HTMLParser):
    """All its tables are one sheet, since a report often has its title, its headings and each page in a table each."""

    def __init__(self, tables: _Tables) -> None:
        super().__init__()
        self.tables = tables
        self.spans = (1, 1)
        tables.start_sheet("")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)  # a cell need not be closed
        if tag == "tr":
            self.tables.start_row()
        elif tag in ("td", "th"):
            said = dict(attrs)
            self.spans, self.tables.text = (int(said.get("colspan") or 1), int(said.get("rowspan") or 1)), []
        elif tag == "br":
            self.tables.add_text(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table") and self.tables.text is not None:
            text, self.tables.text = " ".join("".join(self.tables.text).split()), None
            # A whole number that spans rows may be their sum, like a merged one.
            value = float(text) if self.spans[1] > 1 and re.fullmatch(r"[1-9]\d{0,8}", text) else text
            self.tables.add_cell(value, width=self.spans[0], height=self.spans[1])

    def handle_data(self, data: str) -> None:
        self.tables.add_text(data)
