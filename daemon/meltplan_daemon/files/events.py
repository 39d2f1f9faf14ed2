"""Reading events from JSON Lines."""

from __future__ import annotations

from pathlib import Path

from meltplan_daemon.book.events import Event, Refused, parse_entry
from meltplan_daemon.errors import InputError


def read_events(path: Path) -> list[tuple[str, Event]]:
    """Each event with its place in the file."""
    events = []
    for number, line in enumerate(path.read_bytes().splitlines(), start=1):
        if line.strip():
            try:
                events.append((f"{path}, line {number}", parse_entry({b"data": line})))
            except Refused as refusal:
                raise InputError(f"{path}, line {number}: {refusal}") from None
    return events
