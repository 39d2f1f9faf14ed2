"""The sheets of an xlsx, xls or ods file.

calamine reads the values. It holds a sheet as a full rectangle, so a sheet's extent is checked first, and it drops
error values and number formats, so those that change a cell's meaning are put back from the XML.
"""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.files.reader.grid import Grid, check_extent
from meltplan_daemon.files.reader.words import UNITS, plain
from meltplan_daemon.files.text import MEGABYTE

MAX_UNPACKED_BYTES = 200 * MEGABYTE
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DAMAGED = "cannot be opened as xlsx, xls or ods: it is damaged, cut short or protected by a password"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def sheets(data: bytes, name: str, wanted: str | None) -> Iterator[Grid]:
    """The sheet that is asked for, or else each visible one."""
    try:
        repairs = _inspect(data, name) if data.startswith(ZIP) else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            for title in _titles(workbook, name, wanted):
                yield _grid(workbook.get_sheet_by_name(title), name, repairs.get(title, []))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError):
        raise unreadable(name, DAMAGED) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise unreadable(name, DAMAGED) from None


def _titles(workbook: CalamineWorkbook, name: str, wanted: str | None) -> list[str]:
    every = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in every if sheet.visible == SheetVisibleEnum.Visible]
    if found := [sheet.name for sheet in every if sheet.name.strip().casefold() == wanted.casefold()]:
        return found
    choices = tuple(sheet.name for sheet in every)
    raise Unreadable(name, [Mistake(cause=f"has no sheet {brief(wanted)}", option="sheet", choices=choices)])


Repair = tuple[int, int, str]  # row, column, and "#REF!", "00000" or a unit


def _grid(sheet: CalamineSheet, name: str, repairs: list[Repair]) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    check_extent(name, last_row + 1, (last_row + 1) * (last_column + 1))
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row, column, mark in repairs:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = _repaired(rows[row][column], mark)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for below in rows[top + 1 : bottom + 1] if left <= last_column else ():
            # A merged id, alloy or date holds for each row. So might a number, or it might be their sum.
            below[left] = Merged(rows[top][left]) if isinstance(rows[top][left], float) else rows[top][left]
    return Grid(rows, range(1, len(rows) + 1), sheet=sheet.name)


class Merged(float):
    """A number in a cell that is merged with the one above."""


def _repaired(value: Any, mark: str) -> Any:
    if mark.startswith("#"):
        return (mark,)
    if not isinstance(value, int | float):
        return value
    if mark.startswith("0"):
        return f"{value:0{len(mark)}.0f}" if value == int(value) else value
    return f"{value:.9f} {mark}"


def _inspect(data: bytes, name: str) -> dict[str, list[Repair]]:
    """Refuse what is too big, and return each sheet's repairs."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise unreadable(name, f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB")
        # zipfile stops at the declared size, so a part that understates it fails its checksum here.
        parts = {member.filename: archive.read(member) for member in archive.infolist()}
    for table in re.split(rb"<table:table[ >]", parts.get("content.xml", b""))[1:]:
        check_extent(name, *_ods_extent(table))
    marks = _marking_styles(parts.get("xl/styles.xml", b""))
    targets = {
        each["Id"]: each["Target"] for each in _tags(parts.get("xl/_rels/workbook.xml.rels", b""), "Relationship")
    }
    repairs = {}
    for sheet in _tags(parts.get("xl/workbook.xml", b""), "sheet"):
        xml = parts.get(posixpath.join("/xl", targets.get(sheet.get("id", ""), "")).lstrip("/"), b"")
        check_extent(name, *_xlsx_extent(xml))
        repairs[sheet["name"]] = list(_repairs(xml, marks))
    return repairs


def _tags(xml: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each such element."""
    found = re.findall(rf'<(?:\w+:)?{tag}\s((?:[^<>"]|"[^"]*")*+)>', xml.decode(errors="replace"))
    return [{key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', each)} for each in found]


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """Rows and cells out to the farthest value. Cells that only have a style do not count."""
    last = re.search(rb' r="[A-Z]+(\d+)"', xml[xml.rfind(b' r="', 0, max(xml.rfind(b"</c>"), 0)) :][:40])
    rows = int(last[1]) if last else 0
    wide = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    return rows, rows * (1 + max(map(_column_index, wide), default=0))


def _ods_extent(table: bytes) -> tuple[int, int]:
    """An ods file says how often a row or cell repeats; repeats after the last value are only padding."""
    used = table[: max(table.rfind(b"office:value-type"), 0)]
    rows = used.count(b"</table:table-row>") + sum(map(int, re.findall(rb'number-rows-repeated="(\d+)"', used)))
    widest = 1
    for repeat in re.finditer(rb'number-columns-repeated="(\d{2,})"', table):
        start, end = table.rfind(b"<", 0, repeat.start()), table.find(b"</table:table-row>", repeat.end())
        if table.startswith(b"<table:table-cell", start) and b"office:value-type" in table[start:end]:
            widest = max(widest, int(repeat[1]))
    return rows, (rows + 1) * widest


def _marking_styles(styles: bytes) -> dict[bytes, str]:
    """The cell styles that pad a number with zeros, or show a unit other than kilograms after it."""
    marks = {}
    for each in _tags(styles, "numFmt"):
        code = each.get("formatCode", "")
        unit = UNITS.get(plain(re.sub(r"[#\d\\]", "", code.partition(";")[0])))
        if re.fullmatch("00+", code) or unit not in (None, "kg"):
            marks[each["numFmtId"]] = unit or code
    cell_styles = _tags(styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0], "xf")
    formats = (style.get("numFmtId", "") for style in cell_styles)
    return {b"%d" % index: marks[each] for index, each in enumerate(formats) if each in marks}


def _repairs(xml: bytes, marks: dict[bytes, str]) -> Iterator[Repair]:
    if marks:
        for letters, row, style in re.findall(rb'<c r="([A-Z]+)(\d+)" s="(%b)"' % b"|".join(marks), xml):
            yield int(row) - 1, _column_index(letters), marks[style]
    if b' t="e"' in xml:
        failed = rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>(#[^<]*)'
        for letters, row, error in re.findall(failed, xml):
            yield int(row) - 1, _column_index(letters), error.decode(errors="replace")
