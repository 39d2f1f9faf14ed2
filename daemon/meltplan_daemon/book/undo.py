"""Undoing an event: its facts are dropped, and what follows from the rest is worked out again."""

from __future__ import annotations

from meltplan_daemon.book import journal
from meltplan_daemon.book.events import EventUndone
from meltplan_daemon.book.facts import Refused
from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.plant import Plant


def undone(plant: Plant, book: Book, event: EventUndone) -> Change:
    number, line = journal.find(book, event.target)
    if line.undone:
        return Change(ignored="that event is already undone")
    change = Change(hurry=True, questions=journal.answered(book, number, line))
    rows = [(table, key, getattr(book, table).get(key)) for table, key in line.rows]
    rows = [each for each in rows if each[2] and any(fact.source == number for fact in each[2].facts)]
    if not rows:
        raise Refused(f"target: this {line.type} cannot be undone")
    for table, key, row in rows:
        facts = tuple(fact for fact in row.facts if fact.source != number)
        getattr(change, table)[key] = row.replace(facts=facts) if facts else None
    change.journal[str(number)] = line._replace(undone=(book.meta.now.timestamp(), event.by))
    return change
