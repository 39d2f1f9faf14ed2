"""A file of any format as its sheets. The format is told from the bytes; the name is for messages."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.files.reader import grid, markup, workbook
from meltplan_daemon.files.reader.grid import Grid
from meltplan_daemon.files.text import check_size, decode, read_bytes
from meltplan_daemon.language import say


def no_such_sheet(file: str, name: str, grids: list[Grid], option: str) -> Unreadable:
    choices = tuple(each.sheet for each in grids)
    return Unreadable(
        file, [Mistake(cause=say("has no sheet {name}", name=brief(name)), option=option, choices=choices)]
    )


class Source:
    def __init__(self, data: bytes, name: str) -> None:
        check_size(data, name)
        self.data, self.name = data, name

    @classmethod
    def at(cls, path: Path) -> Source:
        return cls(read_bytes(path), str(path))

    def grids(self, encoding: str | None, fit: Callable[[Grid], Any]) -> list[Grid]:
        """Every sheet. Delimited text is one, split by the separator whose first rows `fit` rates highest."""
        opened = self._opened(encoding)
        if isinstance(opened, str):
            return [grid.delimited(opened, max(grid.openings(opened), key=fit).separator, self.name)]
        return opened

    def openings(self, encoding: str | None) -> list[Grid]:
        """Grids among whose first rows the headings are, however the file turns out to be split."""
        opened = self._opened(encoding)
        return list(grid.openings(opened)) if isinstance(opened, str) else opened

    @cached_property
    def _sheets(self) -> list[Grid]:
        sheets = workbook.sheets(self.data, self.name)
        if not any(sheet.rows for sheet in sheets):
            raise unreadable(self.name, say("is empty; it should have a row of headings"))
        return sheets

    def _opened(self, encoding: str | None) -> list[Grid] | str:
        """The sheets, or else text that is still to be split."""
        if workbook.is_workbook(self.data):
            return self._sheets
        if re.match(rb"%PDF|\x1f\x8b|\x89PNG|\xff\xd8", self.data):
            raise unreadable(self.name, say("should be CSV, TSV, xlsx, xls, ods, JSON or JSON Lines"))
        text = decode(self.data, self.name, encoding, option="encoding")
        if not text.strip():
            raise unreadable(self.name, say("is empty; it should have a row of headings"))
        if re.match(r"\s*<[?!a-zA-Z]", text):
            return markup.sheets(text, self.name)
        return [grid.records(text, self.name)] if grid.looks_like_json(text, self.name) else text
