"""Stretches of time as (start, end) in whole seconds since 1970, which stay true across a clock change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable

Span = tuple[int, int]
FOREVER = 2**40
MINUTE = 60


def seconds(moment: dt.datetime) -> int:
    return int(moment.timestamp())


def next_minute(time: float) -> int:
    """Round up to a whole minute: nobody taps a furnace at 07:30:02."""
    return int(-(-time // 60)) * 60


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """What is left of these ordered spans once the holes are cut out."""
    left = list(spans)
    for since, until in holes:
        if since < until:
            parts = (part for start, end in left for part in ((start, min(end, since)), (max(start, until), end)))
            left = [(start, end) for start, end in parts if start < end]
    return left
