"""A file of any format as its sheets. The format is told from the bytes; the name is for messages."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.reader import grid, workbook
from meltplan_daemon.files.reader.grid import Grid
from meltplan_daemon.files.text import check_size, decode
from meltplan_daemon.language import say


def open_grids(
    data: bytes, name: str, encoding: str | None, fit: Callable[[Grid], Any], sheet: str | None
) -> list[Grid]:
    check_size(data, name)
    if workbook.is_workbook(data):
        if grids := [each for each in workbook.sheets(data, name, sheet) if each.rows]:
            return grids
        raise unreadable(name, say("is empty; it should have a row of headings"))
    if re.match(rb"%PDF|\x1f\x8b|\x89PNG|\xff\xd8", data):
        raise unreadable(name, say("should be CSV, TSV, xlsx, xls, ods, JSON or JSON Lines"))
    text = decode(data, name, encoding, option="encoding")
    if not text.strip():
        raise unreadable(name, say("is empty; it should have a row of headings"))
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise unreadable(name, say("is a web page or XML; open it in a spreadsheet and save it as xlsx or CSV"))
    if grid.looks_like_json(text, name):
        return [grid.records(text, name)]
    return [grid.delimited(text, max(grid.openings(text), key=fit).separator, name)]
