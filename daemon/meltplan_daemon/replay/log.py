"""A log: events in the order of their times."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from meltplan_daemon.book.events import Event
from meltplan_daemon.book.offline import MAX_LISTED
from meltplan_daemon.errors import InputError
from meltplan_solver.model.plant import Plant

MAX_DAYS = 300  # with the weeks that follow it, less than a book remembers its finished orders


class Entry(NamedTuple):
    at: dt.datetime
    place: str
    event: Event


def timed(plant: Plant, events: Iterable[tuple[str, Event]]) -> list[Entry]:
    """These events, each with its place in a file, by time. Those of one time keep their order."""
    entries, untimed = [], []
    for place, event in events:
        if event.at:
            entries.append(Entry(plant.local(event.at), place, event))
        else:
            untimed.append(f"{place}: at: is required in a log")
    if untimed:
        more = [f"and {len(untimed) - MAX_LISTED} more"] if len(untimed) > MAX_LISTED else []
        raise InputError("\n".join(untimed[:MAX_LISTED] + more))
    if not entries:
        raise InputError("the log has no events")
    entries.sort(key=lambda entry: entry.at)
    first, last = entries[0], entries[-1]
    if (days := (last.at - first.at).days) > MAX_DAYS:
        raise InputError(f"{last.place}: at: is {days} days after {first.place}; a log may span {MAX_DAYS}")
    return entries
