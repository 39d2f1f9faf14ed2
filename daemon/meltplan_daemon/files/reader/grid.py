"""A file of any format as rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic_core import from_json

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.language import say

MAX_ROWS = 200_000
MAX_CELLS = 6_000_000
HEADING_ROWS = 50  # how far down the headings are looked for
SEPARATORS = ",;\t|"

UNSAVED = "#UNSAVED"  # the error in the cell of a formula that was never calculated

Cell = Any  # text, a number, a date or a flag; blank is "", and an error is its text in a tuple


class Merged(float):
    """A number in a cell that is merged with the one above."""


@dataclass
class Grid:
    rows: Sequence[Sequence[Cell]]
    numbers: Sequence[int]  # of the rows, as the user's program shows them
    separator: str = ""
    sheet: str = ""
    hidden: bool = False
    is_json: bool = False


def check_extent(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise unreadable(name, say("has more than the limit of {n} rows", n=MAX_ROWS))
    if cells > MAX_CELLS:
        raise unreadable(name, say("spreads over more than the limit of {n} cells", n=MAX_CELLS))


def openings(text: str) -> Iterator[Grid]:
    """The first rows, split by each separator in turn."""
    head = "\n".join(text[:1_000_000].split("\n", HEADING_ROWS)[:HEADING_ROWS])
    for separator in SEPARATORS:
        rows = [next(csv.reader([line[:100_000]], delimiter=separator), []) for line in head.split("\n")]
        yield Grid(rows, range(1, len(rows) + 1), separator)


def delimited(text: str, separator: str, name: str) -> Grid:
    check_extent(name, 0, text.count(separator))
    try:
        rows = _split(text, separator, name)
    except Unreadable:  # spaces after a closing quotation mark are harmless
        rows = _split(re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text), separator, name)
    check_extent(name, len(rows), 0)
    return Grid(rows, range(1, len(rows) + 1), separator)


def _split(text: str, separator: str, name: str) -> list[list[str]]:
    # Strict, or a stray quotation mark would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(islice(reader, MAX_ROWS + 1))
    except csv.Error:
        cause = say("a quotation mark is not closed where its cell ends, or a cell is too long")
        raise Unreadable(name, [Mistake(row=len(rows) + 1, cause=cause)]) from None
    return rows


def looks_like_json(text: str, name: str) -> bool:
    return name.lower().endswith((".json", ".jsonl")) or bool(re.match(r'\s*(\{\s*["}]|\[\s*[{\[\]])', text))


def records(text: str, name: str) -> Grid:
    """JSON or JSON Lines, with the keys as headings. A row is an item of the list, or a line."""
    check_extent(name, 0, text.count(","))
    check_extent(name, text.count("{") // 2, 0)
    items = _json_items(text, name)
    strays = [
        Mistake(row=number, cause=say("{cause} (got {value})", cause=say("should be a JSON object"), value=brief(item)))
        for number, item in items
        if not isinstance(item, dict)
    ]
    if strays:
        raise Unreadable(name, strays)
    keys = list(dict.fromkeys(key for _, item in items for key in item))
    check_extent(name, len(items), len(items) * len(keys))
    rows = [[_cell(item.get(key)) for key in keys] for _, item in items]
    headings = keys if items else ["order_id", "alloy", "quantity", "weight_kg"]
    return Grid([headings, *rows], [0, *(number for number, _ in items)], is_json=True)


def _json_items(text: str, name: str) -> list[tuple[int, Any]]:
    try:
        whole = from_json(text)
    except ValueError as error:
        if not re.match(r"\s*\{.*\}[ \t]*\n", text):
            raise unreadable(name, say("is not valid JSON: {error}", error=error)) from None
        return _json_lines(text, name)
    if not isinstance(whole, dict | list):
        raise unreadable(name, say("should be a list of orders"))
    if isinstance(whole, dict):
        lists = [value for value in whole.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
        whole = whole["orders"] if isinstance(whole.get("orders"), list) else lists[0] if len(lists) == 1 else [whole]
    return list(enumerate(whole, start=1))


def _json_lines(text: str, name: str) -> list[tuple[int, Any]]:
    items, mistakes = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            items += [(number, from_json(line))] if line.strip() else []
        except ValueError as error:
            mistakes.append(Mistake(row=number, cause=say("is not valid JSON: {error}", error=error)))
    if mistakes:
        raise Unreadable(name, mistakes)
    return items


def _cell(value: object) -> Cell:
    """Lists and objects become tuples, which can be hashed and which no column accepts."""
    return "" if value is None else (brief(value),) if isinstance(value, list | dict) else value
