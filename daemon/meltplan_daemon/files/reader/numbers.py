"""Numbers as people write them. Most show their own decimal mark; 1.250 and 1,250 need the rest of the file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from babel.numbers import NumberFormatError, parse_decimal

from meltplan_daemon.files.reader.grid import Cell

LOCALES = {"point": "en_US", "comma": "pt_BR"}
WRITTEN = re.compile(r"(?:(?:R|US)?\$|[€£]|USD|BRL|EUR|GBP)?\s*\+?(-?[\d.,][\d.,'’\s]*(?:[eE][+-]?\d{1,3})?)\s*(\D*)")
SPACED = re.compile(r"-?\d{1,3}(?:['’\s]\d{3})+(?:[.,]\d+)?")
UNGROUPED = re.compile(r"-?(?:\d+|(?=[.,]\d))(?:([.,])\d*)?(?:[eE][+-]?\d+)?")
EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
MARKS = {".": "point", ",": "comma"}


class Number(NamedTuple):
    readings: dict[str, float]  # by decimal mark; one that cannot be is left out
    suffix: str = ""

    @property
    def doubtful(self) -> bool:
        return len(set(self.readings.values())) > 1


def number(cell: Cell) -> Number:
    """Raises ValueError if the cell is a number under neither decimal mark."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e18:
        return Number(dict.fromkeys(LOCALES, float(cell)))
    if isinstance(cell, str) and len(cell) < 60 and (match := WRITTEN.fullmatch(cell)):
        readings = _readings(match[1].strip())
        if readings and all(map(math.isfinite, readings.values())):
            return Number(readings, match[2].strip())
    raise ValueError("should be a number")


def _readings(digits: str) -> dict[str, float]:
    if SPACED.fullmatch(digits):
        digits = re.sub(r"['’\s]", "", digits)
    if (match := UNGROUPED.fullmatch(digits)) and not EITHER_WAY.fullmatch(digits):
        return dict.fromkeys([MARKS[match[1]]] if match[1] else LOCALES, float(digits.replace(",", ".")))
    # Babel judges whether the thousands are grouped rightly.
    readings = {}
    for sign, mark in MARKS.items():
        whole, _, fraction = digits.partition(sign)
        try:
            if (fraction.isdigit() or not fraction) and not re.search(r"\s", whole):
                readings[mark] = float(f"{parse_decimal(whole, LOCALES[mark], strict=True)}.{fraction}")
        except (NumberFormatError, ValueError):
            continue
    return readings


def marks_shown(numbers: Iterable[Number]) -> set[str]:
    """The decimal marks that some of these numbers can only be read with."""
    return {mark for each in numbers if len(each.readings) == 1 for mark in each.readings}
