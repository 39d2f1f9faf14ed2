"""The earliest start at which a heat fits among others.

`Placer` runs this as it is, and the searches compile it, so it keeps to the Python that numba knows and calls nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

NO_START = -1


class Booked(Protocol):
    """A heat with its times, in seconds since 1970."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def furnace(self) -> int: ...  # its place in the plant's list
    @property
    def wash(self) -> Any: ...  # what the table of washes knows its alloy by


def first_start(
    heat: Booked, latest_end: int, openings: Iterable[Sequence[int]], others: Iterable[Booked], rivals: int, washes: Any
) -> int:
    """The first whole minute from its own start on at which the heat fits an opening, or NO_START.

    `others` are in order of start. `rivals` has a bit for each furnace that cannot run beside the heat's, its own
    included. `washes[a, b]` is the seconds that a furnace stands between two alloys.
    """
    length = heat.end - heat.start
    for opening in openings:
        free_from = start = (max(opening[0], heat.start) + 59) // 60 * 60
        washed_by, closes = 0, min(opening[1], latest_end)
        for other in others:
            if not rivals >> other.furnace & 1:
                continue
            same_furnace = other.furnace == heat.furnace
            if start + length + (washes[heat.wash, other.wash] if same_furnace else 0) > other.start:
                free_from = max(free_from, other.end)
                washed_by = other.end + washes[other.wash, heat.wash] if same_furnace else washed_by
                start = (max(free_from, washed_by) + 59) // 60 * 60
            elif same_furnace:
                break
        if start + length <= closes:
            return start
    return NO_START
