"""Numbers as people write them. Most show their own decimal mark; 1.250 and 1,250 need the rest of the file."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.language import say

LOCALES = {"point": "en_US", "comma": "pt_BR"}
MARKS = {".": "point", ",": "comma"}
LARGEST = 1e18
WRITTEN = re.compile(
    r"""(?:(?:R|US)?\$|[€£]|USD|BRL|EUR|GBP)?\s*\+?
    (?: (-?[1-9]\d{0,2}[.,]\d{3})                                  # either way
      | (-?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,2})?)           # not grouped
      | (-?\d{1,3}(?:[.,'’\s]\d{2,3})+(?:[.,]\d+)?) )              # grouped
    \s*([^\d.,]\D*)?""",
    re.VERBOSE,
)
SPACED = re.compile(r"-?\d{1,3}(?:['’\s]\d{3})+(?:[.,]\d+)?")


class Number(NamedTuple):
    readings: dict[str, float]  # by decimal mark; one that cannot be is left out
    suffix: str = ""
    doubtful: bool = False


def number(cell: Cell) -> Number:
    """Raises ValueError if the cell is a number under neither decimal mark."""
    if isinstance(cell, (int, float)) and abs(cell) < LARGEST:
        return Number({"point": cell, "comma": cell})
    if isinstance(cell, str) and len(cell) < 16 and cell.isdecimal():
        return Number({"point": float(cell), "comma": float(cell)})
    if isinstance(cell, str) and len(cell) < 60 and (match := WRITTEN.fullmatch(cell)):
        either_way, ungrouped, grouped, suffix = match.groups("")
        if either_way:
            small, large = float(either_way.replace(",", ".")), float(either_way[:-4] + either_way[-3:])
            point, comma = (small, large) if "." in either_way else (large, small)
            return Number({"point": point, "comma": comma}, suffix, True)
        if readings := _ungrouped(ungrouped) if ungrouped else _grouped(grouped):
            return Number(readings, suffix)
    raise ValueError(say("should be a number"))


def _ungrouped(digits: str) -> dict[str, float]:
    value = float(digits.replace(",", "."))
    return {"point": value} if "." in digits else {"comma": value} if "," in digits else dict.fromkeys(LOCALES, value)


def _grouped(digits: str) -> dict[str, float]:
    """Babel judges whether the thousands are grouped rightly."""
    if SPACED.fullmatch(digits):
        return _ungrouped(re.sub(r"['’\s]", "", digits))
    from babel.numbers import parse_decimal

    readings = {}
    for sign, mark in MARKS.items():
        whole, _, fraction = digits.partition(sign)
        with contextlib.suppress(ValueError):
            readings[mark] = float(f"{parse_decimal(whole, LOCALES[mark], strict=True)}.{fraction}")
    return readings


def down_to_the_gram(kg: float) -> float:
    """For a weight that is worked out. Rounded up, 25 pieces of 40 lb would not fit a furnace of 1,000 lb."""
    return math.floor(kg * 1000 + 1e-6) / 1000 if 0.001 <= kg < LARGEST else kg


def plain_witness(cells: Collection[Cell]) -> str | None:
    """If these are all bare decimals with one mark, and one of them shows that it is the decimal mark: that one."""
    if set(map(type, cells)) == {str}:
        joined = "\n".join(cells) + "\n"
        for sign in map(re.escape, MARKS):
            if re.fullmatch(rf"(?:(?:\d{{1,9}}+(?:{sign}\d{{1,9}}+)?+)?+\n)*+", joined):
                shows = re.search(rf"(?m)^\d+{sign}(\d\d?|\d{{4,}})$", joined)
                return shows[0] if shows and joined.count("\n") == len(cells) else None
    return None


def marks_shown(numbers: Iterable[Number]) -> set[str]:
    """The decimal marks that some of these numbers can only be read with."""
    return {mark for each in numbers if len(each.readings) == 1 for mark in each.readings}
