"""The sheets of an xlsx, xls or ods file.

calamine reads the values. It holds a sheet as a full rectangle, so a sheet's extent is checked first, and it drops
error values and number formats, so those that change a cell's meaning are put back from the XML.
"""

from __future__ import annotations

import io
import zipfile
import zlib
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.reader.grid import Grid, Merged, check_extent
from meltplan_daemon.files.reader.sheet_xml import Repair, find_repairs
from meltplan_daemon.files.text import MEGABYTE
from meltplan_daemon.language import say

MAX_UNPACKED_BYTES = 200 * MEGABYTE
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def sheets(data: bytes, name: str) -> list[Grid]:
    damaged = say("cannot be opened as xlsx, xls or ods: it is damaged, cut short or protected by a password")
    try:
        repairs = _inspect(data, name) if data.startswith(ZIP) else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            grids = []
            for sheet in workbook.sheets_metadata:
                if sheet.typ == SheetTypeEnum.WorkSheet:
                    rows = _rows(workbook.get_sheet_by_name(sheet.name), name, repairs.get(sheet.name, []))
                    hidden = sheet.visible != SheetVisibleEnum.Visible
                    grids.append(Grid(rows, range(1, len(rows) + 1), sheet=sheet.name, hidden=hidden))
            return grids
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError):
        raise unreadable(name, damaged) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise unreadable(name, damaged) from None


def _inspect(data: bytes, name: str) -> dict[str, list[Repair]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise unreadable(name, say("unpacks to more than the limit of {n} MB", n=MAX_UNPACKED_BYTES // MEGABYTE))
        return find_repairs(archive, name)


def _rows(sheet: CalamineSheet, name: str, repairs: list[Repair]) -> list[list[Any]]:
    last_row, last_column = sheet.end or (0, 0)
    check_extent(name, last_row + 1, (last_row + 1) * (last_column + 1))
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row, column, mark in repairs:
        # calamine leaves out last rows and columns that hold no value.
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = _repaired(rows[row][column], mark)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for below in rows[top + 1 : min(bottom, last_row) + 1] if left <= last_column else ():
            # A merged id, alloy or date holds for each row. So might a number, or it might be their sum.
            below[left] = Merged(rows[top][left]) if isinstance(rows[top][left], float) else rows[top][left]
    return rows


def _repaired(value: Any, mark: str) -> Any:
    if mark.startswith("#"):
        return (mark,)
    if not isinstance(value, int | float):
        return value
    if mark.startswith("0"):
        return f"{value:0{len(mark)}.0f}" if value == int(value) else value
    return f"{value:.9f} {mark}"
