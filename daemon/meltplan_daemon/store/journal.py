"""Reading the latest lines of a plant's journal, without loading its book."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_daemon.book.facts import Line
from meltplan_daemon.book.state import Meta, codec
from meltplan_daemon.store.client import Client

MAX_QUESTIONS = 50

Lines = list[tuple[int, Line]]


def read_journal(client: Client, count: int, before: int | None = None) -> tuple[Lines, Lines]:
    """The latest lines, and those in question with only their open warnings. Both are numbered, newest first."""
    keys = client.keys
    meta, stored = client.redis.pipeline().hget(keys.state, "meta").hgetall(keys.table("questions")).execute()
    last = Meta.model_validate_json(meta).last_line if meta else 0
    newest = min(last, before - 1) if before else last
    asked = {subject.decode(): int(number) for subject, number in stored.items()}
    questioned = _lines(client, sorted(set(asked.values()), reverse=True)[:MAX_QUESTIONS])
    return _lines(client, range(newest, max(newest - count, 0), -1)), [
        (number, line._replace(warnings=tuple(each for each in line.warnings if asked.get(each.subject) == number)))
        for number, line in questioned
    ]


def _lines(client: Client, numbers: Sequence[int]) -> Lines:
    rows = client.redis.hmget(client.keys.table("journal"), list(numbers)) if numbers else ()
    return [(number, codec("journal").validate_json(row)) for number, row in zip(numbers, rows, strict=True) if row]
