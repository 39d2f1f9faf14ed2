"""Releasing a day's moulding list as its time comes."""

from __future__ import annotations

import datetime as dt

from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.plant import Plant


def next_release(plant: Plant, book: Book) -> tuple[int, dt.date] | None:
    """When the next list is released, and the day that it is for."""
    return None


def release(plant: Plant, book: Book, day: dt.date) -> Change:
    return Change()
