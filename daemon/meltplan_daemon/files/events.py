"""Reading events from JSON Lines."""

from __future__ import annotations

from pathlib import Path

from meltplan_daemon.book.events import Event, Refused, parse_entry
from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.text import read_text


def read_events(path: Path) -> list[tuple[str, Event]]:
    """Each event with its place in the file. Blank lines and lines that start with # are passed over."""
    events: list[tuple[str, Event]] = []
    causes = []
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), start=1):
        if not events and line.startswith("["):
            raise unreadable(str(path), "is a JSON list; it should have one event on each line, with no list around")
        if line and not line.startswith("#"):
            try:
                events.append((f"{path}, line {number}", parse_entry({b"data": line.encode()})))
            except Refused as refusal:
                causes.append(f"line {number}: {str(refusal).removeprefix('data: ')}")
    if causes:
        raise unreadable(str(path), *causes)
    return events
