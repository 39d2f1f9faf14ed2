"""The journal: a numbered line for each event that said something, and the doubts that nobody has answered."""

from __future__ import annotations

import datetime as dt

from meltplan_daemon.book.events import Event, EventConfirmed, EventUndone
from meltplan_daemon.book.facts import Figures, Line, Refused
from meltplan_daemon.book.state import FACT_TABLES, Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.plan import Cause

MAX_LINES = 200_000


def write(book: Book, change: Change, cause: Cause, at: dt.datetime) -> int:
    """Add the event's line to its change, and return the line's number: 0 for an event that left nothing behind."""
    number = book.meta.last_line + 1
    tables = vars(change)
    rows = tuple([(table, key) for table in FACT_TABLES for key in tables[table]])
    if change.ignored:
        facts = (fact for table, key in rows for fact in getattr(tables[table][key], "facts", ()))
        if all(fact.source != number for fact in facts):
            return 0
    change.journal[str(number)] = Line(
        type=cause.type,
        at=at.timestamp(),
        received=cause.at.timestamp(),
        by=cause.by,
        id=cause.id,
        stream_id=cause.stream_id,
        facts=cause.facts,
        rows=rows,
        ignored=change.ignored,
        warnings=tuple(change.warnings),
    )
    if (oldest := str(number - MAX_LINES)) in book.journal:
        change.journal.setdefault(oldest, None)
    for warning in change.warnings:
        change.questions[warning.subject] = number
    return number


def find(book: Book, target: str) -> tuple[int, Line]:
    """The line of an earlier event, named by its own id or its stream id."""
    seen = book.seen.get(target)
    number = seen.line if seen else book.line_of.get(target, 0)
    if line := book.journal.get(str(number)):
        return number, line
    raise Refused(f"target: {brief(target)} names no event on record; it is unknown or too old, or it changed nothing")


def can_undo(line: Line) -> bool:
    return bool(line.rows) and not line.undone and line.type != "event.undone"


def about_target(book: Book, event: Event) -> Figures:
    """What the history tells of the event that another undoes or confirms."""
    if not isinstance(event, EventUndone | EventConfirmed):
        return {}
    _, line = find(book, event.target)
    word = "undid" if isinstance(event, EventUndone) else "confirmed"
    return line.facts | {"target": event.target, word: line.type}


def answered(book: Book, number: int, line: Line) -> dict[str, int | None]:
    """The rows that close a line's open doubts."""
    return {each.subject: None for each in line.warnings if book.questions.get(each.subject) == number}


def confirmed(_plant: object, book: Book, event: EventConfirmed) -> Change:
    if not (closed := answered(book, *find(book, event.target))):
        return Change(ignored="nothing about that event is in question")
    return Change(questions=closed, replan=False, shakes=False)
